"""Arithmetic on integers, and sorting."""

from tledger.gadgets.arithmetic.adders import Add, AddConstant, ModularAdd, Subtract
from tledger.gadgets.arithmetic.comparators import Equal, LessThan, LessThanConstant, less_than
from tledger.gadgets.arithmetic.indices import ContiguousIndex, TriangularIndex
from tledger.gadgets.arithmetic.kept import Copied, Keeping, KeptProduct
from tledger.gadgets.arithmetic.sorting import CompareExchange, SortingNetwork

__all__ = [
    "Add",
    "AddConstant",
    "CompareExchange",
    "ContiguousIndex",
    "Copied",
    "Equal",
    "Keeping",
    "KeptProduct",
    "LessThan",
    "LessThanConstant",
    "ModularAdd",
    "SortingNetwork",
    "Subtract",
    "TriangularIndex",
    "less_than",
]
