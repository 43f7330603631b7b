"""A flat circuit in Cirq."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import cirq
import numpy as np
import sympy

from tledger.counting.flatten import FlatCircuit
from tledger.counting.tally import Tally

_GATES: dict[str, Any] = {
    "x": cirq.X,
    "y": cirq.Y,
    "z": cirq.Z,
    "h": cirq.H,
    "s": cirq.S,
    "sdg": cirq.S**-1,
    "t": cirq.T,
    "tdg": cirq.T**-1,
    "cx": cirq.CNOT,
    "cz": cirq.CZ,
    "swap": cirq.SWAP,
    "ccx": cirq.TOFFOLI,
    "and": cirq.TOFFOLI,
    "cswap": cirq.FREDKIN,
}


def cirq_operations(circuit: FlatCircuit) -> Iterator[cirq.Operation]:
    """Qubit i is `LineQubit(i)`. An And is a Toffoli, and its erasure a measurement with its fix-up."""
    line = cirq.LineQubit.range(circuit.qubits)
    plain = cache(lambda name, numbers: _GATES[name].on(*(line[number] for number in numbers)))
    for index, (name, numbers, angle, bits) in enumerate(circuit.gates):
        qubits = [line[number] for number in numbers]
        if name in ("unand", "measure_x"):
            key = f"m{bits[0]}" if bits else f"erase{index}"
            yield plain("h", numbers[-1:])
            yield cirq.measure(qubits[-1], key=key)
            yield plain("x", numbers[-1:]).with_classical_controls(key)
            if name == "unand":
                yield plain("cz", numbers[:2]).with_classical_controls(key)
        elif name == "rz":
            yield cirq.rz(sympy.Symbol("theta") if angle is None else angle).on(*qubits)
        elif name == "global_phase":
            if angle is not None:
                yield cirq.global_phase_operation(np.exp(1j * angle))
        elif bits:
            # These gates are their own inverses, so once for each set bit is once if their parity is odd.
            yield from (_GATES[name].on(*qubits).with_classical_controls(f"m{bit}") for bit in bits)
        else:
            yield plain(name, numbers)


def to_cirq(circuit: FlatCircuit) -> cirq.Circuit:
    return cirq.Circuit(cirq_operations(circuit))


def tally_cirq(circuit: cirq.OP_TREE) -> Tally:
    gates = [operation.gate for operation in cirq.flatten_to_ops(circuit)]
    return Tally(
        sum(isinstance(gate, cirq.CCXPowGate | cirq.CSwapGate) for gate in gates),
        sum(type(gate) is cirq.ZPowGate and abs(gate.exponent) == 0.25 for gate in gates),
        sum(isinstance(gate, cirq.Rz) for gate in gates),
    )
