"""What phase estimation costs by one method."""

from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.hardware.machine import PhysicalCost
from tledger.counting.ledger import Ledger, brief

if TYPE_CHECKING:
    from qualtran import Bloq


@dataclass(frozen=True)
class FrontierPoint:
    """The whole count within fewer qubits. The last two figures are None without a layout on hardware."""

    logical_qubits: int
    toffolis: int
    t_count: int
    physical_qubits: int | None = None
    run_seconds: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What phase estimation of one system costs by one method.

    In the paper model, a count that the source does not tally is None.

    Attributes:
        method: The name of the method that was counted.
        model: How it was counted: "circuit" or "paper".
        problem: The name of the Hamiltonian. Costs can be compared only between results with the same one.
        orbitals: Those in which a Gaussian method works: "canonical", "localised" or "optimised". Otherwise None.
        t_count: The total, as an exact integer: 4 × `toffolis` + `t_gates` + `t_per_rotation` × `rotations`.
        toffolis: The Toffoli gates.
        t_gates: The bare T gates, which are part of neither a Toffoli nor a rotation.
        rotations: The rotations that have to be synthesised from T gates.
        t_per_rotation: The T gates that each of those takes.
        logical_qubits: The logical qubits that the circuit needs.
        runs: The runs of phase estimation, which all the counts cover. The lowest energy read is the answer.
        overlap: The initial state's squared overlap with the ground state. None if a run starts from the latter.
        frontier: What the method costs within fewer and fewer qubits, if that was asked for and it can trade them.
        errors: Each share of the accuracy, in hartree. A cause that is charged as a failure has 0.
        failures: Each share of the probability of failure. It is empty under conventions that do not share that out.
        parameters: The sizes, such as `lambda` and `steps`.
        warnings: Sentences on what could make the number wrong, those about the system included.
        assumptions: Sentences that say what the count assumes. Within `Estimates`, those that all results share are
            in its `common_assumptions` instead.
        ledger: The tree of costs by subroutine.
    """

    method: str
    model: str
    problem: str = ""
    orbitals: str | None = None
    t_count: int
    toffolis: int | None
    t_gates: int | None
    rotations: int | None
    t_per_rotation: int
    logical_qubits: int | None
    runs: int = 1
    overlap: float | None = None
    frontier: tuple[FrontierPoint, ...] = ()
    errors: dict[str, float]
    failures: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Any]
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...]
    ledger: Ledger = field(repr=False, compare=False)
    circuit: "Bloq | None" = field(default=None, repr=False, compare=False)
    """The Qualtran bloq that was counted. It is None in a result that was read from a file."""
    physical: PhysicalCost | None = None
    """The cost on a surface code, if `physical=True` asked for it, and otherwise None."""

    _as_estimates: "Callable[[Result], Any] | None" = field(default=None, compare=False)
    """Gives it the system and settings that it was counted under, with which it can be shown and saved."""

    @property
    def total_toffolis(self) -> int:
        """The whole cost in Toffolis, rotations included: `t_count` over four, rounded up."""
        return -(-self.t_count // 4)

    @property
    def toffoli_equivalent(self) -> float:
        """Toffolis with bare T gates at four to one, as papers quote them. Unlike the total, it omits rotations."""
        return self.ledger.toffolis + self.ledger.t_gates / 4

    def to_dict(self) -> dict[str, Any]:
        hidden = ("ledger", "circuit", "physical", "_as_estimates")
        data = {name: value for name, value in vars(self).items() if name not in hidden}
        data["total_toffolis"] = self.total_toffolis
        data["frontier"] = [dict(vars(point)) for point in self.frontier]
        return data | ({"physical": self.physical.to_dict()} if self.physical else {})

    def render(self, format: str = "table") -> str:
        """As text: "table", "json", "csv", "markdown" or "latex"."""
        return str(self._alone().render(format))

    def save(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Writes a file, by default in the format of its suffix. `tledger.load` reads the JSON back."""
        self._alone().save(path, format)

    def plot(self, path: str | PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of its frontier, or else of its ledger. Given a path, it is also written there."""
        return self._alone().plot(path)

    def cite(self) -> str:
        """BibTeX for the methods, data and libraries that it rests on."""
        return str(self._alone().cite())

    def _alone(self) -> Any:
        if self._as_estimates is None:
            raise InputError("This result does not record its system and settings. Get it from tledger.estimate.")
        return self._as_estimates(self)

    def __repr__(self) -> str:
        qubits = "" if self.logical_qubits is None else f" on {self.logical_qubits:,} logical qubits"
        runs = f", in {self.runs:,} runs" if self.runs > 1 else ""
        cost = f"{self.method} ({self.model} model): {brief(self.t_count)} T gates{qubits}{runs}"
        return "\n".join([cost, *filter(None, [self.problem]), *(f"Warning: {each}" for each in self.warnings)])

    def _repr_html_(self) -> str:
        """For a notebook: the exact counts and the ledger, with the rest folded away."""
        counts = {
            "T count": self.t_count,
            "The same in Toffolis": self.total_toffolis,
            "Logical qubits": self.logical_qubits,
        }
        counts |= {"Toffoli gates": self.toffolis, "Bare T gates": self.t_gates, "Rotations": self.rotations}
        counts |= {"Runs": self.runs} if self.runs > 1 else {}
        assumptions = "".join(f"<li>{escape(sentence)}</li>" for sentence in self.assumptions)
        warnings = "".join(f"<p><strong>Warning:</strong> {escape(sentence)}</p>" for sentence in self.warnings)
        folded = {
            "Error budget (Ha)": _html_table(self.errors),
            **({"Failure budget": _html_table(self.failures)} if self.failures else {}),
            "Sizes": _html_table(self.parameters),
            **({"On a surface code": _html_table(self.physical.to_dict())} if self.physical else {}),
            "Assumptions": f"<ul>{assumptions}</ul>",
        }
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(self.method)}</strong>, '
            f"in the {escape(self.model)} model</p><p>{escape(self.problem)}</p>{warnings}"
            f"{_html_table(counts)}{self.ledger._repr_html_()}"
            + "".join(f"<details><summary>{name}</summary>{body}</details>" for name, body in folded.items())
            + "</div>"
        )


def _html_table(values: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        return f"{value:,}" if type(value) is int else f"{value:.4g}" if isinstance(value, float) else str(value)

    rows = (
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:right">{escape(text(value))}</td></tr>'
        for name, value in values.items()
        if value is not None
    )
    return f"<table>{''.join(rows)}</table>"
