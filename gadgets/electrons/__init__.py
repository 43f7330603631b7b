"""Electrons in registers: determinants as sorted lists of orbitals, and the value of an orbital at a point."""

from tledger.gadgets.electrons.ci_column import QCol
from tledger.gadgets.electrons.determinants import OrbitalAt, Spacing
from tledger.gadgets.electrons.gaussian_basis import LAPLACIAN_SLOPE, MAX_DEGREE, BasisSizes, Shell
from tledger.gadgets.electrons.moves import FindAlphas, FindGammas
from tledger.gadgets.electrons.orbital_values import Gaussian, Q
from tledger.gadgets.electrons.reorder import Reorder

__all__ = [
    "LAPLACIAN_SLOPE",
    "MAX_DEGREE",
    "BasisSizes",
    "FindAlphas",
    "FindGammas",
    "Gaussian",
    "OrbitalAt",
    "Q",
    "QCol",
    "Reorder",
    "Shell",
    "Spacing",
]
