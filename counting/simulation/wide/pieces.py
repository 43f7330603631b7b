"""Stretches of gates with no Hadamard, run on the basis states that reach them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.counting.flatten import flatten
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.errors import CannotSimulate, FaultyCircuit
from tledger.gadgets.core import CircuitTooLarge, Gadget
from tledger.gadgets.core.operations import Free, Gate

_SAME_PHASE = 1e-11
_MEASURED_RUNS = 8


def mask_of(qubits: Iterable[int]) -> int:
    return sum(1 << qubit for qubit in qubits)


class Bits:
    """Some bits of an integer, read and written as a number of their own."""

    def __init__(self, places: Sequence[int]) -> None:
        self.mask = mask_of(places)
        starts = [index for index, place in enumerate(places) if not index or place != places[index - 1] + 1]
        ends = [*starts[1:], len(places)]
        self._runs = [(places[start], (1 << end - start) - 1, start) for start, end in zip(starts, ends, strict=False)]

    def read(self, word: int) -> int:
        value = 0
        for place, mask, start in self._runs:
            value |= (word >> place & mask) << start
        return value

    def spread(self, value: int) -> int:
        word = 0
        for place, mask, start in self._runs:
            word |= (value >> start & mask) << place
        return word


@dataclass(frozen=True)
class Piece:
    """Gates on `qubits` qubits, of which the first `width` are given and the others are ancillas."""

    name: str
    operations: Sequence[Gate | Free]
    width: int
    qubits: int

    @classmethod
    def of(cls, gadget: Gadget) -> "Piece":
        try:
            circuit = flatten(gadget)
        except CircuitTooLarge as error:
            raise CannotSimulate(str(error)) from error
        if not circuit.has_data:
            raise CannotSimulate(f"{gadget} was built from sizes alone. It can be counted, but not simulated.")
        return cls(str(gadget), circuit.operations, gadget.width, circuit.qubits)

    @cached_property
    def touched(self) -> list[int]:
        used = {wire for step in self.operations for wire in (step.qubits if isinstance(step, Gate) else step.wires)}
        return sorted(wire for wire in used if wire < self.width)

    @cached_property
    def _measures(self) -> bool:
        return any(isinstance(step, Gate) and step.bits for step in self.operations)

    def run(self, inputs: Sequence[int], rng: Random) -> tuple[list[int], NDArray[np.complex128]]:
        """Each input's output and phase. They must be the same for several draws of any measurement's outcomes."""
        runs = _MEASURED_RUNS if self._measures else 1
        states = BasisStates(runs * len(inputs), self.qubits, rng)
        states.write(range(self.width), list(inputs) * runs)
        try:
            for operation in self.operations:
                states.apply(operation)
        except KeyError as error:
            raise CannotSimulate(f"{self.name} uses a measurement's outcome across a Hadamard or a call.") from error
        outputs, phases = states.read(range(self.width)), states.phases().reshape(runs, -1)
        if outputs != outputs[: len(inputs)] * runs or np.abs(phases - phases[0]).max(initial=0) > _SAME_PHASE:
            raise FaultyCircuit(f"What {self.name} does depends on the outcomes of its measurements.")
        return outputs[: len(inputs)], phases[0]

    def shared_effects(
        self, groups: Sequence[Sequence[int]], sampled: int, rng: Random, claim: str, turns: Sequence[float] = ()
    ) -> list[tuple[int, complex]]:
        """For each group of inputs, which differ in the bits `sampled`, the bits flipped and the phase that all share.

        The sampled bits must come back as they were, unless they hold a catalyst: a product of |0⟩ + exp(i·turn)|1⟩,
        with one of `turns` for each. Then the phase is the one that the catalyst kicks back.
        """
        inputs = [value for group in groups for value in group]
        outputs, phases = self.run(inputs, rng)
        places = [place for place in range(self.width) if sampled >> place & 1]
        if turns:
            phases = phases * np.exp(1j * (_bits(inputs, places) - _bits(outputs, places)) @ np.array(turns))
        flips = [(value ^ output) & ~(sampled if turns else 0) for value, output in zip(inputs, outputs, strict=True)]
        effects, start = [], 0
        for group in groups:
            end = start + len(group)
            differ = len(set(flips[start:end])) > 1 or np.abs(phases[start:end] - phases[start]).max() > _SAME_PHASE
            if differ or flips[start] & sampled:
                raise FaultyCircuit(f"The gates of {self.name} do not {claim}.")
            effects.append((flips[start], complex(phases[start])))
            start = end
        return effects


def _bits(values: Sequence[int], places: Sequence[int]) -> NDArray[np.int8]:
    size = places[-1] // 8 + 1
    data = b"".join((value % (1 << 8 * size)).to_bytes(size, "little") for value in values)
    packed = np.frombuffer(data, dtype=np.uint8).reshape(-1, size)
    return np.unpackbits(packed, axis=1, bitorder="little")[:, places].astype(np.int8)


def nonzero_samples(bits: int, rng: Random) -> list[int]:
    """Values that tell a test for zero from one that misses a bit or has one the wrong way round."""
    full = (1 << bits) - 1
    singles = [1 << place for place in range(bits)]
    values = [full, *singles, *(full ^ single for single in singles), *(rng.getrandbits(bits) for _ in range(8))]
    return [value for value in dict.fromkeys(values) if value]
