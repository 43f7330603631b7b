"""A tight upper bound on the orbitals' largest value, by branch and bound over cubes.

A bound that adds up each centre's magnitude misses what cancels between centres, and can be ten times too large. The
on-the-fly 1-norms hold its fourth power. Here the value and gradient at a cube's middle are exact, and magnitudes are
added only in the second-order remainder.
"""

from functools import partial
from itertools import product
from math import factorial, prod, sqrt

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.orbitals.gaussians import GaussianOrbitals, monomials
from tledger.chemistry.support.threads import in_parallel

Array = NDArray[np.float64]

_TOLERANCE = 1.01
_MARGIN = 8.0
"""From the outermost centre to the first cube's face, in widths of the most diffuse Gaussian."""
_MOST_WORK = 4e7
"""In cubes times primitives: some seconds."""
_ELEMENTS_AT_ONCE = 1 << 15
_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))


class _Primitives:
    """All shells side by side, with a row of `coefficients` for each of their monomials."""

    def __init__(self, orbitals: GaussianOrbitals) -> None:
        shells = orbitals.shells
        self.centres = orbitals.centres[[shell.centre for shell in shells]]
        self.exponents = np.array([shell.exponent for shell in shells])
        self.degrees = np.array([shell.degree for shell in shells])
        self.owners = np.array([index for index, shell in enumerate(shells) for _ in monomials(shell.degree)])
        self.powers = np.array([powers for shell in shells for powers in monomials(shell.degree)])
        self.coefficients = np.vstack([shell.coefficients.T for shell in shells])
        # The norm of a polynomial's symmetric tensor bounds it, and its derivatives, as if it were norm·r^degree.
        weights = np.array([prod(map(factorial, powers)) / factorial(sum(powers)) for powers in self.powers.tolist()])
        starts = np.searchsorted(self.owners, np.arange(len(shells)))
        self.norms = np.sqrt(np.add.reduceat(weights[:, None] * self.coefficients**2, starts))

    def beyond(self, distance: float) -> float:
        """A bound at this distance or more from every centre, which must be past every primitive's peak."""
        return float((distance**self.degrees * np.exp(-self.exponents * distance**2) @ self.norms).max())

    def around(self, points: Array, reach: float) -> tuple[Array, Array]:
        """The largest magnitude of any orbital at each point, and a bound on it within `reach` of that point."""
        offsets, exponents, degrees = points.T[:, None] - self.centres.T[..., None], self.exponents, self.degrees
        distances = np.sqrt((offsets**2).sum(axis=0)).T
        gaussians = np.exp(-exponents * distances**2).T[self.owners]
        raised = np.cumprod([np.ones_like(offsets), *[offsets] * (degrees.max() + 1)], axis=0)
        factors = [raised[power, axis, self.owners] for axis, power in enumerate(self.powers.T)]
        values = np.abs((factors[0] * factors[1] * factors[2] * gaussians).T @ self.coefficients)
        squared_slopes = np.zeros_like(values)
        for axis, power in enumerate(self.powers.T):
            lower, higher = (raised[power + step, axis, self.owners] for step in (-1, 1))
            derivative = power[:, None] * lower - 2 * exponents[self.owners, None] * higher
            squared_slopes += (
                (derivative * factors[axis - 1] * factors[axis - 2] * gaussians).T @ self.coefficients
            ) ** 2
        outer, decay = distances + reach, np.exp(-exponents * np.maximum(distances - reach, 0) ** 2)
        sizes = outer**degrees * decay
        bending = sizes * (
            degrees * (degrees - 1) / outer**2 + exponents * (4 * degrees + 2 + 4 * exponents * outer**2)
        )
        expanded = values + reach * np.sqrt(squared_slopes) + reach**2 / 2 * (bending @ self.norms)
        return values.max(axis=1), np.minimum(expanded, sizes @ self.norms).max(axis=1)


def tighten_peak(orbitals: GaussianOrbitals, bound: float) -> float:
    """A bound within 1% of the true maximum, unless the work runs out, and never above the given `bound`."""
    primitives = _Primitives(orbitals)
    margin = _MARGIN / sqrt(primitives.exponents.min())
    half_side, cubes = float(np.abs(orbitals.centres).max()) + margin, np.zeros((1, 3))
    reached = float(primitives.around(orbitals.centres, half_side)[0].max())
    settled, work = primitives.beyond(margin), 0
    while bound > _TOLERANCE * reached and len(cubes):
        if (work := work + len(cubes) * len(primitives.owners)) > _MOST_WORK:
            break
        batches = np.array_split(cubes, min(len(cubes), 1 + len(cubes) * len(primitives.owners) // _ELEMENTS_AT_ONCE))
        around = partial(primitives.around, reach=sqrt(3) * half_side)
        values, limits = np.hstack(in_parallel(around, batches, len(cubes) * primitives.coefficients.size))
        reached, bound = max(reached, float(values.max())), min(bound, max(settled, float(limits.max())))
        undecided = limits > _TOLERANCE * reached
        settled = max(settled, float(limits[~undecided].max(initial=0)))
        half_side /= 2
        cubes = (cubes[undecided, None] + half_side * _CORNERS).reshape(-1, 3)
    return bound
