"""Lookups in a rectangular table, addressed by row and column."""

from tledger.gadgets.two_register_lookup.qroam import TwoRegisterQROAM, TwoRegisterUnlookup

__all__ = ["TwoRegisterQROAM", "TwoRegisterUnlookup"]
