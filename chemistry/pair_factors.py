"""The first factorization of the two-electron integrals, (pq|rs) = Σ_l signs[l] L^l_pq L^l_rs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.gauge import clusters, with_fixed_signs
from tledger.chemistry.integrals import Integrals, pair_index
from tledger.chemistry.progress import progress

__all__ = ["PairFactors", "pair_factors"]

_DEGENERATE = 1e-5
"""The relative gap below which two eigenvalues count as one."""


@dataclass(frozen=True, eq=False)
class PairFactors:
    """L^l is the l-th eigenvector of the matrix (pq|rs), scaled by the root of its eigenvalue's size, largest first.

    Row l of `packed` holds L^l_pq for p ≥ q, in the order of `numpy.tril_indices`.
    """

    orbitals: int
    packed: NDArray[np.float64]
    signs: NDArray[np.int64]

    @property
    def rank(self) -> int:
        return len(self.signs)

    def matrices(self, rank: int | None = None) -> NDArray[np.float64]:
        """The first `rank` factors, as symmetric matrices."""
        return self.packed[:rank].take(pair_index(self.orbitals), axis=1)


def pair_factors(integrals: Integrals, *, floor: float = 1e-11) -> PairFactors:
    """Solve the eigenproblem over the pairs p ≥ q, and keep the eigenvalues whose size is above `floor`.

    Weighting the pairs p > q by √2 gives the eigenvectors of the matrix over all pairs, at an eighth of the work.
    """
    p, q = np.tril_indices(integrals.orbitals)
    weights = np.where(p == q, 1.0, np.sqrt(2))
    with progress("Factorizing the two-electron integrals"):
        values, columns = _eigenpairs(integrals.two_body, weights, floor)
    for sign in (1, -1):
        chosen = np.flatnonzero(np.sign(values) == sign)
        for cluster in clusters(np.log(np.abs(values[chosen])), _DEGENERATE):
            columns[:, chosen[cluster]] = _fix_gauge(columns[:, chosen[cluster]])
    order = np.argsort(-np.abs(values), kind="stable")
    columns = with_fixed_signs(columns[:, order] / weights[:, None])
    return PairFactors(integrals.orbitals, np.ascontiguousarray(columns.T), np.sign(values[order]).astype(np.int64))


def _eigenpairs(
    two_body: NDArray[np.float64], weights: NDArray[np.float64], floor: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Eigenvalues in rising order, and eigenvectors as columns, each scaled by the root of its eigenvalue's size."""
    from scipy.linalg import eigh

    matrix = two_body * weights
    matrix *= weights[:, None]
    # The transpose is the same matrix in the order that LAPACK can overwrite.
    values, vectors = eigh(matrix.T, overwrite_a=True, check_finite=False, driver="evd")
    kept = np.abs(values) > floor
    return values[kept], vectors[:, kept] * np.sqrt(np.abs(values[kept]))


def _fix_gauge(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    """Rotate factors of one eigenvalue, which leaves Σ L Lᵀ exactly as it was.

    They diagonalise a weight that differs for each pair. Such a weight ignores the orbitals' signs, and never mixes
    factors of different symmetry, which would fill in their zeros.
    """
    labels = np.sqrt(np.arange(len(columns)) + np.pi)
    return columns @ np.linalg.eigh(columns.T @ (labels[:, None] * columns))[1]
