"""Upper bounds on orbitals and their derivatives, over all of space and with no sampling.

Around each centre, a function is bounded on thin spherical shells. A point lies in one such shell of its nearest
centre, and is then at least a known distance from each of the others. `orbital_peak` tightens the value's.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial, prod, sqrt

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.orbitals.gaussians import GaussianOrbitals, monomials
from tledger.chemistry.orbitals.peak import tighten_peak

Array = NDArray[np.float64]
_Powers = tuple[int, ...]
_Function = dict[_Powers, Array]
"""One centre's part of all the orbitals: for each monomial, its coefficients by orbital and exponent."""

_RADII = 400
_NEAREST, _FARTHEST = 0.01, 8.0
"""The first and last radii, in widths of the tightest and the most diffuse Gaussian."""


@dataclass(frozen=True)
class OrbitalBounds:
    """Each holds for every orbital at every point, in atomic units."""

    value: float
    derivative: float
    """Along any one of the three axes."""
    gradient: float
    laplacian: float


def coefficient_sum(orbitals: GaussianOrbitals) -> float:
    """The largest 1-norm of an orbital's coefficients, with each displacement in units of its Gaussian's width."""
    terms = (np.abs(shell.coefficients).sum(axis=1) / shell.exponent ** (shell.degree / 2) for shell in orbitals.shells)
    return float(np.max(sum(terms)))


def orbital_bounds(orbitals: GaussianOrbitals) -> OrbitalBounds:
    every = [shell.exponent for shell in orbitals.shells]
    radii = np.append(0, np.geomspace(_NEAREST / sqrt(max(every)), _FARTHEST / sqrt(min(every)), _RADII))
    centres = sorted({shell.centre for shell in orbitals.shells})
    envelopes = []
    for centre in centres:
        exponents, function = _gather(orbitals, centre)
        gradient = [_derivative(function, exponents, axis) for axis in range(3)]
        laplacian = _sum([_derivative(part, exponents, axis) for axis, part in enumerate(gradient)])
        vectors = [[function], gradient, [laplacian], *([part] for part in gradient)]
        envelopes.append([_envelope(vector, exponents, radii) for vector in vectors])
    positions = orbitals.centres[centres]
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    value, steepest, curvature, *axes = (
        _largest(np.array(kind), radii, distances) for kind in zip(*envelopes, strict=True)
    )
    return OrbitalBounds(tighten_peak(orbitals, value), min(max(axes), steepest), steepest, curvature)


def _gather(orbitals: GaussianOrbitals, centre: int) -> tuple[Array, _Function]:
    shells = [shell for shell in orbitals.shells if shell.centre == centre]
    function: _Function = defaultdict(lambda: np.zeros((orbitals.orbitals, len(shells))))
    for column, shell in enumerate(shells):
        for powers, coefficients in zip(monomials(shell.degree), shell.coefficients.T, strict=True):
            function[powers][:, column] = coefficients
    return np.array([shell.exponent for shell in shells]), dict(function)


def _sum(functions: Sequence[_Function]) -> _Function:
    total: _Function = {}
    for function in functions:
        for powers, coefficients in function.items():
            total[powers] = total.get(powers, 0) + coefficients
    return total


def _derivative(function: _Function, exponents: Array, axis: int) -> _Function:
    def stepped(powers: _Powers, step: int) -> _Powers:
        return tuple(power + step * (index == axis) for index, power in enumerate(powers))

    raised = {stepped(powers, 1): -2 * exponents * part for powers, part in function.items()}
    lowered = {stepped(powers, -1): powers[axis] * part for powers, part in function.items() if powers[axis]}
    return _sum([raised, lowered])


def _envelope(vector: Sequence[_Function], exponents: Array, radii: Array) -> Array:
    """By orbital, a bound on the vector's length between each radius and the next. The last one reaches infinity.

    On the unit sphere the monomials of one degree, each times the root of its multinomial coefficient, form a unit
    vector. So a matrix norm bounds them in every direction, and the row sums of its Gram matrix bound that norm.
    """
    inner, outer = radii[:-1, None], radii[1:, None]
    zero = np.zeros_like(next(iter(vector[0].values())))
    total = np.zeros((len(zero), len(radii)))
    degrees = {sum(powers) for function in vector for powers in function}
    for degree in sorted(degrees):
        terms = monomials(degree)
        scales = np.array([sqrt(prod(map(factorial, powers)) / factorial(degree)) for powers in terms])
        matrix = np.array([[function.get(powers, zero) for powers in terms] for function in vector])
        matrix *= scales[:, None, None]
        radial = radii[:, None] ** degree * np.exp(-exponents * radii[:, None] ** 2)
        values = matrix @ radial.T
        norms = np.sqrt(np.abs(np.einsum("imor,jmor->ijor", values, values)).sum(axis=1).max(axis=0))
        # Between two radii a function leaves its chord by at most h²/8 times its largest second derivative.
        bending = degree * (degree - 1) * outer ** max(degree - 2, 0)
        bending = bending + outer**degree * exponents * (4 * degree + 2 + 4 * exponents * outer**2)
        slack = (outer - inner) ** 2 / 8 * bending * np.exp(-exponents * inner**2)
        sizes = np.sqrt((matrix**2).sum(axis=(0, 1)))
        total[:, :-1] += np.maximum(norms[:, :-1], norms[:, 1:]) + sizes @ slack.T
        total[:, -1] += sizes @ radial[-1]  # Every term falls from there on.
    return total


def _largest(envelopes: Array, radii: Array, distances: Array) -> float:
    """The bound on a sum over centres, from envelopes by centre, orbital and radius."""
    beyond = np.maximum.accumulate(envelopes[..., ::-1], axis=2)[..., ::-1]
    outer = np.append(radii[1:], np.inf)
    largest = 0.0
    for nearest, envelope in enumerate(envelopes):
        total = envelope.copy()
        for other, distance in enumerate(distances[nearest]):
            if other != nearest:
                at_least = np.maximum(radii, distance - outer)
                total += beyond[other][:, np.searchsorted(radii, at_least, side="right") - 1]
        largest = max(largest, float(total.max()))
    return largest
