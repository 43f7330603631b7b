"""A gadget's block, from its gates, at the widths that are counted.

The state is sparse, and three things keep it small. A Hadamard gate waits until its qubit is next used, and a qubit is
projected on |0⟩ as soon as it is no longer used. A uniform register that is only compared stays a few intervals. The
phase gradient stays out of the state. None of this is an approximation, provided that the gates which touch an
interval or the gradient do on all its values what they do on those that are sampled.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tledger.counting.simulation.errors import CannotSimulate
from tledger.counting.simulation.gates import pack
from tledger.counting.simulation.wide.pieces import Bits, Piece
from tledger.counting.simulation.wide.stand_ins import COMPARERS, StandIns
from tledger.counting.simulation.wide.state import LABEL, MOST_TERMS, Frame, Terms
from tledger.gadgets.controls import Reflection
from tledger.gadgets.core import CircuitTooLarge, Gadget, Inverse
from tledger.gadgets.core.fields import lacks_data
from tledger.gadgets.core.operations import Allocate, Call, Free, Gate, Operation
from tledger.gadgets.rotations import PhaseGradient

_MOST_STATES = 1024
_COUPLED = 1e-13
"""An entry of a block below this is rounding."""


class WideBlock(NamedTuple):
    states: tuple[int, ...]
    matrix: NDArray[np.complex128]
    stand_ins: tuple[str, ...]


class _Level(NamedTuple):
    """A gadget's own operations, and what is found anywhere below them."""

    operations: list[Operation]
    has_hadamard: bool
    has_stand_in: bool


def wires_of(operation: Operation) -> Sequence[int]:
    if isinstance(operation, Call):
        return [wire for wires in operation.wires for wire in wires]
    return operation.qubits if isinstance(operation, Gate) else operation.wires


def is_hadamard(operation: Operation) -> bool:
    return isinstance(operation, Gate) and operation.name == "h"


def _forward(gadget: Gadget) -> Gadget:
    return gadget.forward if isinstance(gadget, Inverse) else gadget


