"""Tensor hypercontraction (Lee et al., arXiv:2011.03494): the form, from given factors."""

from dataclasses import dataclass, replace

import numpy as np

from tledger.chemistry.factorizations.centring import (
    Array,
    excess_electrons,
    from_centred,
    median_nearest_zero,
    pair_weights,
    trace_norm,
)
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index


@dataclass(frozen=True, eq=False)
class Hypercontraction:
    """H = constant + O(one_body) + ½ Σ_μν couplings[μ,ν] O(u_μ u_μᵀ) O(u_ν u_νᵀ), with O as in `centring`.

    The rows u of `vectors` have unit length, and need not be orthogonal.
    """

    constant: float
    one_body: Array
    vectors: Array
    couplings: Array
    electrons: int | None = None
    spin: int | None = None

    @property
    def orbitals(self) -> int:
        return len(self.one_body)

    @property
    def rank(self) -> int:
        return len(self.vectors)

    @property
    def one_norm(self) -> float:
        return trace_norm(self.one_body) + float(np.abs(self.couplings).sum()) / 2

    def integrals(self) -> Integrals:
        two_body = _two_body(self.vectors, self.couplings)
        return from_centred(self.constant, self.one_body, two_body, self.electrons, self.spin)


def _two_body(vectors: Array, couplings: Array) -> Array:
    p, q = np.tril_indices(vectors.shape[1])
    products = vectors[:, p] * vectors[:, q]
    return products.T @ couplings @ products


def hypercontract(
    integrals: Integrals, vectors: Array, couplings: Array, *, shift: bool = False, density: Array | None = None
) -> tuple[Hypercontraction, Integrals]:
    """The form with (pq|rs) ≈ Σ u_μp u_μq couplings[μ,ν] u_νr u_νs, and the unshifted Hamiltonian that it stands for.

    With `shift`, any part ξ_pq δ_rs + δ_pq ξ_rs of the misfit costs nothing: at this electron count it is one-body.
    With a `density`, summed over spin, the one-body term and the constant make up the misfit's mean field.
    """
    orbitals, pairs = integrals.orbitals, pair_index(integrals.orbitals)
    lengths = np.linalg.norm(vectors, axis=1)
    vectors, couplings = vectors / lengths[:, None], (couplings + couplings.T) / 2 * np.outer(lengths, lengths) ** 2
    two_body = _two_body(vectors, couplings)
    free = np.zeros(len(two_body))
    if shift:
        diagonal = pairs.diagonal()
        free = (integrals.two_body[diagonal] - two_body[diagonal]).mean(axis=0)
        free[diagonal] -= free[diagonal].mean() / 2
        two_body[diagonal] += free
        two_body[:, diagonal] += free[:, None]
    fitted = replace(integrals, two_body=two_body)
    if density is not None:
        from pyscf.scf.hf import dot_eri_dm

        coulomb, exchange = dot_eri_dm(integrals.two_body - two_body, density, hermi=1)
        missed = coulomb - exchange / 2
        core_energy = integrals.core_energy - float(np.vdot(missed, density)) / 2
        fitted = replace(fitted, one_body=integrals.one_body + missed, core_energy=core_energy)
    constant, one_body = fitted.centred()
    one_body = (one_body + one_body.T) / 2
    if shift:
        excess = excess_electrons(integrals.electrons, orbitals)
        one_body += excess * free[pairs]
        level = float(median_nearest_zero(np.linalg.eigvalsh(one_body)))
        constant, one_body = constant + level * excess, one_body - level * np.eye(orbitals)
    return Hypercontraction(constant, one_body, vectors, couplings, integrals.electrons, integrals.spin), fitted


def exact_factors(integrals: Integrals) -> tuple[Array, Array]:
    """Vectors and couplings with one vector for each pair of orbitals. They need no fit, but have a large 1-norm."""
    p, q = np.tril_indices(integrals.orbitals)
    vectors = np.eye(integrals.orbitals)[p] + np.eye(integrals.orbitals)[q]
    inverse = np.linalg.inv(vectors[:, p] * vectors[:, q])
    return vectors, inverse.T @ integrals.two_body @ inverse


def misfit(fitted: Integrals, exact: Integrals) -> float:
    """The Frobenius norm of the difference in (pq|rs)."""
    weights = pair_weights(exact.orbitals)
    return float(np.sqrt(weights @ (fitted.two_body - exact.two_body) ** 2 @ weights))
