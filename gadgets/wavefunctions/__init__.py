"""The parts that prepare a state of many electrons."""

from tledger.gadgets.wavefunctions.determinant_sum import DeterminantSum
from tledger.gadgets.wavefunctions.lists import ListOccupied, Shuffle, seed_bits_for
from tledger.gadgets.wavefunctions.matrix_product import LookedUpRotation, MatrixProductState
from tledger.gadgets.wavefunctions.orbitals import Isometry, OrbitalBasis

__all__ = [
    "DeterminantSum",
    "Isometry",
    "ListOccupied",
    "LookedUpRotation",
    "MatrixProductState",
    "OrbitalBasis",
    "Shuffle",
    "seed_bits_for",
]
