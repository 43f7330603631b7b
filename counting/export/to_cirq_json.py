"""A circuit in Cirq's JSON, which `cirq.read_json` loads."""

import cirq

from tledger.counting.export.named_circuit import NamedCircuit
from tledger.counting.export.to_cirq import cirq_operations


def to_cirq_json(named: NamedCircuit) -> str:
    """The qubits are `NamedQubit`s such as `target[0]`. One that no gate touches gets an identity, to keep it."""
    qubits = [cirq.NamedQubit(name) for name in named.qubit_names()]
    places: dict[cirq.Qid, cirq.Qid] = dict(zip(cirq.LineQubit.range(len(qubits)), qubits, strict=True))
    used = {number for gate in named.circuit.gates for number in gate.qubits}
    circuit = cirq.Circuit(
        (cirq.I(qubit) for number, qubit in enumerate(qubits) if number not in used),
        (operation.transform_qubits(places) for operation in cirq_operations(named.circuit)),
    )
    return cirq.to_json(circuit, indent=None, separators=(",", ":")) + "\n"
