"""The sum of squares, its 1-norm, and the gap between its floor and a determinant's energy."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array, excess_electrons, from_centred
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.hamiltonians.integrals import Integrals

Shape = tuple[int, int, int]
"""(R, B, C): the groups, and the vectors and the squares of each."""
Determinant = tuple[Array, Array]
"""The occupied orbitals of each spin, as columns over the Hamiltonian's."""


@dataclass(frozen=True, eq=False)
class SumOfSquares:
    """H = constant + O(diag(levels)) + ½ Σ_rc signs[r,c] (offsets[r,c] + O(L^rc))², with O as in `centring`.

    L^rc = Σ_b weights[r,c,b] u uᵀ over the unit vectors u = vectors[r,b], which the C squares of group r share. All
    of it is in the orbitals that are the columns of `basis`. Only indefinite integrals need a negative sign.
    """

    constant: float
    basis: Array
    levels: Array
    vectors: Array
    weights: Array
    offsets: Array
    signs: NDArray[np.int64]

    @property
    def orbitals(self) -> int:
        return len(self.levels)

    @property
    def shape(self) -> Shape:
        return self.weights.shape[0], self.weights.shape[2], self.weights.shape[1]

    @property
    def used(self) -> NDArray[np.bool_]:
        """Which vectors have any weight."""
        return np.asarray(self.weights.any(axis=1))

    @cached_property
    def square_norms(self) -> Array:
        return (np.abs(self.offsets) + np.abs(self.weights).sum(axis=2)) ** 2 / 4

    @property
    def one_norm(self) -> float:
        """Λ. The whole spectrum lies within 2Λ above the floor."""
        return float(np.abs(self.levels).sum() + self.square_norms.sum())

    @property
    def floor(self) -> float:
        """E_SOS, the sum of the least values that the terms can take."""
        return self.constant - float(np.abs(self.levels).sum() + 2 * self.square_norms[self.signs < 0].sum())

    def energy(self, determinant: Determinant) -> float:
        """A square's mean is the square of its root's mean, plus that root's variance."""
        total, means = self.constant - float(self.levels.sum()), self.offsets - self.weights.sum(axis=2)
        spins = [self.basis.T @ occupied for occupied in determinant]
        for occupied in spins:
            total += float(self.levels @ (occupied**2).sum(axis=1))
        for vectors, weights, signs, mean in zip(self.vectors, self.weights, self.signs, means, strict=True):
            overlaps, variance = vectors @ vectors.T, np.zeros(len(weights))
            for occupied in spins:
                filled = (part := vectors @ occupied) @ part.T
                mean = mean + weights @ filled.diagonal()
                variance += (weights @ (filled * (overlaps - filled)) * weights).sum(axis=1)
            total += float(signs @ (mean**2 + variance)) / 2
        return total

    def with_energy(self, determinant: Determinant, energy: float) -> "SumOfSquares":
        return replace(self, constant=self.constant + energy - self.energy(determinant))

    def integrals(self) -> Integrals:
        """In the orbitals of `basis`, and with its symmetry shift."""
        roots, signs = roots_of(self.vectors, self.weights), self.signs.ravel()
        one_body = np.diag(self.levels) + np.tensordot(signs * self.offsets.ravel(), roots, 1)
        constant = self.constant + float(np.vdot(self.signs, self.offsets**2)) / 2
        return LowRankFactorization(constant, one_body, roots, signs).integrals()

    def unshifted(self, exact: Integrals) -> Integrals:
        """The same operator on the electrons of `exact`, in its orbitals, and shifted to lie nearest to it."""
        orbitals, signs, (p, q) = self.orbitals, self.signs.ravel(), np.tril_indices(self.orbitals)
        roots = roots_of(self.vectors @ self.basis.T, self.weights)
        excess, identity = excess_electrons(exact.electrons, orbitals), np.eye(orbitals)
        shift = symmetry_shift(np.tensordot(signs * np.trace(roots, 0, 1, 2), roots, 1) - exact.coulomb_trace())
        two_body = (packed := roots[:, p, q]).T * signs @ packed
        two_body[:, p == q] -= shift[p, q, None]
        two_body[p == q] -= shift[p, q]
        one_body = self.basis * self.levels @ self.basis.T + np.tensordot(signs * self.offsets.ravel(), roots, 1)
        one_body = (one_body + one_body.T) / 2 + excess * shift
        level = float(np.trace(one_body - exact.centred()[1])) / orbitals
        constant = self.constant + float(np.vdot(self.signs, self.offsets**2)) / 2 + level * excess
        return from_centred(constant, one_body - level * identity, two_body, exact.electrons, exact.spin)


def roots_of(vectors: Array, weights: Array) -> Array:
    """The matrices L^rc, in one list."""
    groups, _, orbitals = vectors.shape
    scaled = weights[:, :, None, :] * vectors.transpose(0, 2, 1)[:, None]
    return (scaled.reshape(groups, weights.shape[1] * orbitals, vectors.shape[1]) @ vectors).reshape(
        -1, orbitals, orbitals
    )


def symmetry_shift(traced: Array) -> Array:
    """The ξ for which ξ⊗1 + 1⊗ξ has this partial trace. That is the part of a misfit which moves no energy."""
    orbitals = len(traced)
    return (traced - np.eye(orbitals, dtype=traced.dtype) * (np.trace(traced) / (2 * orbitals))) / orbitals


def filled(orbitals: Array, electrons: tuple[int, int]) -> Determinant:
    return orbitals[:, : electrons[0]], orbitals[:, : electrons[1]]


def in_orbitals(integrals: Integrals, orbitals: Array) -> Integrals:
    """Over the columns of `orbitals`, the first of which are taken to be the reference's."""
    from pyscf.ao2mo import incore

    one_body, two_body = orbitals.T @ integrals.one_body @ orbitals, incore.full(integrals.two_body, orbitals)
    return replace(
        integrals,
        one_body=one_body,
        two_body=two_body.reshape(integrals.two_body.shape),
        reference=np.eye(len(orbitals)),
    )


def energy_of(integrals: Integrals, determinant: Determinant) -> float:
    from pyscf.scf.hf import dot_eri_dm

    densities = np.array([occupied @ occupied.T for occupied in determinant])
    coulomb, exchange = dot_eri_dm(integrals.two_body, densities, hermi=1)
    return integrals.core_energy + float(
        np.sum((integrals.one_body + (coulomb.sum(axis=0) - exchange) / 2) * densities)
    )
