"""A spin-free electronic Hamiltonian in real, orthonormal orbitals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

__all__ = ["Integrals"]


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

    @property
    def orbitals(self) -> int:
        return len(self.one_body)
