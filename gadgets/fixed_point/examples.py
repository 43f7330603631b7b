"""Instances for `verify` and `export`.

The size is the width of the input and a function's bits of precision, or the side of the Fourier transform's grid.
"""

from math import pi

from tledger.gadgets import fixed_point as family
from tledger.gadgets.catalogue import Examples
from tledger.gadgets.core import bits_for
from tledger.gadgets.fixed_point import Format, PlaneRotation, RegisterFourier


def _signed(size: int) -> Format:
    return Format(size, size // 2)


def _unsigned(size: int) -> Format:
    return Format(size, size // 2, signed=False)


EXAMPLES: Examples = {
    "signed_add": lambda size, rng: [
        family.SignedAdd(_signed(size), Format(size + 2, size // 2)),
        family.SignedAdd(Format(size, size), _signed(size), subtract=True, has_control=True),
    ],
    "negate": lambda size, rng: [family.Negate(size), family.Negate(size, has_control=True)],
    "absolute_value": lambda size, rng: [family.AbsoluteValue(size)],
    "exact_product": lambda size, rng: [family.ExactProduct(size, size)],
    "multiply": lambda size, rng: [
        family.Multiply(_signed(size), _signed(size), _signed(size)),
        family.Multiply(_unsigned(size), _signed(size), _signed(size), accumulate=True),
    ],
    "square": lambda size, rng: [family.Square(_signed(size), _unsigned(size + 1))],
    "multiply_constant": lambda size, rng: [
        family.MultiplyConstant(_signed(size), Format(size + 2, size), _signed(size + 1), rng.uniform(-1, 1))
    ],
    "divide": lambda size, rng: [
        family.Divide(_signed(size), _signed(size), _signed(size)),
        family.Divide(_unsigned(size), _unsigned(size), _unsigned(size)),
    ],
    "polynomial": lambda size, rng: [
        family.Polynomial.within(2.0**-size, Format(size, size - 1), [rng.uniform(-1, 1) for _ in range(3)])
    ],
    "square_root": lambda size, rng: [family.SquareRoot(_unsigned(size), size // 2 + 1)],
    "exponential": lambda size, rng: [family.Exponential(_unsigned(size), size - 1)],
    "sine_cosine": lambda size, rng: [family.SineCosine(Format(size, size), size - 1)],
    "plane_rotation": lambda size, rng: [PlaneRotation(size + 4, rng.uniform(-pi / 4, pi / 4))],
    "register_fourier": lambda size, rng: [RegisterFourier((size,), 6 + bits_for(size))],
}
