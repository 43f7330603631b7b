"""The one set of rules that turns a controlled one-qubit gate into elementary gates.

OpenQASM, Cirq, Qiskit and Qualtran's basic gates all come here, so a gate costs the same however it is spelled. An
angle that is not known is NaN. This module imports nothing slow.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from math import nan, pi, remainder
from typing import NamedTuple

ROUNDING = 1e-11
"""In radians: an angle this near to a multiple of π/4, other than zero itself, is taken as that multiple."""
_LARGEST_CLASSED = 1e12
"""A larger angle has too few digits after its point to be told from a multiple of π/4."""


class Turn(NamedTuple):
    """Where all the controls are 1: `phase` on every state, and `angle` more on the -1 eigenstate of the axis."""

    axis: str
    """x, y, z, or h for the Hadamard gate's. With no axis there is only the phase."""
    target: int
    angle: float
    controls: tuple[int, ...] = ()
    phase: float = 0.0
    centred: bool = False
    """Whether the eigenstates get -angle/2 and angle/2, as in Rz."""
    framing: bool = False
    """Whether it is a change of basis that the gate undoes, which needs neither further controls nor a power."""


class Euler(NamedTuple):
    """OpenQASM 2's u3(theta, phi, lam), with a phase."""

    target: int
    theta: float
    phi: float
    lam: float
    controls: tuple[int, ...] = ()
    phase: float = 0.0


Turns = tuple[Turn | Euler, ...]
Elementary = tuple[str, tuple[int, ...], float | None]
"""A `Gate`'s name, qubits and angle."""

_TO_Z = {"z": (), "x": ("h",), "y": ("sdg", "h"), "h": ("sdg", "h", "tdg", "h", "s")}
_FROM_Z = {"z": (), "x": ("h",), "y": ("h", "s"), "h": ("sdg", "h", "t", "h", "s")}
_PHASES = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))


def eighths(angle: float) -> int | None:
    """The angle in units of π/4, if it is a whole number of them. No angle is so small that it counts as none."""
    if not abs(angle) < _LARGEST_CLASSED:
        return None
    nearest = round(angle / (pi / 4))
    allowed = max(ROUNDING, 4e-16 * abs(angle)) if nearest else 0
    return nearest if abs(angle - nearest * (pi / 4)) <= allowed else None


def _is(angle: float, multiple: int, period: int = 8) -> bool:
    return (found := eighths(angle)) is not None and found % period == multiple


def _sum(first: float, second: float) -> float:
    """Zero where the two cancel but for rounding."""
    return 0.0 if abs(first + second) < 1e-13 * abs(first) else first + second


def flip(target: int, *controls: int, axis: str = "x") -> Turn:
    return Turn(axis, target, pi, controls)


def rotation(axis: str, target: int, angle: float) -> Turn:
    return Turn(axis, target, angle, centred=True)


def global_phase(angle: float) -> Turn:
    return Turn("", 0, 0.0, phase=angle)


def framed(basis: Sequence[Turn], *core: Turn | Euler) -> Turns:
    """The basis, the core, and the basis undone."""
    before = [turn._replace(framing=True) for turn in basis]
    return (*before, *core, *(turn._replace(angle=-turn.angle, phase=-turn.phase) for turn in reversed(before)))


def controlled(turns: Turns, controls: Iterable[int]) -> Turns:
    added = tuple(controls)
    return tuple(
        turn if isinstance(turn, Turn) and turn.framing else turn._replace(controls=added + turn.controls)
        for turn in turns
    )


def after_controls(turns: Turns, places: int, values: Mapping[int, int]) -> Turns:
    """The gate moved up by some places, which hold its controls. It acts where they have these values."""
    moved = tuple(
        turn._replace(target=turn.target + places, controls=tuple(control + places for control in turn.controls))
        for turn in turns
    )
    return framed([flip(place) for place, value in values.items() if not value], *controlled(moved, values))


def raised(turns: Turns, power: float) -> Turns | None:
    """The principal power of a gate that is one turn in some basis, and None for any other."""
    opened = [part for turn in turns for part in (_one_turn(turn) or [turn] if isinstance(turn, Euler) else [turn])]
    cores = [index for index, turn in enumerate(opened) if isinstance(turn, Euler) or not turn.framing]
    if not cores:
        return turns
    core = opened[cores[0]]
    if len(cores) > 1 or isinstance(core, Euler):
        return None
    if power % 1 > 0 and core.angle == core.angle:
        low = _sum(core.phase, -core.angle / 2) if core.centred else core.phase
        low, high = _principal(low), _principal(_sum(low, core.angle))
        core = core._replace(angle=high - low, phase=low, centred=False)
    opened[cores[0]] = core._replace(angle=_times(core.angle, power), phase=_times(core.phase, power))
    return tuple(opened)


def _principal(angle: float) -> float:
    return pi if _is(angle, 4) else remainder(angle, 2 * pi)


def _times(angle: float, power: float) -> float:
    """A large power of a simple fraction of π stays exact."""
    if angle == 0 or angle != angle:
        return angle
    if power % 1 == 0:
        simple = Fraction(angle / pi).limit_denominator(2**20)
        if abs(simple - angle / pi) <= 4e-16 * abs(simple):
            return float(simple * int(power) % 4) * pi
    return angle * power if abs(power) < 1e200 else nan


