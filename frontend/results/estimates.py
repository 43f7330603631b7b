"""The results of several methods for one system, cheapest first."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.registry import METHODS, full_name, method_hint
from tledger.algorithms.core.result import FrontierPoint, Result
from tledger.citations.sources import Count, cite
from tledger.counting.hardware.machine import Hardware
from tledger.render.document import Cell, Column, Document, Notes, Table, format_number, ratio
from tledger.render.pictures.contents import Contents
from tledger.results.assumptions import caption_of, conventions_name, narrowed_to, system_facts, system_title
from tledger.results.packed_ledger import pack_ledger
from tledger.results.printable import Reportable
from tledger.results.report.charts import cost_charts
from tledger.results.report.commands import estimate_command
from tledger.results.report.frontiers import NO_FRONTIER, frontier_charts, frontier_tables
from tledger.results.report.groups import attributed, by_problem, grouped, methods_of
from tledger.results.report.physical import physical_blocks
from tledger.results.report.sections import SEVERAL_PROBLEMS, estimate_contents, experiment_table, side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COUNTS = {
    "t_count": "T count",
    "toffolis": "Toffolis",
    "t_gates": "Bare T",
    "rotations": "Rotations",
    "logical_qubits": "Qubits",
}
TOTALS = (
    "The T count is the whole cost, and As Toffolis is the same total divided by four. The percentages are its parts: "
    "synthesised rotations, Toffolis at 4 T gates each, and bare T gates."
)
_RENAMED = "These results were saved by version 0.1.0. Its default conventions are now called conservative."


@dataclass(frozen=True)
class Skipped:
    method: str
    reason: str
    model: str


def ranked(results: Iterable[Result]) -> tuple[Result, ...]:
    """Cheapest first. A method's paper tally follows its circuit count, where there are both."""
    ordered = sorted(results, key=lambda result: result.model)
    cost = {result.method: result.t_count for result in reversed(ordered)}
    return tuple(sorted(ordered, key=lambda result: (cost[result.method], result.method)))


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimates(Reportable):
    """The results of several methods for one system. Iterating over it gives each `Result`, cheapest first.

    Index it by rank, by method, or by method and model: `[0]`, `["linear_t"]` or `["linear_t", "paper"]`.

    Attributes:
        system: The system's name, sizes and options.
        assumptions: The settings, and the statements and notes that hold for every result.
        results: The results, cheapest first.
        skipped: The methods that could not run, each with its `method`, `model` and `reason`.
    """

    kind = "estimate"

    system: dict[str, Any]
    assumptions: dict[str, Any]
    results: tuple[Result, ...]
    skipped: tuple[Skipped, ...] = ()

    def __post_init__(self) -> None:
        alone = partial(_alone, self.system, self.assumptions)
        object.__setattr__(self, "results", tuple(replace(result, _as_estimates=alone) for result in self.results))

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __contains__(self, item: object) -> bool:
        return (
            item in self.methods or item in self.results or (isinstance(item, str) and full_name(item) in self.methods)
        )

    def __getitem__(self, key: int | slice | str | tuple[str, str]) -> Any:
        if isinstance(key, int | slice):
            return self.results[key]
        name, *model = key if isinstance(key, tuple) and key else [key]
        for result in self.results:
            if result.method in (name, full_name(str(name))) and model in ([], [result.model]):
                return result
        hint = "" if name in self else method_hint(str(name), self.methods)
        raise KeyError(f"There is no result for {name}.{hint}" if hint else key)

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of those that ran, cheapest first."""
        return methods_of(self.results)

    @property
    def models(self) -> tuple[str, ...]:
        return tuple(sorted({result.model for result in self.results}))

    @property
    def hardware(self) -> Hardware | None:
        """The machine of every result's `physical`, if they have one."""
        return next((result.physical.hardware for result in self.results if result.physical), None)

    @property
    def common_assumptions(self) -> list[str]:
        """The routine sentences that hold for every result."""
        warned = {warning for result in self.results for warning in result.warnings}
        notes = [note for note in self.assumptions["notes"] if note not in warned]
        renamed = [_RENAMED] * (conventions_name(self.assumptions) != self.assumptions.get("conventions"))
        of_hardware = self.hardware.assumptions if self.hardware else ()
        return [*self.assumptions["statements"], *renamed, *of_hardware, *notes]

    @property
    def warnings(self) -> list[str]:
        """What could make a number wrong. Each sentence names the results that it concerns, unless it concerns all."""
        return list(attributed(self.results, lambda result: result.warnings))

    @property
    def problems(self) -> dict[str, list[Result]]:
        """The results for each Hamiltonian, cheapest first."""
        return by_problem(self.results)

    @property
    def subject(self) -> str:
        """The system's name, with the facts that hold for all the results."""
        return system_title(system_facts(self.system, self.results))

    @property
    def caption(self) -> str:
        """The main assumptions in brief."""
        return caption_of(self.assumptions)

    def assumption_notes(self) -> Notes:
        """Every assumption once, with the results that make it unless all do."""
        items = [*self.common_assumptions, *attributed(self.results, lambda result: result.assumptions)]
        return Notes("Assumptions", list(dict.fromkeys(items)))

    def cite(self) -> str:
        """BibTeX for the methods, data and libraries that the results rest on."""
        options = self.system | self.assumptions | {"conventions": conventions_name(self.assumptions)}
        return cite(Count.of(result, options, self.assumptions["notes"]) for result in self.results)

    def content(self) -> dict[str, Any]:
        return {
            "system": self.system,
            "assumptions": self.assumptions | ({"hardware": list(self.hardware.assumptions)} if self.hardware else {}),
            "results": [
                result.to_dict()
                | {"warnings": list(result.warnings), "assumptions": list(result.assumptions)}
                | {"ledger": pack_ledger(result.ledger)}
                for result in self.results
            ],
            "skipped": [dict(vars(skipped)) for skipped in self.skipped],
        }

    def records(self) -> list[dict[str, Any]]:
        system = {"system": self.system["name"], "basis": self.system.get("basis")}
        settings = {key: self.assumptions.get(key) for key in ("accuracy", "p_fail", "conventions", "synthesis")}
        settings["conventions"] = conventions_name(self.assumptions)
        causes = list(dict.fromkeys(cause for result in self.results for cause in result.failures))
        shares = list(dict.fromkeys(share for result in self.results for share in result.errors))
        return [
            system
            | {"basis": system_facts(self.system, [result]).get("basis")}
            | {key: getattr(result, key) for key in ("method", "model", *_COUNTS)}
            | {key: result.parameters.get(key) for key in ("lambda", "steps")}
            | settings
            | {f"error_{share}": result.errors.get(share) for share in shares}
            | (result.physical.to_dict() if result.physical else {})
            | {"assumptions": " ".join([*self.common_assumptions, *result.assumptions]), "skipped": None}
            | {"problem": result.problem, "warnings": " ".join(result.warnings) or None}
            | {f"failure_{cause}": result.failures.get(cause) for cause in causes}
            | {"orbitals": result.orbitals, "total_toffolis": result.total_toffolis}
            | {"runs": result.runs, "overlap": result.overlap}
            | ({"frontier": _listed(result.frontier)} if self.assumptions.get("frontier") else {})
            for result in grouped(self.results)
        ] + [system | {"method": item.method, "model": item.model, "skipped": item.reason} for item in self.skipped]

    def document(self) -> Document:
        headings = {"errors": "Error budget (Ha)", "failures": "Failure budget", "parameters": "Size"}
        details = [side_by_side(self.results, field, heading, _brief) for field, heading in headings.items()]
        costs = _both_models if len(self.models) > 1 else _ranking
        return Document(
            f"Phase estimation of {self.subject}",
            [
                Notes("Warnings", self.warnings),
                *(costs(problem, results) for problem, results in self.problems.items()),
                *([TOTALS] if costs is _ranking else []),
                *([SEVERAL_PROBLEMS] if len(self.problems) > 1 else []),
                *([_parts(self.results[0])] if len(self.results) == 1 else []),
                *experiment_table(self.results),
                *physical_blocks(self.results),
                *(frontiers := frontier_tables(grouped(self.results))),
                *([NO_FRONTIER] if self.assumptions.get("frontier") and not frontiers else []),
                *(table for table in details if table.rows and len(self.methods) == 1),
                self._skipped_notes(),
                self.assumption_notes(),
            ],
            self.caption,
        )

    def _report_contents(self) -> Contents:
        accuracy = self.assumptions.get("accuracy")
        return estimate_contents(self.system, self.results, accuracy, self._skipped_notes(), self.assumption_notes())

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_charts, draw_curves, draw_icicles

        # Some conventions exceed the accuracy that was asked for.
        accuracy = max(sum(result.errors.values()) for result in self.results)
        warned = ". The results carry warnings." if self.warnings else ""
        title, frontiers = (
            f"Phase estimation of {self.subject}, to {accuracy:.2g} Ha{warned}",
            frontier_charts(self.results),
        )
        if frontiers:
            return draw_curves(title, frontiers)
        if len(self.results) == 1:
            # One dot would show nothing.
            cost = ", for ".join(repr(self.results[0]).splitlines()[:2])
            return draw_icicles(f"{cost}, to {accuracy:.2g} Ha{warned}", {self.models[0]: self.results[0].ledger}, None)
        return draw_charts(title, cost_charts(self))

    def _command(self) -> tuple[str, str]:
        return self._command_for(self.kind, **({"physical": True} | vars(self.hardware) if self.hardware else {}))

    def _command_for(self, kind: str, **others: Any) -> tuple[str, str]:
        every_method = {*self.methods, *(item.method for item in self.skipped)} == set(METHODS)
        return estimate_command(kind, self.system, self.assumptions, None if every_method else self.methods, **others)

    def _skipped_notes(self) -> Notes:
        names: dict[str, dict[str, None]] = {}
        for item in self.skipped:
            name = f"{item.method} ({item.model})" if item.method in self.methods else item.method
            names.setdefault(item.reason, {})[name] = None
        return Notes("Skipped", [f"{', '.join(group)}: {reason}" for reason, group in names.items()])