class WideSimulator:
    """Runs gadgets between their `setup` and its inverse. It keeps their gates, so use one for related runs.

    It raises `FaultyCircuit` or `DirtyAncilla` at a fault, and `CannotSimulate` beyond `most_terms` amplitudes.
    """

    def __init__(self, setup: Gadget | None = None, *, seed: int = 0, most_terms: int = MOST_TERMS) -> None:
        self.setup, self.rng, self.most_terms = setup, Random(seed), most_terms
        self.work = 0
        """The amplitudes that have been handled, by which a caller can foresee the time of more runs."""
        self._levels: dict[Gadget, _Level] = {}
        self._pieces: dict[Gadget, Piece] = {}
        self._frame = Frame(most_terms)
        self._parts = StandIns(self._frame, self.rng)

    @property
    def stand_ins(self) -> tuple[str, ...]:
        """The parts that have run on samples of a wide register, each as a short phrase."""
        return tuple(self._parts.used)

    def block(
        self,
        gadget: Gadget,
        states: Sequence[int],
        *,
        fixed: Mapping[str, int] | None = None,
        follow: bool = True,
        operations: Sequence[Operation] | None = None,
    ) -> WideBlock:
        """The matrix on these basis states of `system`, and with `follow` on all that they are coupled to, after them.

        Bit i of a state is qubit i. The other registers are at their `fixed` values, or zero, before and after.
        """
        columns: dict[int, Terms] = {}
        new = list(dict.fromkeys(map(int, states)))
        while new:
            if (count := len(columns) + len(new)) > _MOST_STATES:
                raise CannotSimulate(
                    f"{gadget} acts on {count:,} basis states or more, and at most {_MOST_STATES:,} can be simulated."
                )
            images = self.apply(gadget, [{state: 1} for state in new], fixed=fixed, operations=operations)
            columns |= zip(new, images, strict=True)
            reached = {row for state in new for row, entry in columns[state].items() if abs(entry) > _COUPLED}
            new = sorted(reached - columns.keys()) if follow else []
        matrix = np.array([[column.get(row, 0) for column in columns.values()] for row in columns], dtype=complex)
        return WideBlock(tuple(columns), matrix, self.stand_ins)

    def apply(
        self,
        gadget: Gadget,
        vectors: Sequence[Mapping[int, complex]],
        *,
        fixed: Mapping[str, int] | None = None,
        operations: Sequence[Operation] | None = None,
    ) -> list[Terms]:
        """The block times each of some vectors, which are amplitudes by basis state of `system`.

        `operations` are run on the gadget's wires in place of its own.
        """
        frame = self._frame = self._parts.frame = Frame(self.most_terms)
        wires, qubits = dict(gadget.own_wires()), [frame.take() for _ in range(gadget.width)]
        system, background = Bits([qubits[wire] for wire in wires["system"]]), pack(gadget, fixed or {})
        before: list[Operation] = [Gate("x", (wire,)) for wire in range(gadget.width) if background >> wire & 1]
        after = list(before)
        if self.setup:
            prepared = tuple(wires[name] for name in self.setup.widths)
            before.append(Call(self.setup, prepared))
            after.append(Call(self.setup.adjoint(), prepared))
        terms: Terms = {}
        for label, vector in enumerate(vectors):
            for state, amplitude in vector.items():
                pack(gadget, {"system": state})
                terms[system.spread(state) | label] = amplitude
        closing = {qubit for wire, qubit in enumerate(qubits) if wire not in wires["system"]}
        operations = self.level(gadget).operations if operations is None else operations
        terms = self._run(terms, str(gadget), [*before, *operations, *after], qubits, closing)
        results: list[Terms] = [{} for _ in vectors]
        for key, amplitude in frame.settle(terms, [qubits[wire] for wire in wires["system"]]).items():
            results[key & LABEL][system.read(key)] = amplitude
        return results

    def level(self, gadget: Gadget) -> _Level:
        if (level := self._levels.get(gadget)) is None:
            if lacks_data(gadget):
                raise CannotSimulate(f"{gadget} was built from sizes alone. It can be counted, but not simulated.")
            try:
                operations = [operation for operation, _ in gadget.operations(folded=False)]
            except CircuitTooLarge as error:
                raise CannotSimulate(f"{gadget} cannot be written out. {error}") from error
            below = [self.level(operation.gadget) for operation in operations if isinstance(operation, Call)]
            level = self._levels[gadget] = _Level(
                operations,
                any(map(is_hadamard, operations)) or any(child.has_hadamard for child in below),
                isinstance(_forward(gadget), (*COMPARERS, Reflection)) or any(child.has_stand_in for child in below),
            )
        return level

    def piece(self, gadget: Gadget) -> Piece:
        if (piece := self._pieces.get(gadget)) is None:
            piece = self._pieces[gadget] = Piece.of(gadget)
        return piece

    def _run(
        self, terms: Terms, name: str, operations: Sequence[Operation], qubits: Sequence[int], closing: Collection[int]
    ) -> Terms:
        """Runs one level. The qubits in `closing` are not used after it, and are projected on |0⟩ when it is done."""
        frame, place = self._frame, dict(enumerate(qubits))
        for stretch, done in _schedule(operations, {wire for wire, qubit in place.items() if qubit in closing}):
            frame.part = name
            self.work += len(terms)
            first, ending = stretch[0] if stretch else None, [place[wire] for wire in done]
            if isinstance(first, Call):
                terms = self._call(terms, first.gadget, [place[wire] for wire in wires_of(first)], ending)
                continue
            if first and is_hadamard(first):
                for gate in stretch:
                    frame.hadamard(place[wires_of(gate)[0]])
            elif stretch:
                terms = self._gates(terms, name, stretch, place, len(qubits))
            terms = self._project(terms, ending)
        return terms

    def _project(self, terms: Terms, qubits: Sequence[int]) -> Terms:
        if not qubits:
            return terms
        if self._frame.catalyst.keys() & qubits:
            raise CannotSimulate(f"{self._frame.part} leaves a phase gradient behind. Prepare it in the setup.")
        return self._frame.locally(terms, qubits, lambda local: self._frame.project(local, qubits))

    def _gates(self, terms: Terms, name: str, stretch: Sequence[Operation], place: dict[int, int], width: int) -> Terms:
        """A gadget's own gates. Ancillas that live and die within the stretch never enter the keys."""
        frame = self._frame
        wires = list(dict.fromkeys(wire for operation in stretch for wire in wires_of(operation)))
        live = {wire: wire in place for wire in wires}
        for operation in stretch:
            if isinstance(operation, Allocate | Free):
                live |= {wire: isinstance(operation, Allocate) for wire in operation.wires if wire >= width}
        kept = sorted(wire for wire in wires if live[wire] or wire in place)
        place |= {wire: frame.take() for wire in kept if wire not in place}
        number = {wire: index for index, wire in enumerate(dict.fromkeys([*kept, *wires]))}
        gates = [
            step._replace(qubits=tuple(number[wire] for wire in step.qubits))
            if isinstance(step, Gate)
            else Free([number[wire] for wire in step.wires])
            for step in stretch
            if isinstance(step, Gate | Free)
        ]
        if gates:
            piece, qubits = Piece(name, gates, len(kept), len(wires)), [place[wire] for wire in kept]
            terms = frame.locally(terms, qubits, lambda local: self._parts.gates(local, piece, qubits))
        frame.give_back([place.pop(wire) for wire in kept if not live[wire]])
        return terms

    def _call(self, terms: Terms, gadget: Gadget, qubits: list[int], closing: list[int]) -> Terms:
        frame, parts, level, forward = self._frame, self._parts, self.level(gadget), _forward(gadget)
        frame.part = str(gadget)
        if isinstance(forward, PhaseGradient):
            run = partial(parts.gradient, piece=self.piece(gadget), qubits=qubits)
        elif not level.has_hadamard and isinstance(forward, (*COMPARERS, Reflection)):
            stand_in = parts.reflect if isinstance(forward, Reflection) else parts.compare
            run = partial(stand_in, gadget=forward, piece=self.piece(gadget), qubits=qubits)
            if isinstance(forward, Reflection):
                # Run alone, each input would spread over all the values that |0⟩⟨0| gives.
                return self._project(run(terms), closing)
        elif level.has_hadamard or (level.has_stand_in and not all(map(frame.is_plain, qubits))):
            run = partial(self._run, name=str(gadget), operations=level.operations, qubits=qubits, closing=closing)
            # A sampler's inputs interfere, and would give far more terms if each were run alone.
            return run(terms) if level.has_hadamard and level.has_stand_in else frame.locally(terms, qubits, run)
        else:
            run = partial(parts.gates, piece=self.piece(gadget), qubits=qubits)
        return self._project(frame.locally(terms, qubits, run), closing)


