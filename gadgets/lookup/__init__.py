"""Unary iteration and table lookups."""

from tledger.gadgets.lookup.dirty_qroam import DirtyQROAM, DirtyUnlookup
from tledger.gadgets.lookup.iteration import aliased, iterate, iterate_grid
from tledger.gadgets.lookup.iterators import Accumulator, Majorana, UnaryIterator
from tledger.gadgets.lookup.qrom import QROAM, QROM, Unlookup
from tledger.gadgets.lookup.two_registers import TwoRegisterQROAM, TwoRegisterUnlookup

__all__ = [
    "QROAM",
    "QROM",
    "Accumulator",
    "DirtyQROAM",
    "DirtyUnlookup",
    "Majorana",
    "TwoRegisterQROAM",
    "TwoRegisterUnlookup",
    "UnaryIterator",
    "Unlookup",
    "aliased",
    "iterate",
    "iterate_grid",
]
