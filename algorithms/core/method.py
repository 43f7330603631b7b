"""What a method provides: rules for its sizes, a circuit from those sizes, and checks of that circuit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import asin, ceil, sin, sqrt
from random import Random
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import attrs

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.phase_estimation import PhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.taper import Taper, best_taper
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget

if TYPE_CHECKING:
    from tledger.algorithms.initial_states.starts import Repeats
    from tledger.chemistry.hamiltonians.integrals import Integrals
    from tledger.chemistry.system import System

__all__ = ["Method", "Plan", "TooManyQubits"]


Sizes = TypeVar("Sizes")


class TooManyQubits(UnsupportedInput):
    """The circuit is wider than `max_qubits`, even at its narrowest."""

    def __init__(self, needed: int, allowed: int) -> None:
        super().__init__(needed, allowed)
        self.needed, self.allowed = needed, allowed

    def __str__(self) -> str:
        return (
            f"At its narrowest, the circuit needs {self.needed:,} logical qubits. "
            f"That is more than the {self.allowed:,} allowed. Raise --max-qubits."
        )


@dataclass(frozen=True)
class Plan:
    """The settings, with one way to share out the accuracy and the probability of failure.

    The `errors`, in hartree, are among: qpe (ε_QPE), synthesis (ε_S), simulation (ε_HS), integrals (ε_H),
    arithmetic (ε_tay), rounding (of coefficients), angles (their rounding) and truncation. Under the tight rules,
    synthesis and simulation are `failures` instead, beside the tail of phase estimation, qpe.
    """

    settings: Settings
    errors: Mapping[str, float]
    failures: Mapping[str, float] = field(default_factory=dict)
    repeats: "Repeats | None" = None
    """Where there is an initial state or an overlap. The `failures`, and the settings' `p_fail`, are then one run's."""

    @property
    def tight(self) -> bool:
        return bool(self.failures)

    @property
    def taper(self) -> Taper | None:
        return best_taper(self.failures["qpe"])[0] if self.tight else None

    @property
    def paper(self) -> bool:
        """Whether sizes follow the paper's rules, and not the correct ones."""
        return self.settings.model == "paper"

    @property
    def time(self) -> float:
        """The total evolution time, t."""
        if self.tight:
            return best_taper(self.failures["qpe"])[1] / self.errors["qpe"]
        return self.settings.conventions.time(self.errors["qpe"], self.settings.p_fail)

    def walk_steps(self, one_norm: float) -> int:
        return max(1, ceil(one_norm * self.time))

    @property
    def evolution_error(self) -> float:
        """How far, in norm, the state after all the steps may be from that after exact evolution.

        A run that fails with probability sin²α is at the angle α from the states that succeed, and angles add. That
        gains nothing for a run on a sum of eigenstates, which often misses the ground energy.
        """
        if not self.tight or self.repeats:
            return self.distance("simulation")
        tail = self.failures["qpe"]
        return 2 * sin((asin(sqrt(tail + self.failures["simulation"])) - asin(sqrt(tail))) / 2)

    def distance(self, cause: str) -> float:
        """The allowed trace distance of the final state, which bounds the change in any probability."""
        if self.tight:
            return self.failures[cause]
        # A plan may be made from the `errors` alone of a tight result, which holds 0 here.
        return self.errors[cause] or self.errors["qpe"] / 100


