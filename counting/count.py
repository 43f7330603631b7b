"""The cost of one circuit, as a tree of routines and as totals. This module imports nothing slow."""

from dataclasses import dataclass, field
from functools import cache

from tledger.counting.ledger import GATE_NAMES, PRICED, Ledger
from tledger.counting.synthesis import t_per_rotation

Gates = tuple[int, int, int]
"""Toffolis, T gates and rotations."""


@dataclass(frozen=True)
class Count:
    """`t_count` is the total: 4·toffolis + t_gates + the synthesis of the rotations."""

    t_count: int
    toffolis: int
    t_gates: int
    rotations: int
    logical_qubits: int | None
    """None in the paper model, and where only the call graph of some bloq could be read."""
    ledger: Ledger = field(repr=False, compare=False)
    priced_t_count: int = 0
    """The part of `t_count` that is in bloqs with no decomposition."""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Routine:
    """A gate, a definition, a loop or a bloq, with the cost of one call."""

    __slots__ = ("calls", "depth", "name", "own", "passes", "size", "source", "total")

    def __init__(self, name: str, own: Gates = (0, 0, 0), source: str = "") -> None:
        self.name, self.own, self.total, self.source = name, own, own, source
        self.calls: dict[Routine, int] = {}
        self.passes = 1
        """The calls that a ledger shows for one of this. A loop whose passes differ holds them all."""
        self.size = 1
        """Its gates and calls, were it written out."""
        self.depth = 0

    def add(self, callee: "Routine", times: int) -> None:
        if times:
            self.calls[callee] = self.calls.get(callee, 0) + times
            self.total = _plus(self.total, callee.total, times)
            self.size += times * callee.size
            self.depth = max(self.depth, callee.depth + 1)


def _plus(first: Gates, second: Gates, times: int) -> Gates:
    return first[0] + times * second[0], first[1] + times * second[1], first[2] + times * second[2]


def count_routine(
    root: Routine,
    qubits: int | None,
    warnings: tuple[str, ...] = (),
    notes: tuple[str, ...] = (),
    *,
    synthesis: str,
    synthesis_error: float,
    toffoli_t: int = 4,
) -> Count:
    """Routines of one name that are called from one place share a line of the ledger."""
    per_rotation = t_per_rotation(root.total[2], synthesis_error, synthesis)

    def line(name: str, members: dict[Routine, int]) -> Ledger:
        total = (0, 0, 0)
        for routine, times in members.items():
            total = _plus(total, routine.total, times)
        calls = sum(routine.passes * times for routine, times in members.items())
        source = next((routine.source for routine in members if routine.source), "")
        return Ledger(name, calls, *total, per_rotation, source, lambda: children(members), toffoli_t)

    def children(members: dict[Routine, int]) -> list[Ledger]:
        own = (0, 0, 0)
        by_name: dict[str, dict[Routine, int]] = {}
        for routine, calls in members.items():
            own = _plus(own, routine.own, calls)
            for callee, times in routine.calls.items():
                group = by_name.setdefault(callee.name, {})
                group[callee] = group.get(callee, 0) + calls * times
        for name, one, count in zip(GATE_NAMES, ((1, 0, 0), (0, 1, 0), (0, 0, 1)), own, strict=True):
            if count and by_name:
                by_name.setdefault(name, {})[Routine(name, one)] = count
        return [line(name, group) for name, group in by_name.items()]

    priced_names: dict[str, None] = {}

    @cache
    def priced(routine: Routine) -> int:
        if routine.source == PRICED:
            priced_names[routine.name] = None
            return line("", {routine: 1}).t_count
        return sum([times * priced(callee) for callee, times in routine.calls.items()])

    ledger, priced_t_count = line(root.name, {root: 1}), priced(root)
    if priced_names:
        share = priced_t_count / (ledger.t_count or 1)
        names = ", ".join([*priced_names][:8]) + (" and others" if len(priced_names) > 8 else "")
        warnings += (
            f"{share:.1%} of the T count is priced and not built. It is what these bloqs say that they cost, with no "
            f"gates to check it against: {names}.",
        )
    return Count(ledger.t_count, *root.total, qubits, ledger, priced_t_count, warnings, notes)
