"""Runs a gadget gate by gate."""

from collections.abc import Mapping, Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.counting.flatten import FlatCircuit, flatten
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.errors import CannotSimulate
from tledger.counting.simulation.sparse import run_sparse
from tledger.gadgets.core import Gadget, Values

_MOST_AMPLITUDES = 2**23


def pack(gadget: Gadget, values: Mapping[str, int]) -> int:
    """The basis state with these registers' values, and zero in the others."""
    for name, value in values.items():
        if name not in gadget.widths:
            raise ValueError(f"{gadget} has no register {name!r}.")
        if not 0 <= value < 1 << gadget.widths[name]:
            raise ValueError(f"{value} does not fit the {gadget.widths[name]} qubits of {gadget}'s register {name!r}.")
    return sum(int(values.get(name, 0)) << wires.start for name, wires in gadget.own_wires())


def unpack(gadget: Gadget, state: int) -> Values:
    return {name: state >> wires.start & ((1 << len(wires)) - 1) for name, wires in gadget.own_wires()}


def run_circuit(circuit: FlatCircuit, inputs: Sequence[int], rng: Random) -> list[dict[int, complex]]:
    """Each input's output state, as amplitudes by basis state."""
    if not circuit.has_data:
        raise CannotSimulate("This circuit was built from sizes alone. It can be counted, but not simulated.")
    if any(gate.angle is None and gate.name in ("rz", "global_phase") for gate in circuit.gates):
        raise CannotSimulate("This circuit has a rotation with no angle. It can be counted, but not simulated.")
    if any(gate.name == "h" for gate in circuit.gates):
        outputs: list[dict[int, complex]] = [{} for _ in inputs]
        for count, (position, state, amplitude) in enumerate(run_sparse(circuit, inputs, rng)):
            if count > _MOST_AMPLITUDES:
                raise CannotSimulate("The output has too many amplitudes to compare. Use a smaller size.")
            outputs[position][state] = amplitude
        return outputs
    states = BasisStates(len(inputs), circuit.qubits, rng)
    wires = range(sum(map(len, circuit.registers.values())))
    states.write(wires, inputs)
    for operation in circuit.operations:
        states.apply(operation)
    return [{state: complex(phase)} for state, phase in zip(states.read(wires), states.phases(), strict=True)]


def simulate(gadget: Gadget, inputs: Sequence[Mapping[str, int]], seed: int = 0) -> list[list[tuple[Values, complex]]]:
    """Each input's output, as (registers' values, amplitude) pairs. Registers left out start at zero.

    Global phases are kept, measurement outcomes are sampled, and an ancilla left dirty raises `DirtyAncilla`.
    """
    outputs = run_circuit(flatten(gadget), [pack(gadget, values) for values in inputs], Random(seed))
    return [[(unpack(gadget, state), amplitude) for state, amplitude in output.items()] for output in outputs]


def block(
    gadget: Gadget,
    registers: str | Sequence[str] = "system",
    *,
    fixed: Mapping[str, int] | None = None,
    states: Sequence[int] | None = None,
    seed: int = 0,
) -> NDArray[np.complex128]:
    """The matrix on some registers, with the others at their `fixed` values, or zero, before and after.

    Bit i of a row's number is qubit i of the registers, the first register lowest. That is the reverse of
    OpenFermion's order. `states` restricts the rows and columns to those numbers.
    """
    wires = dict(gadget.own_wires())
    qubits = [qubit for name in ([registers] if isinstance(registers, str) else registers) for qubit in wires[name]]
    background = pack(gadget, fixed or {})
    inputs = [
        background | sum((state >> place & 1) << qubit for place, qubit in enumerate(qubits))
        for state in map(int, range(1 << len(qubits)) if states is None else states)
    ]
    outputs = run_circuit(flatten(gadget), inputs, Random(seed))
    return np.array([[column.get(row, 0) for column in outputs] for row in inputs], dtype=complex)
