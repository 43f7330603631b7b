"""Qualtran's elementary gates, in ours."""

from collections.abc import Callable
from math import pi
from typing import Any

from qualtran import Bloq, Controlled
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And
from qualtran.symbolics import is_symbolic

from tledger.gadgets.controls import ControlledHadamard, all_of
from tledger.gadgets.core.builder import Builder
from tledger.gadgets.core.operations import Gate, Wires
from tledger.gadgets.interop.to_qualtran import ELEMENTARY_BLOQS

Writer = Callable[[Builder, Wires], None]
"""Applies a gate to its qubits, which come in the order of its signature."""

_NAMES = {bloq: name for name, bloq in ELEMENTARY_BLOQS.items() if name not in ("rz", "global_phase", "measure_x")}
_AXES = {gates.Rz: "z", gates.ZPowGate: "z", gates.Rx: "x", gates.XPowGate: "x", gates.Ry: "y", gates.YPowGate: "y"}
_AS_POWERS = {"z": 1.0, "s": 0.5, "sdg": -0.5, "t": 0.25, "tdg": -0.25}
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
    if isinstance(bloq, gates.CYGate):
        return lambda c, qubits: c.cy(*qubits)
    if isinstance(bloq, gates.CHadamard):
        return lambda c, qubits: c.call(ControlledHadamard(1), control=qubits[0], target=qubits[1])
    if isinstance(bloq, gates.GlobalPhase) or type(bloq) in _AXES:
        return lambda c, qubits: _rotation(c, bloq, (), qubits)
    if isinstance(bloq, Controlled) and not bloq.ctrl_spec.num_cbits:
        return _controlled_writer(bloq)
    return None


def _sequence(c: Builder, names: tuple[str, ...], qubits: Wires) -> None:
    for name in names:
        getattr(c, name)(qubits)


def _and(c: Builder, bloq: And, qubits: Wires) -> None:
    negated = [qubit for qubit, value in zip(qubits[:2], (bloq.cv1, bloq.cv2), strict=True) if not value]
    c.x(negated)
    (c.unand if bloq.uncompute else c.and_)(*qubits)
    c.x(negated)


def _radians(value: Any, unit: float = 1.0) -> float | None:
    return None if is_symbolic(value) and value.free_symbols else float(value) * unit


def _phase(c: Builder, qubits: Wires, angle: float | None) -> None:
    """A multiple of π/4 is Clifford+T. Any other angle, however small, is a rotation."""
    if not qubits:
        c.global_phase(angle)
        return
    eighths = None if angle is None else angle / (pi / 4)
    if eighths is None or abs(eighths - round(eighths)) > 1e-15 * abs(eighths):
        c.phase(qubits, angle)
    else:
        _sequence(c, tuple(name for bit, name in enumerate("tsz") if round(eighths) >> bit & 1), qubits)


def _rotation(c: Builder, bloq: Any, control: Wires, target: Wires) -> None:
    if isinstance(bloq, gates.GlobalPhase):
        _phase(c, control, _radians(bloq.exponent, pi))
        return
    centred = hasattr(bloq, "angle")
    angle = _radians(bloq.angle) if centred else _radians(bloq.exponent, pi)
    shift = -0.5 if centred else getattr(bloq, "global_shift", 0)
    with c.compute() as to_z:
        _sequence(c, {"z": (), "x": ("h",), "y": ("sdg", "h")}[_AXES[type(bloq)]], target)
    with all_of(c, control, target) as both:
        _phase(c, both, angle)
    c.undo(to_z)
    if shift:
        _phase(c, control, None if angle is None else shift * angle)


def _controlled_writer(bloq: Controlled) -> Writer | None:
    inner: Any = bloq.subbloq
    name = _NAMES.get(inner)
    if name in _AS_POWERS and name != "z":
        inner = gates.ZPowGate(exponent=_AS_POWERS[name])
    is_rotation = isinstance(inner, gates.GlobalPhase) or type(inner) in _AXES
    if not is_rotation and name not in ("x", "y", "z", "h", "cx", "cz", "ccx", "swap", "cswap"):
        return None
    spec = bloq.ctrl_spec
    values = [bit for dtype, wanted in zip(spec.qdtypes, spec.cvs, strict=True) for bit in _bits(dtype, wanted)]

    def write(c: Builder, qubits: Wires) -> None:
        targets = 2 if name in ("swap", "cswap") else min(1, inner.signature.n_qubits())
        controls, target = qubits[: len(qubits) - targets], qubits[len(qubits) - targets :]
        negated = [qubit for qubit, value in zip(controls, values, strict=False) if not value]
        c.x(negated)
        with all_of(c, controls) as active:
            if is_rotation:
                _rotation(c, inner, active, target)
            elif targets == 2:
                c.cswap(active, *target)
            elif name == "h":
                c.call(ControlledHadamard(1), control=active, target=target)
            else:
                getattr(c, f"c{str(name)[-1]}")(active, target)
        c.x(negated)

    return write


def _bits(dtype: Any, values: Any) -> list[int]:
    return [bit for value in values.ravel() for bit in dtype.to_bits(value)]
