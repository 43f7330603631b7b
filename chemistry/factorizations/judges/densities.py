"""Density matrices, whose products with a change in the integrals give the change in energy to first order."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array, pair_weights
from tledger.chemistry.hamiltonians.integrals import Integrals, unpacked
from tledger.chemistry.scf.correlation import Spin, pair_integrals
from tledger.chemistry.support.threads import fill_rows

_LEAST_AMPLITUDES_FOR_SINGLE_PRECISION = 10**6
_FACTORS_IN_DOUBLE_PRECISION = 64


class Density(ABC):
    """Of one state, summed over spin, in the orbitals of the Hamiltonian that is judged."""

    one: Array
    """The derivative of the energy by `Integrals.one_body`."""

    @property
    @abstractmethod
    def two(self) -> Array:
        """The derivative of the energy by `Integrals.two_body`."""

    @abstractmethod
    def rotated(self, rotation: Array) -> "Density":
        """In the orbitals that are the columns of `rotation`."""

    def energy(self, integrals: Integrals) -> float:
        return integrals.core_energy + float(
            np.vdot(self.one, integrals.one_body) + np.vdot(self.two, integrals.two_body)
        )

    def rows_of_two(self) -> Callable[[slice], Array]:
        """Gives some rows of `two`, without holding them all if that can be helped."""
        return self.two.__getitem__

    def of_factors(self, packed: Array) -> Array:
        """For each row L, the energy of the two-electron integrals L_pq L_rs."""
        return np.einsum("lp,lp->l", packed @ self.two, packed)

    def of_fragments(self, vectors: Array) -> Callable[[Array], Array]:
        """`of_factors` for the first few factors with these eigenvectors, as a function of their eigenvalues."""
        p, q = np.tril_indices(len(self.one))

        def energies(values: Array) -> Array:
            some = vectors[: len(values)]
            return self.of_factors((some * values[:, None] @ some.transpose(0, 2, 1))[:, p, q])

        return energies


@dataclass(eq=False)
class FullDensity(Density):
    one: Array
    unpacked: Array
    """The two-particle density matrix, in PySCF's order."""

    @cached_property
    def two(self) -> Array:
        (p, q), weights = np.tril_indices(len(self.one)), pair_weights(len(self.one))
        half = self.unpacked[p, q] + self.unpacked[q, p]
        folded = half[:, p, q] + half[:, q, p]
        return (folded + folded.T) * np.outer(weights, weights) / 16

    def rotated(self, rotation: Array) -> Density:
        two = self.unpacked
        for _ in range(4):
            two = np.tensordot(two, rotation, (0, 0))
        return FullDensity(rotation.T @ self.one @ rotation, two)