def _one_turn(gate: Euler) -> Turns:
    """The gate as a single turn in some basis, if it is diagonal or a reflection. Otherwise nothing."""
    target, theta, phi, lam, controls, phase = gate
    total = _sum(phi, lam)
    if _is(theta, 0):
        return (Turn("z", target, total, controls, _sum(phase, theta / 2)),)
    if _is(theta, 4):
        shift = _sum(total, -pi) / 2
        phi, phase = _sum(phi, -shift), _sum(phase, shift)
    elif not _is(total, 4):
        return ()
    basis = [rotation("z", target, -phi), rotation("y", target, -theta / 2)]
    return framed(basis, Turn("z", target, pi, controls, phase))


def elementary(turns: Turns, first_work_qubit: int) -> Iterator[Elementary]:
    """The gates, with the global phase. Each work qubit is written by an `and`, and erased by an `unand`."""
    for turn in turns:
        yield from _turn(turn, first_work_qubit) if isinstance(turn, Turn) else _euler(turn, first_work_qubit)


def _each(names: Iterable[str], qubit: int) -> list[Elementary]:
    return [(name, (qubit,), None) for name in names]


def _phase(qubits: tuple[int, ...], angle: float) -> list[Elementary]:
    """On the 1 state of one qubit, or with none on every state."""
    if not qubits:
        return [("global_phase", (), angle)] if angle else []
    if (steps := eighths(angle)) is None:
        return [("rz", qubits, angle), ("global_phase", (), angle / 2)]
    return _each(_PHASES[steps % 8], *qubits)


def _all_of(controls: tuple[int, ...], work: int) -> tuple[list[Elementary], tuple[int, ...], list[Elementary]]:
    """The Ands that gather the controls, the qubit that then holds them all, and the erasures."""
    holders = (*controls[:1], *range(work, work + len(controls) - 1))
    rungs = [(holders[index], control, holders[index + 1]) for index, control in enumerate(controls[1:])]
    return [("and", rung, None) for rung in rungs], holders[-1:], [("unand", rung, None) for rung in reversed(rungs)]


def _turn(turn: Turn, work: int) -> list[Elementary]:
    axis, target, angle, controls, phase, centred, _ = turn
    whole_phase = _sum(phase, -angle / 2) if centred else phase
    if not axis or _is(angle, 0):
        if not controls:
            return _phase((), whole_phase)
        return [] if _is(whole_phase, 0) else _turn(Turn("z", controls[-1], whole_phase, controls[:-1]), work)
    if not controls and _is(angle, 4):
        return [(axis, (target,), None), *_phase((), whole_phase)]
    if controls and _is(angle, 4):
        kept = 2 if _is(whole_phase, 0) and len(controls) > 1 else 1
        gather, active, erase = _all_of(controls[: len(controls) + 1 - kept], work)
        flipped = _flip(axis, (*active, *controls[len(controls) + 1 - kept :], target))
        return [*gather, *flipped, *_phase(active, whole_phase), *erase]
    gather, active, erase = _all_of(controls, work)
    if not controls:
        core = _phase((target,), angle) + _phase((), whole_phase)
    elif _is(rest := phase if centred else _sum(phase, angle / 2), 0, 2):
        cx: list[Elementary] = [("cx", (*active, target), None)]
        core = _phase((target,), angle / 2) + cx + _phase((target,), -angle / 2) + cx + _phase(active, rest)
    else:
        both, holder, undo = _all_of((*active, target), work + len(gather))
        core = both + _phase(holder, angle) + undo + _phase(active, whole_phase)
    return [*gather, *_each(_TO_Z[axis], target), *core, *_each(_FROM_Z[axis], target), *erase]


def _flip(axis: str, qubits: tuple[int, ...]) -> list[Elementary]:
    """A half turn of the last qubit, under one control or two."""
    target = qubits[-1]
    x: list[Elementary] = [("cx" if len(qubits) == 2 else "ccx", qubits, None)]
    if axis in "xy":
        return x if axis == "x" else [("sdg", (target,), None), *x, ("s", (target,), None)]
    z: list[Elementary] = [("cz", qubits, None)] if len(qubits) == 2 else [*_each("h", target), *x, *_each("h", target)]
    return [*_each(_TO_Z[axis], target), *z, *_each(_FROM_Z[axis], target)]


def _euler(gate: Euler, work: int) -> Iterator[Elementary]:
    target, theta, phi, lam, controls, phase = gate
    if (controls or _is(theta, 0)) and (single := _one_turn(gate)):
        yield from elementary(single, work)
    elif controls:
        gather, active, erase = _all_of(controls, work)
        mean = _sum(phi, lam) / 2
        first = Turn("z", active[0], _sum(mean, phase)), Turn("z", target, _sum(lam, -phi) / 2), flip(target, *active)
        second = Turn("z", target, -mean), rotation("y", target, -theta / 2), flip(target, *active)
        third = rotation("y", target, theta / 2), Turn("z", target, phi)
        yield from (*gather, *elementary(first + second + third, work), *erase)
    else:
        if _is(theta, 4):  # A half turn about Y reverses a turn about Z, so the two merge.
            lam, phi, phase = _sum(lam, -phi), 0.0, phase + phi
        parts = Turn("z", target, lam), rotation("y", target, theta), Turn("z", target, phi, phase=phase)
        yield from elementary(parts, work)
