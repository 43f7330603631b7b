"""What a report says, for each kind of result."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.result import Result
from tledger.counting.ledger import Ledger
from tledger.render.document import Cell, Column, Notes, Table, format_number
from tledger.render.pictures.charts import UNITS, cost_chart, model_ratio_chart, published_chart, published_ratio_chart
from tledger.render.pictures.plotly_data import budget_figure, dot_figure
from tledger.results.breakdown import Breakdown
from tledger.results.comparison import Comparison
from tledger.results.estimates import Estimates, ratio
from tledger.results.physical import format_duration, physical_blocks

_COUNTS = {
    "t_count": "T count",
    "toffolis": "Toffolis",
    "t_gates": "Bare T",
    "rotations": "Rotations",
    "logical_qubits": "Logical qubits",
}
_LEDGER_HELP = (
    "Each block is all the calls to a subroutine from one place, to scale with its T gates. "
    "Click a block, or a row of the table, to zoom in and read its exact counts."
)


@dataclass(frozen=True)
class Folded:
    """Blocks that are hidden until they are asked for."""

    summary: str
    blocks: Sequence[Any]


@dataclass(frozen=True)
class Section:
    anchor: str
    heading: str
    blocks: Sequence[Any]
    """Those of a `Document`, a `Folded`, or a dict, which is a chart."""


@dataclass(frozen=True)
class Case:
    """One entry of the ledger explorer: a method on a system, in one model or both."""

    name: str
    results: dict[str, Result]
    ledgers: dict[str, Ledger]
    """By model. A focus narrows them."""
    blocks: Sequence[Any]


@dataclass(frozen=True, kw_only=True)
class Contents:
    title: str
    facts: Sequence[str] = ()
    headlines: Sequence[tuple[str, str]] = ()
    sections: Sequence[Section]
    """The explorer is drawn in the one whose anchor is "ledger"."""
    cases: dict[int, Case] = field(default_factory=dict)


def contents_of(result: Estimates | Breakdown | Comparison) -> Contents:
    if isinstance(result, Comparison):
        return _comparison(result)
    if isinstance(result, Estimates):
        return _estimates(result)
    contents = _estimates(result.estimates)
    ledgers = {model: ledger for model, ledger in result.ledgers.items() if ledger}
    blocks = result.document().blocks
    lead = [block for block in blocks[:1] if isinstance(block, str)]
    tables = [block for block in blocks[len(lead) :] if not isinstance(block, Notes)]
    return replace(
        contents,
        title=f"{result.method} for {result.estimates.system['name']}",
        sections=[
            Section("ledger", "Where the cost goes", [*lead, _LEDGER_HELP]),
            Section("table", "By gadget" if result.by == "gadget" else "By subroutine", tables),
            *(section for section in contents.sections if section.anchor != "ledger"),
        ],
        cases={0: _case(result.method, result.estimates.results, ledgers)},
    )


def _estimates(estimates: Estimates) -> Contents:
    system, methods = estimates.system, estimates.methods
    notes = [block for block in estimates.document().blocks if isinstance(block, Notes)]
    skipped = [block for block in notes if block.heading == "Skipped"]
    key = "The T count is the total: 4 × Toffolis + bare T gates + the synthesis of the rotations."
    charts = [dot_figure(cost_chart(estimates))] if len(estimates) > 1 else []
    costs = [key, *charts, _counts(estimates), *skipped]
    hardware = physical_blocks(estimates.results)
    return Contents(
        title=f"Phase estimation of {system['name']}",
        facts=[
            f"{key.replace('_', ' ')} {_plain(value)}"
            for key, value in system.items()
            if key not in ("name", "kind", "truncation_tolerance")
        ],
        headlines=_headlines(estimates),
        sections=[
            Section("methods", "Cost by method" if len(methods) > 1 else "Total cost", costs),
            Section("ledger", "Where the cost goes", [_LEDGER_HELP]),
            Section("models", "Paper against circuit", _models(estimates)),
            Section("budget", "Error budget", _budget(estimates)),
            *([Section("hardware", "Hardware", hardware)] if hardware else []),
            Section("assumptions", "Assumptions", [replace(estimates.assumption_notes(), heading="")]),
        ],
        cases={
            index: _case(method, [result for result in estimates if result.method == method])
            for index, method in enumerate(methods)
        },
    )


def _plain(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _headlines(estimates: Estimates) -> list[tuple[str, str]]:
    best = estimates[0]
    counts = {"T gates": best.t_count, "Toffolis": best.toffolis, "Logical qubits": best.logical_qubits}
    heading = "Cheapest method" if len(estimates.methods) > 1 else "Method"
    figures = [(name, format_number(count)) for name, count in counts.items() if count is not None]
    if (cost := best.physical) and cost.physical_qubits and (time := format_duration(cost.run_seconds)):
        figures += [("Physical qubits", format_number(cost.physical_qubits)), ("Run time", time)]
    return [(f"{heading}, {best.model} model", best.method), *figures]


def _counts(estimates: Estimates) -> Table | Folded:
    columns = [Column("Method"), Column("Model"), *(Column(heading, "count") for heading in _COUNTS.values())]
    rows = [[result.method, result.model, *(getattr(result, key) for key in _COUNTS)] for result in estimates]
    table = Table(columns, rows)
    return table if len(rows) <= 4 else Folded("Table of counts", [table])


def _models(estimates: Estimates) -> list[Any]:
    chart = model_ratio_chart(estimates)
    if not chart.series:
        return ["No method here has both models. Add --model both to set each paper's tally beside the circuit."]
    key = (
        "The paper model adds up the prices that a method's source gives. The circuit model counts the gates of a "
        "working circuit. Left of the line, the circuit is the cheaper."
    )
    return [key, dot_figure(chart)]


def _budget(estimates: Estimates) -> list[Any]:
    results = [estimates[method] for method in estimates.methods] if len(estimates) > 4 else estimates.results
    one_model = len({result.model for result in results}) == 1
    rows = [result.method if one_model else f"{result.method} ({result.model})" for result in results]
    accuracy = estimates.assumptions.get("accuracy")
    accuracy = accuracy if isinstance(accuracy, int | float) else None
    model = f", in the {results[0].model} model" if one_model else ""
    key = f"The most that each source may add to the error in the energy{model}. qpe is phase estimation itself."
    sources = list(dict.fromkeys(source for result in estimates for source in result.errors))
    table = Table(
        [Column("Method"), Column("Model"), *(Column(source, "count") for source in (*sources, "Sum"))],
        [
            [result.method, result.model, *map(result.errors.get, sources), sum(result.errors.values())]
            for result in estimates
        ],
    )
    key += f" The line marks the accuracy, {accuracy:g} Ha." if accuracy else ""
    return [key, budget_figure(results, rows, accuracy), Folded("Table of errors, in hartree", [table])]


def _case(name: str, results: Sequence[Result], ledgers: dict[str, Ledger] | None = None) -> Case:
    results = sorted(results, key=lambda result: result.model)
    ledgers = ledgers or {result.model: result.ledger for result in results}
    alone = Estimates(system={"name": ""}, assumptions={"statements": [], "notes": []}, results=tuple(results))
    by_gadget = Breakdown(estimates=alone, ledgers=dict(ledgers), by="gadget").document().blocks
    info = METHODS.get(results[0].method)
    heading = "Paper against circuit, gadget by gadget" if len(ledgers) > 1 else "Each gadget over the whole tree"
    blocks = [
        Folded(heading, [block for block in by_gadget if not isinstance(block, Notes)]),
        Folded(
            "Sizes and errors",
            [
                *([f"{info.summary} ({info.source})."] if info else []),
                _side_by_side(results, "parameters", "Size"),
                _side_by_side(results, "errors", "Error (Ha)"),
            ],
        ),
    ]
    return Case(name, {result.model: result for result in results}, ledgers, blocks)


def _side_by_side(results: Sequence[Result], attribute: str, heading: str) -> Table:
    def cell(value: Any) -> Cell:
        return value if value is None or type(value) is int or isinstance(value, float) else _plain(value)

    mappings = [getattr(result, attribute) for result in results]
    keys = dict.fromkeys(key for mapping in mappings for key, value in mapping.items() if value is not None)
    columns = [Column(heading), *(Column(result.model.capitalize(), "count") for result in results)]
    return Table(columns, [[key, *(cell(mapping.get(key)) for mapping in mappings)] for key in keys])


def _sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:].rstrip('.')}."


def _comparison(comparison: Comparison) -> Contents:
    sections, first_case = [], 0
    for number, table in enumerate(comparison.tables):
        figures, notes, assumptions = Comparison((table,)).document().blocks[1:]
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
        index: _case(f"{row.table}: {row.heading}, {row.system}", row.results)
        for index, row in enumerate(comparison)
        if row.results
    }
    ratios = [factor for row in comparison if (factor := ratio(row.paper, row.published)) is not None]
    return Contents(
        title="Published costs against ours",
        facts=["Paper tally: the source's prices, added up", "Circuit: the gates of a working circuit"],
        headlines=[
            ("Published figures", f"{len(comparison):,}"),
            ("With a paper tally", f"{len(ratios):,}"),
            ("Tally within 10%", f"{sum(abs(factor - 1) <= 0.1 for factor in ratios):,}"),
            ("Within a factor of 2", f"{sum(0.5 <= factor <= 2 for factor in ratios):,}"),
        ],
        sections=[*sections, *([Section("ledger", "Where the cost goes", [_LEDGER_HELP])] if cases else [])],
        cases=cases,
    )
