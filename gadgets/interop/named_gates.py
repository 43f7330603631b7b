"""The gates of OpenQASM's standard libraries, and those that Qiskit writes without defining, as turns."""

from collections.abc import Callable
from math import pi
from typing import NamedTuple

from tledger.gadgets.interop.turns import (
    Euler,
    Turn,
    Turns,
    after_controls,
    controlled,
    flip,
    framed,
    global_phase,
    rotation,
)


class NamedGate(NamedTuple):
    angles: int
    qubits: int
    turns: Callable[..., Turns]
    """Takes the angles. The qubits are numbered from 0, in the order in which the gate takes them."""


def pauli_turn(paulis: str, angle: float, *, centred: bool = True) -> Turns:
    """A turn about a product of Paulis, such as "xiz"."""
    *others, last = acting = [place for place, axis in enumerate(paulis) if axis != "i"]
    to_z = {"x": Turn("y", 0, -pi / 2), "y": Turn("x", 0, pi / 2)}
    basis = [to_z[paulis[place]]._replace(target=place) for place in acting if paulis[place] != "z"]
    return framed([*basis, *(flip(last, other) for other in others)], Turn("z", last, angle, centred=centred))


def swap(first: int, second: int, angle: float = pi) -> Turns:
    return framed([flip(first, second)], Turn("x", second, angle, (first,)))


def exchange(angle: float, sign: int = 1) -> Turns:
    """exp(-i·angle·(XX + sign·YY)/4)."""
    return pauli_turn("xx", angle / 2) + pauli_turn("yy", sign * angle / 2)


def _relative_toffoli(steps: str, target: int) -> Turns:
    """Gates on the target: h, T, its inverse as t, and a digit for a CNOT from that qubit."""
    fixed = {"h": flip(target, axis="h"), "T": Turn("z", target, pi / 4), "t": Turn("z", target, -pi / 4)}
    return tuple(fixed.get(step) or flip(target, int(step)) for step in steps)


def _fixed(qubits: int, *turns: Turn | Euler) -> NamedGate:
    return NamedGate(0, qubits, lambda: turns)


def _under(controls: int, gate: NamedGate) -> NamedGate:
    """The one-qubit gate, after that many controls."""

    def turns(*angles: float) -> Turns:
        return after_controls(gate.turns(*angles), controls, dict.fromkeys(range(controls), 1))

    return NamedGate(gate.angles, controls + 1, turns)


def _about(paulis: str) -> NamedGate:
    if len(paulis) == 1:
        return NamedGate(1, 1, lambda angle: (rotation(paulis, 0, angle),))
    return NamedGate(1, len(paulis), lambda angle: pauli_turn(paulis, angle))


_ONE_QUBIT = {
    "id": _fixed(1),
    **{axis: _fixed(1, flip(0, axis=axis)) for axis in "xyzh"},
    "s": _fixed(1, Turn("z", 0, pi / 2)),
    "sdg": _fixed(1, Turn("z", 0, -pi / 2)),
    "t": _fixed(1, Turn("z", 0, pi / 4)),
    "tdg": _fixed(1, Turn("z", 0, -pi / 4)),
    "sx": _fixed(1, Turn("x", 0, pi / 2)),
    "sxdg": _fixed(1, Turn("x", 0, -pi / 2)),
    **{f"r{axis}": _about(axis) for axis in "xyz"},
    **dict.fromkeys(("p", "phase", "u1"), NamedGate(1, 1, lambda angle: (Turn("z", 0, angle),))),
    **dict.fromkeys(("U", "u", "u3"), NamedGate(3, 1, lambda *angles: (Euler(0, *angles),))),
    "u0": NamedGate(1, 1, lambda _: ()),
    "u2": NamedGate(2, 1, lambda phi, lam: (Euler(0, pi / 2, phi, lam),)),
    "r": NamedGate(2, 1, lambda theta, phi: (Euler(0, theta, phi - pi / 2, pi / 2 - phi),)),
}
_CONTROLLED = ("x", "y", "z", "h", "s", "sdg", "sx", "rx", "ry", "rz", "p", "phase", "u1", "u3")

NAMED_GATES: dict[str, NamedGate] = {
    **_ONE_QUBIT,
    **{f"c{name}": _under(1, _ONE_QUBIT[name]) for name in _CONTROLLED},
    "gphase": NamedGate(1, 0, lambda angle: (global_phase(angle),)),
    "CX": _under(1, _ONE_QUBIT["x"]),
    "cu": NamedGate(4, 2, lambda theta, phi, lam, phase: (Euler(1, theta, phi, lam, (0,), phase),)),
    "ccx": _under(2, _ONE_QUBIT["x"]),
    "ccz": _under(2, _ONE_QUBIT["z"]),
    "c3x": _under(3, _ONE_QUBIT["x"]),
    "c4x": _under(4, _ONE_QUBIT["x"]),
    **dict.fromkeys(("c3sx", "c3sqrtx"), _under(3, _ONE_QUBIT["sx"])),
    "rccx": _fixed(3, *_relative_toffoli("hT1t0T1th", 2)),
    **dict.fromkeys(("rc3x", "rcccx"), _fixed(4, *_relative_toffoli("hT2th0T1t0T1thT2th", 3))),
    "swap": _fixed(2, *swap(0, 1)),
    "cswap": _fixed(3, *controlled(swap(1, 2), [0])),
    "iswap": _fixed(2, *exchange(-pi)),
    "dcx": _fixed(2, flip(1, 0), flip(0, 1)),
    "ecr": _fixed(2, *pauli_turn("zx", pi / 2), flip(0)),
    **{f"r{paulis}": _about(paulis) for paulis in ("xx", "yy", "zz", "zx")},
    "xx_plus_yy": NamedGate(2, 2, lambda theta, beta: framed([rotation("z", 0, beta)], *exchange(theta))),
    "xx_minus_yy": NamedGate(2, 2, lambda theta, beta: framed([rotation("z", 1, -beta)], *exchange(theta, -1))),
}
