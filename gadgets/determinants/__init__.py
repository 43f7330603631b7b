"""Determinants as sorted lists of orbitals, and the structure of the CI matrix."""

from tledger.gadgets.determinants.column import QCol
from tledger.gadgets.determinants.lists import OrbitalAt, Spacing
from tledger.gadgets.determinants.moves import FindAlphas, FindGammas
from tledger.gadgets.determinants.reorder import Reorder

__all__ = ["FindAlphas", "FindGammas", "OrbitalAt", "QCol", "Reorder", "Spacing"]