def _alone(system: dict[str, Any], assumptions: dict[str, Any], result: Result) -> Estimates:
    whole = Estimates(system=system, assumptions=narrowed_to([result.model], assumptions), results=(result,))
    own = tuple(sentence for sentence in result.assumptions if sentence not in whole.common_assumptions)
    return replace(whole, results=(replace(result, assumptions=own),))


def _ranking(problem: str, results: Sequence[Result]) -> Table:
    totals = [Column(heading, "count") for heading in ("T count", "As Toffolis", "Qubits")]
    parts = [Column(heading, "share", optional=True) for heading in ("Rotation", "Toffoli", "Bare T")]
    rows: list[list[Cell]] = []
    for result in results:
        shares = [ratio(gates and gates * price, result.t_count) for gates, price in _priced(result).values()]
        rows.append([result.method, result.t_count, result.total_toffolis, result.logical_qubits, *shares])
    return Table([Column("Method"), *totals, *parts], rows, problem)


def _priced(result: Result) -> dict[str, tuple[int | None, int]]:
    return {
        "Rotations": (result.rotations, result.t_per_rotation),
        "Toffolis": (result.toffolis, 4),
        "Bare T gates": (result.t_gates, 1),
    }


def _parts(result: Result) -> Table:
    rows: list[list[Cell]] = [
        [name, gates, price, gates and gates * price] for name, (gates, price) in _priced(result).items()
    ]
    return Table([Column("Part"), *(Column(heading, "count") for heading in ("Gates", "T each", "T count"))], rows)


def _both_models(problem: str, results: Sequence[Result]) -> Table:
    counts = {(result.method, result.model): result.t_count for result in results}
    qubits = {result.method: result.logical_qubits for result in reversed(results)}
    rows: list[list[Cell]] = []
    for method in methods_of(results):
        circuit, paper = counts.get((method, "circuit")), counts.get((method, "paper"))
        rows.append([method, circuit, paper, ratio(circuit, paper), qubits[method]])
    columns = [Column("Circuit T", "count"), Column("Paper T", "count"), Column("Circuit/paper", "ratio")]
    return Table([Column("Method"), *columns, Column("Qubits", "count")], rows, problem)


def _listed(frontier: Sequence[FrontierPoint]) -> str | None:
    points = (f"{each.toffolis} Toffolis on {each.logical_qubits} qubits (T count {each.t_count})" for each in frontier)
    return "; ".join(points) or None


def _brief(value: Any) -> Cell:
    if isinstance(value, float) and 1 <= abs(value) < 1000:
        return format_number(value, 4)  # Papers quote λ to a digit more than a count.
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return text if len(text) <= 24 else f"{text[:21]}..."
