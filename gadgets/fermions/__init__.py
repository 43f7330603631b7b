"""Changes of fermionic basis, in Jordan-Wigner order."""

from tledger.gadgets.fermions.ffft import FFFT, LineFourier
from tledger.gadgets.fermions.givens import Givens, GivensNetwork
from tledger.gadgets.fermions.givens_angles import angle_word, orbital_error
from tledger.gadgets.fermions.modes import ModeTransform
from tledger.gadgets.fermions.occupation import RotatedOccupation
from tledger.gadgets.fermions.orbital_rotation import OrbitalRotation, SpinSwap
from tledger.gadgets.fermions.two_modes import F2, FermionicSwap

__all__ = [
    "F2",
    "FFFT",
    "FermionicSwap",
    "Givens",
    "GivensNetwork",
    "LineFourier",
    "ModeTransform",
    "OrbitalRotation",
    "RotatedOccupation",
    "SpinSwap",
    "angle_word",
    "orbital_error",
]
