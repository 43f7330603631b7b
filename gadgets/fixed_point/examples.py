"""Instances for `verify` and `export`.

The size is the width of the input and a function's bits of precision, or the side of the Fourier transform's grid.
"""

from math import pi
from random import Random
from typing import Any

from attrs import evolve

from tledger.gadgets import fixed_point as family
from tledger.gadgets.catalogue import Examples, Further
from tledger.gadgets.core import bits_for
from tledger.gadgets.fixed_point import Format, PlaneRotation, RegisterFourier


def _signed(size: int) -> Format:
    return Format(size, size // 2)


def _unsigned(size: int) -> Format:
    return Format(size, size // 2, signed=False)


def _formats(count: int, rng: Random) -> list[Any]:
    return [Format(rng.randint(1, 5), rng.randint(-1, 4), *_flags(1, rng)) for _ in range(count)]


def _flags(count: int, rng: Random) -> list[Any]:
    return [rng.random() < 0.5 for _ in range(count)]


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

FURTHER: Further = {
    "signed_add": lambda rng: [family.SignedAdd(*_formats(2, rng), *_flags(2, rng)) for _ in range(24)],
    "exact_product": lambda rng: [family.ExactProduct(*bits) for bits in ((1, 1), (1, 4), (5, 1), (2, 5), (7, 4))],
    "multiply": lambda rng: [family.Multiply(*_formats(3, rng), *_flags(1, rng)) for _ in range(12)],
    "square": lambda rng: [evolve(family.Square(*_formats(2, rng)), accumulate=adds) for adds in (False, True) * 2],
    "multiply_constant": lambda rng: [
        family.MultiplyConstant(value, Format(5, 3), result, rng.uniform(-1.8, 1.8), accumulate=adds)
        for adds in (False, True) * 2
        for value, result in [_formats(2, rng)]
    ],
    "divide": lambda rng: [
        *(family.Divide(*_formats(3, rng)) for _ in range(16)),
        family.Divide(*(Format(bits, signed=False) for bits in (5, 3, 2))),  # The dividend fills the working register.
    ],
    "polynomial": lambda rng: [
        family.Polynomial.within(0.1, Format(4, 3, signed=False), [rng.uniform(-2, 2) for _ in range(terms)])
        for terms in (1, 4)
    ],
    "square_root": lambda rng: [
        family.SquareRoot(*sizes)
        for sizes in (
            (Format(1), 0),
            (Format(6, 5), 1),
            (Format(9, 2), 3),
            *((Format(n, signed=False), 0) for n in (3, 7, 10)),
        )
    ],
    "exponential": lambda rng: [
        family.Exponential(*sizes) for sizes in ((Format(12, 9), 1), (Format(2, 9), 0), (Format(1, signed=False), 0))
    ],
    "sine_cosine": lambda rng: [family.SineCosine(Format(9, 7), 1)],
    "plane_rotation": lambda rng: [PlaneRotation(5, -pi / 4), PlaneRotation(2, 0.4)],
    "register_fourier": lambda rng: [RegisterFourier(shape, 3) for shape in ((1,), (2, 3, 2), (8,))],
}
