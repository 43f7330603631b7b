"""What Lee et al. tally for tensor hypercontraction (arXiv:2011.03494, equations 32, 42 and 43)."""

from tledger.algorithms.qubitization.factorized import paper
from tledger.gadgets.core import Price, bits_for
from tledger.gadgets.lookup.qrom import blocks_of


def _table(orbitals: int, rank: int, keep_bits: int) -> tuple[int, int]:
    """The entries of the coefficients' table, and the bits of each."""
    return rank * (rank + 1) // 2 + orbitals, 2 * bits_for(rank + 1) + 2 + keep_bits


def lee_step(orbitals: int, rank: int, keep_bits: int, rotation_bits: int) -> Price:
    index_bits, (entries, word) = bits_for(rank + 1), _table(orbitals, rank, keep_bits)
    both_ways = (
        paper.price("Uniform", 10 * index_bits + 2 * paper.ANGLE_BITS - 9),
        paper.price("TriangularIndex", index_bits**2 + index_bits - 1),
        paper.price("LessThan", keep_bits),
        paper.price("ControlledSwap", 3 * index_bits + 1),
    )
    rotation = paper.price("SpinSwap", orbitals), paper.price("OrbitalRotation", 2 * orbitals * (rotation_bits - 2))
    common = *rotation, *rotation, paper.price("ControlledZ", 1)
    block = paper.unlookup_block(rank + orbitals)
    unlookup = paper.price("Unlookup", blocks_of(rank, block) + blocks_of(orbitals, block) + block)
    occupations = [
        *paper.group("RotatedOccupation", paper.price("QROAM", rank + orbitals - 2), unlookup, *common),
        *paper.group("RotatedOccupation", paper.price("QROAM", rank - 2), paper.unlookup(rank), *common),
    ]
    calls = [
        *paper.group("Prepare", *both_ways, paper.lookup(entries, word)),
        *paper.group("Prepare", *both_ways, paper.unlookup(entries)),
        (Price(name="Select", calls=occupations, source=unlookup.source), 1),
        (paper.price("Reflection", 2 * index_bits + keep_bits + 4), 1),
    ]
    return Price(calls=calls, source=unlookup.source)


def lee_qubits(orbitals: int, rank: int, keep_bits: int, rotation_bits: int, steps: int) -> int:
    entries, word = _table(orbitals, rank, keep_bits)
    block = paper.lookup_block(entries, word)
    lasting = 2 * orbitals + 2 * bits_for(rank + 1) + keep_bits + 7 + rotation_bits + bits_for(entries)
    preparing = word * block + bits_for(blocks_of(entries, block))
    rotating = word + orbitals * rotation_bits + rotation_bits - 2
    return paper.control_qubits(steps) + lasting + max(preparing, rotating)
