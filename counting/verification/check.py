"""The outcome of one check."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

__all__ = ["EXACT", "Check", "Level"]

EXACT = 1e-9
"""The tolerance for what is exact but for floating-point rounding."""

Level = Literal["count", "gates", "composed", "classical"]
"""How a check was made: by counting, by simulating every gate, by running a block on its subroutines' checked
actions, or by classical arithmetic on the circuit's tables and sizes."""


@dataclass(frozen=True, kw_only=True)
class Check:
    check: str
    deviation: float
    tolerance: float = EXACT
    level: Level = "gates"
    detail: str = ""
    target: str = ""

    @property
    def passed(self) -> bool:
        return bool(self.deviation <= self.tolerance)

    def to_dict(self) -> dict[str, Any]:
        finite = self.deviation < float("inf")
        return {
            "target": self.target,
            "check": self.check,
            "passed": self.passed,
            "deviation": float(self.deviation) if finite else None,
            "tolerance": float(self.tolerance),
            "level": self.level,
            "detail": self.detail,
        }


def worst_of_each(checks: Iterable[Check]) -> list[Check]:
    """One check of each name: the first that fails, or else the first with the largest deviation."""
    chosen: dict[str, Check] = {}
    for check in checks:
        held = chosen.setdefault(check.check, check)
        if held.passed and (not check.passed or check.deviation > held.deviation):
            chosen[check.check] = check
    return list(chosen.values())


Facts = Iterator[tuple[str, object]]
"""Each statement, and whether it holds."""


def all_hold(name: str, facts: Facts, detail: str, level: Level = "classical") -> Check:
    """One check of many statements. It names the first that is false."""
    false = next((fact for fact, holds in facts if not holds), None)
    detail = f"it is false that {false}" if false else detail
    return Check(check=name, deviation=int(bool(false)), tolerance=0, level=level, detail=detail)


def both_sides(rule: str, found: float, allowed: float, slack: float | None, detail: str) -> Iterator[Check]:
    """A sizing rule keeps the exact error within what is allowed. With a `slack`, it overshoots by at most that."""
    yield Check(check=f"{rule} is enough", deviation=found, tolerance=allowed, level="classical", detail=detail)
    if slack is not None:
        ratio = allowed / found if found > 0 else float("inf")
        detail = "the allowed error, over that which was found"
        yield Check(check=f"{rule} is tight", deviation=ratio, tolerance=slack, level="classical", detail=detail)
