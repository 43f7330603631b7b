"""What a simulated run of phase estimation read, beside the exact energy."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from tledger.algorithms.core.result import Result
from tledger.render.document import Cell, Column, Document, Notes, Table, format_number
from tledger.render.pictures.charts import Histogram
from tledger.render.pictures.contents import Contents, Section
from tledger.render.pictures.plotly_data import histogram_figure
from tledger.results.estimates import Estimates
from tledger.results.printable import Reportable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BARS_AN_ACCURACY = 8
_MOST_BARS = 400
_NOTICEABLE = 0.002
"""The figure reaches every outcome that is at least this likely."""


class Outcome(NamedTuple):
    energy: float
    probability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation(Reportable):
    """The outcomes of the circuit that `estimate` counts, run on the ground state or on its initial state.

    Attributes:
        exact_energy: In hartree, as all are: the ground energy of the Hamiltonian before any truncation or rounding.
        energy: The likeliest answer, which is the lowest outcome of the counted runs.
        success_probability: That of an answer within the accuracy of `exact_energy`.
        outcomes: Each `energy` of one run with its `probability`, in rising order. Near neighbours are merged.
        stand_ins: The parts whose checked action was used in place of their gates.
        overlap_loss: Of a product formula on a grid: the weight of the ground state that lies on other eigenstates of
            the step. An estimate does not count this loss. It is None for the other methods.
        estimates: The count of the circuit that ran.
    """

    kind = "simulate"

    exact_energy: float
    energy: float
    success_probability: float
    outcomes: tuple[Outcome, ...]
    stand_ins: tuple[str, ...]
    overlap_loss: float | None = None
    estimates: Estimates

    @property
    def result(self) -> Result:
        """The cost of the circuit that ran, as `estimate` gives it."""
        return self.estimates.results[0]

    @property
    def method(self) -> str:
        return self.result.method

    @property
    def t_count(self) -> int:
        return self.result.t_count

    @property
    def accuracy(self) -> float:
        return self.estimates.assumptions["accuracy"]

    @property
    def level(self) -> str:
        """How much of the run came from simulating gates, in words."""
        return (
            "The step's action comes from its gates, and is raised to the counted powers. "
            "These stand in, each after a check of its gates at the counted width unless noted: "
            f"{'; '.join(self.stand_ins)}."
        )

    def _figures(self) -> dict[str, Any]:
        keys = ("method", "level", "exact_energy", "energy", "success_probability", "t_count", "overlap_loss")
        return {key: getattr(self, key) for key in keys}

    def cite(self) -> str:
        """BibTeX for the methods, data and libraries that it rests on."""
        return self.estimates.cite()

    def content(self) -> dict[str, Any]:
        outcomes = [outcome._asdict() for outcome in self.outcomes]
        about = {"stand_ins": list(self.stand_ins), "problem": self.result.problem, "warnings": self.estimates.warnings}
        return self._figures() | {"outcomes": outcomes} | about | self.estimates.content()

    def records(self) -> list[dict[str, Any]]:
        start = {"system": self.estimates.system["name"], "method": self.method, "exact_energy": self.exact_energy}
        rows = [start | outcome._asdict() for outcome in self.outcomes]
        rows[0] |= {"problem": self.result.problem, "warnings": " ".join(self.result.warnings) or None}
        rows[0] |= {key: value for key, value in self._figures().items() if key != "energy"}
        return rows

    def document(self) -> Document:
        warnings = Notes("Warnings", self.estimates.warnings)
        return Document(
            self._title(),
            [warnings, self._table(), self.level, self.estimates.assumption_notes()],
            self.estimates.caption,
        )

    def _title(self) -> str:
        return f"Simulated phase estimation of {self.estimates.subject}, by {self.method}"

    def _table(self) -> Table:
        digits = max(6, 3 - int(f"{self.accuracy:e}".partition("e")[2]))
        rows: list[list[Cell]] = [
            ["Exact energy (Ha)", f"{self.exact_energy:.{digits}f}"],
            ["Likeliest energy read out (Ha)", f"{self.energy:.{digits}f}"],
            ["Difference (Ha)", f"{self.energy - self.exact_energy:.{digits}f}"],
            [f"Chance of being within {self.accuracy:g} Ha", f"{self.success_probability:.4f}"],
            ["Steps", self.result.parameters.get("steps")],
            ["T count", self.t_count],
            ["Logical qubits", self.result.logical_qubits],
        ]
        if self.result.overlap is not None:
            rows[4:4] = [["Overlap", self.result.overlap], ["Runs, of which the lowest is kept", self.result.runs]]
        if self.overlap_loss is not None:
            rows.append(["Overlap lost to the Trotter error", self.overlap_loss])
        return Table([Column("Quantity"), Column("Value", "count")], rows, self.result.problem)

    def _histogram(self) -> Histogram:
        reach = 1000 * self.accuracy
        errors = [(1000 * (energy - self.exact_energy), probability) for energy, probability in self.outcomes]
        seen = [error for error, probability in errors if probability >= _NOTICEABLE]
        low, high = min([0, *seen]) - 2.5 * reach, max([0, *seen]) + 2.5 * reach
        width = max(reach / _BARS_AN_ACCURACY, (high - low) / _MOST_BARS)
        bars: dict[float, float] = {}
        for error, probability in errors:
            if low <= error <= high:
                place = (error // width + 0.5) * width
                bars[place] = bars.get(place, 0) + probability
        axis = "Energy read, less the exact (mHa)"
        return Histogram(axis, list(bars), list(bars.values()), width, reach, (low, high))

    def _figure(self) -> "Figure":
        from tledger.render.pictures.figures import draw_outcomes

        answer = "the outcome" if self.result.runs == 1 else f"the lowest of {self.result.runs:,} runs"
        success = f"{answer} is within {self.accuracy:g} Ha with probability {self.success_probability:.3f}"
        title = f"{self.method} for {self.result.problem}. With {format_number(self.t_count)} T gates, {success}."
        return draw_outcomes(title, self._histogram())

    def _report_contents(self) -> Contents:
        contents = self.estimates._report_contents()
        key = "The shaded band holds the outcomes that are within the accuracy."
        outcomes = Section(
            "outcomes", "Outcomes", [self._table(), key, histogram_figure(self._histogram()), self.level]
        )
        return replace(contents, title=self._title(), sections=[outcomes, *contents.sections])

    def _command(self) -> tuple[str, str]:
        return self.estimates._command_for(self.kind)
