"""Controlled gates, reflections and amplitude amplification."""

from tledger.gadgets.controls.amplification import ObliviousAmplification, amplified_error
from tledger.gadgets.controls.multi_control import MultiControlledX, Reflection, all_of
from tledger.gadgets.controls.single_control import ControlledHadamard, ControlledSwap

__all__ = [
    "ControlledHadamard",
    "ControlledSwap",
    "MultiControlledX",
    "ObliviousAmplification",
    "Reflection",
    "all_of",
    "amplified_error",
]