def _schedule(operations: Sequence[Operation], closing: set[int]) -> Iterator[tuple[list[Operation], list[int]]]:
    """Each call, run of Hadamard gates, and run of other gates, with the closing wires that it is the last to use.

    A closing wire's last Hadamard gate is moved forwards, to just after the wire's previous use.
    """
    last: dict[int, int] = {}
    hoisted: dict[int, list[Operation]] = {}
    stretches: list[list[Operation]] = []
    for operation in reversed(operations):
        wires = [wire for wire in wires_of(operation) if wire in closing and wire not in last]
        if wires and is_hadamard(operation):
            hoisted.setdefault(wires[0], []).append(operation)
            continue
        later = stretches[-1][-1] if stretches else None
        calls = isinstance(operation, Call) or isinstance(later, Call)
        if not later or calls or is_hadamard(operation) != is_hadamard(later):
            stretches.append([])
        stretches[-1].append(operation)
        last |= dict.fromkeys(wires, len(stretches) - 1)
    stretches.append([])
    ends: dict[int, list[int]] = {}
    for wire in sorted(closing):
        ends.setdefault(last.get(wire, len(stretches) - 1), []).append(wire)
    for index in reversed(range(len(stretches))):
        done = ends.get(index, [])
        yield stretches[index][::-1], [wire for wire in done if wire not in hoisted]
        if turned := [wire for wire in done if wire in hoisted]:
            yield [gate for wire in turned for gate in hoisted[wire]], turned
