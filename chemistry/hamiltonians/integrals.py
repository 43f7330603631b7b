"""A spin-free electronic Hamiltonian in real, orthonormal orbitals."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.support.errors import MissingParameter


def pair_index(orbitals: int) -> NDArray[np.intp]:
    """The place of (p, q), in either order, among the packed pairs. Indexing by it unpacks a symmetric matrix."""
    p, q = np.indices((orbitals, orbitals))
    larger = np.maximum(p, q)
    return larger * (larger + 1) // 2 + np.minimum(p, q)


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
        from pyscf.ao2mo import incore

        one_body = rotation.T @ self.one_body @ rotation
        two_body = incore.full(np.ascontiguousarray(self.two_body), rotation).reshape(self.two_body.shape)
        reference = rotation.T if self.reference is None else rotation.T @ self.reference
        return replace(self, one_body=(one_body + one_body.T) / 2, two_body=two_body, reference=reference)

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
