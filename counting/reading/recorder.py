"""What every reader writes to: it prices gates, multiplies repeated parts, and enforces the limits."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from math import pi, remainder
from typing import Any, NamedTuple, TypeVar

from tledger.chemistry.support.errors import InputError
from tledger.counting.count import Gates, Routine
from tledger.gadgets.interop.turns import ROUNDING, Turns, controlled, elementary, raised

MAX_DEPTH = 100
"""Of definitions, loops and branches within one another."""
MAX_PASSES = 200_000
"""Of a loop whose passes differ, and so are worked out one by one."""
MAX_EXTRA_STEPS = 1_000_000
"""Statements that are worked out, beyond twice as many as the circuit holds."""
MAX_CONTROLS = 10_000
_MOST_GATES = 10**250
_KEPT_GATES = 10_000
_NEAR = 1e-5

_WARNINGS = {
    "condition": "Costly gates depend on a value that is not known before the run. Each branch counts as if it ran.",
    "exit": "The circuit may leave early, on a value that is not known before the run. It counts as if it did not.",
    "loop": "A loop has no fixed count. It is counted once, so a run may cost more.",
    "angle": "An angle is not known before the run. It counts as a rotation, whatever value it takes.",
    "near": "An angle is within 1e-5 of a multiple of π/4, and counts as a rotation. If that multiple is meant, "
    "write it with pi or with all its digits.",
}
_NOTES = {
    "work": "A controlled phase is one Toffoli and one phase, and a Pauli gate with n controls is n - 1 Toffolis. "
    "They use work qubits, which are erased by measurement and are not among the qubits counted.",
    "ancillas": "Some gates allocate qubits of their own, which are not among the qubits counted.",
}

_T = TypeVar("_T")


class Lowered(NamedTuple):
    """A distinct gate of the circuit, as `verify` checks it."""

    name: str
    qubits: int
    turns: Turns
    matrix: Callable[[], Any] | None
    """Its matrix by the library that it came from, with qubit 0 most significant."""


class Recorder:
    """With `flat`, nothing is multiplied or remembered: every pass is read, and its gates are added up in `written`."""

    def __init__(self, name: str, *, strict: bool = False, flat: bool = False) -> None:
        self.root = self.current = Routine(name)
        self.strict, self.flat = strict, flat
        self.qubits: int | None = 0
        self.place = ""
        """Such as "line 3"."""
        self.written: Counter[str] = Counter()
        self.distinct: dict[Hashable, Lowered] = {}
        self.steps, self.most_steps = 0, MAX_EXTRA_STEPS
        self._depth = 0
        self._gates: dict[Hashable, tuple[Routine, int, list[str], set[str]]] = {}
        self._leaves: dict[tuple[str, Gates], Routine] = {}
        self._routines: dict[Hashable, tuple[Routine, Any]] = {}
        self._remarks: dict[str, list[str]] = {}

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{', '.join(filter(None, [self.root.name, self.place]))}: {cause}")

    def remark(self, kind: str) -> None:
        if kind == "loop" and self.strict:
            raise self.refuse("A loop has no fixed count. Give it one, or leave out `strict` to count it once.")
        places = self._remarks.setdefault(kind, [])
        if len(places) < 4 and self.place not in places:
            places.append(self.place)

    @property
    def warnings(self) -> tuple[str, ...]:
        def at(places: list[str]) -> str:
            listed = ", ".join(places[:3]) + (" and elsewhere" if places[3:] else "")
            return f"At {listed}: " if listed else ""

        return tuple(at(self._remarks[kind]) + text for kind, text in _WARNINGS.items() if kind in self._remarks)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(text for kind, text in _NOTES.items() if kind in self._remarks)

    def step(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > self.most_steps:
            raise self.refuse(
                f"Too many passes of loops, or calls of definitions, differ from one another. At most "
                f"{MAX_EXTRA_STEPS:,} statements are worked out beyond the circuit's own. Use fewer distinct angles."
            )

    def gate(
        self,
        name: str,
        key: Hashable,
        qubits: int,
        turns: Callable[[], Turns],
        *,
        controls: int = 0,
        power: float = 1,
        times: int = 1,
        matrix: Callable[[], Any] | None = None,
    ) -> None:
        """Gates with equal keys have equal turns. An inverse costs what its gate does, as does a control on 0."""
        whole_key = key, qubits, controls, power
        if (known := self._gates.get(whole_key)) is None:
            if len(self._gates) > _KEPT_GATES:
                self._gates.clear()
            lowered, repeats = self._modified(Lowered(name, qubits, turns(), matrix), controls, power)
            known = self._gates[whole_key] = self._price(lowered, repeats)
            if len(self.distinct) < _KEPT_GATES:
                self.distinct.setdefault(whole_key, lowered)
        leaf, repeats, names, remarks = known
        for kind in remarks:
            self.remark(kind)
        self.add(leaf, times * repeats)
        for _ in range(times * repeats if self.flat else 0):
            self.written.update(names)

    def free(self, name: str, times: int = 1) -> None:
        """A measurement or the like."""
        self.add(self._leaf(name, (0, 0, 0)), times)

    def _modified(self, gate: Lowered, controls: int, power: float) -> tuple[Lowered, int]:
        name, qubits, turns, _ = gate
        if controls > MAX_CONTROLS:
            raise self.refuse(f"A gate has {controls:,} controls, and the limit is {MAX_CONTROLS:,}.")
        repeats = 1
        if abs(power) != 1:
            if (folded := raised(turns, power)) is not None:
                gate = Lowered(f"pow @ {name}", qubits, folded, None)
            else:
                repeats = self.repeats(name, power)
        if controls:
            name = f"ctrl({controls}) @ {gate.name}" if controls > 1 else f"ctrl @ {gate.name}"
            gate = Lowered(name, qubits + controls, controlled(gate.turns, range(qubits, qubits + controls)), None)
        return gate, repeats

    def repeats(self, name: str, power: float) -> int:
        """How often a gate that is more than one rotation runs, to make its power."""
        if power != power:
            self.remark("loop")
            return 1
        if power % 1:
            raise self.refuse(f"{name} is not a single rotation, so it has no circuit for the power {power:g}.")
        return abs(int(power))

    def _price(self, gate: Lowered, repeats: int) -> tuple[Routine, int, list[str], set[str]]:
        names: list[str] = []
        remarks = set()
        for name, _, angle in elementary(gate.turns, gate.qubits):
            if name == "and":
                remarks.add("work")
            elif name == "rz" and angle is not None:
                if not abs(angle) < float("inf"):
                    remarks.add("angle")
                elif abs(remainder(angle, pi / 4)) < _NEAR and not ROUNDING / 100 < abs(angle) < 2 * _NEAR:
                    remarks.add("near")
            names.append(name)
        count = names.count
        leaf = self._leaf(gate.name, (count("and") + count("ccx"), count("t") + count("tdg"), count("rz")))
        self.step(len(names) // 20)
        return leaf, repeats, names, remarks

    def _leaf(self, name: str, gates: Gates) -> Routine:
        if (leaf := self._leaves.get((name, gates))) is None:
            leaf = self._leaves[name, gates] = Routine(name, gates)
        return leaf

    def add(self, routine: Routine, times: int) -> None:
        self.current.add(routine, times)
        if routine.depth >= MAX_DEPTH:
            raise self._too_deep()
        if self.current.size > _MOST_GATES:
            raise self.refuse("The circuit has more than 1e250 gates, which is the limit.")

    def _too_deep(self) -> InputError:
        return self.refuse(f"Definitions, loops and branches are nested past the limit of {MAX_DEPTH} levels.")

    @contextmanager
    def nested(self, routine: Routine | None = None) -> Iterator[None]:
        """A level further down. What is recorded goes to `routine`, if there is one."""
        if self._depth >= MAX_DEPTH:
            raise self._too_deep()
        outer = self.current, self.place, self._depth
        self.current, self._depth = routine or self.current, self._depth + 1
        try:
            yield
        finally:
            self.current, self.place, self._depth = outer

    def call(self, name: str, key: Hashable, body: Callable[[], _T], times: int = 1) -> _T:
        """Reads the body once for each key. A key of None is never met again."""
        if self.flat:
            for _ in range(times - 1):
                with self.nested():
                    body()
            if times:
                with self.nested():
                    return body()
            return None  # type: ignore[return-value]
        if (known := self._routines.get(key)) is None:
            with self.nested(routine := Routine(name)):
                known = routine, body()
            if key is not None:
                self._routines[key] = known
        self.add(known[0], times)
        return known[1]

    @contextmanager
    def conditional(self) -> Iterator[None]:
        """Gates that may or may not run."""
        before = self.current.total
        with self.nested():
            yield
        if self.current.total != before:
            self.remark("condition")
