"""Reads a segment's own operations one level at a time, so that its block follows from those of its factors.

A series has far too many ancillas for one state vector. But each factor has ancillas of its own, which nothing else
touches, so they can be projected on |0⟩ as soon as the factor ends. Every such premise is checked on the operations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from math import sqrt
from random import Random
from typing import NamedTuple

import numpy as np

from tledger.algorithms.core.loaded import FaultyCircuit, Matrix
from tledger.counting.flatten import Expansion, FlatCircuit
from tledger.counting.simulation import DirtyAncilla
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.gates import run_circuit
from tledger.gadgets.core import Gadget, Wires
from tledger.gadgets.core.operations import Call, Free, Gate, Operation, inverse

ROUNDING = 1e-11
"""Amplitudes that differ by less are equal."""

_NEGLIGIBLE = 2e-15
_RANDOM_REFLECTIONS = 32


def require(holds: object, fault: str) -> None:
    if not holds:
        raise FaultyCircuit(fault)


@contextmanager
def clean_ancillas() -> Iterator[None]:
    try:
        yield
    except DirtyAncilla as error:
        raise FaultyCircuit(str(error)) from error


def wires_of(call: Call) -> dict[str, list[int]]:
    return {name: list(wires) for name, wires in zip(call.gadget.widths, call.wires, strict=True)}


def touched(operations: Iterable[Gate | Free]) -> set[int]:
    return {qubit for gate in operations if isinstance(gate, Gate) for qubit in gate.qubits}


class Parts(NamedTuple):
    """A gadget as gates, an unbroken run of calls, and more gates."""

    before: list[Gate | Free]
    calls: list[Call]
    after: list[Gate | Free]
    qubits: int

    @classmethod
    def of(cls, gadget: Gadget, *children: Gadget) -> "Parts":
        before: list[Gate | Free] = []
        after: list[Gate | Free] = []
        calls: list[Call] = []
        expansion = Expansion(gadget, keep=lambda call: call.gadget in children)
        for operation in expansion:
            if isinstance(operation, Call):
                require(not touched(after), f"{gadget} has gates between its calls to {children[0]}.")
                calls.append(operation)
                after.clear()
            else:
                (after if calls else before).append(operation)
        require(calls, f"{gadget} never calls {children[0]}.")
        return cls(before, calls, after, expansion.qubits)


def _run_narrow(operations: Iterable[Operation], wires: Sequence[int], state: int) -> dict[int, complex]:
    """Runs gates that touch only these wires. Bit i of a state is the i-th of them.

    The sparse simulator loses a rotation by 1e-5 or less, and the padding of a series can be that small.
    """
    place, amplitudes = {wire: index for index, wire in enumerate(wires)}, {state: 1 + 0j}
    gates = (
        gate._replace(qubits=tuple(place[wire] for wire in gate.qubits))
        for gate in operations
        if isinstance(gate, Gate)
    )
    for spreads, stretch in groupby(gates, lambda gate: gate.name == "h"):
        if not spreads:
            states = BasisStates(len(amplitudes), len(wires), Random(0))
            states.write(range(len(wires)), list(amplitudes))
            for gate in stretch:
                states.apply(gate)
            turned = states.phases() * list(amplitudes.values())
            amplitudes = dict(zip(states.read(range(len(wires))), turned.tolist(), strict=True))
            continue
        for gate in stretch:
            bit, sums = 1 << gate.qubits[0], defaultdict[int, complex](complex)
            for basis, amplitude in amplitudes.items():
                sums[basis & ~bit] += amplitude
                sums[basis | bit] += -amplitude if basis & bit else amplitude
            amplitudes = {basis: total / sqrt(2) for basis, total in sums.items() if abs(total) > _NEGLIGIBLE}
    return amplitudes


def order_weights(series: Gadget, parts: Parts, unary: Wires, private: Wires, direction: int) -> Matrix:
    """For each k, the amplitude with which a series applies its first k factors, from the gates around them.

    `unary` holds the factors' controls, and `private` the ancillas that the factors must have to themselves.
    """
    own = dict(series.own_wires())
    turned = touched(parts.before + parts.after) | {*unary}
    require(turned <= {*own["direction"], *own["ancilla"]}, f"{series} acts on the system outside its factors.")
    require(
        len({*private}) == len(private) and {*private} <= {*own["ancilla"]} - turned,
        f"The factors of {series} do not each have ancillas of their own.",
    )
    wires = list(dict.fromkeys([*own["direction"], *unary, *sorted(turned)]))
    require(wires[1 : 1 + len(unary)] == list(unary), f"The factors of {series} share a control.")
    backwards = [inverse(gate) for gate in reversed(parts.after) if isinstance(gate, Gate)]
    kets = _run_narrow(parts.before, wires, direction)
    bras = _run_narrow(backwards, wires, direction)
    weights = np.zeros(len(unary) + 1, dtype=complex)
    for state, ket in kets.items():
        controls, weight = state >> 1 & (1 << len(unary)) - 1, ket * bras.get(state, 0).conjugate()
        if state & 1 == direction and not controls & controls + 1:
            weights[controls.bit_length()] += weight
        else:
            require(abs(ket) < ROUNDING, f"{series} turns `direction`, or prepares an order that is not in unary.")
    return weights


def _check_reflection(segment: Gadget, operations: Sequence[Gate | Free], qubits: int) -> complex:
    """The phase p for which these gates are p·(2|0⟩⟨0| - 1) on `ancilla`. Each qubit is tried alone too."""
    rng, ancilla = Random(0), dict(segment.own_wires())["ancilla"]
    others = (1 << segment.width) - 1 ^ ((1 << len(ancilla)) - 1) << ancilla.start
    values = [0] * _RANDOM_REFLECTIONS + [1 << place for place in range(len(ancilla))] + [(1 << len(ancilla)) - 1]
    values += [rng.getrandbits(len(ancilla)) for _ in range(_RANDOM_REFLECTIONS)]
    inputs = [value << ancilla.start | rng.getrandbits(segment.width) & others for value in values]
    fault = f"{segment} does not reflect its {len(ancilla)} ancillas about |0⟩."
    require(all(not isinstance(gate, Gate) or gate.name != "h" for gate in operations), fault)
    outputs = run_circuit(FlatCircuit(list(operations), {"all": range(segment.width)}, qubits, 0, True), inputs, rng)
    found = np.array([output.get(state, 0) for state, output in zip(inputs, outputs, strict=True)])
    require(np.abs(found - [-found[0] if value else found[0] for value in values]).max() < ROUNDING, fault)
    return complex(found[0])


def amplification(segment: Gadget, series: Gadget, last: Gadget | None = None) -> Callable[[Matrix], Matrix]:
    """What takes the block B of `series` to that of the segment, short of its call to `last`.

    The segment must call W and W† in turn, with a reflection between them. Then the state is always W|0⟩·a + |0⟩·b,
    or the same with W†, for two matrices a and b.
    """
    expected, own = (series, series.adjoint()), {name: list(wires) for name, wires in segment.own_wires()}
    expansion = Expansion(segment, keep=lambda call: call.gadget in (*expected, last))
    calls: list[Call] = []
    between: list[list[Gate | Free]] = [[]]
    for operation in expansion:
        if isinstance(operation, Call):
            wires = wires_of(operation)
            require(
                all(given == own.get(name, []) for name, given in wires.items()),
                f"{segment} calls {operation.gadget} on the wrong qubits.",
            )
            calls.append(operation)
            between.append([])
        else:
            between[-1].append(operation)
    if last:
        require(calls and calls.pop().gadget == last, f"{segment} does not end with {last}.")
    require(
        calls and all(call.gadget == expected[turn % 2] for turn, call in enumerate(calls)),
        f"{segment} does not call {series} and its inverse in turn.",
    )
    outside = [gate for gates in (between[0], *between[len(calls) :]) for gate in gates if isinstance(gate, Gate)]
    require(not touched(outside), f"{segment} has gates outside its amplification.")
    phase = np.exp(1j * sum(gate.angle or 0 for gate in outside))
    for gates in between[1 : len(calls)]:
        phase *= _check_reflection(segment, gates, expansion.qubits)

    def amplify(block: Matrix) -> Matrix:
        moved, still = np.eye(len(block), dtype=complex), np.zeros_like(block)
        for _ in calls[1:]:
            moved, still, block = 2 * block @ moved + still, -moved, block.conj().T
        return np.asarray(phase * (block @ moved + still))

    return amplify


def reflection_stand_in(segment: Gadget) -> str:
    return f"the reflection of {segment.widths['ancilla']:,} ancillas, checked on each alone and on random values"
