"""The centred form that the factorized Hamiltonians share, and its one-body symmetry shift.

With O(A) = Σ A_pq E_pq - tr A = ½ Σ_pqσ A_pq Q_pqσ, as in `Integrals.centred`,

    H = constant + O(t) + ⅛ Σ (pq|rs) Q_pqσ Q_rsτ.

O(1) counts the electrons beyond half filling. Any multiple of O(1) - excess vanishes at the molecule's electron count,
so subtracting it leaves that part of the spectrum alone (arXiv:2409.18277).
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.support.errors import MissingParameter

Array = NDArray[np.float64]


def from_centred(
    constant: float, one_body: Array, two_body: Array, electrons: int | None = None, spin: int | None = None
) -> Integrals:
    """The inverse of `Integrals.centred`."""
    bare = Integrals(np.zeros_like(one_body), two_body, 0.0, electrons, spin)
    induced_constant, induced = bare.centred()
    plain = one_body - induced
    return replace(bare, one_body=plain, core_energy=constant - induced_constant - float(np.trace(plain)))


def excess_electrons(electrons: int | None, orbitals: int) -> int:
    """The value of O(1)."""
    if electrons is None:
        raise MissingParameter("electrons", "A symmetry shift needs the number of electrons. Set `electrons`.")
    return electrons - orbitals


def median_nearest_zero(values: NDArray[np.floating]) -> Array:
    """Along the last axis, the m of least size among those with the least Σ|values - m|. It keeps zeros if it can."""
    ordered, count = np.sort(values), values.shape[-1]
    return np.clip(0.0, ordered[..., (count - 1) // 2], ordered[..., count // 2])


def pair_weights(orbitals: int) -> Array:
    """How many ordered pairs each packed pair p ≥ q stands for."""
    p, q = np.tril_indices(orbitals)
    return np.where(p == q, 1.0, 2.0)


def trace_norm(matrix: Array) -> float:
    """The 1-norm of O(matrix) in its own eigenbasis."""
    return float(np.abs(np.linalg.eigvalsh(matrix)).sum())
