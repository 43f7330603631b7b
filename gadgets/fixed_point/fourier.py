"""The Fourier transform of numbers held in registers, in place, on a grid of any shape."""

from collections.abc import Iterator
from math import cos, hypot, pi, prod, sin, sqrt, tan
from random import Random

import numpy as np
from attrs import field, frozen, validators
from numpy.typing import NDArray

from tledger.gadgets.core import DATA, Builder, Claim, Gadget, Values, Wires, at_least, join, split_value
from tledger.gadgets.fixed_point.butterflies import line_plan, rotation_count
from tledger.gadgets.fixed_point.formats import Format
from tledger.gadgets.fixed_point.products import MultiplyConstant

HEADROOM = 1.1
"""A register's limit over the Euclidean norm of the numbers, error included. A shear stretches by up to 1/cos(π/8)."""

_ROTATION_ERROR = 5
"""In units of the lowest bit. A shear errs by 1 from rounding its product, and by 1/2 from rounding its slope."""
_ANGLE_ERROR = 1e-14
"""What the double-precision angles and the reference may add, relative to the norm."""


def _random_vector(rng: Random, length: int, norm: float) -> list[int]:
    direction = [rng.gauss() for _ in range(length)]
    return [int(max(norm, 0) * part / hypot(*direction)) for part in direction]


@frozen
class PlaneRotation(Gadget):
    """Rotates the signed integers (first, second) by an angle of at most π/4, as three shears.

    A shear adds a multiple of one register to the other, so it is reversible however it rounds.
    """

    bits: int = field(validator=at_least(2))
    angle: float | None = field(default=None, metadata=DATA)

    def __attrs_post_init__(self) -> None:
        if self.angle is not None and not abs(self.angle) <= pi / 4 + _ANGLE_ERROR:
            raise ValueError(f"PlaneRotation needs an angle from -π/4 to π/4, not {self.angle}.")

    def registers(self) -> dict[str, int]:
        return {"first": self.bits, "second": self.bits}

    @property
    def _slope_format(self) -> Format:
        return Format(self.bits, self.bits - 1)

    @property
    def _slopes(self) -> tuple[float | None, float | None]:
        return (None, None) if self.angle is None else (-tan(self.angle / 2), sin(self.angle))

    def build(self, c: Builder, first: Wires, second: Wires) -> None:
        number = Format(self.bits)
        outer, inner = (
            MultiplyConstant(number, self._slope_format, number, slope, accumulate=True) for slope in self._slopes
        )
        c.call(outer, value=second, result=first)
        c.call(inner, value=first, result=second)
        c.call(outer, value=second, result=first)

    def action(self, first: int, second: int) -> Values:
        number, factor = Format(self.bits), self._slope_format
        outer, inner = (factor.integer(factor.encode(slope or 0)) for slope in self._slopes)
        first = number.wrap(first + (outer * number.integer(second) >> factor.fraction))
        second = number.wrap(second + (inner * number.integer(first) >> factor.fraction))
        return {"first": number.wrap(first + (outer * number.integer(second) >> factor.fraction)), "second": second}

    def claims(self, rng: Random) -> Iterator[Claim]:
        number, angle, worst = Format(self.bits), self.angle or 0, 0.0
        norm = float(number.limit) / HEADROOM - _ROTATION_ERROR
        for _ in range(32):
            x, y = _random_vector(rng, 2, norm)
            found = complex(*map(number.integer, self.action(number.wrap(x), number.wrap(y)).values()))
            worst = max(worst, abs(found - complex(x, y) * complex(cos(angle), sin(angle))))
        yield "error of the rotation", worst, _ROTATION_ERROR + _ANGLE_ERROR * abs(norm)


def fourier_error(shape: tuple[int, ...]) -> float:
    """A bound on the Euclidean norm of the error of `RegisterFourier`, in units of the lowest bit.

    Exact rotations keep the norm of earlier errors. So those of one line add, with 1 for each change of sign, and the
    lines of one axis add as squares.
    """
    return sum(
        sqrt(prod(shape) / side) * (_ROTATION_ERROR * rotation_count(side) + sqrt(side)) for side in shape if side > 1
    )


