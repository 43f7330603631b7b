"""Split-operator steps on a grid, sized by the norms of the kinetic and potential terms."""

from functools import cache
from math import log, pi, sqrt

import numpy as np

from tledger.algorithms.trotter.split_method import SplitOperatorMethod, paper_kinetic_bound
from tledger.chemistry.parameters.trotter import Ranges

_QUADRATURE_POINTS = 64


class LowDepthTrotter(SplitOperatorMethod):
    name, slack, shift_slack = "low_depth_trotter", 8, 35

    def error_constant(self, ranges: Ranges, electrons: int) -> float:
        """‖[A, [A, B]]‖ ≤ 4‖A‖²‖B‖, and a shift by a constant makes each norm half the width of the spectrum."""
        kinetic, potential = ranges.kinetic_range / 2, ranges.potential_range / 2
        return kinetic**2 * potential / 3 + kinetic * potential**2 / 6

    def paper_error_constant(self, orbitals: int, electrons: int, volume: float) -> float:
        kinetic = paper_kinetic_bound(orbitals, electrons, volume)
        potential = 1.5 * electrons**2 * paper_inverse_square_sum(orbitals) / (pi * volume ** (1 / 3))
        return 2 * (kinetic**2 * potential + kinetic * potential**2)


@cache
def paper_inverse_square_sum(orbitals: int) -> float:
    """The paper's bound S on Σ 1/|ν|². It is negative for one orbital, where the sum is empty."""
    side = orbitals ** (1 / 3)
    # The integral of 1/(x² + y²) from 1 to the side: over y in closed form, and over ln x by Gauss-Legendre.
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    x = side ** ((nodes + 1) / 2)
    integral = log(side) / 2 * float(weights @ (np.arctan(side / x) - np.arctan(1 / x)))
    return max(0.0, 4 * pi * (sqrt(3) * side / 2 - 1) + 3 - 3 / side + 3 * integral)


METHOD = LowDepthTrotter()
