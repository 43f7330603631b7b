"""A sum of squares as the whole numbers that a circuit holds, so that the circuit rounds nothing further."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.squares.form import SumOfSquares, energy_of, filled
from tledger.chemistry.hamiltonians.integrals import Integrals

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Tables:
    """A table of d entries and k keep bits shares out d·2^k counts, here with the signs of their terms."""

    reference: Array
    """The orbitals of the determinant whose energy is kept exact, as columns, occupied ones first."""
    basis: Array
    unit: float
    """The weight of one count of `outer`, in hartree."""
    outer: Counts
    """The squares, and then the levels."""
    inner: Counts
    """For each group and square: the offset, and then the weights."""
    angles: Counts
    """For each group and vector, in units of 2π/2^rotation_bits."""
    rotation_bits: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.inner.shape[0], self.inner.shape[2] - 1, self.inner.shape[1]

    @property
    def keep_bits(self) -> int:
        return (int(np.abs(self.inner[0, 0]).sum()) // columns_for(self.shape[1])).bit_length() - 1

    @property
    def outer_keep_bits(self) -> int:
        return (int(np.abs(self.outer).sum()) // len(self.outer)).bit_length() - 1

    def form(self, exact: Integrals) -> SumOfSquares:
        """Its constant gives the reference determinant the energy that it has under `exact`."""
        groups, _, squares = self.shape
        norms, levels = np.split(self.unit * self.outer, [groups * squares])
        rows = self.inner / np.abs(self.inner).sum(axis=2, keepdims=True) * 2 * np.sqrt(norms).reshape(groups, -1, 1)
        vectors, signs = vectors_of(self.angles, self.rotation_bits), np.ones((groups, squares), dtype=np.int64)
        form = SumOfSquares(0.0, self.basis, levels, vectors, rows[:, :, 1:], rows[:, :, 0], signs)
        determinant = filled(self.reference, exact.electrons_by_spin)
        return form.with_energy(determinant, energy_of(exact, determinant))

    def arrays(self) -> dict[str, Any]:
        return {name: np.asarray(value) for name, value in vars(self).items()}

    @classmethod
    def of(cls, arrays: dict[str, Any]) -> "Tables":
        reals = (np.asarray(arrays[name], dtype=float) for name in ("reference", "basis"))
        outer, inner, angles = (np.asarray(arrays[name], dtype=np.int64) for name in ("outer", "inner", "angles"))
        return cls(next(reals), next(reals), float(arrays["unit"]), outer, inner, angles, int(arrays["rotation_bits"]))


def columns_for(vectors: int) -> int:
    """Of the inner table: an offset and the weights, padded to a power of two, over which a draw cannot fail."""
    return 1 << vectors.bit_length()


def apportion(values: Array, total: int) -> Counts:
    """Along the last axis, whole numbers in proportion whose sizes add up to `total`, by largest remainder."""
    sizes = np.abs(values) + np.finfo(float).tiny
    exact = sizes / sizes.sum(axis=-1, keepdims=True) * total
    counts = np.floor(exact).astype(np.int64)
    ranks = np.argsort(np.argsort(counts - exact, axis=-1, kind="stable"), axis=-1)
    return np.where(values < 0, -1, 1) * (counts + (ranks < total - counts.sum(axis=-1, keepdims=True)))


def _tree(orbitals: int) -> list[tuple[int, int]]:
    """The pairs of the circuit's Givens rotations, each of which empties its second orbital into its first."""
    spans = (1 << level for level in range((orbitals - 1).bit_length()))
    return [(first, first + span) for span in spans for first in range(0, orbitals - span, 2 * span)]


def angles_of(vectors: Array, bits: int) -> Counts:
    """The rounded angles, each below π, that gather a vector along the last axis into its first entry."""
    rest, step = np.array(vectors, dtype=float), 2 * np.pi / 2**bits
    angles = np.zeros((*rest.shape[:-1], rest.shape[-1] - 1), dtype=np.int64)
    for index, (first, second) in enumerate(_tree(rest.shape[-1])):
        angles[..., index] = np.round(np.arctan2(rest[..., second], rest[..., first]) / step) % (1 << bits - 1)
        turn = step * angles[..., index]
        rest[..., first] = np.cos(turn) * rest[..., first] + np.sin(turn) * rest[..., second]
    return angles


def vectors_of(angles: Counts, bits: int) -> Array:
    vectors = np.zeros((*angles.shape[:-1], angles.shape[-1] + 1))
    vectors[..., 0] = 1
    for index, (first, second) in reversed(list(enumerate(_tree(vectors.shape[-1])))):
        turn = 2 * np.pi / 2**bits * angles[..., index]
        vectors[..., second] = np.sin(turn) * vectors[..., first]
        vectors[..., first] *= np.cos(turn)
    return vectors
