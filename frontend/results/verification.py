"""The checks of gadgets and methods, with each gadget's three counts."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from tledger.counting.verification.check import Check
from tledger.render.document import Cell, Column, Document, Notes, Table
from tledger.results.printable import Printable

_MOST_TARGETS_IN_FULL = 4
_LEVELS = {
    "gates": "Simulated gate by gate",
    "composed": "Composed from checked parts",
    "classical": "Worked out classically from the circuit's tables and sizes",
}
_COUNTS = {"annotation": "Annotation", "call_graph": "Call graph", "flattened": "Flattened Cirq circuit"}


@dataclass(frozen=True, kw_only=True)
class Instance:
    """The instance of a gadget whose counts are shown."""

    gadget: str
    statement: str
    arguments: dict[str, Any]
    """Those that set its cost. None leaves the choice to the gadget."""
    data: list[str]
    """The names of the others."""
    derived: dict[str, int]
    registers: dict[str, int]
    differences: list[str]
    """Why the annotation is not the count."""

    def facts(self) -> list[str]:
        groups = {"Arguments": self.arguments, "Worked out from them": self.derived, "Qubits": self.registers}
        facts = [
            f"{heading}: {', '.join(f'{name}={_shown(value)}' for name, value in group.items())}."
            for heading, group in groups.items()
            if group
        ]
        return facts + ([f"Data, on which the count does not depend: {', '.join(self.data)}."] if self.data else [])


def _shown(value: Any) -> str:
    text = "auto" if value is None else value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return text if len(text) <= 60 else f"{text[:57]}..."


@dataclass(frozen=True, kw_only=True)
class VerifiedTarget:
    name: str
    kind: str
    """One of gadget, method, bloq, file and circuit."""
    size: int | None
    checks: tuple[Check, ...]
    counts: dict[str, dict[str, int]] | None = None
    """A gadget's toffolis, t_gates and rotations: by its annotation, its call_graph and its flattened circuit."""
    source: str | None = None
    """Of the annotation. None where the gadget has none of its own."""
    unchecked: tuple[str, ...] = ()
    """What could not be checked."""
    instance: Instance | None = None

    @property
    def passed(self) -> bool:
        return bool(self.checks) and all(check.passed for check in self.checks)


@dataclass(frozen=True, repr=False)
class Verification(Printable):
    """The outcome of `verify`. It is true if every check passed, and iterating over it gives the checks.

    A check has a `target`, its name in `check`, `passed`, the `deviation` that was found, the `tolerance` that was
    allowed, a `detail`, and a `level` that says how it was made.

    Attributes:
        passed (bool): Whether every check passed.
        checks (tuple): The checks of all the targets.
        targets: Each gadget, method or bloq, with its own `checks`.
    """

    kind = "verify"

    targets: tuple[VerifiedTarget, ...]
    seed: int = 0

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(check for target in self.targets for check in target.checks)

    @property
    def passed(self) -> bool:
        return all(target.passed for target in self.targets)

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def content(self) -> dict[str, Any]:
        targets = [{key: value for key, value in asdict(target).items() if key != "checks"} for target in self.targets]
        return {"passed": self.passed, "seed": self.seed, "checks": self.records(), "targets": targets}

    def records(self) -> list[dict[str, Any]]:
        return [check.to_dict() for check in self.checks]

    def document(self) -> Document:
        blocks: list[Table | Notes | str] = []
        if len(self.targets) <= _MOST_TARGETS_IN_FULL:
            blocks += [block for target in self.targets for block in _in_full(target)]
        else:
            blocks += self._summary()
            unchecked = [f"{target.name}: {text}" for target in self.targets for text in target.unchecked]
            blocks.append(Notes("Not checked", unchecked))
        failed = [check for check in self.checks if not check.passed]
        blocks.append(Notes("Failures", [_failure(check) for check in failed]))
        blocks.append(f"{len(failed)} of {len(self)} checks FAILED." if failed else f"All {len(self)} checks passed.")
        return Document(f"Verification (seed {self.seed})", blocks)

    def _summary(self) -> list[Table | str]:
        columns = [Column("Target"), *(Column(name, "count") for name in ("Size", "Count", "Gates", "Composed"))]
        rows: list[list[Cell]] = []
        for target in self.targets:
            levels: list[str] = [check.level for check in target.checks]
            numbers = [levels.count(level) or None for level in ("count", *_LEVELS)]
            rows.append([target.name, target.size, *numbers, _verdict(target.passed)])
        return [
            Table([*columns, Column("Classical", "count"), Column("Result")], rows),
            "The columns number the checks that compare counts, simulate gate by gate, compose checked parts, or work "
            "classically on the circuit's tables. Name a target to see each of its checks.",
        ]


def _verdict(passed: bool) -> str:
    return "passed" if passed else "FAILED"


def _failure(check: Check) -> str:
    figures = f"deviation {check.deviation:.3g}, tolerance {check.tolerance:.3g}"
    return f"{check.target}, {check.check}: {figures}. {check.detail}".rstrip()


def _in_full(target: VerifiedTarget) -> Iterator[Table | Notes | str]:
    heading = target.name if target.size is None else f"{target.name} at size {target.size}"
    if target.counts:
        columns = [Column(name, "value") for name in ("Toffolis", "Bare T", "Rotations", "4 Toffolis + T")]
        rows: list[list[Cell]] = [
            [_COUNTS[key], *gates.values(), 4 * gates["toffolis"] + gates["t_gates"]]
            for key, gates in target.counts.items()
        ]
        yield Table([Column("Counted from"), *columns], rows, heading)
        if target.source is None:
            yield "It has no annotation of its own, so that row adds up its gates and its subroutines' annotations."
        elif target.source:
            yield f"The annotation is from {target.source}."
    if instance := target.instance:
        yield Notes(f"The instance of {instance.gadget}", [*filter(None, [instance.statement]), *instance.facts()])
        yield Notes("Why the annotation differs", instance.differences)
    columns = [Column("Check", "prose"), Column("Level"), Column("Deviation", "count"), Column("Tolerance", "count")]
    rows = [
        [check.check, check.level, check.deviation, check.tolerance, _verdict(check.passed)] for check in target.checks
    ]
    yield Table([*columns, Column("Result")], rows, "" if target.counts else heading)
    for level, title in _LEVELS.items():
        checks = [check for check in target.checks if check.level == level]
        yield Notes(title, [f"{check.check}: {check.detail}" if check.detail else check.check for check in checks])
    yield Notes("Not checked", target.unchecked)
