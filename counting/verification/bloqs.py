"""Counting and checking any Qualtran bloq."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from random import Random
from typing import Any

import numpy as np
from qualtran import Bloq, Register

from tledger.counting.count import Count, count_routine
from tledger.counting.flatten import FlatCircuit, flatten
from tledger.counting.reading.bloqs import BloqReader
from tledger.counting.simulation.errors import DirtyAncilla
from tledger.counting.simulation.gates import run_circuit
from tledger.counting.tally import Model, Tally, tally
from tledger.counting.verification.check import Check
from tledger.counting.verification.consistency import check_counts, check_gadget, describe, distance
from tledger.gadgets.core import Gadget, StubError
from tledger.gadgets.core.fields import lacks_data
from tledger.gadgets.interop.from_qualtran import Foreign, as_gadget, declared_calls, is_elementary, overrides

_EVERY_INPUT_BITS = 10
_SAMPLES = 64


def count_bloq(
    bloq: Bloq,
    *,
    model: Model = "circuit",
    synthesis: str = "selinger",
    synthesis_error: float = 1e-4,
    toffoli_t: int = 4,
    strict: bool = True,
) -> Count:
    """Counts from the decomposition. Where another library's bloq has none, `strict` raises `StubError`."""
    if model not in ("circuit", "paper"):
        raise ValueError(f"There is no model {model!r}. Use circuit or paper.")
    if not isinstance(bloq, Bloq):
        raise TypeError(f"Expected a Qualtran bloq, not {type(bloq).__name__}.")
    reader = BloqReader(model, strict=strict)
    root = reader.read(bloq)
    rule: dict[str, Any] = {"synthesis": synthesis, "synthesis_error": synthesis_error, "toffoli_t": toffoli_t}
    return count_routine(root, reader.qubits(bloq), **rule)


def verify_bloq(bloq: Bloq) -> list[Check]:
    """Its call graph against its gates, its ancillas, and whatever behaviour it declares.

    A gadget declares that by `action` or `amplitudes`. Another bloq does by `on_classical_vals` with
    `basis_state_phase`, or by `my_tensors` or `_unitary_`, and is checked up to a global phase.
    """
    gadget = as_gadget(bloq)
    try:
        circuit = flatten(gadget)
        checks = _check_foreign(bloq, circuit) if isinstance(gadget, Foreign) else _check_own(gadget, circuit)
        declared = _call_graph_tally(bloq)
    except StubError as error:
        checks = [Check(check="decomposition", deviation=1, tolerance=0, level="count", detail=str(error))]
    else:
        written = circuit.tally()
        gap = max(abs(ours - theirs) for ours, theirs in zip(declared, written, strict=True))
        if gap or isinstance(gadget, Foreign):
            detail = f"call graph: {describe(declared)}; flattened: {describe(written)}"
            graph = Check(check="call graph", deviation=gap, tolerance=0, level="count", detail=detail)
            checks = [graph, *(check for check in checks if check.check != "call graph")]
    return [replace(check, target=gadget.label) for check in checks]


def _call_graph_tally(root: Bloq) -> Tally:
    @cache
    def walk(bloq: Bloq) -> Tally:
        calls = None if is_elementary(bloq) else declared_calls(bloq)
        if calls is None:
            return tally(as_gadget(bloq)) if is_elementary(bloq) else through_decomposition(as_gadget(bloq))
        return total(calls)

    def total(calls: Iterable[tuple[Bloq, int]]) -> Tally:
        result = Tally()
        for callee, times in calls:
            result = result.plus(walk(callee), times)
        return result

    def through_decomposition(gadget: Gadget) -> Tally:
        calls = gadget.build_call_graph(None).items()
        return total((callee.bloq if isinstance(callee, Foreign) else callee, times) for callee, times in calls)

    return walk(root)


def _check_own(gadget: Gadget, circuit: FlatCircuit) -> list[Check]:
    if lacks_data(gadget) or not circuit.has_data:
        note = "; built from sizes alone, so not simulated"
        return [replace(check, detail=check.detail + note) for check in check_counts(gadget, circuit)]
    if hasattr(gadget, "action") or hasattr(gadget, "amplitudes"):
        return check_gadget(gadget)
    note = "; it declares no behaviour, so none was checked"
    return [replace(check, detail=check.detail + note) for check in check_counts(gadget, circuit)]


