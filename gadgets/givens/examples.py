"""Instances for `verify` and `export`. The size is the number of spatial orbitals."""

from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.givens import OrbitalRotation, RotatedOccupation, SpinSwap, angle_word
from tledger.gadgets.phase_gradient import Catalysed

_BITS = 4
_ENTRIES = 3


def _occupations(size: int, rng: Random) -> list[Catalysed]:
    words = tuple(angle_word([rng.gauss(0, 1) for _ in range(size)], _BITS) for _ in range(_ENTRIES))
    return [Catalysed(RotatedOccupation(_ENTRIES, size, _BITS, words, block=block)) for block in (1, 2)]


EXAMPLES: Examples = {
    "orbital_rotation": lambda size, rng: [Catalysed(OrbitalRotation(size, bits)) for bits in (_BITS, 3)],
    "spin_swap": lambda size, rng: [SpinSwap(size)],
    "rotated_occupation": _occupations,
}
