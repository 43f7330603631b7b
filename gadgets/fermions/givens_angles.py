"""The rounded angles of the Givens rotations that gather one orbital into the first."""

from collections.abc import Iterable
from functools import cache
from math import atan2, cos, ldexp, pi, sin, sqrt

import numpy as np
from numpy.typing import NDArray

from tledger.gadgets.core import bits_for, join, split_value


@cache
def rotated_pairs(orbitals: int) -> tuple[tuple[int, int], ...]:
    """A binary tree: each rotation empties the second orbital of its pair into the first."""
    spans = (1 << level for level in range(bits_for(orbitals)))
    return tuple((first, first + span) for span in spans for first in range(0, orbitals - span, 2 * span))


def word_bits(orbitals: int, bits: int) -> int:
    """Angles are multiples of 2π/2^bits. An orbital's sign does not matter, so they stay below π and lack a bit."""
    return (orbitals - 1) * (bits - 1)


def angle_word(orbital: Iterable[float], bits: int) -> int:
    """The angles for a real orbital, side by side. Each allows for the rounding of those before it."""
    amplitudes = [float(amplitude) for amplitude in orbital]
    angles = []
    for first, second in rotated_pairs(len(amplitudes)):
        units = round(ldexp(atan2(amplitudes[second], amplitudes[first]) / (2 * pi), bits)) % (1 << bits - 1)
        angle = ldexp(2 * pi * units, -bits)
        amplitudes[first] = cos(angle) * amplitudes[first] + sin(angle) * amplitudes[second]
        angles.append((units, bits - 1))
    return join(*angles)


def rotation_matrix(word: int, orbitals: int, bits: int) -> NDArray[np.float64]:
    """What the rotations do to one electron's amplitudes. The first row is the orbital that they gather."""
    matrix = np.eye(orbitals)
    for pair, units in zip(rotated_pairs(orbitals), split_value(word, *[bits - 1] * (orbitals - 1)), strict=True):
        angle = ldexp(2 * pi * units, -bits)
        matrix[list(pair)] = np.array([[cos(angle), sin(angle)], [-sin(angle), cos(angle)]]) @ matrix[list(pair)]
    return matrix


def orbital_error(orbitals: int, bits: int) -> float:
    """A bound on how far rounding moves the operator 2n - 1 of an orbital.

    That is twice the sine of the angle by which the orbital moves. A rotation that is off by δ ≤ π/2^bits leaves
    behind at most δ² of the weight that it handles, and each level of the tree handles a weight of at most one.
    """
    return ldexp(2 * pi * sqrt(bits_for(orbitals)), -bits)
