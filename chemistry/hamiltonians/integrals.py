"""A spin-free electronic Hamiltonian in real, orthonormal orbitals."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.support.errors import MissingParameter
from tledger.chemistry.support.threads import fill_rows, in_parallel

Array = NDArray[np.float64]


def pair_index(orbitals: int) -> NDArray[np.intp]:
    """The place of (p, q), in either order, among the packed pairs. Indexing by it unpacks a symmetric matrix."""
    p, q = np.indices((orbitals, orbitals))
    larger = np.maximum(p, q)
    return larger * (larger + 1) // 2 + np.minimum(p, q)


def rotated_rows(packed: Array, rotation: Array, out: Array | None = None) -> Array:
    """RᵀMR for the symmetric matrix M that each row packs. `out` may be the first columns of `packed`."""
    size, kept = rotation.shape
    lower = np.flatnonzero(np.tri(kept))

    def rotate(some: slice) -> Array:
        matrices = rotation.T @ (unpacked(packed[some]).reshape(-1, size) @ rotation).reshape(-1, size, kept)
        return matrices.reshape(len(matrices), -1).take(lower, axis=1)

    return fill_rows(np.empty((len(packed), len(lower))) if out is None else out, rotate, packed.shape[1])


def rotated_pairs(two_body: Array, rotation: Array, *, overwrite: bool = False) -> Array:
    """The packed (pq|rs) over the columns of `rotation`. With `overwrite`, it uses up `two_body` and spares a copy."""
    groups = [slice(p * (p + 1) // 2, (p + 1) * (p + 2) // 2) for p in range(rotation.shape[1])]
    half = rotated_rows(two_body, rotation, two_body[:, : groups[-1].stop] if overwrite else None)

    def finish(group: slice) -> None:
        # The pairs (p, q) need only the orbitals up to p. Their other integrals are mirror images of later ones.
        half[: group.stop, group] = rotated_rows(half[:, group].T.copy(), rotation[:, : group.stop - group.start]).T

    def mirror(group: slice) -> None:
        half[group, : group.stop] = half[: group.stop, group].copy().T

    for work in (finish, mirror):
        in_parallel(work, groups, half.size)
    return np.ascontiguousarray(half[: groups[-1].stop])


def _transformed_rows(packed: Array, left: Array, right: Array) -> Array:
    def transform(some: slice) -> Array:
        halves = left.T @ unpacked(packed[some])
        return (halves.reshape(-1, len(right)) @ right).reshape(*halves.shape[:2], right.shape[1])

    return fill_rows(np.empty((len(packed), left.shape[1], right.shape[1])), transform, packed.shape[1])


def unpacked(packed: Array) -> Array:
    """The symmetric matrix that each row packs."""
    from pyscf.lib import unpack_tril, with_omp_threads

    # PySCF's idle threads would compete with NumPy's.
    with with_omp_threads(1):
        return unpack_tril(np.ascontiguousarray(packed, dtype=np.float64))


@dataclass(frozen=True, eq=False)
class Integrals:
    """H = core_energy + Σ h_pq E_pq + ½ Σ (pq|rs) (E_pq E_rs - δ_qr E_ps), with E_pq summed over spin.

    `two_body` holds (pq|rs) as a symmetric matrix over the pairs p ≥ q, in the order of `numpy.tril_indices`.
    """

    one_body: Array
    two_body: Array
    core_energy: float = 0.0
    electrons: int | None = None
    spin: int | None = None
    notes: tuple[str, ...] = ()
    """What a reader chose or assumed."""
    reference: Array | None = None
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

    def rotated(self, rotation: Array) -> "Integrals":
        """The same Hamiltonian in the orbitals that are the columns of an orthogonal matrix."""
        one_body, two_body = rotation.T @ self.one_body @ rotation, rotated_pairs(self.two_body, rotation)
        reference = rotation.T if self.reference is None else rotation.T @ self.reference
        return replace(self, one_body=(one_body + one_body.T) / 2, two_body=two_body, reference=reference)

    def transformed(self, *spaces: Array) -> Array:
        """(ij|kl), with each index over the columns of its own matrix. It is quickest if i and k are few."""
        half = _transformed_rows(self.two_body, *spaces[2:])
        whole = _transformed_rows(half.reshape(len(half), half[0].size).T, *spaces[:2])
        return whole.reshape(half.shape[1:] + whole.shape[1:]).transpose(2, 3, 0, 1).copy()

    def fields(self, densities: Array) -> tuple[Array, Array]:
        """The Coulomb and the exchange matrix of each symmetric density matrix."""
        from pyscf.scf.hf import dot_eri_dm

        return dot_eri_dm(self.two_body, densities, hermi=1)

    def dense_two_body(self) -> Array:
        """(pq|rs) as a four-index array."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs][:, :, pairs]

    def coulomb_trace(self) -> Array:
        """J_pq = Σ_r (pq|rr)."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs.diagonal()].sum(axis=0)[pairs]

    def exchange_trace(self) -> Array:
        """K_pq = Σ_r (pr|rq)."""
        pairs = pair_index(self.orbitals)
        return self.two_body[pairs[:, :, None], pairs[:, None, :]].sum(axis=0)

    def centred(self) -> tuple[float, Array]:
        """The constant c and matrix t of H = c + ½ Σ t_pq Q_pqσ + ⅛ Σ (pq|rs) Q_pqσ Q_rsτ, with Q = iγ⁰_pσ γ¹_qσ."""
        coulomb = self.coulomb_trace()
        reordered = self.one_body - self.exchange_trace() / 2
        return float(self.core_energy + np.trace(reordered) + np.trace(coulomb) / 2), reordered + coulomb
