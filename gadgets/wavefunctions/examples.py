"""Small instances. The size is the orbitals or the bond, the determinants, the table's entries or the electrons."""

from itertools import pairwise
from math import pi
from random import Random

import numpy as np

from tledger.gadgets import wavefunctions as family
from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.core import Gadget, bits_for
from tledger.gadgets.rotations import Catalysed
from tledger.gadgets.wavefunctions.bond_angles import Array, site_angles
from tledger.gadgets.wavefunctions.orbitals import Columns, columns_of


def random_columns(length: int, count: int, rng: Random, imaginary: complex = 0) -> Columns:
    real, other = np.random.default_rng(rng.getrandbits(32)).normal(size=(2, length, count))
    return columns_of(np.linalg.qr(real + imaginary * other)[0] * rng.choices((1, -1), k=count))


def random_tensors(bonds: tuple[int, ...], rng: Random) -> list[Array]:
    return [np.reshape(random_columns(4 * after, before, rng), (before, 4, after)) for before, after in pairwise(bonds)]


def _determinants(count: int, qubits: int, rng: Random) -> family.DeterminantSum:
    states = rng.sample(range(1 << qubits), count)
    terms = tuple((state, (-1) ** place * rng.uniform(-1, -0.1)) for place, state in enumerate(states))
    return family.DeterminantSum(qubits, count, terms)


def _bonds_up_to(bond: int) -> tuple[int, ...]:
    """Few orbitals keep the state small enough to simulate, but a bond of 4ⁿ needs n on either side."""
    each_side = ((bond - 1).bit_length() + 1) // 2
    return family.MatrixProductState.of_size(max(min(bond, 4), 2 * each_side), bond, 1).bonds


def _matrix_product(bonds: tuple[int, ...], rng: Random) -> list[Gadget]:
    return [Catalysed(family.MatrixProductState(bonds, 4, site_angles(random_tensors(bonds, rng))))]


def _bases(size: int, rng: Random) -> list[family.OrbitalBasis]:
    first, *others = random_columns(size, size, rng)
    kinds = (first, *others), (tuple(-entry for entry in first), *others), (first, *others[2:])
    return [family.OrbitalBasis(size, len(columns), columns) for columns in kinds]


def _isometries(size: int, rng: Random) -> list[family.Isometry]:
    bits = bits_for(size + 1)
    kinds = random_columns(1 << bits, size, rng, 1j), columns_of(np.eye(1 << bits, size))
    return [family.Isometry(bits, size, columns) for columns in kinds]


EXAMPLES: Examples = {
    "determinant_sum": lambda size, rng: [
        _determinants(size, n + bits_for(size), rng) for n in (bits_for(size) + 3, 1)
    ],
    "looked_up_rotation": lambda size, rng: [
        Catalysed(family.LookedUpRotation(size, 5, tuple(rng.uniform(-pi, pi) for _ in range(size))))
    ],
    "matrix_product_state": lambda size, rng: _matrix_product(_bonds_up_to(size), rng),
    "orbital_basis": _bases,
    "isometry": _isometries,
    "list_occupied": lambda size, rng: [family.ListOccupied(2 * size + 1, size), family.ListOccupied(size, size)],
    "antisymmetrise": lambda size, rng: [family.Shuffle(size, bits_for(size) + 1, bits_for(size) + 2)],
}

FURTHER: Further = {
    "matrix_product_state": lambda rng: [*_matrix_product((1, 1), rng), *_matrix_product((1, 4, 5, 2, 1), rng)],
    "orbital_basis": lambda rng: at_sizes("orbital_basis", rng, 1, 4),
    "isometry": lambda rng: at_sizes("isometry", rng, 1, 5),
}
