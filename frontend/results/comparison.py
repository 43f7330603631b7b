"""Published costs, beside ours in both models."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.result import Result
from tledger.render.document import Branch, Cell, Column, Document, Notes, Table, format_number, ratio
from tledger.render.pictures.charts import Dot, DotChart, Series
from tledger.render.pictures.contents import Contents, Folded, Section
from tledger.render.pictures.plotly_data import dot_figure
from tledger.results.printable import Reportable
from tledger.results.report.charts import STYLES, styled_series
from tledger.results.report.commands import compare_command
from tledger.results.report.sections import LEDGER_HELP, ledger_case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {"t_count": "T gates", "toffolis": "Toffolis"}
_RATIO = Column("Ratio", "ratio")
_MOST_CELLS_APART = 16
"""A longer table has a row for each method, and not for each cell."""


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
    """Published costs beside ours. Iterating over it gives a row for each published figure.

    A row names its `table`, `method` and `system`. It has the `published` figure, our `paper` tally and our `circuit`
    count, and a `note` that says why any is missing. Its `results` are ours, with their ledgers.

    Attributes:
        rows (tuple): The rows of all the tables.
        tables: Each table's name, source, unit and rows.
    """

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

    def _report_contents(self) -> Contents:
        sections, first_case = [], 0
        for number, table in enumerate(self.tables):
            figures, notes, assumptions = _blocks(table)
            assert isinstance(figures, Table) and isinstance(assumptions, Notes)
            charts = [published_chart(table, first_case), published_ratio_chart(table, first_case)]
            blocks = [
                f"Costs in {UNITS[table.unit]}, then their ratios. Each dot is a system: click it to open its ledger.",
                *(dot_figure(chart) for chart in charts if chart.series),
                Folded("Table of figures", [replace(figures, heading="")]),
                *([Folded("Assumptions", [replace(assumptions, heading="")])] if assumptions.items else []),
                notes,
            ]
            sections.append(
                Section(f"table-{number}", table.name, [*([_sentence(table.title)] if table.title else []), *blocks])
            )
            first_case += len(table.rows)
        cases = {
            index: ledger_case(f"{row.table}: {row.heading}, {row.system}", row.results)
            for index, row in enumerate(self)
            if row.results
        }
        ratios = [factor for row in self if (factor := row.paper_ratio) is not None]
        return Contents(
            title="Published costs against ours",
            facts=["Paper tally: the source's prices, added up", "Circuit: the gates of a working circuit"],
            headlines=[
                ("Published figures", f"{len(self):,}"),
                ("With a paper tally", f"{len(ratios):,}"),
                ("Tally within 10%", f"{sum(abs(factor - 1) <= 0.1 for factor in ratios):,}"),
                ("Within a factor of 2", f"{sum(0.5 <= factor <= 2 for factor in ratios):,}"),
            ],
            sections=[*sections, *([Section("ledger", "Where the cost goes", [LEDGER_HELP])] if cases else [])],
            cases=cases,
        )

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_chart_pairs

        return draw_chart_pairs(
            [(_title(table), published_chart(table), published_ratio_chart(table)) for table in self.tables]
        )

    def _command(self) -> tuple[str, str]:
        return compare_command([table.name for table in self.tables], list(dict.fromkeys(row.method for row in self)))


def _title(table: ComparedTable) -> str:
    return ": ".join(filter(None, [table.name, table.title]))


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:].rstrip('.')}."


def _blocks(table: ComparedTable) -> list[Table | Notes | str]:
    figures = [Column("Published", "count"), Column("Paper", "count"), _RATIO, Column("Circuit", "count"), _RATIO]
    rows: list[list[Cell]] = []
    for method, group in groupby(table.rows, key=lambda row: row.heading):
        cells = list(group)
        rows.append([Branch(method), *[""] * len(figures)])
        for row in cells:
            system = Branch(row.system, (row is cells[-1],))
            rows.append([system, row.published, row.paper, row.paper_ratio, row.circuit, row.circuit_ratio])
    heading = f"{_title(table)}, in {UNITS[table.unit]}"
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


def _row_names(table: ComparedTable) -> tuple[list[str], list[int]]:
    """The chart's rows, and the row of each cell."""
    apart = len(table.rows) <= _MOST_CELLS_APART
    names = [f"{row.heading}, {row.system}" if apart else row.heading for row in table.rows]
    distinct = list(dict.fromkeys(names))
    return distinct, [distinct.index(name) for name in names]


def _cell_dots(table: ComparedTable, first_case: int, of_ratios: bool) -> list[Series]:
    def dot(index: int, row: ComparedRow, style: str, figure: int) -> Dot:
        lines = [f"{row.heading}, {row.system}", f"{STYLES[style][0]}: {figure:,} {UNITS[table.unit]}"]
        if style != "published":
            lines.append(f"{format_number(figure / row.published)} × the published figure")
        return Dot(places[index], figure / row.published if of_ratios else figure, tuple(lines), first_case + index)

    places = _row_names(table)[1]
    return styled_series(
        (style, dot(index, row, style, figure))
        for index, row in enumerate(table.rows)
        for style in (("paper", "circuit") if of_ratios else STYLES)
        if (figure := getattr(row, style))
    )


def published_chart(table: ComparedTable, first_case: int = 0) -> DotChart:
    return DotChart(UNITS[table.unit], _row_names(table)[0], _cell_dots(table, first_case, False))


def published_ratio_chart(table: ComparedTable, first_case: int = 0) -> DotChart:
    return DotChart("Ours ÷ published", _row_names(table)[0], _cell_dots(table, first_case, True), of_ratios=True)
