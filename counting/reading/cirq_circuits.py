"""A Cirq circuit, as an object or as JSON. The JSON is read as plain data, and never by Cirq."""

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from math import nan
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.reading.recorder import Recorder
from tledger.gadgets.interop.cirq_gates import Symbols, cirq_turns, control_terms, describe, from_matrix, number

MAX_OBJECTS = 5_000_000
"""Lists and objects in a JSON file."""

_CIRCUITS = ("Circuit", "FrozenCircuit")
_FREE = ("MeasurementGate", "PauliMeasurementGate", "ResetChannel")
_CLIFFORD = ("SingleQubitCliffordGate", "CliffordGate", "QubitPermutationGate")
_PAULIS = {"_PauliX": 1, "_PauliY": 2, "_PauliZ": 3}
_QUBIT_FIELDS = {
    f"{layout}{kind}": keys
    for layout, keys in {"Line": ("x",), "Grid": ("row", "col"), "Named": ("name",)}.items()
    for kind in ("Qubit", "Qid")
}
_MALFORMED = (LookupError, TypeError, AttributeError, ValueError, ArithmeticError)


def read_cirq_json(text: str, recorder: Recorder) -> None:
    if (objects := text.count("{") + text.count("[")) > MAX_OBJECTS:
        raise recorder.refuse(f"The file has {objects:,} lists and objects, and the limit is {MAX_OBJECTS:,}.")
    try:
        document = _load(text)
        document = _load(document) if isinstance(document, str) else document
    except json.JSONDecodeError as error:
        recorder.place = f"line {error.lineno}"
        raise recorder.refuse(f"This is not valid JSON: {error.msg}.") from None
    except _MALFORMED as error:
        raise recorder.refuse(f"This is not JSON as Cirq writes it ({_cause(error)}).") from None
    if isinstance(document, list):
        if len(document) != 1:
            raise recorder.refuse(f"The file holds a list of {len(document)} items. Save one circuit to a file.")
        (document,) = document
    if not isinstance(document, dict) or not isinstance(document.get("cirq_type"), str):
        raise recorder.refuse("This JSON has no `cirq_type`, so it is not a circuit that `cirq.to_json` wrote.")
    recorder.most_steps += objects
    read_cirq(document, recorder)


def _load(text: str) -> Any:
    """A circuit that is used twice is written once, and then referred to by a key."""
    shared: dict[Any, Any] = {}

    def resolve(node: dict[str, Any]) -> Any:
        match node.get("cirq_type"):
            case "VAL" | "_SerializedContext":
                circuit = shared[node["key"]] = node["val" if "val" in node else "obj"]
                if circuit["cirq_type"] not in _CIRCUITS:
                    raise ValueError("only a circuit may be shared")
                return circuit
            case "REF" | "_SerializedKey":
                return shared[node["key"]]
            case "_ContextualSerialization":
                return node["object_dag"][-1]
        return node

    return json.loads(text, object_hook=resolve)


def _cause(error: Exception) -> str:
    return f"{error!s:.80} is missing or unknown" if isinstance(error, KeyError) else f"{error!s:.200}"


def read_cirq(source: Any, recorder: Recorder) -> None:
    """Takes a circuit, a moment, an operation or a gate."""
    reader = _Reader(recorder)
    try:
        kind = describe(source)[0]
        if kind in _CIRCUITS or kind == "Moment":
            moments = [source] if kind == "Moment" else describe(source)[1]["moments"]
            recorder.qubits = len(reader.moments(moments, 0, {}, numbered=True))
        elif isinstance(source, dict) or hasattr(source, "qubits"):
            recorder.qubits = len(reader.operation(source, 0, {}))
        else:
            recorder.qubits = source.num_qubits()
            reader.gate(source, source.num_qubits(), 0, {})
    except InputError:
        raise
    except _MALFORMED as error:
        if type(error).__name__ == "StubError":
            raise
        raise recorder.refuse(f"{reader.reading} cannot be read: {_cause(error)}.") from error


