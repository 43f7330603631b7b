"""Published costs, beside ours in both models."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.result import Result
from tledger.citations.sources import Count, cite, table_citation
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
    logical_qubits: int | None = None
    published_qubits: int | None = None
    circuit_within: int | None = None
    """Our count within the published qubits, of which it uses `qubits_within`. None if no circuit fits."""
    qubits_within: int | None = None
    tally_of: str = ""
    """The authors whose prices `paper` adds up, where they are not those of the published figure."""
    second_hand: bool = False
    results: tuple[Result, ...] = field(default=(), repr=False, compare=False)
    """Ours, with their ledgers."""
    _options: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Those of our counts, which decide what is cited."""

    @property
    def paper_ratio(self) -> float | None:
        return ratio(self.paper, self.published)

    @property
    def circuit_ratio(self) -> float | None:
        return ratio(self.circuit, self.published)

    @property
    def heading(self) -> str:
        return f"{self.method} ({self.label})" if self.label else self.method

    @property
    def marks(self) -> dict[str, str]:
        """The footnotes that its figures need, by their signs."""
        other = f"The paper column is the tally of {self.tally_of}, not of this source, so it need not agree."
        marks = {"*": "The published figure is second-hand."} if self.second_hand else {}
        return marks | ({"†": other} if self.tally_of and self.paper else {})

    @property
    def marked_system(self) -> str:
        return f"{self.system} {''.join(self.marks)}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        ratios = {"paper_ratio": self.paper_ratio, "circuit_ratio": self.circuit_ratio}
        figures = {key: value for key, value in vars(self).items() if key not in ("results", "_options")}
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

    def cite(self) -> str:
        """BibTeX for the published tables, and for the methods and libraries that our counts rest on."""
        counts = [Count.of(result, row._options, row.assumptions) for row in self.rows for result in row.results]
        return cite(counts, [table_citation(table.name, table.source) for table in self.tables])

    def content(self) -> dict[str, Any]:
        tables = [
            {key: getattr(table, key) for key in ("name", "title", "source", "unit")} | {"notes": list(table.notes)}
            for table in self.tables
        ]
        return {"tables": tables, "rows": [row.to_dict() for row in self.rows]}

    def records(self) -> list[dict[str, Any]]:
        return [row.to_dict() | {"assumptions": " ".join(row.assumptions)} for row in self.rows]

    def document(self) -> Document:
        key = "Paper sums a paper's prices, and Circuit counts our circuit. Each ratio is to the published figure."
        blocks = [block for table in self.tables for block in _blocks(table)]
        caption = "Our figures are computed from the published inputs, at the accuracy and conventions of the source."
        return Document("Published costs against ours", [key, *blocks], f"{caption} {key}")

    def _report_contents(self) -> Contents:
        sections, first_case = [], 0
        for number, table in enumerate(self.tables):
            figures, *narrow, notes, assumptions = _blocks(table)
            assert isinstance(figures, Table) and isinstance(assumptions, Notes)
            charts = [published_chart(table, first_case), published_ratio_chart(table, first_case)]
            blocks = [
                f"Costs in {UNITS[table.unit]}, then their ratios. Each dot is a system: click it to open its ledger.",
                *(dot_figure(chart) for chart in charts if chart.series),
                Folded("Table of figures", [replace(figures, heading="")]),
                *narrow,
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
        ratios = [factor for row in self if (factor := row.paper_ratio) is not None and not row.tally_of]
        return Contents(
            title="Published costs against ours",
            facts=["Paper tally: the source's prices, added up", "Circuit: the gates of a working circuit"],
            headlines=[
                ("Published figures", f"{len(self):,}"),
                ("With their source's tally", f"{len(ratios):,}"),
                ("Tally within 10%", f"{sum(abs(factor - 1) <= 0.1 for factor in ratios):,}"),
                ("Within a factor of 2", f"{sum(0.5 <= factor <= 2 for factor in ratios):,}"),
            ],
            sections=[*sections, *([Section("ledger", "Where the cost goes", [LEDGER_HELP])] if cases else [])],
            cases=cases,
        )

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_chart_pairs

        return draw_chart_pairs(
            [
                (
                    " ".join([f"{_title(table)}.", *_footnotes(table)]),
                    published_chart(table),
                    published_ratio_chart(table),
                )
                for table in self.tables
            ]
        )

    def _command(self) -> tuple[str, str]:
        return compare_command([table.name for table in self.tables], list(dict.fromkeys(row.method for row in self)))


def _title(table: ComparedTable) -> str:
    return ": ".join(filter(None, [table.name, table.title]))


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:].rstrip('.')}."


