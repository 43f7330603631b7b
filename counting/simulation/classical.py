"""Simulation of circuits that map basis states to basis states, with phases, at any width."""

from collections.abc import Sequence
from math import pi
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.counting.simulation.errors import CannotSimulate, DirtyAncilla
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.fields import lacks_data
from tledger.gadgets.core.operations import Allocate, Call, Free, Gate, Step, Wires

_PHASES = {"s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}


class BasisStates:
    """Many basis states at once. A qubit is one integer, which holds its value in each state as a bit.

    Each state draws its own measurement outcomes.
    """

    def __init__(self, count: int, qubits: int, rng: Random) -> None:
        self.count = count
        self.angles = np.zeros(count)
        self._all = (1 << count) - 1
        self._rows = [0] * qubits
        self._negative = 0
        self._outcomes: dict[int, int] = {}
        self._rng = rng
        self._steps: dict[Gadget, tuple[list[Step], int]] = {}

    def read(self, wires: Wires) -> list[int]:
        return _transpose([self._rows[wire] for wire in wires], self.count)

    def write(self, wires: Wires, values: Sequence[int]) -> None:
        for wire, row in zip(wires, _transpose(values, len(wires)), strict=True):
            self._rows[wire] = row

    def phases(self) -> NDArray[np.complex128]:
        return np.exp(1j * self.angles) * (1 - 2.0 * self._unpack(self._negative))

    def _unpack(self, row: int) -> NDArray[np.uint8]:
        return _bit_matrix([row], self.count)[0]

    def run(self, gadget: Gadget, wires: Wires) -> None:
        """Applies every gate of a gadget. That is several times quicker than writing them out first."""
        if (known := self._steps.get(gadget)) is None:
            if lacks_data(gadget):
                raise CannotSimulate(f"{gadget} was built from sizes alone. It can be counted, but not simulated.")
            steps = gadget.operations(folded=False)
            known = self._steps[gadget] = steps, sum(len(step.wires) for step, _ in steps if isinstance(step, Allocate))
        (steps, ancillas), outer, outcomes = known, self._rows, self._outcomes
        self._rows, self._outcomes = [outer[wire] for wire in wires] + [0] * ancillas, {}
        for step, _ in steps:
            if isinstance(step, Call):
                self.run(step.gadget, [wire for register in step.wires for wire in register])
            elif not isinstance(step, Allocate):
                self.apply(step)
        if any(self._rows[len(wires) :]):
            raise DirtyAncilla(f"{gadget} left an ancilla that was not in |0⟩.")
        for wire, row in zip(wires, self._rows, strict=False):
            outer[wire] = row
        self._rows, self._outcomes = outer, outcomes

    def apply(self, operation: Gate | Free) -> None:
        rows = self._rows
        if isinstance(operation, Free):
            if any(rows[wire] for wire in operation.wires):
                raise DirtyAncilla("An ancilla was freed while not in |0⟩.")
            return
        name, q, angle, bits = operation
        active = self._all
        if bits and name != "measure_x":
            active = 0
            for bit in bits:
                active ^= self._outcomes[bit]
        if name == "cx":
            rows[q[1]] ^= rows[q[0]] & active
        elif name == "x":
            rows[q[0]] ^= active
        elif name in ("and", "unand", "ccx"):
            if name == "and" and rows[q[2]]:
                raise DirtyAncilla("The target of an And was not in |0⟩.")
            rows[q[2]] ^= rows[q[0]] & rows[q[1]]
            if name == "unand" and rows[q[2]]:
                raise DirtyAncilla("An And was erased that no longer held the AND of its controls.")
        elif name in ("z", "cz"):
            self._negative ^= rows[q[0]] & rows[q[-1]] & active
        elif name in ("swap", "cswap"):
            differing = (rows[q[-1]] ^ rows[q[-2]]) & (rows[q[0]] if name == "cswap" else active)
            rows[q[-1]] ^= differing
            rows[q[-2]] ^= differing
        elif name == "measure_x":
            self._outcomes[bits[0]] = outcome = self._rng.getrandbits(self.count)
            self._negative ^= rows[q[0]] & outcome
            rows[q[0]] = 0
        elif name == "y":
            self._negative ^= rows[q[0]]
            rows[q[0]] ^= active
            self.angles += pi / 2
        elif name in _PHASES:
            self.angles += _PHASES[name] * self._unpack(rows[q[0]])
        elif angle is None:
            raise CannotSimulate(f"A {name} gate cannot be run on basis states alone.")
        else:
            self.angles += angle * (self._unpack(rows[q[0]]) - 0.5) if name == "rz" else angle


def _bit_matrix(values: Sequence[int], width: int) -> NDArray[np.uint8]:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(value.to_bytes(size, "little") for value in values), dtype=np.uint8)
    return np.unpackbits(packed.reshape(len(values), size), axis=1, count=width, bitorder="little")


def _transpose(values: Sequence[int], width: int) -> list[int]:
    if not values or not width:
        return [0] * width
    columns = np.packbits(_bit_matrix(values, width).T, axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in columns]
