"""A document for a terminal or a pipe. Strings reach Rich only as `Text`, so none is read as markup."""

import io
import textwrap
from dataclasses import dataclass

import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from tledger.render.characters import printable, to_ascii
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, format_cell

_GAP = 2
_BAR_WIDTH = 10
_NARROWEST_PROSE = 16
_WIDEST_PARAGRAPH = 100
_STYLES = {"FAILED": "bold red", "passed": "green"}


@dataclass(frozen=True, kw_only=True)
class Terminal:
    width: int = 80
    ascii_only: bool = False
    colour: bool = False

    def render(self, document: Document) -> str:
        parts = [self._paragraph(document.title, style="bold")]
        for block in document.blocks:
            if isinstance(block, str):
                parts.append(self._paragraph(block))
            elif isinstance(block, Table):
                parts.append(self._paragraph(block.heading, style="bold") + self._table(block))
            elif isinstance(block, Notes) and block.items:
                items = "".join(self._paragraph(item, bullet="- ") for item in block.items)
                parts.append(self._paragraph(block.heading, style="bold") + items)
        return "\n".join(part for part in parts if part)

    def _shown(self, text: str) -> str:
        return to_ascii(printable(text)) if self.ascii_only else printable(text)

    def _paragraph(self, text: str, style: str = "", bullet: str = "") -> str:
        lines = textwrap.wrap(
            self._shown(text),
            max(min(self.width, _WIDEST_PARAGRAPH), _NARROWEST_PROSE),
            initial_indent=bullet,
            subsequent_indent=" " * len(bullet),
            break_long_words=False,
            break_on_hyphens=False,
        )
        return "".join(self._print(Text(line, style), cell_len(line)) for line in lines)

    def _cell(self, cell: Cell, column: Column) -> Text:
        if column.kind == "bar":
            return Text(self._bar(cell if isinstance(cell, int | float) else 0), "cyan")
        text = self._shown(format_cell(cell, column))
        if isinstance(cell, Branch):
            return Text.assemble((self._shown(cell.guides), "dim"), text)
        return Text(text, _STYLES.get(text, ""))

    def _bar(self, share: float) -> str:
        if self.ascii_only:
            return "#" * round(share * _BAR_WIDTH)
        whole, eighths = divmod(round(8 * share * _BAR_WIDTH), 8)
        return "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()

    def _table(self, table: Table) -> str:
        """Prose wraps first, then optional columns go, and then the gaps narrow.

        A name or a number is never cut: the line runs on instead.
        """
        headings = [Text(self._shown(column.heading), "bold") for column in table.columns]
        rows = [list(map(self._cell, row, table.columns)) for row in table.rows]
        widths = [max(text.cell_len for text in texts) for texts in zip(headings, *rows, strict=True)]
        excess = sum(widths) + _GAP * (len(widths) - 1) - self.width
        for index, column in reversed(list(enumerate(table.columns))):
            if column.kind == "prose":
                saved = max(0, min(excess, widths[index] - _NARROWEST_PROSE))
                widths[index] -= saved
                excess -= saved
        if excess > 0 and (optional := [column for column in table.columns if column.optional]):
            return self._table(table.without(optional[-1:]))
        grid = rich.table.Table.grid()
        gap = Text(" " * (1 if 0 < excess < len(widths) else _GAP))
        for column, width in zip(table.columns, widths, strict=True):
            grid.add_column(width=width, justify="right" if column.numeric else "left", overflow="fold")
            grid.add_column(width=len(gap))
        rule = [
            Text(("-" if self.ascii_only else "─") * width if column.heading else "", "dim")
            for column, width in zip(table.columns, widths, strict=True)
        ]
        for row in (headings, rule, *rows):
            grid.add_row(*(part for text in row for part in (text, gap)))
        return self._print(grid, sum(widths) + len(gap) * len(widths))

    def _print(self, content: Text | rich.table.Table, width: int) -> str:
        buffer = io.StringIO()
        Console(
            file=buffer,
            width=width,
            height=1,
            color_system="standard" if self.colour else None,
            force_jupyter=False,
            legacy_windows=False,
        ).print(content)
        return "".join(f"{line.rstrip()}\n" for line in buffer.getvalue().splitlines())