def _check_foreign(bloq: Bloq, circuit: FlatCircuit) -> list[Check]:
    rng = Random(0)
    width = sum(register.total_qubits() for register in bloq.signature.lefts())
    every = width <= _EVERY_INPUT_BITS
    states = range(1 << width) if every else [0, (1 << width) - 1, *(rng.getrandbits(width) for _ in range(_SAMPLES))]
    inputs = [state for state in dict.fromkeys(states) if _is_valid(bloq, state)]
    declared = _declared_outputs(bloq, inputs)
    try:
        found = run_circuit(circuit, inputs if declared is None else list(declared), rng)
    except DirtyAncilla as error:
        return [Check(check="clean ancillas", deviation=1, tolerance=0, detail=str(error))]
    if declared is None:
        detail = "the bloq declares no behaviour, so none was checked"
        return [Check(check="clean ancillas", deviation=0, tolerance=0, detail=detail)]
    expected = list(declared.values())
    state = max(expected[0], key=lambda state: abs(expected[0][state]))
    turn = np.exp(1j * np.angle(found[0].get(state, 1) / expected[0][state]))
    deviation = distance(found, [{state: turn * value for state, value in output.items()} for output in expected])
    return [
        Check(check="behaviour", deviation=deviation, detail=f"{len(expected)} inputs, up to a global phase"),
        Check(check="clean ancillas", deviation=0, tolerance=0),
    ]


def _decode(registers: Iterable[Register], state: int) -> dict[str, Any]:
    values = {}
    for register in registers:
        elements = []
        for _ in register.all_idxs():
            elements.append(register.dtype.from_bits([state >> place & 1 for place in range(register.bitsize)]))
            state >>= register.bitsize
        values[register.name] = np.array(elements).reshape(register.shape) if register.shape else elements[0]
    return values


def _encode(registers: Iterable[Register], values: dict[str, Any]) -> int:
    bits = [bit for reg in registers for value in np.ravel(values[reg.name]) for bit in reg.dtype.to_bits(value)]
    return sum(int(bit) << place for place, bit in enumerate(bits))


def _is_valid(bloq: Bloq, state: int) -> bool:
    """Whether each register's type, which may be bounded, allows its value."""
    try:
        values = _decode(bloq.signature.lefts(), state)
        for register in bloq.signature.lefts():
            for value in np.ravel(values[register.name]):
                register.dtype.assert_valid_classical_val(value)
    except ValueError:
        return False
    return True


def _declared_outputs(bloq: Bloq, inputs: list[int]) -> dict[int, dict[int, complex]] | None:
    lefts, rights = list(bloq.signature.lefts()), list(bloq.signature.rights())
    if any(register.total_cbits() for register in bloq.signature):
        return None
    outputs: dict[int, dict[int, complex]] = {}
    for state in inputs if overrides(bloq, "on_classical_vals") else ():
        try:
            result = bloq.on_classical_vals(**_decode(lefts, state))
        except (ValueError, AssertionError, NotImplementedError):
            continue  # That is how a bloq says that an input is outside its domain.
        if result is not NotImplemented:
            phase: Any = bloq.basis_state_phase(**_decode(lefts, state))
            outputs[state] = {_encode(rights, dict(result)): 1 if phase is None else complex(phase)}
    if outputs or not overrides(bloq, "my_tensors", "_unitary_") or bloq.signature.n_qubits() > _EVERY_INPUT_BITS:
        return outputs or None
    before, after = (sum(register.total_qubits() for register in side) for side in (lefts, rights))
    matrix = _declared_matrix(bloq)
    if matrix is None:
        return None
    matrix = matrix.reshape(1 << after, 1 << before)
    for state in inputs:
        column = matrix[:, _reverse(state, before)]
        if abs(np.linalg.norm(column) - 1) < 1e-6:
            outputs[state] = {_reverse(int(row), after): column[row] for row in np.flatnonzero(column)}
    return outputs or None


def _declared_matrix(bloq: Any) -> Any:
    """The bloq's own statement. `tensor_contract` would take the decomposition, and so compare it with itself."""
    from qualtran.simulation.tensor import cbloq_to_quimb, quimb_to_dense

    if not overrides(bloq, "my_tensors"):
        matrix = bloq._unitary_()
        return matrix if isinstance(matrix, np.ndarray) else None
    try:
        return quimb_to_dense(cbloq_to_quimb(bloq.as_composite_bloq()), bloq.signature)
    except NotImplementedError:
        return None


def _reverse(value: int, bits: int) -> int:
    return int(f"{value:0{bits}b}"[::-1], 2)
