"""The sizes and data of a Gaussian basis, and the error with which a circuit evaluates it.

Lengths are in any unit in which centres have coordinates of at most 1, and points of at most 4.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import exp, log, prod, sqrt

from attrs import field, frozen

from tledger.gadgets.core import at_least
from tledger.gadgets.fixed_point import Format

MAX_DEGREE = 2
REACH = 4
"""The largest coordinate of a point."""

VALUE_SLOPE = 2
"""A bound on the gradient of m(s)·exp(-|s|²), for any monomial m up to degree 2."""
LAPLACIAN_SLOPE = 36
"""A bound on the gradient of the Laplacian of m(s)·exp(-|s|²), for any monomial m up to degree 2."""


def monomial_axes(degree: int) -> list[tuple[int, ...]]:
    """Each monomial as the axes that it multiplies: xx, xy, xz, yy, yz, zz."""
    return list(combinations_with_replacement(range(3), degree))


@frozen(cache_hash=True)
class Shell:
    """Adds P(s)·exp(-|s|²) to each orbital, where s = sharpness·(point - centre) and P is homogeneous."""

    degree: int
    centre: tuple[float, ...]
    sharpness: float
    coefficients: tuple[tuple[float, ...], ...]
    """Of P, by orbital and monomial."""
    curvature: float
    """What the Laplacian in s is multiplied by: sharpness², over the unit in which Laplacians are wanted."""

    def trace(self, orbital: int) -> Fraction:
        """∇²P, exactly."""
        terms = zip(monomial_axes(self.degree), self.coefficients[orbital], strict=True)
        squares = (Fraction(coefficient) for axes, coefficient in terms if len(axes) == 2 and axes[0] == axes[1])
        return 2 * sum(squares, Fraction(0))

    def evaluate(self, orbital: int, point: Sequence[float]) -> tuple[float, float]:
        """The value and the Laplacian, in floating point."""
        s = [self.sharpness * (coordinate - centre) for coordinate, centre in zip(point, self.centre, strict=True)]
        terms = zip(monomial_axes(self.degree), self.coefficients[orbital], strict=True)
        polynomial = sum(coefficient * prod(s[axis] for axis in axes) for axes, coefficient in terms)
        square = sum(component**2 for component in s)
        laplacian = (4 * square - 4 * self.degree - 6) * polynomial + self.trace(orbital)
        return polynomial * exp(-square), self.curvature * laplacian * exp(-square)


@frozen(cache_hash=True)
class BasisSizes:
    """All that sets the cost of evaluating orbitals whose values and Laplacians are at most 1 in magnitude."""

    orbitals: int = field(validator=at_least(1))
    shells: tuple[int, ...]
    """The number of primitive s, p and d shells."""
    fraction: int = field(validator=at_least(1))
    """The bits after the point, in every register."""
    sharpness_bits: int = field(validator=at_least(0))
    """No shell's sharpness exceeds 2 to this power."""
    weight_bits: int = field(validator=at_least(0))
    """Nor does the 1-norm of an orbital's coefficients, with or without each shell's curvature."""

    def __attrs_post_init__(self) -> None:
        if not 1 <= len(self.shells) <= MAX_DEGREE + 1:
            raise ValueError(f"A basis needs counts of its s, p and d shells alone, not {self.shells}.")

    @property
    def coordinate(self) -> Format:
        return Format(self.fraction + 4, self.fraction)

    @property
    def value(self) -> Format:
        return Format(self.fraction + 2, self.fraction)

    @property
    def coefficient(self) -> Format:
        return Format(self.fraction + self.weight_bits + 3, self.fraction)

    @property
    def sharpness(self) -> Format:
        return Format(self.fraction + self.sharpness_bits + 1, self.fraction, signed=False)

    @property
    def scaled(self) -> Format:
        """For a component of s."""
        return Format(self.fraction + self.sharpness_bits + 4, self.fraction)

    @property
    def square(self) -> Format:
        """For |s|²."""
        return Format(self.fraction + 2 * self.sharpness_bits + 9, self.fraction)

    def errors(self, point_error: float = 0) -> tuple[float, float]:
        """Bounds on the errors of a value and of a Laplacian, if each coordinate is off by `point_error` lowest bits.

        In lowest bits, |s|² is off by 3 and the exponential by 5. It is exactly zero beyond |s|² = T, so a monomial of
        degree l magnifies its error by T^(l/2) at most, however far away the point is. Each product with a
        coefficient adds 2.
        """
        weight, cutoff = 2.0**self.weight_bits, (self.fraction + 2) * log(2) + 1
        products = sum(count * len(monomial_axes(degree)) for degree, count in enumerate(self.shells))
        displacement = sqrt(3) * (2.0**self.sharpness_bits * (point_error + 0.5) + (REACH + 1) / 2 + 1)
        rounding = 7 * weight * cutoff ** ((len(self.shells) - 1) / 2) + 2 * products
        value = rounding + weight * VALUE_SLOPE * displacement
        laplacian = (4 * cutoff + 14) * rounding + weight * (22 + LAPLACIAN_SLOPE * displacement) + 4 * sum(self.shells)
        return value * 2.0**-self.fraction, laplacian * 2.0**-self.fraction
