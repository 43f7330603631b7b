"""Instances for `verify` and `export`.

The size is the number of entries. With two registers it is the number of rows, and there are two more columns.
"""

from random import Random

from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.core import bits_for
from tledger.gadgets.lookup import QROAM, QROM, Accumulator, DirtyQROAM, Majorana, TwoRegisterQROAM, UnaryIterator

_BITS = 3


def _tables(size: int, rng: Random) -> list[list[int]]:
    """Random words, and constant ones, which must cost the same."""
    return [[rng.getrandbits(_BITS) for _ in range(size)], [5] * size, [0] * size]


def _blocks(size: int) -> list[int | None]:
    return [None, *(1 << power for power in range(min(bits_for(size), 3) + 1))]


def _qroms(size: int, rng: Random) -> list[QROM]:
    return [QROM(size, _BITS, table, has_control=control) for table in _tables(size, rng) for control in (False, True)]


def _qroams(size: int, rng: Random) -> list[QROAM]:
    varied, *constant = _tables(size, rng)
    return [QROAM(size, _BITS, varied, block=block) for block in _blocks(size)] + [
        QROAM(size, _BITS, table) for table in constant
    ]


def _dirty_qroams(size: int, rng: Random) -> list[DirtyQROAM]:
    varied, constant, _ = _tables(size, rng)
    return [DirtyQROAM(size, _BITS, varied, block=block) for block in _blocks(size)] + [
        DirtyQROAM(size, _BITS, constant)
    ]


def _two_register_lookups(size: int, rng: Random) -> list[TwoRegisterQROAM]:
    data = tuple(rng.getrandbits(_BITS) for _ in range(size * (size + 2)))
    blocks = [(None, None), (1, 4), (4, 1), (2, 2), *([(8, 4), (4, 8)] if size > 1 else [])]
    return [TwoRegisterQROAM(size, size + 2, _BITS, data, block=k, unlookup_block=back) for k, back in blocks]


EXAMPLES: Examples = {
    "unary_iterator": lambda size, rng: [
        UnaryIterator(size),
        UnaryIterator(size, "y", has_control=False),
        UnaryIterator(size, "z"),
    ],
    "accumulator": lambda size, rng: [Accumulator(size), Accumulator(size, "z", has_control=False)],
    "majorana": lambda size, rng: [Majorana(size), Majorana(size, "y"), Majorana((size, 3), has_control=False)],
    "qrom": _qroms,
    "qroam": _qroams,
    "unlookup": lambda size, rng: [lookup.adjoint() for lookup in (*_qroams(size, rng), *_qroms(size, rng))],
    "dirty_qroam": _dirty_qroams,
    "dirty_unlookup": lambda size, rng: [lookup.adjoint() for lookup in _dirty_qroams(size, rng)],
    "two_register_qroam": _two_register_lookups,
    "two_register_unlookup": lambda size, rng: [lookup.adjoint() for lookup in _two_register_lookups(size, rng)],
}

FURTHER: Further = {
    "unary_iterator": lambda rng: at_sizes("unary_iterator", rng, 1, 2, 5, 8, 11, 21),
    "unlookup": lambda rng: at_sizes("unlookup", rng, 1, 2, 5, 8, 11),
    "two_register_unlookup": lambda rng: at_sizes("two_register_unlookup", rng, 1, 2, 5),
    # Only a long table makes the erasure borrow qubits.
    "dirty_unlookup": lambda rng: [
        *at_sizes("dirty_unlookup", rng, 1, 2, 5),
        DirtyQROAM(45, _BITS, _tables(45, rng)[0], block=2).adjoint(),
        DirtyQROAM(45, 2, [rng.getrandbits(2) for _ in range(45)], block=2).adjoint(),
    ],
}
