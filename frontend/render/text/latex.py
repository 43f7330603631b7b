"""A document as a LaTeX fragment, in ASCII, which needs no package."""

import re
import unicodedata

from tledger.render.characters import greek_name, printable, to_ascii
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, format_cell

_SPECIAL = (
    {char: f"\\{char}" for char in "&%$#_{}"}
    # After \\ or \item, a bare bracket or star would be read as an argument.
    | {char: f"{{{char}}}" for char in "[]*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\`{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
    | {"×": r"$\times$", "·": r"$\cdot$", "≤": r"$\le$", "≥": r"$\ge$", "√": r"$\surd$", "†": r"$^\dagger$"}
    | {"⟩": r"$\rangle$", "⟨": r"$\langle$", "²": "$^2$", "³": "$^3$", "⁴": "$^4$"}
)
_GREEK_MACROS = set("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r", "\u0327": "c"}


def escape_latex(text: str) -> str:
    return "".join(map(_escaped, printable(text)))


def _escaped(char: str) -> str:
    if char in _SPECIAL or char.isascii():
        return _SPECIAL.get(char, char)
    if char in _GREEK_MACROS:
        return f"$\\{greek_name(char)}$"
    parts = unicodedata.normalize("NFD", char)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return escape_latex(to_ascii(char))


def to_latex(document: Document) -> str:
    parts = [_heading(document.title)]
    for block in document.blocks:
        if isinstance(block, str):
            parts.append(f"\\noindent {escape_latex(block)}")
        elif isinstance(block, Table):
            parts += [_heading(block.heading), _tabular(block.without_bars())]
        elif isinstance(block, Notes) and block.items:
            items = "".join(f"\\item {escape_latex(item)}\n" for item in block.items)
            parts += [_heading(block.heading), f"\\begin{{itemize}}\n{items}\\end{{itemize}}"]
    return "\n\n".join(part for part in parts if part) + "\n"


def _heading(text: str) -> str:
    return f"\\medskip\\noindent\\textbf{{{escape_latex(text)}}}" if text else ""


def _cell(cell: Cell, column: Column) -> str:
    text = format_cell(cell, column)
    if isinstance(cell, int | float) and (power := re.fullmatch(r"(-?[\d.]+)e(-?\d+)", text)):
        return f"${power[1]}\\times10^{{{power[2]}}}$"
    indent = f"\\hspace*{{{len(cell.last)}em}}" if isinstance(cell, Branch) and cell.last else ""
    return indent + escape_latex(text)


def _tabular(table: Table) -> str:
    layout = "".join(
        "r" if column.numeric else "p{0.3\\linewidth}" if column.kind == "prose" else "l" for column in table.columns
    )
    heading = " & ".join(escape_latex(column.heading) for column in table.columns)
    rows = "".join(f"{' & '.join(map(_cell, row, table.columns))} \\\\\n" for row in table.rows)
    return (
        f"\\noindent\\begin{{tabular}}{{{layout}}}\n\\hline\n{heading} \\\\\n\\hline\n{rows}\\hline\n\\end{{tabular}}"
    )
