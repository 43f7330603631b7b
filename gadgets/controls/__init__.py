"""Controlled gates and reflections."""

from tledger.gadgets.controls.multi_control import MultiControlledX, Reflection, all_of
from tledger.gadgets.controls.single_control import ControlledHadamard, ControlledSwap

__all__ = ["ControlledHadamard", "ControlledSwap", "MultiControlledX", "Reflection", "all_of"]
