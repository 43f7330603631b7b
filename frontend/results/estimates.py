"""The results of several methods for one system, cheapest first."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.result import Result
from tledger.counting.hardware.machine import Hardware
from tledger.render.document import Cell, Column, Document, Notes, Table, format_number, ratio
from tledger.render.pictures.contents import Contents
from tledger.results.assumptions import system_title
from tledger.results.packed_ledger import pack_ledger
from tledger.results.physical import physical_blocks
from tledger.results.printable import Reportable
from tledger.results.report.charts import cost_chart, methods_of
from tledger.results.report.commands import estimate_command
from tledger.results.report.sections import estimate_contents, side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COUNTS = {
    "t_count": "T count",
    "toffolis": "Toffolis",
    "t_gates": "Bare T",
    "rotations": "Rotations",
    "logical_qubits": "Qubits",
}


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

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __contains__(self, item: object) -> bool:
        return item in self.methods or item in self.results

    def __getitem__(self, key: int | slice | str | tuple[str, str]) -> Any:
        if isinstance(key, int | slice):
            return self.results[key]
        for result in self.results:
            if key in (result.method, (result.method, result.model)):
                return result
        raise KeyError(key)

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
        """The sentences that hold for every result."""
        of_hardware = self.hardware.assumptions if self.hardware else ()
        return [*self.assumptions["statements"], *of_hardware, *self.assumptions["notes"]]

    def assumption_notes(self) -> Notes:
        """Every assumption once, with the results that make it unless all do."""
        holders: dict[str, dict[str, list[str]]] = {}
        for result in self.results:
            for sentence in dict.fromkeys(result.assumptions):
                holders.setdefault(sentence, {}).setdefault(result.method, []).append(result.model)
        items = self.common_assumptions
        for sentence, models in holders.items():
            names = [name if len(held) == len(self.models) else f"{name} ({held[0]})" for name, held in models.items()]
            items.append(sentence if tuple(names) == self.methods else f"{', '.join(names)}: {sentence}")
        return Notes("Assumptions", list(dict.fromkeys(items)))

    def content(self) -> dict[str, Any]:
        return {
            "system": self.system,
            "assumptions": self.assumptions | ({"hardware": list(self.hardware.assumptions)} if self.hardware else {}),
            "results": [
                result.to_dict() | {"assumptions": list(result.assumptions), "ledger": pack_ledger(result.ledger)}
                for result in self.results
            ],
            "skipped": [dict(vars(skipped)) for skipped in self.skipped],
        }

    def records(self) -> list[dict[str, Any]]:
        system = {"system": self.system["name"], "basis": self.system.get("basis")}
        settings = {key: self.assumptions.get(key) for key in ("accuracy", "p_fail", "conventions", "synthesis")}
        shares = list(dict.fromkeys(share for result in self.results for share in result.errors))
        return [
            system
            | {key: getattr(result, key) for key in ("method", "model", *_COUNTS)}
            | {key: result.parameters.get(key) for key in ("lambda", "steps")}
            | settings
            | {f"error_{share}": result.errors.get(share) for share in shares}
            | (result.physical.to_dict() if result.physical else {})
            | {"assumptions": " ".join([*self.common_assumptions, *result.assumptions]), "skipped": None}
            for result in self.results
        ] + [system | {"method": item.method, "model": item.model, "skipped": item.reason} for item in self.skipped]

    def document(self) -> Document:
        headings = {"errors": "Error budget (Ha)", "parameters": "Size"}
        details = [side_by_side(self.results, field, heading, _brief) for field, heading in headings.items()]
        return Document(
            f"Phase estimation of {system_title(self.system)}",
            [
                self._ranking() if len(self.models) == 1 else self._both_models(),
                *physical_blocks(self.results),
                *(details if len(self.methods) == 1 else ()),
                self._skipped_notes(),
                self.assumption_notes(),
            ],
        )

    def _report_contents(self) -> Contents:
        accuracy = self.assumptions.get("accuracy")
        return estimate_contents(self.system, self.results, accuracy, self._skipped_notes(), self.assumption_notes())

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_chart

        return draw_chart(f"Phase estimation of {system_title(self.system)}", cost_chart(self))

    def _command(self) -> tuple[str, str]:
        return self._command_for(self.kind, **({"physical": True} | vars(self.hardware) if self.hardware else {}))

    def _command_for(self, kind: str, **others: Any) -> tuple[str, str]:
        every_method = {*self.methods, *(item.method for item in self.skipped)} == set(METHODS)
        return estimate_command(kind, self.system, self.assumptions, None if every_method else self.methods, **others)

    def _ranking(self) -> Table:
        columns = [Column("Method"), *(Column(heading, "count") for heading in _COUNTS.values())]
        return Table(columns, [[result.method, *(getattr(result, key) for key in _COUNTS)] for result in self.results])

    def _both_models(self) -> Table:
        counts = {(result.method, result.model): result.t_count for result in self.results}
        rows: list[list[Cell]] = []
        for method in self.methods:
            circuit, paper = counts.get((method, "circuit")), counts.get((method, "paper"))
            rows.append([method, circuit, paper, ratio(circuit, paper), self[method].logical_qubits])
        columns = [Column("Circuit T", "count"), Column("Paper T", "count"), Column("Circuit/paper", "ratio")]
        return Table([Column("Method"), *columns, Column("Qubits", "count")], rows)

    def _skipped_notes(self) -> Notes:
        names: dict[str, dict[str, None]] = {}
        for item in self.skipped:
            name = f"{item.method} ({item.model})" if item.method in self.methods else item.method
            names.setdefault(item.reason, {})[name] = None
        return Notes("Skipped", [f"{', '.join(group)}: {reason}" for reason, group in names.items()])


def _brief(value: Any) -> Cell:
    if isinstance(value, float) and 1 <= abs(value) < 1000:
        return format_number(value, 4)  # Papers quote λ to a digit more than a count.
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return text if len(text) <= 24 else f"{text[:21]}..."
