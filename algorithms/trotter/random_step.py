"""A step that is a random product of Pauli rotations. It counts by size, and a seed makes it a concrete circuit."""

from collections.abc import Iterator
from random import Random
from typing import Self

from attrs import evolve, field, frozen

from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import Step
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.support.errors import InputError
from tledger.gadgets.core import DATA, Builder, Wires, at_least
from tledger.gadgets.rotations import PauliRotation

_SIGNIFICANT_BITS = 12

Draw = tuple[int, ...]
"""Positions in the list of terms."""

FRESH_DRAWS = "The simulation error is that of the average over random circuits, so each run needs a fresh draw."


def round_steps(steps: int, plan: Plan) -> int:
    """Under the tight rules, up to a window with few significant bits, for at most 0.05% more steps.

    Such a window takes far fewer ancillas to prepare, and their number no longer hangs on the last digits of a norm.
    """
    unit = 1 << max(steps.bit_length() - _SIGNIFICANT_BITS, 0) if plan.tight else 1
    return steps | unit - 1


def channel_budget(plan: Plan) -> float:
    """The allowed distance of the averaged circuit from exact evolution.

    A random circuit scatters the state out of its eigenstate, so this distance adds to the probability of a wrong
    energy. Where it is charged to the accuracy, it must therefore also be within half of `p_fail`.
    """
    error, settings = plan.distance("simulation"), plan.settings
    if plan.tight or plan.paper or settings.conventions.failure_weight is None:
        return error
    return min(error, settings.p_fail / 2)


@frozen
class RandomStep(Step):
    """On average over its draws, close to exp(∓i(H - constant)·step_time). `of` makes one with its data."""

    qubits: int = field(validator=at_least(1))
    term_count: int = field(default=1, validator=at_least(1))
    terms: tuple[tuple[str, float], ...] | None = field(default=None, metadata=DATA)
    step_time: float | None = field(default=None, metadata=DATA)
    draw: Draw | None = field(default=None, metadata=DATA)
    seed: int = 0

    @classmethod
    def of(cls, hamiltonian: PauliSum, step_time: float, seed: int = 0) -> Self:
        terms = tuple((string, float(weight)) for string, weight in hamiltonian.terms.items() if weight)
        if not terms:
            raise InputError("The Hamiltonian is a constant, so there is nothing to evolve. Give it a Pauli string.")
        return cls(hamiltonian.qubits, len(terms), terms, step_time, seed=seed).at(0)

    @classmethod
    def loaded(cls, hamiltonian: PauliSum, step_time: float) -> Loaded:
        return Loaded(step=cls.of(hamiltonian, step_time), scale=step_time, offset=hamiltonian.constant)

    @property
    def rotations(self) -> int:
        raise NotImplementedError

    def rotation(self, place: int) -> tuple[str, float]:
        """The string and angle of one of this draw's rotations."""
        raise NotImplementedError

    def sample(self, rng: Random) -> Draw:
        raise NotImplementedError

    def distribution(self) -> Iterator[tuple[Draw, float]]:
        """Every draw, with its probability."""
        raise NotImplementedError

    def at(self, index: int) -> Self:
        """An independent draw for each seed and place, and the same on every run."""
        return self if self.terms is None else evolve(self, draw=self.sample(Random(f"{self.seed}/{index}")))

    def registers(self) -> dict[str, int]:
        return {"direction": 1, "system": self.qubits}

    def build(self, c: Builder, direction: Wires, system: Wires) -> None:
        for place in c.each(self.rotations):
            string, angle = (None, None) if self.draw is None else self.rotation(place)
            c.call(PauliRotation(self.qubits, string, angle), direction=direction, system=system)
