"""Electrons in registers: as sorted lists of orbitals or as momenta, and the value of an orbital at a point."""

from tledger.gadgets.electrons.ci_column import QCol
from tledger.gadgets.electrons.determinants import OrbitalAt, Spacing
from tledger.gadgets.electrons.gaussian_basis import LAPLACIAN_SLOPE, MAX_DEGREE, BasisSizes, Shell
from tledger.gadgets.electrons.lengths import AddSquaredLength, Metric, SquaredLength
from tledger.gadgets.electrons.momenta import KineticSign, ShiftMomentum, SwapElectron
from tledger.gadgets.electrons.moves import FindAlphas, FindGammas
from tledger.gadgets.electrons.orbital_values import Gaussian, Q
from tledger.gadgets.electrons.reorder import Reorder
from tledger.gadgets.electrons.transfers import DrawTransfer, TransferState

__all__ = [
    "LAPLACIAN_SLOPE",
    "MAX_DEGREE",
    "AddSquaredLength",
    "BasisSizes",
    "DrawTransfer",
    "FindAlphas",
    "FindGammas",
    "Gaussian",
    "KineticSign",
    "Metric",
    "OrbitalAt",
    "Q",
    "QCol",
    "Reorder",
    "Shell",
    "ShiftMomentum",
    "Spacing",
    "SquaredLength",
    "SwapElectron",
    "TransferState",
]
