"""Instances for `verify` and `export`.

The size is a width in bits, or the modulus, or the number of rows or of keys.
"""

from tledger.gadgets import arithmetic as family
from tledger.gadgets.arithmetic import CompareExchange, SortingNetwork
from tledger.gadgets.catalogue import Examples

EXAMPLES: Examples = {
    "add": lambda size, rng: [
        family.Add(size),
        family.Add(size, size // 2, has_carry=True),
        family.Add(size, has_control=True, has_carry=True),
    ],
    "subtract": lambda size, rng: [family.Subtract(size), family.Subtract(size, size // 2, has_control=True)],
    "add_constant": lambda size, rng: [
        family.AddConstant(size, rng.getrandbits(size)),
        family.AddConstant(size, -rng.getrandbits(size), has_control=True),
    ],
    "modular_add": lambda size, rng: [family.ModularAdd(size)],
    "less_than": lambda size, rng: [family.LessThan(size)],
    "less_than_constant": lambda size, rng: [
        family.LessThanConstant(size, constant) for constant in (rng.getrandbits(size), 0, 1 << size, 3 << size - 1)
    ],
    "equal": lambda size, rng: [family.Equal(size)],
    "contiguous_index": lambda size, rng: [family.ContiguousIndex(size, columns) for columns in (size, 4, 7)],
    "triangular_index": lambda size, rng: [family.TriangularIndex(size)],
    "kept_product": lambda size, rng: [family.Copied(family.KeptProduct(*bits)) for bits in ((size, 3), (2, size))],
    "compare_exchange": lambda size, rng: [CompareExchange(size)],
    "sorting_network": lambda size, rng: [SortingNetwork(size, 3), SortingNetwork(size, 1)],
}
