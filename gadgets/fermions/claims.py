"""The bound on the rounding of an orbital's angles, at sizes that are too large to simulate."""

from collections.abc import Iterator
from functools import reduce
from math import cos, pi, sin
from random import Random

import numpy as np

from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Claim
from tledger.gadgets.core.summary import summarize
from tledger.gadgets.fermions import LineFourier, OrbitalRotation, angle_word, orbital_error
from tledger.gadgets.fermions.givens_angles import rotation_matrix

_BITS = 12


def _rounding(rng: Random) -> Iterator[Claim]:
    for orbitals in (2, 5, 8, 13):
        yield from OrbitalRotation(orbitals, _BITS).claims(rng)
    angle = pi / 4 + 0.999 * pi / 2**_BITS  # Just short of halfway between two that can be stored.
    for levels in (1, 2, 4):
        orbital, size = reduce(np.kron, [np.array([cos(angle), sin(angle)])] * levels), 1 << levels
        left = (rotation_matrix(angle_word(orbital, _BITS), size, _BITS) @ orbital)[1:]
        yield (
            "the worst orbital attains the bound",
            abs(2 * np.linalg.norm(left) / orbital_error(size, _BITS) - 1),
            0.01,
        )


def _eighths(rng: Random) -> Iterator[Claim]:
    yield "eighths of a turn take no rotation", summarize(LineFourier(8)).gates != {"tdg": 2}, 0


RULES: Rules = {"orbital_rotation": _rounding, "ffft": _eighths}
