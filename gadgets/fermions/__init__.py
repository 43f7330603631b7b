"""Changes of fermionic basis, in Jordan-Wigner order."""

from tledger.gadgets.fermions.ffft import FFFT, LineFourier
from tledger.gadgets.fermions.givens import Givens, GivensNetwork
from tledger.gadgets.fermions.modes import ModeTransform
from tledger.gadgets.fermions.two_modes import F2, FermionicSwap

__all__ = ["F2", "FFFT", "FermionicSwap", "Givens", "GivensNetwork", "LineFourier", "ModeTransform"]
