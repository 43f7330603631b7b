"""Instances for `verify` and `export`. The size is the number of modes, or of sites for the FFFT."""

from random import Random

import numpy as np

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.fermions import F2, FFFT, FermionicSwap, Givens, GivensNetwork


def _networks(size: int, rng: Random) -> list[GivensNetwork]:
    matrix = np.linalg.qr(np.random.default_rng(rng.getrandbits(32)).normal(size=(size, size)))[0]
    return [GivensNetwork.of(matrix), GivensNetwork.of(matrix * [-1, *[1] * (size - 1)])]


EXAMPLES: Examples = {
    "fermionic_swap": lambda size, rng: [FermionicSwap(max(size - 1, 1))],
    "f2": lambda size, rng: [F2()],
    "givens": lambda size, rng: [Givens(rng.uniform(-3, 3))],
    "givens_network": _networks,
    "ffft": lambda size, rng: [FFFT((size,), spins=1), FFFT((size,)), FFFT((2, size), spins=1)],
}