@frozen
class RegisterFourier(Gadget):
    """The unitary Fourier transform along each axis, of signed integers that lie side by side in `values`, in C order.

    The input is real, so along each axis place k gets √2·Re X_k and place side - k gets √2·Im X_k, as in `butterflies`.
    For any W that is even along each axis, Σ W(k)·|X_k|² is then Σ W(place)·value².

    The result is within `fourier_error(shape)`, if the input's norm plus that error, times `HEADROOM`, fits a register.
    """

    shape: tuple[int, ...] = field(
        converter=tuple[int, ...], validator=validators.deep_iterable(at_least(1), validators.min_len(1))
    )
    bits: int = field(validator=at_least(2))

    def registers(self) -> dict[str, int]:
        return {"values": prod(self.shape) * self.bits}

    def _line(self, axis: int, index: int) -> range:
        stride, side = prod(self.shape[axis + 1 :]), self.shape[axis]
        start = index // stride * stride * side + index % stride
        return range(start, start + stride * side, stride)

    def build(self, c: Builder, values: Wires) -> None:
        def word(point: int) -> Wires:
            return values[point * self.bits : (point + 1) * self.bits]

        for axis, side in enumerate(self.shape):
            plan = None if c.folded else line_plan(side)
            for index in c.each(prod(self.shape) // side):
                line = self._line(axis, index)
                for step in c.each(rotation_count(side)):
                    first, second, angle = plan.rotations[step] if plan else (0, 1, None)
                    c.call(PlaneRotation(self.bits, angle), first=word(line[first]), second=word(line[second]))
                if plan:
                    _put_in_order(c, [word(point) for point in line], plan.outputs)

    def action(self, values: int) -> Values:
        words = split_value(values, *[self.bits] * prod(self.shape))
        for axis, side in enumerate(self.shape):
            plan = line_plan(side)
            for index in range(len(words) // side):
                line = self._line(axis, index)
                held = [words[point] for point in line]
                for first, second, angle in plan.rotations:
                    held[first], held[second] = (
                        PlaneRotation(self.bits, angle).action(held[first], held[second]).values()
                    )
                for point, (source, negative) in zip(line, plan.outputs, strict=True):
                    words[point] = ~held[source] % (1 << self.bits) if negative else held[source]
        return {"values": join(*((word, self.bits) for word in words))}

    def claims(self, rng: Random) -> Iterator[Claim]:
        number, points, worst = Format(self.bits), prod(self.shape), 0.0
        norm = float(number.limit) / HEADROOM - fourier_error(self.shape)
        for _ in range(4):
            given = _random_vector(rng, points, norm)
            result = self.action(join(*((number.wrap(value), self.bits) for value in given)))["values"]
            found = np.array([number.integer(word) for word in split_value(result, *[self.bits] * points)], dtype=float)
            wanted = _by_numpy(np.array(given, dtype=float).reshape(self.shape))
            worst = max(worst, float(np.linalg.norm(found - wanted.ravel())))
        yield "error against numpy.fft", worst, fourier_error(self.shape) + _ANGLE_ERROR * abs(norm)


def _put_in_order(c: Builder, words: list[Wires], outputs: tuple[tuple[int, bool], ...]) -> None:
    """Clifford gates alone: NOT x is -x to within the lowest bit."""
    held = list(range(len(words)))
    for place, (source, negative) in enumerate(outputs):
        if (now := held.index(source)) != place:
            c.swap(words[place], words[now])
            held[place], held[now] = source, held[place]
        if negative:
            c.x(words[place])


def _by_numpy(values: NDArray[np.float64]) -> NDArray[np.float64]:
    for axis, side in enumerate(values.shape):
        spectrum, places = np.moveaxis(np.fft.fft(values, axis=axis, norm="ortho"), axis, -1), np.arange(side)
        parts = np.where(2 * places <= side, spectrum.real, -spectrum.imag)
        values = np.moveaxis(parts * np.where(2 * places % side, sqrt(2), 1), -1, axis)
    return values
