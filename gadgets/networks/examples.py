"""Instances for `verify` and `export`. The size is a width in bits, the number of keys, or the side of the grid."""

from math import pi

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.core import bits_for
from tledger.gadgets.networks import CompareExchange, PlaneRotation, RegisterFourier, SortingNetwork

EXAMPLES: Examples = {
    "compare_exchange": lambda size, rng: [CompareExchange(size)],
    "sorting_network": lambda size, rng: [SortingNetwork(size, 3), SortingNetwork(size, 1)],
    "plane_rotation": lambda size, rng: [PlaneRotation(size + 4, rng.uniform(-pi / 4, pi / 4))],
    "register_fourier": lambda size, rng: [RegisterFourier((size,), 6 + bits_for(size))],
}
