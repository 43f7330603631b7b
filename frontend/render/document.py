"""A result laid out for reading, apart from any one format. All strings are plain text: a format escapes them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_WRITTEN_IN_FULL = 10**6


@dataclass(frozen=True)
class Branch:
    """A name in a tree."""

    name: str
    last: tuple[bool, ...] = ()
    """For each level below the root: whether this line, or its ancestor there, is the last of its siblings."""

    @property
    def guides(self) -> str:
        if not self.last:
            return ""
        return "".join("  " if last else "│ " for last in self.last[:-1]) + ("└ " if self.last[-1] else "├ ")


Cell = str | int | float | Branch | None


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Literal["name", "prose", "count", "value", "ratio", "share", "bar"] = "name"
    """Only prose wraps. A count has three digits once it is long, a value up to nine; a bar draws a share."""
    optional: bool = False
    """Whether a narrow terminal may leave it out."""

    @property
    def numeric(self) -> bool:
        return self.kind in ("count", "value", "ratio", "share")


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    heading: str = ""

    def without(self, dropped: Sequence[Column]) -> "Table":
        kept = [index for index, column in enumerate(self.columns) if column not in dropped]
        rows = [[row[index] for index in kept] for row in self.rows]
        return Table([self.columns[index] for index in kept], rows, self.heading)

    def without_bars(self) -> "Table":
        return self.without([column for column in self.columns if column.kind == "bar"])


@dataclass(frozen=True)
class Notes:
    """A list of sentences. An empty list is left out, with its heading."""

    heading: str
    items: Sequence[str]


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Table | Notes | str]
    """A string is a paragraph."""
    caption: str = ""
    """The main assumptions in brief, for a table that has to stand alone."""


def format_number(number: float, digits: int = 3) -> str:
    """Such as 12,345 or 0.0016 or 1.23e12."""
    size = abs(number)
    if size < max(_WRITTEN_IN_FULL, 10**digits) and (isinstance(number, int) or size >= 10**digits - 0.5):
        return f"{round(number):,}"
    text = f"{number:.{digits - 1}e}" if size >= max(_WRITTEN_IN_FULL, 10**digits) else f"{number:.{digits}g}"
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def format_cell(cell: Cell, column: Column) -> str:
    """A cell's text, without the guides of a tree."""
    if cell is None:
        return "-" if column.numeric else ""
    if isinstance(cell, Branch):
        return cell.name
    if isinstance(cell, str):
        return cell
    if column.kind == "share":
        return "<0.1%" if 0 < cell < 0.0005 else f"{cell:.1%}"
    if column.kind == "ratio" and 0.001 <= cell < 99:
        return f"{cell:#.3g}"
    return format_number(cell, 9 if column.kind == "value" else 3)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    return numerator / denominator if numerator is not None and denominator else None
