"""The sections of a report on the costs of one method or several."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.result import Result
from tledger.counting.ledger import Ledger
from tledger.render.document import Cell, Column, Notes, Table, format_number
from tledger.render.pictures.contents import Case, Contents, Folded, Heading, Section
from tledger.render.pictures.plotly_data import budget_figure, curves_figure, dot_figure
from tledger.results.assumptions import system_facts
from tledger.results.ledger_views import LEDGER_HELP, gadget_blocks
from tledger.results.report.charts import cost_charts, model_ratio_chart
from tledger.results.report.frontiers import frontier_charts, frontier_tables
from tledger.results.report.groups import attributed, by_problem, grouped, methods_of
from tledger.results.report.physical import format_duration, physical_blocks

_COUNTS = {
    "t_count": "T count",
    "total_toffolis": "As Toffolis",
    "logical_qubits": "Logical qubits",
    "toffolis": "Toffoli gates",
    "t_gates": "Bare T gates",
    "rotations": "Rotations",
}
SEVERAL_PROBLEMS = "The groups solve different Hamiltonians, so compare costs within a group."


def estimate_contents(
    system: dict[str, Any], results: Sequence[Result], accuracy: Any, skipped: Notes, assumptions: Notes
) -> Contents:
    results = grouped(results)
    methods, groups = methods_of(results), by_problem(results)
    key = "The T count is the total: 4 × Toffoli gates + bare T gates + the synthesis of the rotations."
    costs: list[Any] = [key, *([SEVERAL_PROBLEMS] if len(groups) > 1 else [])]
    for problem, chart in cost_charts(results).items():
        costs += [Heading(problem), *([dot_figure(chart)] if len(results) > 1 else []), _counts(groups[problem])]
    costs += [*experiment_table(results), skipped]
    hardware = physical_blocks(results)
    frontiers: list[Any] = []
    for problem, charts in frontier_charts(results).items():
        tables = Folded("Tables of the points", frontier_tables(groups[problem]))
        frontiers += [Heading(problem), *map(curves_figure, charts), tables]
    return Contents(
        title=f"Phase estimation of {system['name']}",
        facts=[
            f"{key.replace('_', ' ')} {_plain(value)}"
            for key, value in system_facts(system, results).items()
            if key not in ("name", "kind", "truncation_tolerance")
        ],
        warnings=list(attributed(results, lambda result: result.warnings)),
        headlines=_headlines(results),
        sections=[
            Section("methods", "Cost by method" if len(methods) > 1 else "Total cost", costs),
            Section("ledger", "Where the cost goes", [LEDGER_HELP]),
            Section("models", "Paper against circuit", _models(results)),
            Section("budget", "Error budget", _budget(results, accuracy)),
            *([Section("frontier", "Gates against qubits", frontiers)] if frontiers else []),
            *([Section("hardware", "Hardware", hardware)] if hardware else []),
            Section("assumptions", "Assumptions", [replace(assumptions, heading="")]),
        ],
        cases={
            index: ledger_case(method, [result for result in results if result.method == method])
            for index, method in enumerate(methods)
        },
    )


def _plain(value: Any) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _headlines(results: Sequence[Result]) -> list[tuple[str, str]]:
    if len(groups := by_problem(results)) > 1:
        return [
            (f"Cheapest for {problem}", f"{best.method}, {format_number(best.t_count)} T")
            for problem, (best, *_) in groups.items()
        ]
    best = results[0]
    counts = {"T gates": best.t_count, "As Toffolis": best.total_toffolis, "Logical qubits": best.logical_qubits}
    heading = "Cheapest method" if len(methods_of(results)) > 1 else "Method"
    figures = [(name, format_number(count)) for name, count in counts.items() if count is not None]
    if (cost := best.physical) and cost.physical_qubits and (time := format_duration(cost.run_seconds)):
        figures += [("Physical qubits", format_number(cost.physical_qubits)), ("Run time", time)]
    return [(f"{heading}, {best.model} model", best.method), *figures]


def _counts(results: Sequence[Result]) -> Table | Folded:
    columns = [Column("Method"), Column("Model"), *(Column(heading, "count") for heading in _COUNTS.values())]
    rows = [[result.method, result.model, *(getattr(result, key) for key in _COUNTS)] for result in results]
    table = Table(columns, rows)
    return table if len(rows) <= 4 else Folded("Table of counts", [table])


def experiment_table(results: Sequence[Result]) -> list[Table]:
    """None where each result is one run on an eigenstate."""
    rows: list[list[Cell]] = []
    for result in (result for result in grouped(results) if result.overlap is not None):
        prepared = sum(line.t_count for line in result.ledger.children if line.name != "PhaseEstimation")
        size = result.parameters.get("determinants", result.parameters.get("bond_dimension"))
        name = result.method if result.model == "circuit" else f"{result.method} (paper)"
        rows.append([name, result.overlap, result.runs, *((size, prepared / result.t_count) if size else (None, None))])
    bonded = any("bond_dimension" in result.parameters for result in results)
    columns = [Column("Method"), Column("Overlap", "ratio"), Column("Runs", "count")]
    state = [Column("Bond" if bonded else "Determinants", "count"), Column("Preparation", "share", optional=True)]
    table = Table([*columns, *state], rows, "Initial states and runs")
    return [table if any(row[-1] is not None for row in rows) else table.without(state)] if rows else []


def _models(results: Sequence[Result]) -> list[Any]:
    chart = model_ratio_chart(results)
    if not chart.series:
        return ["No method here has both models. Add --model both to set each paper's tally beside the circuit."]
    key = (
        "The paper model adds up the prices that a method's source gives. The circuit model counts the gates of a "
        "working circuit. Left of the line, the circuit is the cheaper."
    )
    return [key, dot_figure(chart)]


def _budget(results: Sequence[Result], accuracy: Any) -> list[Any]:
    firsts = [next(result for result in results if result.method == method) for method in methods_of(results)]
    drawn = firsts if len(results) > 4 else results
    one_model = len({result.model for result in drawn}) == 1
    rows = [result.method if one_model else f"{result.method} ({result.model})" for result in drawn]
    accuracy = accuracy if isinstance(accuracy, int | float) else None
    model = f", in the {drawn[0].model} model" if one_model else ""
    key = f"The most that each source may add to the error in the energy{model}. qpe is phase estimation itself."
    sources = list(dict.fromkeys(source for result in results for source in result.errors))
    table = Table(
        [Column("Method"), Column("Model"), *(Column(source, "count") for source in (*sources, "Sum"))],
        [
            [result.method, result.model, *map(result.errors.get, sources), sum(result.errors.values())]
            for result in results
        ],
    )
    key += f" The line marks the accuracy, {accuracy:g} Ha." if accuracy else ""
    blocks = [key, budget_figure(drawn, rows, accuracy), Folded("Table of errors, in hartree", [table])]
    if causes := list(dict.fromkeys(cause for result in results for cause in result.failures)):
        shares = [
            [result.method, *map(result.failures.get, causes), sum(result.failures.values())]
            for result in results
            if result.failures
        ]
        table = Table([Column("Method"), *(Column(cause, "count") for cause in (*causes, "Sum"))], shares)
        blocks.append(Folded("Table of what may spoil a run, as probabilities", [table]))
    return blocks


def ledger_case(name: str, results: Sequence[Result], ledgers: dict[str, Ledger] | None = None) -> Case:
    results = sorted(results, key=lambda result: result.model)
    ledgers = ledgers or {result.model: result.ledger for result in results}
    info = METHODS.get(results[0].method)
    heading = "Paper against circuit, gadget by gadget" if len(ledgers) > 1 else "Each gadget over the whole tree"
    blocks = [
        Folded(heading, gadget_blocks(ledgers.values())),
        Folded(
            "Sizes and errors",
            [
                *([f"{info.summary} ({info.source})."] if info else []),
                side_by_side(results, "parameters", "Size"),
                side_by_side(results, "errors", "Error (Ha)"),
                *([side_by_side(results, "failures", "Failure")] if results[0].failures else []),
            ],
        ),
    ]
    return Case(name, {result.model: result for result in results}, ledgers, blocks)


def _whole(value: Any) -> Cell:
    return value if value is None or type(value) is int or isinstance(value, float) else _plain(value)


def side_by_side(
    results: Sequence[Result], attribute: str, heading: str, cell: Callable[[Any], Cell] = _whole
) -> Table:
    mappings = [getattr(result, attribute) for result in results]
    keys = dict.fromkeys(key for mapping in mappings for key, value in mapping.items() if value is not None)
    columns = [Column(heading), *(Column(result.model.capitalize(), "count") for result in results)]
    return Table(columns, [[key, *(cell(mapping.get(key)) for mapping in mappings)] for key in keys])
