"""Arbitrary states from multiplexed rotations (Shende, Bullock and Markov, as arXiv:2110.05899 cites them)."""

from cmath import exp
from collections.abc import Iterable
from math import cos, sin
from typing import Literal

import numpy as np
from attrs import field, frozen, validators
from numpy.typing import NDArray

from tledger.gadgets import prices
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Price, Wires, at_least


def _to_angles(angles: Iterable[float] | None) -> tuple[float, ...] | None:
    return None if angles is None else tuple(map(float, angles))


def _to_state(state: Iterable[complex] | None) -> tuple[complex, ...] | None:
    return None if state is None else tuple(map(complex, state))


def _walsh_coefficients(angles: tuple[float, ...]) -> NDArray[np.float64]:
    """The w with angles[x] = Σ_s w[s]·(-1)^(s·x)."""
    values = np.array(angles)
    for place in range(len(angles).bit_length() - 1):
        low, high = values.reshape(-1, 2, 1 << place).transpose(1, 0, 2)
        values = np.stack([low + high, low - high], axis=1).ravel() / 2
    return values


@frozen
class MultiplexedRotation(Gadget):
    """exp(-i·angles[address]·P/2) on `target`, where P is Y or Z, for one rotation an address.

    CNOTs in Gray-code order put each parity of the address on the target in turn.
    """

    bits: int = field(validator=at_least(0))
    axis: Literal["y", "z"] = field(validator=validators.in_(("y", "z")))
    angles: tuple[float, ...] | None = field(default=None, converter=_to_angles, metadata=DATA, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.angles is not None and len(self.angles) != 1 << self.bits:
            raise ValueError(f"{self.bits} address qubits need {1 << self.bits} angles, not {len(self.angles)}.")

    def registers(self) -> dict[str, int]:
        return {"address": self.bits, "target": 1}

    def build(self, c: Builder, address: Wires, target: Wires) -> None:
        turns = _walsh_coefficients(self.angles).tolist() if self.angles else None
        with c.compute() as axis:
            if self.axis == "y":
                c.sdg(target)
                c.h(target)
        for index in c.each(1 << self.bits):
            c.rz(target, turns[index ^ index >> 1] if turns else None)
            if address:
                c.cx(address[min((index ^ index + 1).bit_length(), self.bits) - 1], target)
        c.undo(axis)

    def amplitudes(self, address: int, target: int) -> Amplitudes:
        half = (self.angles[address] if self.angles else 0) / 2 * (-1) ** target
        if self.axis == "z":
            return [({}, exp(-1j * half))]
        return [({}, cos(half)), ({"target": 1 - target}, sin(half))]


@frozen
class ArbitraryState(Gadget):
    """Takes |0⟩ to `state`, normalised, one qubit at a time from the highest.

    Amplitudes that are real and not negative take 2^bits - 1 rotations. With `has_phases` it is twice that.
    """

    bits: int = field(validator=at_least(0))
    state: tuple[complex, ...] | None = field(default=None, converter=_to_state, metadata=DATA, repr=False)
    has_phases: bool = False
    clean = ("target",)

    def __attrs_post_init__(self) -> None:
        if self.state is None:
            return
        if len(self.state) != 1 << self.bits or not 0 < np.linalg.norm(self.state) < np.inf:
            raise ValueError(f"A state of {self.bits} qubits needs {1 << self.bits} finite amplitudes, not all zero.")
        if not self.has_phases and any(amplitude != abs(amplitude) for amplitude in self.state):
            raise ValueError("Negative or complex amplitudes need has_phases=True.")

    def registers(self) -> dict[str, int]:
        return {"target": self.bits}

    def build(self, c: Builder, target: Wires) -> None:
        for done in range(self.bits):
            place = self.bits - 1 - done
            tilts = turns = None
            if self.state:
                halves = np.array(self.state).reshape(1 << done, 2, -1)
                sizes, phases = np.linalg.norm(halves, axis=2), np.angle(halves).mean(axis=2)
                tilts, turns = 2 * np.arctan2(sizes[:, 1], sizes[:, 0]), phases[:, 1] - phases[:, 0]
            c.call(MultiplexedRotation(done, "y", tilts), address=target[place + 1 :], target=target[place])
            if self.has_phases:
                c.call(MultiplexedRotation(done, "z", turns), address=target[place + 1 :], target=target[place])
        if self.has_phases:
            c.global_phase(float(np.angle(self.state).mean()) if self.state else None)

    def amplitudes(self, target: int) -> Amplitudes:
        state = np.array(self.state)
        return [({"target": value}, amplitude) for value, amplitude in enumerate(state / np.linalg.norm(state))]

    def paper(self) -> Price:
        return Price(rotations=(2 << self.bits) - 2, source=f"{prices.TFERMION}, table 2")
