"""The number of steps, r, and the order of their series, q.

The errors are trace distances, so they add over the steps. a and b are half the widths of the spectra of T and B.
"""

from math import ceil, sqrt

from tledger.algorithms.series.taylor.sizes import series_tail
from tledger.gadgets.controls import amplified_error

DRAWS_SHARE = 15 / 16
"""The most of ε_HS that the random cuts may take. A step is dear, and an order is cheap."""


def drift_error(potential: float, duration: float) -> float:
    """2b²τ², the bound of continuous qDRIFT on the averaged step. It holds however fast T turns B."""
    return 2 * (potential * duration) ** 2


def commutator_error(kinetic: float, potential: float, duration: float) -> float:
    """The same distance, given that B(s) = exp(iTs)·B·exp(-iTs) changes at the rate ‖[T, B]‖ ≤ 2ab.

    Evolving by the mean of B(s) is within ab²τ³/3 of the time-ordered evolution. A draw is within
    abτ·(u² + (1 - u)²) of that mean, and the average channel errs by the mean square of this, times τ².
    """
    turn = kinetic * duration
    return (potential * duration) ** 2 * turn * (1 / 3 + 7 * turn / 15)


def commutator_steps(kinetic: float, potential: float, time: float, error: float, fewest: int) -> int:
    """The total error falls at least as 1/r², so one correction to the steps that its first term needs is enough."""
    start = max(fewest, ceil(potential * sqrt(kinetic * time**3 / (3 * error))))
    total = start * commutator_error(kinetic, potential, time / start)
    return max(start, ceil(start * sqrt(total / error)))


def series_error(order: int, weight: float) -> float:
    """How far the amplified series' output can be from |0⟩·exp(∓iBτ)|ψ⟩, since |J_k(z)| ≤ (z/2)^k/k!."""
    return amplified_error(2 * series_tail(order, weight / 2))


def least_order(weight: float, error: float) -> int:
    order = 1
    while series_error(order, weight) > error:
        order += 1
    return order