def _blocks(table: ComparedTable) -> list[Table | Notes | str]:
    """The figures, those within the published qubits if there are any, the notes and the assumptions."""
    published, circuit, qubits = (Column(heading, "count") for heading in ("Published", "Circuit", "Qubits"))
    figures = _tree(
        table.rows,
        [published, qubits, Column("Paper", "count"), _RATIO, circuit, _RATIO, qubits],
        attrgetter(
            "published", "published_qubits", "paper", "paper_ratio", "circuit", "circuit_ratio", "logical_qubits"
        ),
        f"{_title(table)}, in {UNITS[table.unit]}",
    )
    tables: list[Table | Notes | str] = [figures.without([qubits])]
    notes = [*_footnotes(table), *([f"Source: {table.source}"] if table.source else []), *table.notes]
    if wide := [row for row in table.rows if row.published_qubits and row.circuit]:
        narrow = _tree(
            wide,
            [published, qubits, circuit, _RATIO, qubits],
            lambda row: (
                row.published,
                row.published_qubits,
                row.circuit_within,
                ratio(row.circuit_within, row.published),
                row.qubits_within,
            ),
            f"{table.name}: our circuits within the published qubits, in {UNITS[table.unit]}",
        )
        tables = [figures, *([narrow] if any(row.circuit_within not in (None, row.circuit) for row in wide) else [])]
        unfit = [
            (row, ["No circuit of ours fits within the published qubits."] * (not row.circuit_within)) for row in wide
        ]
        notes += _grouped(unfit)
    return [
        *tables,
        Notes("Notes", [*notes, *_grouped([(row, [row.note]) for row in table.rows])]),
        Notes("Assumptions", _grouped([(row, row.assumptions) for row in table.rows if row.assumptions])),
    ]


def _tree(
    cells: Sequence[ComparedRow], columns: list[Column], figures: Callable[[ComparedRow], Sequence[Cell]], heading: str
) -> Table:
    rows: list[list[Cell]] = []
    for method, group in groupby(cells, key=lambda row: row.heading):
        members = list(group)
        rows.append([Branch(method), *[""] * len(columns)])
        rows += [[Branch(row.marked_system, (row is members[-1],)), *figures(row)] for row in members]
    return Table([Column("Method and system"), *columns], rows, heading)


def _footnotes(table: ComparedTable) -> list[str]:
    return sorted({f"{sign} {note}" for row in table.rows for sign, note in row.marks.items()})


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
    names = [f"{row.heading}, {row.marked_system}" if apart else row.heading for row in table.rows]
    distinct = list(dict.fromkeys(names))
    return distinct, [distinct.index(name) for name in names]


def _cell_dots(table: ComparedTable, first_case: int, of_ratios: bool) -> list[Series]:
    def dot(index: int, row: ComparedRow, style: str, figure: int) -> Dot:
        lines = [f"{row.heading}, {row.system}", f"{STYLES[style][0]}: {figure:,} {UNITS[table.unit]}"]
        if style != "published":
            lines.append(f"{format_number(figure / row.published)} × the published figure")
        qubits = (
            {"published": row.published_qubits, "circuit": row.logical_qubits}.get(style)
            if row.published_qubits
            else None
        )
        value, remark = (figure / row.published, None) if of_ratios else (figure, qubits)
        return Dot(places[index], value, (*lines, *row.marks.values()), first_case + index, remark)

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
