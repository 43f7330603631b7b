"""The region and the grid of the integrals, and the precision of the integrand, each from its share of the error.

The first electron lies at x in a cube of half-side X about the molecule. The second lies at x + ξ, with ξ in polar
coordinates out to 2X, whose Jacobian leaves r·sin θ in place of 1/|ξ|. A nucleus takes the first electron's place.
Each coordinate takes the midpoints of equal steps.

Every error below bounds the operator norm of a change in H, and so the shift of every energy.
"""

from functools import cached_property
from math import ceil, exp, log, log2, pi, sqrt
from typing import NamedTuple

from attrs import frozen

from tledger.algorithms.series.gaussian_sampling.profile import Profile
from tledger.algorithms.series.gaussian_sampling.sample import SampleSizes, sample_error
from tledger.gadgets.electrons import LAPLACIAN_SLOPE, BasisSizes
from tledger.gadgets.fixed_point import precision_for

HEADROOM = 1.01
"""Orbitals are divided by this much more than their bound, so that rounding cannot take a sample past ±1."""

_LARGEST_SAMPLE_ERROR = 1 - 1 / HEADROOM
_LEAST_DECAY = 4.0
"""The bound on the tails holds where the most diffuse Gaussian has fallen by at least this power of e."""
_DECAY_STEP = 1 / 16


class ByKind(NamedTuple):
    """A number for each kind of integral."""

    repulsion: float
    kinetic: float
    nuclear: float


@frozen
class Region:
    """The integrals of a Hamiltonian that has `terms` unitaries for each kind, cut off at the half-side X."""

    profile: Profile
    terms: ByKind
    half_side: float

    @property
    def value_unit(self) -> float:
        return HEADROOM * self.profile.value

    @property
    def laplacian_unit(self) -> float:
        return HEADROOM * self.profile.laplacian

    @cached_property
    def scales(self) -> ByKind:
        """An integral is its scale times the mean of its samples: the volume, times the bound on the integrand."""
        profile, reach, density = self.profile, 2 * self.half_side, self.value_unit**2
        cube, ball = reach**3, 2 * pi**2 * reach**2  # r, θ and φ span 2X·π·2π, and r·sin θ is at most 2X.
        return ByKind(
            repulsion=cube * ball * density**2,
            kinetic=cube * self.value_unit * self.laplacian_unit / 2,
            nuclear=profile.atoms * profile.largest_charge * ball * density,
        )

    @cached_property
    def norms(self) -> ByKind:
        return ByKind(*(terms * scale for terms, scale in zip(self.terms, self.scales, strict=True)))

    @property
    def one_norm(self) -> float:
        return sum(self.norms)

    @property
    def shares(self) -> ByKind:
        return ByKind(*(norm / self.one_norm for norm in self.norms))

    def slopes(self) -> tuple[float, float]:
        """Bounds on a sample's derivatives, summed over the lengths and over the angles, each scaled to [0, 1]."""
        profile = self.profile
        value = self.half_side * profile.gradient / self.value_unit
        third = LAPLACIAN_SLOPE * profile.coefficient_sum * profile.largest_exponent**1.5
        kinetic = 6 * (value + self.half_side * third / self.laplacian_unit)
        return max(28 * value + 1, kinetic), 12 * pi * value + pi

    def grid_bits(self, error: float) -> tuple[int, int]:
        """For each length and each angle. The midpoint rule with step h misses by at most the slope times h/4."""
        lengths, angles = (max(1, precision_for(2 * error / (self.one_norm * slope))) for slope in self.slopes())
        return lengths, angles

    def basis(self, fraction: int) -> BasisSizes:
        profile = self.profile
        sharpness = sqrt(profile.largest_exponent) * self.half_side
        weight = profile.coefficient_sum * max(1 / self.value_unit, profile.largest_exponent / self.laplacian_unit)
        bits = (max(0, ceil(log2(bound))) for bound in (sharpness, weight))
        return BasisSizes(profile.orbitals, profile.shells, fraction, *bits)

    def sample_sizes(self, grid_bits: tuple[int, int], error: float) -> SampleSizes:
        """The narrowest arithmetic whose samples are within `error` of the integrand over its bound."""
        error = min(error, _LARGEST_SAMPLE_ERROR)
        value_bits = fraction = precision_for(error / 2) + 1
        while (excess := sample_error(self.basis(fraction)) / (error / 2)) > 1:
            fraction += max(1, int(log2(excess)))
        return SampleSizes(self.basis(fraction), self.profile.atoms, *grid_bits, value_bits)


def tail_error(profile: Profile, terms: ByKind, half_side: float) -> float:
    """What the cut-off leaves out. It is all in integrands with an electron farther than X from the middle.

    There, with t = α(|x| - radius)², an orbital is at most C·t·exp(-t) and its Laplacian 12·a·C·t²·exp(-t), for the
    coefficients' sum C and the largest exponent a. A product of two normalised orbitals has a potential of at most
    2πφ² + 1.
    """
    distance, exponent = half_side - profile.radius, profile.smallest_exponent
    decay = exponent * distance**2
    outside = 2 * pi * (half_side * profile.coefficient_sum) ** 2 * decay**3 * exp(-2 * decay) / (exponent * distance)
    repulsion, nuclear = 2 * (2 * pi * profile.value**2 + 1), profile.atoms * profile.largest_charge / (2 * half_side)
    return outside * (
        terms.repulsion * repulsion + terms.kinetic * 6 * profile.largest_exponent + terms.nuclear * nuclear
    )


def region_for(profile: Profile, terms: ByKind, error: float) -> Region:
    """The smallest region whose tails are within `error`."""
    steps = ceil(_LEAST_DECAY / _DECAY_STEP)
    while True:
        half_side = profile.radius + sqrt(steps * _DECAY_STEP / profile.smallest_exponent)
        if (excess := tail_error(profile, terms, half_side) / error) <= 1:
            return Region(profile, terms, half_side)
        steps += max(1, int(log(excess) / 2 / _DECAY_STEP))
