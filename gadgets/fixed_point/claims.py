"""This family's sizing rules, and its errors at widths that are too large to simulate.

Samples seldom meet the worst case of many roundings. So each bound is also held against the sum of its parts.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import atan, cos, factorial, log, pi, prod, sin, sqrt, tan
from random import Random

import numpy as np

from tledger.gadgets import fixed_point as family
from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Claim
from tledger.gadgets.fixed_point import Format
from tledger.gadgets.fixed_point.butterflies import line_plan, rotation_count
from tledger.gadgets.fixed_point.cordic import _start_length
from tledger.gadgets.fixed_point.fourier import _ROTATION_ERROR

_ERRORS = (3, 1, 0.7, 0.5, 0.3, Fraction(1, 3), Fraction(2, 9), 2.0**-9, 1e-5)
_WIDE = (
    (Format(12, 8, signed=False), 9),
    (Format(40, 34), 24),
    (Format(6, -2), 12),
    (Format(9, 30), 3),
    (Format(8, 6, signed=False), 12),
)
"""Inputs, each with a precision."""


def _formats(rng: Random) -> Iterator[Claim]:
    for bits, fraction, signed in product((1, 2, 4), (-1, 0, 3), (False, True)):
        number, step = Format(bits, fraction, signed), 2.0**-fraction
        values = [(word - (signed and 2 * word >= 1 << bits) * (1 << bits)) * step for word in range(1 << bits)]
        wrong = [number.decode(word) for word in range(1 << bits)] != values or number.limit != max(values) + step
        for (word, value), nudge in product(enumerate(values), (-0.49, 0.49)):
            wrong |= number.encode(value + nudge * step) != word
        yield "formats round to the nearest number", wrong, 0
        if bits > 1:
            fitting = [Format.holding(max(values) + more * step, fraction, signed=signed) for more in (0, 0.1)]
            yield "a format is the narrowest that fits", fitting != [number, Format(bits + 1, fraction, signed)], 0
    yield "a format is the narrowest that fits", Format.holding(0, 0, signed=False).bits != 1, 0


def _precision(kind: type[family.SquareRoot | family.Exponential | family.SineCosine]) -> Iterator[Claim]:
    for error in _ERRORS:
        least = next(bits for bits in range(99) if Fraction(1, 1 << bits) <= error)
        yield "the precision is the least that suffices", kind.within(error, Format(8, 4)).precision != least, 0


def _errors(kind: type[family.SquareRoot | family.Exponential | family.SineCosine], rng: Random) -> Iterator[Claim]:
    yield from _precision(kind)
    for value, precision in _WIDE:
        yield from kind(value, precision).claims(rng)


def _just_fits(part: str, error: float, allowed: float, shrinks_by: float = 2) -> Claim:
    """One bit or term more shrinks the error by that factor."""
    return f"{part} just fits its share", not allowed / shrinks_by < error <= allowed, 0


def _square_root(rng: Random) -> Iterator[Claim]:
    yield from _errors(family.SquareRoot, rng)
    for bits in range(1, 48):
        root, errors = family.SquareRoot(Format(2 * bits, signed=False), 0), [Fraction(1, 4)]
        while errors[-1] > Fraction(1, 1 << bits):
            errors.append((1 + errors[-1] + 1 / (1 + errors[-1])) / 2 - 1)
        yield "the steps are the fewest that suffice", (root.result.bits, root.iterations) != (bits, len(errors) - 1), 0


def _exponential(rng: Random) -> Iterator[Claim]:
    yield from _errors(family.Exponential, rng)
    for precision in range(40):
        gadget, quarter, reach = family.Exponential(Format(8, 4), precision), 2.0 ** -(precision + 2), log(2) / 2
        yield "the result can hold 1", not gadget.result.fits(1 << gadget.result.fraction), 0
        terms = gadget.order + 1
        yield _just_fits("the series' tail", reach**terms / factorial(terms), quarter, terms / reach)
        yield _just_fits("rounding", 5 * 2.0**-gadget._fraction, quarter)


def _sine_cosine(rng: Random) -> Iterator[Claim]:
    yield from _errors(family.SineCosine, rng)
    for precision in range(24):
        gadget, quarter = family.SineCosine(Format(8, 4), precision), 2.0 ** -(precision + 2)
        yield _just_fits("the angle left", atan(2.0 ** (1 - gadget.iterations)), quarter)
        yield _just_fits("rounding", (9 * gadget.iterations + 21) * 2.0**-gadget._fraction, quarter)
    for iterations, fraction in ((3, 8), (12, 19), (40, 48), (300, 311)):
        start, stretch = _start_length(iterations, fraction), prod(1 + Fraction(1, 4**i) for i in range(iterations))
        low, high = ((start + Fraction(side * 51, 100)) ** 2 * stretch for side in (-1, 1))
        yield "the first vector is stretched to length 1", not low < 4**fraction < high, 0


def _polynomial(rng: Random) -> Iterator[Claim]:
    for value, degree, error in product((Format(4, 2), Format(5, 5, signed=False)), (0, 1, 4), (0.3, 0.07, 1e-4)):
        reach = 2.0 if value.signed else 1.0
        # These signs make every partial sum as large as it can be. The last two lie just below a power of two.
        total = sum(reach**power for power in range(degree + 1))
        for scale in (rng.uniform(0.1, 3), (4 - error / 2) / total, (4 - 0.75 * error) / total):
            coefficients = [scale * (-1 if value.signed else 1) ** power for power in range(degree + 1)]
            gadget = family.Polynomial.within(error, value, coefficients)
            yield from gadget.claims(rng)
            rounding = sum(1.5 * reach**power for power in range(degree + 1)) * 2.0**-gadget.result.fraction
            yield "the bound is the sum of the roundings", abs(float(gadget.error) / rounding - 1), 1e-9
            yield _just_fits("rounding", rounding, error)
            largest = scale * total + error
            yield "the largest sum just fits", gadget.result != Format.holding(largest, gadget.result.fraction), 0


def _plane_rotation(rng: Random) -> Iterator[Claim]:
    for angle in (-pi / 4, rng.uniform(-0.7, 0.7), pi / 4):
        yield from family.PlaneRotation(24, angle).claims(rng)
    # Where `second` starts at zero, only the middle shear reaches it. Its product is rounded down.
    rotations = (family.PlaneRotation(24, rng.uniform(-0.7, 0.7)) for _ in range(32))
    errors = (
        family.Format(24).integer(each.action(1 << 22, 0)["second"]) - sin(each.angle or 0) * 2**22
        for each in rotations
    )
    yield "at half the limit, a slope's rounding adds a quarter of a bit", max(abs(each + 0.5) for each in errors), 0.75
    outer, inner = np.array([[1, -tan(pi / 8)], [0, 1]]), np.array([[1, 0], [sin(pi / 4), 1]])
    carried = 1.5 * (np.linalg.norm((outer @ inner)[:, 0]) + np.linalg.norm(outer[:, 1]) + 1)
    yield "the bound covers the three shears", not carried <= _ROTATION_ERROR < carried + 1, 0
    yield "the headroom covers a shear's stretch", not 1 <= family.HEADROOM * cos(pi / 8) < 1.05, 0


def _register_fourier(rng: Random) -> Iterator[Claim]:
    for shape in ((1, 2), (3, 4, 2), (5,), (7,), (9,), (15,), (16,), (20,)):
        yield from family.RegisterFourier(shape, 30).claims(rng)
        lines = {side: _ROTATION_ERROR * len(line_plan(side).rotations) + sqrt(side) for side in shape if side > 1}
        total = sum(sqrt(prod(shape) // side) * error for side, error in lines.items())
        yield "the bound is the sum of the roundings", abs(family.fourier_error(shape) - total), 1e-9
    for side in (9, 15, 25, 49):
        yield "a composite side is cheaper than a dense transform", rotation_count(side) >= side**2 // 4, 0
    for side in (*range(1, 34), 49):
        yield "the rotations are counted", abs(rotation_count(side) - len(line_plan(side).rotations)), 0


RULES: Rules = {
    "multiply_constant": _formats,
    "polynomial": _polynomial,
    "square_root": _square_root,
    "exponential": _exponential,
    "sine_cosine": _sine_cosine,
    "plane_rotation": _plane_rotation,
    "register_fourier": _register_fourier,
}
