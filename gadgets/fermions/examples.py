"""Instances for `verify` and `export`.

The size is the number of modes, of sites for the FFFT, or of spatial orbitals where angles are looked up.
"""

from random import Random

import numpy as np

from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.fermions import (
    F2,
    FFFT,
    FermionicSwap,
    Givens,
    GivensNetwork,
    LineFourier,
    OrbitalRotation,
    RotatedOccupation,
    SpinSwap,
    angle_word,
)
from tledger.gadgets.rotations import Catalysed

_BITS = 4
_ENTRIES = 3


def _networks(size: int, rng: Random) -> list[GivensNetwork]:
    matrix = np.linalg.qr(np.random.default_rng(rng.getrandbits(32)).normal(size=(size, size)))[0]
    return [GivensNetwork.of(matrix), GivensNetwork.of(matrix * [-1, *[1] * (size - 1)])]


def _occupations(size: int, rng: Random) -> list[Catalysed]:
    words = tuple(angle_word([rng.gauss(0, 1) for _ in range(size)], _BITS) for _ in range(_ENTRIES))
    return [Catalysed(RotatedOccupation(_ENTRIES, size, _BITS, words, block=block)) for block in (1, 2)]


EXAMPLES: Examples = {
    "fermionic_swap": lambda size, rng: [FermionicSwap(max(size - 1, 1))],
    "f2": lambda size, rng: [F2()],
    "givens": lambda size, rng: [Givens(rng.uniform(-3, 3))],
    "givens_network": _networks,
    "ffft": lambda size, rng: [FFFT((size,), spins=1), FFFT((size,)), FFFT((2, size), spins=1)],
    "orbital_rotation": lambda size, rng: [Catalysed(OrbitalRotation(size, bits)) for bits in (_BITS, 3)],
    "spin_swap": lambda size, rng: [SpinSwap(size)],
    "rotated_occupation": _occupations,
}

FURTHER: Further = {
    "ffft": lambda rng: [
        *at_sizes("ffft", rng, 1, 2),
        *(FFFT((side,), spins=1) for side in (5, 7, 8, 9, 12, 15, 16)),
        FFFT((2, 3, 2), spins=1),
        LineFourier(1),
        LineFourier(2),
    ],
    "orbital_rotation": lambda rng: [Catalysed(OrbitalRotation(size, 4)) for size in (1, 2, 5)],
    "rotated_occupation": lambda rng: at_sizes("rotated_occupation", rng, 1, 2),
}
