"""Instances for `verify` and `export`. The size is the number of rows; there are two more columns."""

from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.two_register_lookup import TwoRegisterQROAM

_BITS = 3


def _lookups(size: int, rng: Random) -> list[TwoRegisterQROAM]:
    data = tuple(rng.getrandbits(_BITS) for _ in range(size * (size + 2)))
    blocks = [(None, None), (1, 4), (4, 1), (2, 2), *([(8, 4), (4, 8)] if size > 1 else [])]
    return [TwoRegisterQROAM(size, size + 2, _BITS, data, block=k, unlookup_block=back) for k, back in blocks]


EXAMPLES: Examples = {
    "two_register_qroam": _lookups,
    "two_register_unlookup": lambda size, rng: [lookup.adjoint() for lookup in _lookups(size, rng)],
}
