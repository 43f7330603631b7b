"""A Qiskit circuit. Only a caller who holds one imports this module, so Qiskit need not be installed."""

from functools import partial
from math import nan
from typing import Any

from qiskit import circuit as qiskit
from qiskit.quantum_info import Clifford, Operator

from tledger.counting.reading.recorder import MAX_PASSES, Recorder
from tledger.gadgets.interop.named_gates import NAMED_GATES

_FREE = (qiskit.Measure, qiskit.Reset)
_NO_GATES = (qiskit.Barrier, qiskit.Delay, qiskit.Store)


def read_qiskit(source: Any, recorder: Recorder) -> None:
    """Takes a circuit or one instruction."""
    reader = _Reader(recorder)
    recorder.qubits = source.num_qubits
    if isinstance(source, qiskit.QuantumCircuit):
        recorder.most_steps += 2 * len(source.data)
        reader.circuit(source, 0, numbered=True)
    else:
        reader.operation(source, 0)


def _angle(value: Any) -> float:
    return nan if getattr(value, "parameters", None) else float(value)


def _matrix(operation: Any) -> Any:
    return Operator(operation).reverse_qargs().data


class _Reader:
    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self._held: list[Any] = []
        """Operations that are known by their ids, which must not be used again."""

    def circuit(self, circuit: Any, controls: int, numbered: bool = False) -> None:
        if controls and (phase := _angle(circuit.global_phase)):
            self._named("gphase", (phase,), controls)
        for index, instruction in enumerate(circuit.data):
            if numbered:
                self.recorder.place = f"instruction {index}"
            self.operation(instruction.operation, controls)

    def _named(self, name: str, angles: tuple[float, ...], controls: int, **others: Any) -> None:
        gate, key = NAMED_GATES[name], (name, tuple(angle if angle == angle else None for angle in angles))
        self.recorder.gate(name, key, gate.qubits, partial(gate.turns, *angles), controls=controls, **others)

    def operation(self, operation: Any, controls: int, power: float = 1) -> None:
        recorder, name = self.recorder, "gphase" if operation.name == "global_phase" else operation.name
        recorder.step()
        # A user's gate may have a standard gate's name, and is counted as it is defined.
        home = getattr(operation, "base_class", type(operation)).__module__
        if name in NAMED_GATES and home.startswith("qiskit.circuit.library.standard_gates"):
            angles = tuple(map(_angle, operation.params))
            matrix = partial(_matrix, operation) if all(angle == angle for angle in angles) else None
            self._named(name, angles, controls, power=power, matrix=matrix)
        elif isinstance(operation, _NO_GATES):
            pass
        elif isinstance(operation, (*_FREE, Clifford)) and not controls and not power % 1:
            recorder.free(name)
        elif isinstance(operation, qiskit.AnnotatedOperation):
            for modifier in operation.modifiers:
                controls += getattr(modifier, "num_ctrl_qubits", 0)
                power *= getattr(modifier, "power", 1)
            self.operation(operation.base_op, controls, power)
        elif _is_plainly_controlled(operation):
            self.operation(operation.base_gate, controls + operation.num_ctrl_qubits, power)
        elif isinstance(operation, qiskit.BreakLoopOp | qiskit.ContinueLoopOp):
            recorder.remark("exit")
        elif isinstance(operation, qiskit.ControlFlowOp):
            self._control_flow(operation)
        else:
            self._held.append(operation)
            body = partial(self._definition, operation, controls)
            recorder.call(name, (id(operation), controls), body, recorder.repeats(name, power))

    def _definition(self, operation: Any, controls: int) -> None:
        try:
            definition = getattr(operation, "definition", None)
        except Exception as error:
            raise self.recorder.refuse(f"Qiskit could not define `{operation.name}`: {error!r:.200}") from error
        if definition is None:
            raise self.recorder.refuse(f"The gate `{operation.name}` has no definition, so its cost is not known.")
        self.circuit(definition, controls)

    def _control_flow(self, operation: Any) -> None:
        recorder, name = self.recorder, f"{operation.name}, {self.recorder.place}"
        if isinstance(operation, qiskit.ForLoopOp):
            indices, variable, body = operation.params
            if variable in body.parameters and len(indices) <= MAX_PASSES:
                for index in indices:
                    recorder.call(name, None, partial(self.circuit, body.assign_parameters({variable: index}), 0))
            else:
                recorder.call(name, None, partial(self.circuit, body, 0), len(indices))
        elif isinstance(operation, qiskit.IfElseOp | qiskit.SwitchCaseOp):
            with recorder.conditional():
                for block in operation.blocks:
                    self.circuit(block, 0)
        elif operation.name in ("while_loop", "box"):
            if operation.name == "while_loop":
                recorder.remark("loop")
            recorder.call(name, None, partial(self.circuit, operation.blocks[0], 0))
        else:
            raise recorder.refuse(f"The control flow `{operation.name}` is not known.")


def _is_plainly_controlled(gate: Any) -> bool:
    """Whether it is its base gate under controls, with no ancillas, further targets or phase of its own."""
    if not isinstance(gate, qiskit.ControlledGate) or gate.base_gate is None:
        return False
    fits = gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
    return fits and len(gate.params) == len(gate.base_gate.params)
