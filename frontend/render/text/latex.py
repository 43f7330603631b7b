"""A document as a LaTeX fragment, in ASCII, which needs only booktabs."""

import re
from collections.abc import Iterator, Sequence
from math import ceil
from zlib import crc32

from tledger.render.characters import printable, to_ascii
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, format_cell
from tledger.render.text.latex_words import escape_latex as escape_latex
from tledger.render.text.latex_words import typeset

_MOST_ROWS = 36
_SIZES = (("small", 79), ("footnotesize", 86), ("scriptsize", 96))


def to_latex(document: Document) -> str:
    """Each table floats with its caption and notes. Where a caption has the main assumptions, the rest are comments."""
    groups: list[tuple[Table, list[Notes | str]]] = []
    opening: list[Notes | str] = []
    comments = ["% Needs \\usepackage{booktabs}."] if document.caption else []
    for block in document.blocks:
        if isinstance(block, Table):
            # Tables in a row share the notes that follow them.
            groups.append((block.without_bars(), groups[-1][1] if groups and not groups[-1][1] else []))
        elif isinstance(block, Notes) and block.heading == "Assumptions" and document.caption:
            comments += [f"% Assumed: {to_ascii(printable(item))}" for item in block.items]
        elif block not in document.caption if isinstance(block, str) else block.items:
            (groups[-1][1] if groups else opening).append(block)
    if not groups:
        return "\n\n".join([f"\\textbf{{{typeset(document.title)}}}", *filter(None, map(_note, opening))]) + "\n"
    floats = [
        each for index, (table, notes) in enumerate(groups) for each in _floats(document, index, table, opening + notes)
    ]
    return "\n".join([*comments[:1], "\n\n".join(floats), *comments[1:]]) + "\n"


def _floats(document: Document, index: int, table: Table, notes: list[Notes | str]) -> Iterator[str]:
    """A table that is too long for a page goes on in further floats."""
    sentences = (document.title, table.heading, document.caption)
    caption = " ".join(typeset(each).rstrip(".") + "." for each in sentences if each)
    words = re.findall("[a-z0-9]+", to_ascii(document.title).lower())[:8]
    label = "-".join(["tab:tledger", *words, f"{crc32(f'{caption} {index}'.encode()) % 16**4:04x}"])
    starts = range(
        0, max(len(table.rows), 1), ceil(len(table.rows) / ceil(len(table.rows) / _MOST_ROWS)) if table.rows else 1
    )
    for part, start in enumerate(starts):
        head = (
            f"\\caption{{{caption}}}\n\\label{{{label}}}"
            if not part
            else f"\\caption{{Table \\ref{{{label}}}, continued.}}"
        )
        below = "\\par\n".join(filter(None, map(_note, notes))) if start == starts[-1] else ""
        foot = (
            f"\\par\\smallskip\n\\parbox{{\\linewidth}}{{\\raggedright\\scriptsize\n{below}\\par}}\n" if below else ""
        )
        body = _tabular(table, table.rows[start : start + starts.step])
        yield f"\\begin{{table}}[htbp]\n\\centering\n{head}\n\\smallskip\n{body}\n{foot}\\end{{table}}"


def _note(block: Notes | str) -> str:
    if isinstance(block, str):
        return typeset(block)
    return f"\\textbf{{{typeset(block.heading)}.}} " + "\\par\n".join(map(typeset, block.items)) if block.items else ""


def _cell(cell: Cell, column: Column) -> str:
    indent = f"\\hspace*{{{len(cell.last)}em}}" if isinstance(cell, Branch) and cell.last else ""
    return "--" if cell is None and column.numeric else indent + typeset(format_cell(cell, column))


def _tabular(table: Table, rows: Sequence[Sequence[Cell]]) -> str:
    layout = "".join(
        "r" if column.numeric else "p{0.3\\linewidth}" if column.kind == "prose" else "l" for column in table.columns
    )
    lines = [
        [typeset(column.heading) for column in table.columns],
        *(list(map(_cell, row, table.columns)) for row in rows),
    ]
    heading, *body = (f"{' & '.join(line)} \\\\\n" for line in lines)
    return (
        f"\\{_size(table)}\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{tabular}}{{{layout}}}\n"
        f"\\toprule\n{heading}\\midrule\n{''.join(body)}\\bottomrule\n\\end{{tabular}}"
    )


def _size(table: Table) -> str:
    """The largest type in which it should fit the text of an article."""

    def letters(cell: Cell, column: Column) -> int:
        text = format_cell(cell, column)
        return 24 if column.kind == "prose" else len(text) + 4 * (column.numeric and "e" in text)

    columns = enumerate(table.columns)
    width = sum(
        max([len(each.heading), *(letters(row[index], each) for row in table.rows)]) + 1.5 for index, each in columns
    )
    return next((size for size, most in _SIZES if width <= most), "tiny")
