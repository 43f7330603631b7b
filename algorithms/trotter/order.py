"""The check that an error falls with the step's length as its bound says."""

from math import inf, log2

from tledger.counting.verification.check import Check

_TOLERANCE = 0.1
"""In the exponent. The terms of higher order move it a little at any finite step."""


def check_order(error: float, error_at_half: float, order: int) -> Check:
    found = log2(error / error_at_half) if error > 0 and error_at_half > 0 else inf
    return Check(
        check="order of convergence",
        deviation=abs(found - order),
        tolerance=_TOLERANCE,
        detail=f"a step's error goes as τ^{found:.2f}, and should as τ^{order}",
    )
