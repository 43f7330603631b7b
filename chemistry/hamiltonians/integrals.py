"""A spin-free electronic Hamiltonian in real, orthonormal orbitals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.support.errors import MissingParameter

_ENTRIES_AT_ONCE = 2**16


def pair_index(orbitals: int) -> NDArray[np.intp]:
    """The place of (p, q), in either order, among the packed pairs. Indexing by it unpacks a symmetric matrix."""
    p, q = np.indices((orbitals, orbitals))
    larger = np.maximum(p, q)
    return larger * (larger + 1) // 2 + np.minimum(p, q)


def rotated_rows(packed: NDArray[np.float64], rotation: NDArray[np.float64]) -> NDArray[np.float64]:
    """RᵀMR for the symmetric matrix M that each row packs."""
    from pyscf.lib import pack_tril

    size, kept = rotation.shape
    result = np.empty((len(packed), kept * (kept + 1) // 2))
    for some, matrices in unpacked_rows(packed):
        result[some] = pack_tril(rotation.T @ (matrices.reshape(-1, size) @ rotation).reshape(-1, size, kept))
    return result


def _transformed_rows(
    packed: NDArray[np.float64], left: NDArray[np.float64], right: NDArray[np.float64]
) -> NDArray[np.float64]:
    result = np.empty((len(packed), left.shape[1], right.shape[1]))
    for some, matrices in unpacked_rows(packed):
        result[some] = ((left.T @ matrices).reshape(-1, len(right)) @ right).reshape(result[some].shape)
    return result


def unpacked_rows(packed: NDArray[np.float64]) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """A few rows at a time, which stay in the processor's cache. PySCF's transformation copies the whole matrix."""
    from pyscf.lib import unpack_tril, with_omp_threads

    rows = max(1, _ENTRIES_AT_ONCE // packed.shape[1])
    # PySCF's idle threads would compete with NumPy's.
    with with_omp_threads(1):
        for start in range(0, len(packed), rows):
            some = slice(start, start + rows)
            yield some, unpack_tril(np.ascontiguousarray(packed[some], dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Integrals:
    """H = core_energy + Σ h_pq E_pq + ½ Σ (pq|rs) (E_pq E_rs - δ_qr E_ps), with E_pq summed over spin.

    `two_body` holds (pq|rs) as a symmetric matrix over the pairs p ≥ q, in the order of `numpy.tril_indices`.
    """

    one_body: NDArray[np.float64]
    two_body: NDArray[np.float64]
    core_energy: float = 0.0
    electrons: int | None = None
    spin: int | None = None
    notes: tuple[str, ...] = ()
    """What a reader chose or assumed."""
    reference: NDArray[np.float64] | None = None
    """The Hartree-Fock orbitals as columns over these, occupied ones first. Whoever rotates the orbitals should set it.

    A truncation's judge starts its SCF there. Without it, the judge searches, and may find a higher solution.
    """

    @property
    def orbitals(self) -> int:
        return len(self.one_body)

    @property
    def electrons_by_spin(self) -> tuple[int, int]:
        """The numbers of α and β electrons. Without a `spin`, the lowest is taken."""
        if self.electrons is None:
            raise MissingParameter("electrons", "These integrals do not say how many electrons there are.")
        beta = (self.electrons - abs(self.spin or 0)) // 2
        return self.electrons - beta, beta

    def rotated(self, rotation: NDArray[np.float64]) -> "Integrals":
        """The same Hamiltonian in the orbitals that are the columns of an orthogonal matrix."""
        one_body, two_body = rotation.T @ self.one_body @ rotation, rotated_rows(self.two_body, rotation)
        # The pairs (p, q) need only the orbitals up to p. Their other integrals are mirror images of later ones.
        groups = [slice(p * (p + 1) // 2, (p + 1) * (p + 2) // 2) for p in range(self.orbitals)]
        for p, group in enumerate(groups):
            rows = rotated_rows(two_body[:, group].T.copy(), rotation[:, : p + 1])
            two_body[: group.stop, group], two_body[group, : group.stop] = rows.T, rows
        reference = rotation.T if self.reference is None else rotation.T @ self.reference
        return replace(self, one_body=(one_body + one_body.T) / 2, two_body=two_body, reference=reference)

    def transformed(self, *spaces: NDArray[np.float64]) -> NDArray[np.float64]:
        """(ij|kl), with each index over the columns of its own matrix. It is quickest if i and k are few."""
        half = _transformed_rows(self.two_body, *spaces[2:])
        whole = _transformed_rows(half.reshape(len(half), half[0].size).T, *spaces[:2])
        return whole.reshape(half.shape[1:] + whole.shape[1:]).transpose(2, 3, 0, 1).copy()

    def fields(self, densities: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The Coulomb and the exchange matrix of each symmetric density matrix."""
        from pyscf.scf.hf import dot_eri_dm

        return dot_eri_dm(self.two_body, densities, hermi=1)

    def dense_two_body(self) -> NDArray[np.float64]:
        """(pq|rs) as a four-index array."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs][:, :, pairs]

    def coulomb_trace(self) -> NDArray[np.float64]:
        """J_pq = Σ_r (pq|rr)."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs.diagonal()].sum(axis=0)[pairs]

    def exchange_trace(self) -> NDArray[np.float64]:
        """K_pq = Σ_r (pr|rq)."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs[:, :, None], pairs[:, None, :]].sum(axis=0)

    def centred(self) -> tuple[float, NDArray[np.float64]]:
        """The constant c and matrix t of H = c + ½ Σ t_pq Q_pqσ + ⅛ Σ (pq|rs) Q_pqσ Q_rsτ, with Q = iγ⁰_pσ γ¹_qσ."""
        coulomb = self.coulomb_trace()
        reordered = self.one_body - self.exchange_trace() / 2
        return float(self.core_energy + np.trace(reordered) + np.trace(coulomb) / 2), reordered + coulomb