def _identity(qubit: Any) -> Hashable:
    if (qubit.get("dimension", 2) if isinstance(qubit, dict) else qubit.dimension) != 2:
        raise ValueError("it does not act on qubits")
    if not isinstance(qubit, dict):
        return qubit
    if keys := _QUBIT_FIELDS.get(kind := qubit["cirq_type"]):
        values = [qubit[key] for key in keys]
        if not all(isinstance(value, str if keys == ("name",) else int | float) for value in values):
            raise ValueError(f"{values!r:.40} does not name a {kind}")
        return keys, *values
    if not isinstance(kind, str) or not re.fullmatch(r"[A-Za-z_][\w.]*(Qubit|Qid)", kind, re.ASCII):
        raise ValueError(f"{kind!r:.40} is not a kind of qubit")
    return tuple(sorted(qubit.items()))


def _label(kind: str, fields: Mapping[str, Any]) -> str:
    if kind == "ControlledGate":
        return f"controlled {_label(*describe(fields['sub_gate']))}"
    whole = isinstance(exponent := fields.get("exponent"), int | float) and exponent == 1
    return kind.removeprefix("_Pauli").removesuffix("PowGate") if whole else kind.rpartition(".")[2]


class _Reader:
    """Each method is given the controls and the values of symbols from above, and returns the qubits that it used."""

    def __init__(self, recorder: Recorder) -> None:
        self.recorder = recorder
        self.reading = "The circuit"
        self._held: list[Any] = []
        """Circuits that are known by their ids, which must not be used again."""

    def moments(self, moments: Iterable[Any], controls: int, symbols: Symbols, numbered: bool = False) -> set[Hashable]:
        used: set[Hashable] = set()
        for index, moment in enumerate(moments):
            if numbered:
                self.recorder.place = f"moment {index}"
            for operation in moment["operations"] if isinstance(moment, dict) else moment.operations:
                if numbered and not isinstance(moment, dict):
                    self.recorder.most_steps += 2
                used.update(self.operation(operation, controls, symbols))
        return used

    def operation(self, operation: Any, controls: int, symbols: Symbols) -> list[Hashable]:
        recorder = self.recorder
        recorder.step()
        kind, fields = describe(operation)
        self.reading = f"A {kind:.80}"
        if kind == "TaggedOperation":
            return self.operation(fields["sub_operation"], controls, symbols)
        if kind == "ClassicallyControlledOperation":
            with recorder.conditional():
                return self.operation(fields["sub_operation"], controls, symbols)
        if kind == "CircuitOperation":
            return self._subcircuit(fields, controls, symbols)
        gate, qubits = _gate_of(kind, fields) if isinstance(operation, dict) else (operation.gate, operation.qubits)
        if gate is not None:
            if len(set(used := list(map(_identity, qubits)))) < len(used):
                raise ValueError("it is given the same qubit twice")
            self.gate(gate, len(used), controls, symbols)
        elif kind == "ControlledOperation":
            used = list(map(_identity, fields["controls"]))
            for term in control_terms(fields)[1]:
                with recorder.nested():
                    used += self.operation(fields["sub_operation"], controls + len(term), symbols)
            used = list(dict.fromkeys(used))
        elif isinstance(operation, dict):
            raise recorder.refuse(f"A {kind:.80} is not a circuit or an operation that is known here.")
        else:
            used = list(qubits)
            recorder.call(_label(kind, fields), None, partial(self._decompose, operation, controls, symbols))
        return used

    def _subcircuit(self, fields: Mapping[str, Any], controls: int, symbols: Symbols) -> list[Hashable]:
        recorder, circuit = self.recorder, fields["circuit"]
        pairs = describe(fields["param_resolver"])[1]["param_dict"] if fields.get("param_resolver") else ()
        given = {
            key["name"] if isinstance(key, dict) else str(key): (
                symbols.get(value, nan) if isinstance(value, str) else number(value, symbols)
            )
            for key, value in pairs
        }
        inner = {name: value for name, value in {**symbols, **given}.items() if value == value}
        repetitions = fields.get("repetitions", 1)
        if type(repetitions) is not int:
            repetitions = number(repetitions, inner)
        if fields.get("repeat_until"):
            recorder.remark("loop")
        times = abs(repetitions) if type(repetitions) is int else recorder.repeats("A subcircuit", repetitions)
        self._held.append(circuit)
        key = id(circuit), controls, frozenset(inner.items())
        body = partial(self.moments, describe(circuit)[1]["moments"], controls, inner)
        used = recorder.call("CircuitOperation", key, body, times) or ()
        recorder.step(len(used) // 20)
        renamed = {_identity(old): _identity(new) for old, new in fields.get("qubit_map", ())}
        return [renamed.get(qubit, qubit) for qubit in used]

    def gate(self, gate: Any, qubits: int, controls: int, symbols: Symbols) -> None:
        recorder, (kind, fields) = self.recorder, describe(gate)
        self.reading, live = f"The gate {kind:.80}", not isinstance(gate, dict)
        name = _label(kind, fields)
        if known := cirq_turns(gate, symbols):
            if known[0] != qubits:
                raise ValueError(f"it takes {known[0]} qubits, and has {qubits}")
            recorder.step(len(known[1]) // 20)
            # Cirq's matrix for a phasor takes an identity in its Pauli string for a Z.
            matrix = partial(_unitary, gate) if live and not name.endswith("PauliStringPhasorGate") else None
            recorder.gate(name, (name, known[1]), qubits, lambda: known[1], controls=controls, matrix=matrix)
        elif kind == "WaitGate" or (kind in _FREE + _CLIFFORD and not controls):
            recorder.free(name)
        elif kind == "ParallelGate":
            copies = partial(self.gate, fields["sub_gate"], 1, controls, symbols)
            if fields["num_copies"] != qubits:
                raise ValueError(f"it takes {fields['num_copies']} qubits, and has {qubits}")
            recorder.call(name, None, copies, qubits)
        elif kind == "_InverseCompositeGate":
            self.gate(fields["original"], qubits, controls, symbols)
        elif kind == "ControlledGate":
            own, terms = control_terms(fields)
            for term in terms:
                with recorder.nested():
                    self.gate(fields["sub_gate"], qubits - own, controls + len(term), symbols)
        elif not live:
            raise recorder.refuse(
                f"The gate {kind:.80} is not known, so its cost is not. Decompose it in Cirq before saving the "
                "circuit, or give the circuit itself to `tledger.count`."
            )
        elif any(base.__module__.startswith("qualtran.") for base in type(gate).__mro__):
            from tledger.counting.reading.bloqs import record_bloq

            record_bloq(getattr(gate, "bloq", gate) if name == "BloqAsCirqGate" else gate, controls, recorder)
        else:
            import cirq

            key = (gate, controls, frozenset(symbols.items())) if isinstance(gate, Hashable) else None
            operation = gate.on(*cirq.LineQubit.range(qubits))
            recorder.call(name, key, partial(self._decompose, operation, controls, symbols))

    def _decompose(self, operation: Any, controls: int, symbols: Symbols) -> None:
        import cirq

        recorder, name = self.recorder, type(operation.gate or operation).__name__
        try:
            parts = cirq.decompose_once(operation, None)
            matrix = _unitary(operation) if parts is None and len(operation.qubits) == 1 else None
        except Exception as error:
            raise recorder.refuse(f"The gate {name} could not be decomposed: {error!r:.200}") from error
        if matrix is not None:
            turns = from_matrix(matrix)
            recorder.gate("matrix", turns, 1, lambda: turns, controls=controls, matrix=lambda: matrix)
        elif parts is None:
            raise recorder.refuse(f"The gate {name} has no decomposition, so its cost is not known.")
        else:
            used = {qubit for part in parts for qubit in self.operation(part, controls, symbols)}
            if used - set(operation.qubits):
                recorder.remark("ancillas")


def _gate_of(kind: str, fields: Mapping[str, Any]) -> tuple[Any, list[Any]]:
    """An operation's gate and qubits, from its JSON."""
    match kind:
        case "GateOperation":
            return fields["gate"], fields["qubits"]
        case "SingleQubitPauliStringGateOperation":
            return fields["pauli"], [fields["qubit"]]
        case "PauliString":
            mask = [_PAULIS[pauli["cirq_type"]] for _, pauli in fields["qubit_pauli_map"]]
            gate = {**fields, "cirq_type": "DensePauliString", "pauli_mask": mask}
            return gate, [qubit for qubit, _ in fields["qubit_pauli_map"]]
        case "PauliStringPhasor":
            string, acting = _gate_of("PauliString", fields["pauli_string"])
            idle = [qubit for qubit in fields.get("qubits", ()) if qubit not in acting]
            string["pauli_mask"] += [0] * len(idle)
            return {**fields, "cirq_type": "PauliStringPhasorGate", "dense_pauli_string": string}, acting + idle
    return None, []


def _unitary(gate: Any) -> Any:
    import cirq

    return cirq.unitary(gate, None)
