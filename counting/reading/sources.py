"""Chooses the reader for a circuit. No library is imported that the caller has not already loaded."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from tledger.counting.reading.recorder import Recorder


@dataclass(frozen=True)
class Source:
    name: str
    kind: str
    """file or circuit."""
    read: Callable[[Recorder], None]

    def record(self, *, strict: bool = False, flat: bool = False) -> Recorder:
        recorder = Recorder(self.name, strict=strict, flat=flat)
        if flat:  # The caller has seen from the count that it is short enough.
            recorder.most_steps *= 10
        try:
            self.read(recorder)
        except RecursionError:
            raise recorder.refuse("The circuit is nested too deeply to be read.") from None
        return recorder


def text_source(text: str, name: str) -> Source:
    """The content decides between OpenQASM and JSON, whatever the file is called."""
    if text.lstrip()[:1] in ("{", "[", '"') or ('"cirq_type"' in text and ";" not in text):
        from tledger.counting.reading.cirq_circuits import read_cirq_json

        return Source(name, "file", partial(read_cirq_json, text))
    from tledger.counting.reading.qasm.program import read_qasm

    return Source(name, "file", partial(read_qasm, text))


def is_instance(value: object, module: str, *classes: str) -> bool:
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in classes))


def object_source(circuit: Any) -> Source | None:
    """None unless it is Cirq's or Qiskit's."""
    if is_instance(circuit, "cirq", "AbstractCircuit", "Moment", "Operation", "Gate"):
        from tledger.counting.reading.cirq_circuits import read_cirq

        whole = circuit.unfreeze(copy=False) if is_instance(circuit, "cirq", "AbstractCircuit") else circuit
        return Source("Cirq circuit", "circuit", partial(read_cirq, whole))
    if is_instance(circuit, "qiskit.circuit", "QuantumCircuit", "Operation"):
        from tledger.counting.reading.qiskit_circuits import read_qiskit

        return Source("Qiskit circuit", "circuit", partial(read_qiskit, circuit))
    return None
