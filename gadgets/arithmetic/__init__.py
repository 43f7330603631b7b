"""Arithmetic on integers."""

from tledger.gadgets.arithmetic.adders import Add, AddConstant, ModularAdd, Subtract
from tledger.gadgets.arithmetic.comparators import Equal, LessThan, LessThanConstant, less_than
from tledger.gadgets.arithmetic.indices import ContiguousIndex, TriangularIndex

__all__ = [
    "Add",
    "AddConstant",
    "ContiguousIndex",
    "Equal",
    "LessThan",
    "LessThanConstant",
    "ModularAdd",
    "Subtract",
    "TriangularIndex",
    "less_than",
]
