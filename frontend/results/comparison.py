"""Published costs, beside ours in both models."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from tledger.algorithms.core.result import Result
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table
from tledger.results.estimates import ratio
from tledger.results.printable import Reportable

_UNITS = {"t_count": "T gates", "toffolis": "Toffolis"}
_RATIO = Column("Ratio", "ratio")


@dataclass(frozen=True, kw_only=True)
class ComparedRow:
    """One published cell. All three figures are in the table's unit; ours are None where `note` says why."""

    table: str
    method: str
    label: str
    system: str
    unit: str
    published: int
    paper: int | None
    circuit: int | None
    note: str
    assumptions: tuple[str, ...]
    results: tuple[Result, ...] = field(default=(), repr=False, compare=False)
    """Ours, with their ledgers."""

    @property
    def paper_ratio(self) -> float | None:
        return ratio(self.paper, self.published)

    @property
    def circuit_ratio(self) -> float | None:
        return ratio(self.circuit, self.published)

    @property
    def heading(self) -> str:
        return f"{self.method} ({self.label})" if self.label else self.method

    def to_dict(self) -> dict[str, Any]:
        ratios = {"paper_ratio": self.paper_ratio, "circuit_ratio": self.circuit_ratio}
        figures = {key: value for key, value in vars(self).items() if key != "results"}
        return figures | ratios | {"assumptions": list(self.assumptions)}


@dataclass(frozen=True, kw_only=True)
class ComparedTable:
    name: str
    title: str
    source: str
    unit: str
    notes: tuple[str, ...]
    rows: tuple[ComparedRow, ...]


@dataclass(frozen=True, repr=False)
class Comparison(Reportable):
    """It iterates over its rows, one for each published cell."""

    kind = "compare"

    tables: tuple[ComparedTable, ...]

    @property
    def rows(self) -> tuple[ComparedRow, ...]:
        return tuple(row for table in self.tables for row in table.rows)

    def __iter__(self) -> Iterator[ComparedRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def content(self) -> dict[str, Any]:
        tables = [
            {key: getattr(table, key) for key in ("name", "title", "source", "unit")} | {"notes": list(table.notes)}
            for table in self.tables
        ]
        return {"tables": tables, "rows": [row.to_dict() for row in self.rows]}

    def records(self) -> list[dict[str, Any]]:
        return [row.to_dict() | {"assumptions": " ".join(row.assumptions)} for row in self.rows]

    def document(self) -> Document:
        key = (
            "Paper is the source's tally, and Circuit the count of our circuit. Each ratio is to the published figure."
        )
        blocks = [block for table in self.tables for block in _blocks(table)]
        return Document("Published costs against ours", [key, *blocks])


def _blocks(table: ComparedTable) -> list[Table | Notes | str]:
    figures = [Column("Published", "count"), Column("Paper", "count"), _RATIO, Column("Circuit", "count"), _RATIO]
    rows: list[list[Cell]] = []
    for method, group in groupby(table.rows, key=lambda row: row.heading):
        cells = list(group)
        rows.append([Branch(method), *[""] * len(figures)])
        for row in cells:
            system = Branch(row.system, (row is cells[-1],))
            rows.append([system, row.published, row.paper, row.paper_ratio, row.circuit, row.circuit_ratio])
    heading = ": ".join(filter(None, [table.name, table.title])) + f", in {_UNITS[table.unit]}"
    source = [f"Source: {table.source}"] if table.source else []
    return [
        Table([Column("Method and system"), *figures], rows, heading),
        Notes("Notes", [*source, *table.notes, *_grouped([(row, [row.note]) for row in table.rows])]),
        Notes("Assumptions", _grouped([(row, row.assumptions) for row in table.rows if row.assumptions])),
    ]


def _grouped(remarks: Sequence[tuple[ComparedRow, Sequence[str]]]) -> list[str]:
    """Each remark once, after the rows that it is about, unless it is about them all."""
    holders: dict[str, dict[str, list[str]]] = {}
    for row, texts in remarks:
        for text in filter(None, texts):
            holders.setdefault(text, {}).setdefault(row.heading, []).append(row.system)
    cells = Counter(row.heading for row, _ in remarks)
    items = []
    for text, systems in holders.items():
        names = [name if len(held) == cells[name] else f"{name} on {', '.join(held)}" for name, held in systems.items()]
        items.append(text if names == list(cells) else f"{'; '.join(names)}: {text}")
    return items
