"""What Lee et al. tally for tensor hypercontraction (arXiv:2011.03494, equations 32, 42 and 43)."""

from tledger.algorithms.factorized import lee
from tledger.gadgets.core import Price, bits_for
from tledger.gadgets.lookup.qrom import blocks_of

__all__ = ["lee_qubits", "lee_step"]


def _table(orbitals: int, rank: int, keep_bits: int) -> tuple[int, int]:
    """The entries of the coefficients' table, and the bits of each."""
    return rank * (rank + 1) // 2 + orbitals, 2 * bits_for(rank + 1) + 2 + keep_bits


def lee_step(orbitals: int, rank: int, keep_bits: int, rotation_bits: int) -> Price:
    index_bits, (entries, word) = bits_for(rank + 1), _table(orbitals, rank, keep_bits)
    both_ways = (
        lee.price("Uniform", 10 * index_bits + 2 * lee.ANGLE_BITS - 9),
        lee.price("TriangularIndex", index_bits**2 + index_bits - 1),
        lee.price("LessThan", keep_bits),
        lee.price("ControlledSwap", 3 * index_bits + 1),
    )
    rotation = lee.price("SpinSwap", orbitals), lee.price("OrbitalRotation", 2 * orbitals * (rotation_bits - 2))
    common = *rotation, *rotation, lee.price("ControlledZ", 1)
    block = lee.unlookup_block(rank + orbitals)
    unlookup = lee.price("Unlookup", blocks_of(rank, block) + blocks_of(orbitals, block) + block)
    occupations = [
        *lee.group("RotatedOccupation", lee.price("QROAM", rank + orbitals - 2), unlookup, *common),
        *lee.group("RotatedOccupation", lee.price("QROAM", rank - 2), lee.unlookup(rank), *common),
    ]
    calls = [
        *lee.group("Prepare", *both_ways, lee.lookup(entries, word)),
        *lee.group("Prepare", *both_ways, lee.unlookup(entries)),
        (Price(name="Select", calls=occupations, source=unlookup.source), 1),
        (lee.price("Reflection", 2 * index_bits + keep_bits + 4), 1),
    ]
    return Price(calls=calls, source=unlookup.source)


def lee_qubits(orbitals: int, rank: int, keep_bits: int, rotation_bits: int, steps: int) -> int:
    entries, word = _table(orbitals, rank, keep_bits)
    block = lee.lookup_block(entries, word)
    lasting = 2 * orbitals + 2 * bits_for(rank + 1) + keep_bits + 7 + rotation_bits + bits_for(entries)
    preparing = word * block + bits_for(blocks_of(entries, block))
    rotating = word + orbitals * rotation_bits + rotation_bits - 2
    return lee.control_qubits(steps) + lasting + max(preparing, rotating)
