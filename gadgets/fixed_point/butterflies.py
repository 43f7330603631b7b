"""The Fourier transform of real numbers along one axis, as plane rotations, in mixed radix.

With X the unitary transform of n numbers, place k holds √2·Re X_k and place n - k holds √2·Im X_k, for 0 < k < n/2.
Places 0 and n/2 hold X_0 and X_(n/2), which are real. That map is orthogonal, so it needs no second set of registers.
"""

from collections.abc import Sequence
from functools import cache
from math import atan2, cos, isqrt, pi, sin, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_Signed = int
"""A number while the network is laid out: ±(1 + the register that holds it). Signs and moves cost nothing there."""


class LinePlan(NamedTuple):
    rotations: tuple[tuple[int, int, float], ...]
    """Two registers and an angle of at most π/4, in time order."""
    outputs: tuple[tuple[int, bool], ...]
    """For each place, the register that then holds its number, and whether it holds the negative."""


def _odd_prime_factor(number: int) -> int | None:
    odd = number // (number & -number)
    return next((factor for factor in range(3, isqrt(odd) + 1, 2) if odd % factor == 0), odd) if odd > 1 else None


@cache
def rotation_count(side: int) -> int:
    """The length of `line_plan(side).rotations`, without their angles, which take cubic time for a prime."""
    if side <= 2:
        return side - 1
    prime = _odd_prime_factor(side)
    if prime == side:
        return side // 2 * (side // 2 + 1)
    rest = side // (prime or 4)
    complex_row = rest - 1 + 2 * rotation_count(rest) + 2 * ((rest - 1) // 2)
    if prime:
        return rest * rotation_count(prime) + rotation_count(rest) + prime // 2 * complex_row
    return side // 2 + rotation_count(side // 2) + complex_row


@cache
def line_plan(side: int) -> LinePlan:
    network = _Network()
    outputs = network.real(range(1, side + 1))
    return LinePlan(tuple(network.rotations), tuple((abs(number) - 1, number < 0) for number in outputs))


class _Network:
    def __init__(self) -> None:
        self.rotations: list[tuple[int, int, float]] = []

    def rotate(self, x: _Signed, y: _Signed, angle: float) -> tuple[_Signed, _Signed]:
        """The real and imaginary parts of (x + iy)·exp(i·angle). Quarter turns only rename the registers."""
        quarters = round(angle / (pi / 2))
        rest = angle - quarters * pi / 2
        self.rotations.append((abs(x) - 1, abs(y) - 1, rest if x * y > 0 else -rest))
        for _ in range(quarters % 4):
            x, y = -y, x
        return x, y

    def butterfly(self, x: _Signed, y: _Signed) -> tuple[_Signed, _Signed]:
        """(x + y)/√2 and (x - y)/√2."""
        difference, total = self.rotate(x, y, pi / 4)
        return total, difference

    def orthogonal(self, matrix: NDArray[np.float64], numbers: Sequence[_Signed]) -> list[_Signed]:
        """The matrix times the numbers, by a QR decomposition run backwards."""
        rest, steps = matrix.copy(), []
        for column in range(len(rest)):
            for row in range(column + 1, len(rest)):
                angle = atan2(rest[row, column], rest[column, column])
                rest[[column, row]] = [[cos(angle), sin(angle)], [-sin(angle), cos(angle)]] @ rest[[column, row]]
                steps.append((column, row, angle))
        result = [number if sign > 0 else -number for number, sign in zip(numbers, rest.diagonal(), strict=True)]
        for first, second, angle in reversed(steps):
            result[first], result[second] = self.rotate(result[first], result[second], angle)
        return result

    def real(self, numbers: Sequence[_Signed]) -> list[_Signed]:
        side = len(numbers)
        if side <= 2:
            return list(self.butterfly(*numbers) if side == 2 else numbers)
        prime = _odd_prime_factor(side)
        if prime == side:
            return self._prime(numbers)
        result, rest = [0] * side, side // (prime or 4)
        if prime:
            columns = [self.real(numbers[column::rest]) for column in range(rest)]
            result[::prime] = self.real([column[0] for column in columns])
            for row in range(1, prime // 2 + 1):
                self._complex_row([(column[row], column[-row]) for column in columns], row, result)
        else:
            # Split radix: the sums give the even frequencies, and the differences those that are 1 modulo 4.
            pairs = [self.butterfly(numbers[place], numbers[place + side // 2]) for place in range(side // 2)]
            result[::2] = self.real([total for total, _ in pairs])
            self._complex_row([(pairs[place][1], -pairs[place + rest][1]) for place in range(rest)], 1, result)
        return result

    def _prime(self, numbers: Sequence[_Signed]) -> list[_Signed]:
        """A cosine transform of the even part, and a sine transform of the odd part."""
        side = len(numbers)
        places = np.arange(side // 2 + 1)
        evens, odds = zip(*(self.butterfly(numbers[place], numbers[-place]) for place in places[1:]), strict=True)
        angles = 2 * pi * (np.outer(places, places) % side) / side
        weights = np.where(places, sqrt(2), 1.0)
        scale = np.outer(weights, weights) / sqrt(side)
        cosines = self.orthogonal(scale * np.cos(angles), [numbers[0], *evens])
        return cosines + self.orthogonal(-(scale * np.sin(angles))[1:, 1:], odds)[::-1]

    def _complex_row(self, row: list[tuple[_Signed, _Signed]], residue: int, result: list[_Signed]) -> None:
        """Twiddles a row of complex numbers, transforms it, and places the frequencies of that residue."""
        side, length = len(result), len(row)
        row[1:] = [self.rotate(*row[place], -2 * pi * place * residue / side) for place in range(1, length)]
        real, imaginary = (self.real(part) for part in zip(*row, strict=True))
        for k in range(1, (length + 1) // 2):
            real_k, real_minus_k = real[k], real[-k]
            real[-k], real[k] = self.butterfly(real_k, imaginary[-k])
            imaginary[k], imaginary[-k] = self.butterfly(imaginary[k], real_minus_k)
        for frequency, x, y in zip(range(residue, side, side // length), real, imaginary, strict=True):
            result[frequency], result[-frequency] = (x, y) if 2 * frequency < side else (-y, x)
