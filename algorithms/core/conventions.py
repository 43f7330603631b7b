"""How long phase estimation runs, and how the error is shared out. This module imports nothing slow."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """The rules for how long phase estimation runs, and for how the error is shared out.

    The total evolution time is t = c·π·F/ε_QPE, where ε_QPE is phase estimation's share of the accuracy, and F
    depends on the probability of failure, p. Pass your own rules to `estimate` as `conventions=`.
    """

    name: str
    time_factor: float
    """The factor c."""
    failure_weight: float | None
    """F is this times (1 + p)/p. None means F = 1."""
    budget: Literal["optimised", "equal", "on top", "in quadrature"]
    phase_error: float | None = None
    """ε_QPE in hartree, where it does not follow from the accuracy."""
    keep_bits: int | None = None
    rotation_bits: int | None = None
    free_rotations: bool = False
    tight = False
    """Whether a circuit's time comes from its window's real tail, and each error is charged in its own unit.

    Only `default` is tight. This is no field, so conventions made from it follow their fields, as its paper model does.
    """

    def failure_factor(self, p_fail: float) -> float:
        return 1.0 if self.failure_weight is None else self.failure_weight * (1 + p_fail) / p_fail

    def time(self, phase_error: float, p_fail: float) -> float:
        return self.time_factor * pi * self.failure_factor(p_fail) / phase_error


CONVENTIONS = {
    conventions.name: conventions
    for conventions in (
        Conventions(name="default", time_factor=1 / 2, failure_weight=1 / 2, budget="optimised"),
        Conventions(name="conservative", time_factor=1 / 2, failure_weight=1 / 2, budget="optimised"),
        Conventions(name="tfermion", time_factor=1 / sqrt(2), failure_weight=1 / 2, budget="equal"),
        Conventions(name="babbush2018", time_factor=sqrt(2), failure_weight=None, budget="on top"),
        Conventions(
            name="lee2021",
            time_factor=1 / 2,
            failure_weight=None,
            budget="on top",
            phase_error=1e-3,
            keep_bits=10,
            rotation_bits=16,
        ),
        Conventions(name="low2025", time_factor=1 / 2, failure_weight=None, budget="on top", phase_error=1e-3),
        Conventions(name="su2021", time_factor=1 / 2, failure_weight=None, budget="in quadrature"),
    )
}
object.__setattr__(CONVENTIONS["default"], "tight", True)
