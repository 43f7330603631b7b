"""Qualtran's elementary gates, in ours."""

from collections.abc import Callable
from math import nan, pi
from typing import Any

from qualtran import Bloq, Controlled
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.symbolics import is_symbolic

from tledger.gadgets.controls import ControlledHadamard
from tledger.gadgets.core.builder import Builder
from tledger.gadgets.core.operations import Gate, Wires
from tledger.gadgets.interop.cirq_gates import cirq_turns
from tledger.gadgets.interop.named_gates import NAMED_GATES
from tledger.gadgets.interop.to_qualtran import ELEMENTARY_BLOQS
from tledger.gadgets.interop.turns import Turn, Turns, after_controls, elementary, global_phase, rotation

Writer = Callable[[Builder, Wires], None]
"""Applies a gate to its qubits, which come in the order of its signature."""

_NAMES = {bloq: name for name, bloq in ELEMENTARY_BLOQS.items() if name not in ("rz", "global_phase", "measure_x")}
_AXES = {gates.Rz: "z", gates.ZPowGate: "z", gates.Rx: "x", gates.XPowGate: "x", gates.Ry: "y", gates.YPowGate: "y"}
_OTHER_NAMES = {gates.CYGate(): "cy", gates.CHadamard(): "ch"}
_STATES = {
    gates.ZeroState(): (),
    gates.OneState(): ("x",),
    gates.PlusState(): ("h",),
    gates.MinusState(): ("x", "h"),
    gates.ZeroEffect(): (),
    gates.OneEffect(): ("x",),
    gates.PlusEffect(): ("h",),
    gates.MinusEffect(): ("h", "x"),
}


def leaf_writer(bloq: Bloq) -> Writer | None:
    """None where the bloq is not elementary."""
    if isinstance(bloq, And):
        return lambda c, qubits: _and(c, bloq, qubits)
    if bloq in _NAMES:
        return lambda c, qubits: c.add(Gate(_NAMES[bloq], tuple(qubits)))
    if bloq in _STATES:
        return lambda c, qubits: _sequence(c, _STATES[bloq], qubits)
    if isinstance(bloq, gates.Identity):
        return lambda c, qubits: None
    if isinstance(bloq, gates.CHadamard):
        return lambda c, qubits: c.call(ControlledHadamard(1), control=qubits[0], target=qubits[1])
    if known := _turns(bloq):
        return lambda c, qubits: _write(c, known[1], qubits)
    return None


def _sequence(c: Builder, names: tuple[str, ...], qubits: Wires) -> None:
    for name in names:
        getattr(c, name)(qubits)


def _and(c: Builder, bloq: And, qubits: Wires) -> None:
    negated = [qubit for qubit, value in zip(qubits[:2], (bloq.cv1, bloq.cv2), strict=True) if not value]
    c.x(negated)
    (c.unand if bloq.uncompute else c.and_)(*qubits)
    c.x(negated)


def _radians(value: Any, unit: float = 1.0) -> float:
    return nan if is_symbolic(value) and value.free_symbols else float(value) * unit


def _turns(bloq: Any) -> tuple[int, Turns] | None:
    """The qubits and the turns of a gate that the rules for every library's gates cover."""
    if named := NAMED_GATES.get(_NAMES.get(bloq) or _OTHER_NAMES.get(bloq, "")):
        return named.qubits, named.turns()
    if isinstance(bloq, gates.GlobalPhase):
        return 0, (global_phase(_radians(bloq.exponent, pi)),)
    if isinstance(bloq, gates.CZPowGate):
        return 2, NAMED_GATES["cp"].turns(_radians(bloq.exponent, pi))
    if isinstance(bloq, gates.CRz):
        return 2, NAMED_GATES["crz"].turns(_radians(bloq.angle))
    if axis := _AXES.get(type(bloq)):
        angle = _radians(bloq.angle) if hasattr(bloq, "angle") else _radians(bloq.exponent, pi)
        if (shift := -0.5 if hasattr(bloq, "angle") else getattr(bloq, "global_shift", 0)) == -0.5:
            return 1, (rotation(axis, 0, angle),)
        return 1, (Turn(axis, 0, angle, phase=shift * angle if shift else 0.0),)
    if isinstance(bloq, CirqGateAsBloq):
        return cirq_turns(bloq.gate, {})
    if isinstance(bloq, Controlled) and not bloq.ctrl_spec.num_cbits and (inner := _turns(bloq.subbloq)):
        spec = bloq.ctrl_spec
        values = [bit for dtype, wanted in zip(spec.qdtypes, spec.cvs, strict=True) for bit in _bits(dtype, wanted)]
        return len(values) + inner[0], after_controls(inner[1], len(values), dict(enumerate(values)))
    return None


def _write(c: Builder, turns: Turns, qubits: Wires) -> None:
    wires = dict(enumerate(qubits))
    for name, places, angle in elementary(turns, len(qubits)):
        if name == "and":
            (wires[places[2]],) = c.allocate()
        c.add(Gate(name, tuple(wires[place] for place in places), angle if angle == angle else None))
        if name == "unand":
            c.free(wires.pop(places[2]))


def _bits(dtype: Any, values: Any) -> list[int]:
    return [bit for value in values.ravel() for bit in dtype.to_bits(value)]
