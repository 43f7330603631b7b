"""What Lee et al. tally for double factorization (arXiv:2011.03494, appendix C)."""

from tledger.algorithms.qubitization.factorized import paper
from tledger.gadgets.core import Price, bits_for


def _row_word(orbitals: int, eigenvectors: int) -> int:
    """A fragment's length, start, Uniform angle and one flag, which they read in a lookup of its own."""
    return bits_for(orbitals) + bits_for(eigenvectors + orbitals) + paper.ANGLE_BITS + 1


def lee_step(orbitals: int, rank: int, eigenvectors: int, keep_bits: int, rotation_bits: int) -> Price:
    rows, row_bits, column_bits = rank + 1, bits_for(rank + 1), bits_for(orbitals)
    add = paper.price("Add", bits_for(eigenvectors + orbitals) - 1)
    compare = paper.price("LessThan", keep_bits)
    uniform = paper.price("Uniform", 3 * (row_bits - paper.twos(rows)) + 2 * paper.ANGLE_BITS - 9)
    outer = uniform, compare, paper.price("ControlledSwap", row_bits)
    lookups = paper.lookup(rows, row_bits + keep_bits), paper.lookup(rows, _row_word(orbitals, eigenvectors))
    calls = [
        *paper.group("Prepare", *outer, *lookups),
        *paper.group("Prepare", *outer, paper.unlookup(rows), paper.unlookup(rows)),
        (paper.price("Reflection", column_bits + keep_bits + 2), 1),
        (paper.price("Reflection", row_bits + column_bits + keep_bits + 3), 1),
    ]
    uniform = paper.price("Uniform", 7 * column_bits + 2 * paper.ANGLE_BITS - 6)
    inner = uniform, add, compare, paper.price("ControlledSwap", column_bits)
    rotation = paper.price("SpinSwap", orbitals), paper.price("OrbitalRotation", 2 * orbitals * (rotation_bits - 2))
    for entries, controls in ((eigenvectors + orbitals, 1), (eigenvectors, 2)):
        angles = paper.lookup(entries, orbitals * rotation_bits), paper.unlookup(entries)
        occupation = paper.group(
            "RotatedOccupation", *angles, *rotation, *rotation, paper.price("ControlledZ", controls)
        )
        steps = [
            *paper.group("InnerPrepare", *inner, paper.lookup(entries, column_bits + keep_bits + 2)),
            *paper.group("InnerPrepare", *inner, paper.unlookup(entries)),
            *occupation,
            (add, 2),
        ]
        calls.append((Price(name="Fragment", calls=steps, source=add.source), 1))
    return Price(calls=calls, source=add.source)


def lee_qubits(orbitals: int, rank: int, eigenvectors: int, keep_bits: int, rotation_bits: int, steps: int) -> int:
    word = orbitals * rotation_bits
    outer = 2 * bits_for(rank + 1) + 2 * keep_bits + 3 + _row_word(orbitals, eigenvectors)
    inner = 2 * bits_for(orbitals) + 2 * keep_bits + 5
    angles = word * paper.lookup_block(eigenvectors + orbitals, word) + rotation_bits
    return paper.control_qubits(steps) + 2 * orbitals + outer + inner + angles + 2
