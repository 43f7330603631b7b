"""The prices of Lee et al., in Toffolis, as the cost functions of OpenFermion 1.8 state them."""

from tledger.gadgets.core import Price, bits_for
from tledger.gadgets.lookup.qrom import best_block, blocks_of

_SOURCE = "arXiv:2011.03494"

ANGLE_BITS = 7
"""b_r, the typical bits of the rounded angle in a Uniform."""


def price(name: str, toffolis: int) -> Price:
    """Some formulas turn negative at tiny sizes, where they are taken as zero."""
    return Price(name=name, toffolis=max(toffolis, 0), source=_SOURCE)


def group(name: str, *steps: Price, times: int = 1) -> list[tuple[Price, int]]:
    return [(Price(name=name, calls=[(step, 1) for step in steps], source=_SOURCE), times)]


def twos(value: int) -> int:
    """η, the factors of two in a number."""
    return (value & -value).bit_length() - 1


def lookup_block(entries: int, bits: int, largest: int | None = None) -> int:
    return best_block(entries, lambda block: entries / block + bits * (block - 1), largest)


def lookup(entries: int, bits: int, largest: int | None = None) -> Price:
    block = lookup_block(entries, bits, largest)
    return price("QROAM", blocks_of(entries, block) + bits * (block - 1))


def unlookup_block(entries: int) -> int:
    return lookup_block(entries, 1)


def unlookup(entries: int) -> Price:
    block = unlookup_block(entries)
    return price("Unlookup", blocks_of(entries, block) + block)


def control_qubits(steps: int) -> int:
    """Those of phase estimation, and of the iteration over them."""
    return 2 * bits_for(steps + 1) - 1
