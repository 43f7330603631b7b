"""A document as GitHub-flavoured Markdown."""

import re

from tledger.render.characters import printable
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, format_cell

# An underscore inside a word is no markup, and method names read better without the backslash.
_SPECIAL = re.compile(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])")
_LIST_MARKER = re.compile(r"^(\d*)([-+.)])(?=\s|-|$)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def escape_markdown(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", printable(text).strip()).translate(_ENTITIES)


def to_markdown(document: Document) -> str:
    parts = [f"## {escape_markdown(document.title)}"]
    for block in document.blocks:
        if isinstance(block, str):
            parts.append(_paragraph(block))
            continue
        body = "\n".join(f"- {_paragraph(item)}" for item in block.items) if isinstance(block, Notes) else _table(block)
        if body:
            parts += [f"### {escape_markdown(block.heading)}", body] if block.heading else [body]
    return "\n\n".join(parts) + "\n"


def _paragraph(text: str) -> str:
    return _LIST_MARKER.sub(r"\1\\\2", escape_markdown(text))


def _cell(cell: Cell, column: Column) -> str:
    guides = cell.guides.replace(" ", "&nbsp;&nbsp;") if isinstance(cell, Branch) else ""
    return guides + escape_markdown(format_cell(cell, column))


def _table(table: Table) -> str:
    table = table.without_bars()
    lines = [
        [escape_markdown(column.heading) for column in table.columns],
        ["---:" if column.numeric else "---" for column in table.columns],
        *(list(map(_cell, row, table.columns)) for row in table.rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
