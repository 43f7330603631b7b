"""Fixed networks of two-register operations: sorting, and the Fourier transform."""

from tledger.gadgets.networks.fourier import HEADROOM, PlaneRotation, RegisterFourier, fourier_error
from tledger.gadgets.networks.sorting import CompareExchange, SortingNetwork

__all__ = ["HEADROOM", "CompareExchange", "PlaneRotation", "RegisterFourier", "SortingNetwork", "fourier_error"]
