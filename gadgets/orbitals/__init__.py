"""Gaussian orbitals evaluated at a point."""

from tledger.gadgets.orbitals.basis import LAPLACIAN_SLOPE, MAX_DEGREE, BasisSizes, Shell
from tledger.gadgets.orbitals.evaluation import Gaussian, Q

__all__ = ["LAPLACIAN_SLOPE", "MAX_DEGREE", "BasisSizes", "Gaussian", "Q", "Shell"]
