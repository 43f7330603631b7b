"""Changes of orbital basis by Givens rotations whose angles are looked up."""

from tledger.gadgets.givens.angles import angle_word, orbital_error
from tledger.gadgets.givens.network import OrbitalRotation, SpinSwap
from tledger.gadgets.givens.occupation import RotatedOccupation

__all__ = ["OrbitalRotation", "RotatedOccupation", "SpinSwap", "angle_word", "orbital_error"]
