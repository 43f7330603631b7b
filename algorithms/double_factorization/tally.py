"""What Lee et al. tally for double factorization (arXiv:2011.03494, appendix C)."""

from tledger.algorithms.factorized import lee
from tledger.gadgets.core import Price, bits_for

__all__ = ["lee_qubits", "lee_step"]


def _row_word(orbitals: int, eigenvectors: int) -> int:
    """A fragment's length, start, Uniform angle and one flag, which they read in a lookup of its own."""
    return bits_for(orbitals) + bits_for(eigenvectors + orbitals) + lee.ANGLE_BITS + 1


def lee_step(orbitals: int, rank: int, eigenvectors: int, keep_bits: int, rotation_bits: int) -> Price:
    rows, row_bits, column_bits = rank + 1, bits_for(rank + 1), bits_for(orbitals)
    add = lee.price("Add", bits_for(eigenvectors + orbitals) - 1)
    compare = lee.price("LessThan", keep_bits)
    uniform = lee.price("Uniform", 3 * (row_bits - lee.twos(rows)) + 2 * lee.ANGLE_BITS - 9)
    outer = uniform, compare, lee.price("ControlledSwap", row_bits)
    lookups = lee.lookup(rows, row_bits + keep_bits), lee.lookup(rows, _row_word(orbitals, eigenvectors))
    calls = [
        *lee.group("Prepare", *outer, *lookups),
        *lee.group("Prepare", *outer, lee.unlookup(rows), lee.unlookup(rows)),
        (lee.price("Reflection", column_bits + keep_bits + 2), 1),
        (lee.price("Reflection", row_bits + column_bits + keep_bits + 3), 1),
    ]
    uniform = lee.price("Uniform", 7 * column_bits + 2 * lee.ANGLE_BITS - 6)
    inner = uniform, add, compare, lee.price("ControlledSwap", column_bits)
    rotation = lee.price("SpinSwap", orbitals), lee.price("OrbitalRotation", 2 * orbitals * (rotation_bits - 2))
    for entries, controls in ((eigenvectors + orbitals, 1), (eigenvectors, 2)):
        angles = lee.lookup(entries, orbitals * rotation_bits), lee.unlookup(entries)
        occupation = lee.group("RotatedOccupation", *angles, *rotation, *rotation, lee.price("ControlledZ", controls))
        steps = [
            *lee.group("InnerPrepare", *inner, lee.lookup(entries, column_bits + keep_bits + 2)),
            *lee.group("InnerPrepare", *inner, lee.unlookup(entries)),
            *occupation,
            (add, 2),
        ]
        calls.append((Price(name="Fragment", calls=steps, source=add.source), 1))
    return Price(calls=calls, source=add.source)


def lee_qubits(orbitals: int, rank: int, eigenvectors: int, keep_bits: int, rotation_bits: int, steps: int) -> int:
    word = orbitals * rotation_bits
    outer = 2 * bits_for(rank + 1) + 2 * keep_bits + 3 + _row_word(orbitals, eigenvectors)
    inner = 2 * bits_for(orbitals) + 2 * keep_bits + 5
    angles = word * lee.lookup_block(eigenvectors + orbitals, word) + rotation_bits
    return lee.control_qubits(steps) + 2 * orbitals + outer + inner + angles + 2