class Method(ABC, Generic[Sizes]):
    """`Sizes` is a frozen attrs record of steps, orders and bit widths. Its `one_norm` field is reported as lambda."""

    errors: tuple[str, ...]
    """The shares of the error budget that the circuit's sizes need, without truncation."""
    paper_errors: tuple[str, ...]
    """Those that the source paper has."""
    failures: tuple[str, ...] = ()
    """Those of `errors` that the tight rules charge to `p_fail`. Without any, a method keeps the conservative rules."""
    fixed_by: Mapping[str, str] = MappingProxyType({})
    """Shares that fall away when a setting fixes their width, such as {"rounding": "keep_bits"}."""
    truncation_key: str | None = None
    """The system's parameter that holds the error of truncating the Hamiltonian, if the method does that."""
    verdict_prefix: str = "truncation"
    """Of the parameters that name the judge of that error, and the doubt about it."""
    paper_tallies: frozenset[str] = frozenset({"t_gates", "rotations"})
    """Which of toffolis, t_gates and rotations the source paper tallies."""
    has_paper_model: bool = True
    """False where no source has a tally that could be read. The paper model then skips the method, and says why."""
    simulated: bool = True
    """Whether a method that has `load` can be run on a small system. Where it cannot, `action` says why."""
    most_simulated_orbitals: int | None = None
    """A tighter limit than the usual one, so that a system which cannot be run is refused before a slow fit."""
    takes_skewed_cells: bool = False
    """Of a method on a grid: whether its circuit and its sizes both hold in a cell without right angles."""
    may_alias: bool = False
    """Whether the energy may be read only modulo a period, which the method's assumptions then give."""
    depends_on_orbitals: bool = False
    """Whether a rotation of the orbitals changes its cost. If not, it always works in the canonical ones."""
    has_own_orbitals: bool = False
    """Whether its `system` register is in other orbitals than the system's. `load` then gives them."""
    lists_orbitals: bool = False
    """Whether a second-quantized `system` holds a rising list of spin orbitals, and not a qubit for each."""
    fits_max_qubits: bool = False
    """Whether `sizes` narrows the circuit to `max_qubits`, and raises `TooManyQubits` where it cannot."""

    def variant(self, system: "System") -> "Method[Any]":
        """The method that counts this system, where its errors depend on what the system offers."""
        return self

    @abstractmethod
    def needs(self, paper: bool) -> tuple[str, ...]:
        """The system's parameters without which `sizes` cannot work, in the paper model or the circuit model."""

    @abstractmethod
    def sizes(self, system: "System", plan: Plan) -> Sizes:
        """Reads only the system's parameters, so that a saved parameter file gives the same result."""

    @abstractmethod
    def circuit(self, sizes: Sizes) -> Gadget:
        """The whole of phase estimation, built from sizes alone."""

    def run(self, sizes: Sizes, plan: Plan) -> Gadget:
        """The circuit that is counted: `circuit`, with the window that the plan's time was chosen for."""
        circuit = self.circuit(sizes)
        if not plan.tight:
            return circuit
        assert isinstance(circuit, PhaseEstimation), "A method with `failures` must build a `PhaseEstimation`."
        return attrs.evolve(circuit, taper=plan.taper)

    @abstractmethod
    def example(self, size: int, rng: Random) -> Gadget:
        """One step on a small Hamiltonian, with its data. The size is its orbitals or grid side, and 2 by default."""

    @abstractmethod
    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        """What `verify` runs, beyond comparing the example's counts with its gates."""

    def load(self, system: "System", sizes: Sizes, plan: Plan) -> Loaded:
        """The step of `circuit(sizes)`, with this system's data."""
        raise UnsupportedInput(f"{type(self).__name__} cannot be built with a system's data: it defines no `load`.")

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        """What the step's gates do to these basis states, and to any others that it takes them to."""
        raise UnsupportedInput(f"{type(self).__name__} cannot be simulated: it defines no `action`.")

    def hamiltonian(self, system: "System") -> "Integrals":
        """What a method in Gaussian orbitals encodes: after any truncation or fit, but before a shift or rounding."""
        return system.integrals

    def assumptions(self, system: "System", sizes: Sizes, plan: Plan) -> Iterable[str]:
        """Sentences that a reader of this result must know. Each that is a `Caution` becomes a warning."""
        return ()

    def folds_spectrum(self, system: "System", sizes: Sizes) -> bool:
        """Whether a higher state may read as a lower one, since the phase does not move one way with the energy."""
        return self.may_alias

    def problem(self, system: "System") -> str | None:
        """The name of the Hamiltonian that it solves, if that is not the system's usual one in the method's basis."""
        return None

    def reason_to_skip(self, system: "System") -> str | None:
        """Why `all` should pass over this method, although it runs when asked for by name."""
        return None

    def paper_qubits(self, sizes: Sizes) -> int | None:
        return None

    def parameters(self, sizes: Sizes) -> dict[str, Any]:
        record: Any = sizes
        return {"lambda" if name == "one_norm" else name: value for name, value in attrs.asdict(record).items()}