class PerturbedDensity(Density):
    """MP2's, at fixed orbitals. Its two-particle part always has two occupied indices, which makes a factor cheap.

    With x_pi = Σ_q L_pq C_qi over the occupied orbitals C, a factor's energy is ½ tr(LP) tr(LM) + xᵀTx. P is the
    determinant's density matrix, M adds twice its correction, and T holds the amplitudes and the exchange.
    """

    def __init__(self, integrals: Integrals, alpha: Spin, beta: Spin) -> None:
        closed, orbitals = alpha is beta, integrals.orbitals
        spins, copies = ((alpha,), 2) if closed else ((alpha, beta), 1)
        block = pair_integrals(integrals, alpha, beta)
        opposite = block / np.add.outer(alpha.gaps, beta.gaps)
        self.correlation_energy = float(np.vdot(opposite, block))
        self.one, self._plain = np.zeros((2, orbitals, orbitals))
        diagonal = []
        for spin, mixed in zip(spins, (opposite, opposite.transpose(2, 3, 0, 1)), strict=False):
            block = block if closed else pair_integrals(integrals, spin, spin)
            same = (block - block.transpose(0, 3, 2, 1)) / np.add.outer(spin.gaps, spin.gaps)
            singles = spin.coupling / spin.gaps
            self.correlation_energy += copies * float(np.vdot(same, block) / 2 + np.vdot(singles, spin.coupling))
            plain, correction = spin.occupied @ spin.occupied.T, _correction(spin, singles, same, mixed)
            self._plain += copies * plain
            self.one += copies * (plain + correction)
            amplitudes = _over_all_orbitals(copies * (same + mixed if closed else same), spin, spin)
            for occupied in range(amplitudes.shape[1]):
                amplitudes[:, occupied, :, occupied] -= copies * (plain / 2 + correction)
            diagonal.append(amplitudes)
        whole = diagonal[0]
        if not closed:
            across = _over_all_orbitals(opposite, alpha, beta)
            rows = (diagonal[0], across), (across.transpose(2, 3, 0, 1), diagonal[1])
            whole = np.concatenate([np.concatenate(row, axis=3) for row in rows], axis=1)
        self._occupied = np.hstack([spin.occupied for spin in spins])
        self._amplitudes = whole.reshape(self._occupied.size, self._occupied.size)

    def rotated(self, rotation: Array) -> Density:
        other, (orbitals, filled) = copy.copy(self), self._occupied.shape
        for computed in ("_coulomb", "_triangle", "two"):
            vars(other).pop(computed, None)
        other.one, other._plain = (rotation.T @ matrix @ rotation for matrix in (self.one, self._plain))
        other._occupied = rotation.T @ self._occupied
        half = (rotation.T @ self._amplitudes.reshape(orbitals, -1)).reshape(orbitals * filled, orbitals, filled)
        other._amplitudes = (rotation.T @ half).reshape(self._amplitudes.shape)
        return other

    @cached_property
    def _coulomb(self) -> Array:
        """P and M/2, packed so that a product with a packed factor is a trace."""
        (p, q), weights = np.tril_indices(len(self.one)), pair_weights(len(self.one))
        return np.array([self._plain[p, q], (self.one - self._plain / 2)[p, q]]) * weights

    def of_factors(self, packed: Array) -> Array:
        def half(some: slice) -> Array:
            matrices = unpacked(packed[some])
            return (matrices.reshape(-1, len(self.one)) @ self._occupied).reshape(len(matrices), *self._occupied.shape)

        halves = fill_rows(np.empty((len(packed), *self._occupied.shape)), half, packed.shape[1])
        return (packed @ self._coulomb.T).prod(axis=1) + self._quadratic(halves)

    def of_fragments(self, vectors: Array) -> Callable[[Array], Array]:
        """Both traces and x are linear in the eigenvalues, so no matrix is rebuilt."""
        orbitals, matrices = len(self.one), np.array([self._plain, self.one - self._plain / 2])
        overlaps, moments = np.empty((len(vectors), *self._occupied.shape)), np.empty((len(vectors), 2, orbitals))
        fill_rows(overlaps, lambda some: vectors[some].transpose(0, 2, 1) @ self._occupied, orbitals**2)
        fill_rows(moments, lambda some: (vectors[some, None] * (matrices @ vectors[some, None])).sum(2), orbitals**2)

        def energies(values: Array) -> Array:
            columns, parts = vectors[: len(values)], overlaps[: len(values)]
            halves = np.empty_like(parts)
            fill_rows(halves, lambda some: columns[some] @ (values[some, :, None] * parts[some]), orbitals**2)
            return np.einsum("lmk,lk->lm", moments[: len(values)], values).prod(axis=1) + self._quadratic(halves)

        return energies

    def _quadratic(self, halves: Array) -> Array:
        """xᵀTx for each x. Where T is large, all but the strongest take single precision, and err by nanohartrees."""
        from scipy.linalg.blas import strmm

        rows = halves.reshape(len(halves), self._occupied.size)
        is_small = self._amplitudes.size < _LEAST_AMPLITUDES_FOR_SINGLE_PRECISION
        strong, weak = np.split(rows, [len(rows) if is_small else _FACTORS_IN_DOUBLE_PRECISION])
        products = [strong @ self._amplitudes, strmm(1, self._triangle, weak.T).T if len(weak) else weak]
        return np.concatenate([np.einsum("lx,lx->l", *pair) for pair in zip(products, (strong, weak), strict=True)])

    @cached_property
    def _triangle(self) -> NDArray[np.float32]:
        """It has the quadratic form of T, at half the work."""
        single = self._amplitudes.astype(np.float32)
        return (np.tril(single + single.T, -1) + np.diag(single.diagonal())).T

    @cached_property
    def two(self) -> Array:
        pairs = self._coulomb.shape[1]
        return fill_rows(np.empty((pairs, pairs)), self.rows_of_two(), pairs)

    def rows_of_two(self) -> Callable[[slice], Array]:
        orbitals, (p, q), coulomb = len(self.one), np.tril_indices(len(self.one)), self._coulomb
        lower, upper, weights = p * orbitals + q, q * orbitals + p, pair_weights(orbitals) / 2

        def over_pairs(rows: Array) -> Array:
            """Turns each row, a derivative by x, into one by the packed L."""
            matrices = (rows.reshape(len(rows) * orbitals, -1) @ self._occupied.T).reshape(len(rows), -1)
            return (matrices.take(lower, 1) + matrices.take(upper, 1)) * weights

        half = np.empty((len(self._amplitudes), len(p)))
        fill_rows(half, lambda some: over_pairs(self._amplitudes[some]), len(p))
        return lambda some: over_pairs(half[:, some].T) + coulomb[::-1, some].T / 2 @ coulomb


def _correction(spin: Spin, singles: Array, same: Array, mixed: Array) -> Array:
    """What the amplitudes add to one spin's one-particle density matrix."""
    holes, particles = (
        np.tensordot(same, same, (summed, summed)) / 2 + np.tensordot(mixed, mixed, (summed, summed))
        for summed in ((1, 2, 3), (0, 2, 3))
    )
    matrix = np.block([[-holes - singles @ singles.T, singles], [singles.T, particles + singles.T @ singles]])
    orbitals = np.hstack([spin.occupied, spin.virtual])
    return orbitals @ matrix @ orbitals.T


def _over_all_orbitals(amplitudes: Array, first: Spin, second: Spin) -> Array:
    """From the indices i, a, j, b to p, i, q, j."""
    return np.ascontiguousarray(np.einsum("iajb,pa,qb->piqj", amplitudes, first.virtual, second.virtual, optimize=True))
