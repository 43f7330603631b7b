"""The first factorization of the two-electron integrals, (pq|rs) = Σ_l signs[l] L^l_pq L^l_rs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index, rotated_rows
from tledger.chemistry.orbitals.degenerate import clusters, first_largest
from tledger.chemistry.support.progress import progress
from tledger.chemistry.support.threads import fill_rows

ROUNDING = 1e-10
"""An integral, or an entry of a factor, that is this small is a zero of symmetry."""
_DEGENERATE = 1e-5
"""The relative gap below which two eigenvalues count as one."""
_LEAST_PAIRS_FOR_CHOLESKY = 2000
_LEAST_FLOOR_FOR_CHOLESKY = 1e-9

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class PairFactors:
    """L^l is the l-th eigenvector of the matrix (pq|rs), scaled by the root of its eigenvalue's size, largest first.

    Row l of `packed` holds L^l_pq for p ≥ q, in the order of `numpy.tril_indices`.
    """

    orbitals: int
    packed: Array
    signs: NDArray[np.int64]

    @property
    def rank(self) -> int:
        return len(self.signs)

    def matrices(self, rank: int | None = None) -> Array:
        """The first `rank` factors, as symmetric matrices."""
        return self.packed[:rank].take(pair_index(self.orbitals), axis=1)

    def rotated(self, rotation: Array) -> "PairFactors":
        """Those of `Integrals.rotated`. No eigenvalue changes, so nothing is solved again."""
        return PairFactors(self.orbitals, rotated_rows(self.packed, rotation), self.signs)


def pair_factors(integrals: Integrals, *, floor: float = 1e-11) -> PairFactors:
    """Solve the eigenproblem over the pairs p ≥ q, and keep the eigenvalues whose size is above `floor`.

    Weighting the pairs p > q by √2 gives the eigenvectors of the matrix over all pairs, at an eighth of the work.
    A molecule's symmetry splits the problem into blocks. Without symmetry, a higher `floor` makes a large one quicker.
    """
    p, q = np.tril_indices(integrals.orbitals)
    weights = np.where(p == q, 1.0, np.sqrt(2))
    with progress("Factorizing the two-electron integrals"):
        values, rows = _eigenpairs(integrals.two_body, weights, floor)
    for sign in (1, -1):
        chosen = np.flatnonzero(np.sign(values) == sign)
        for cluster in clusters(np.log(np.abs(values[chosen])), _DEGENERATE):
            rows[chosen[cluster]] = _fix_gauge(rows[chosen[cluster]])
    order = np.argsort(-np.abs(values), kind="stable")
    rows = rows[order]
    rows /= weights
    for row in rows:
        row *= np.sign(row[first_largest(np.abs(row))])
    return PairFactors(integrals.orbitals, rows, np.sign(values[order]).astype(np.int64))


def _eigenpairs(two_body: Array, weights: Array, floor: float) -> tuple[Array, Array]:
    """Eigenvalues in rising order, and eigenvectors as rows, each scaled by the root of its eigenvalue's size."""
    solved = []
    for block in _symmetry_blocks(two_body):
        matrix = two_body[np.ix_(block, block)]
        matrix *= weights[block]
        matrix *= weights[block, None]
        solved.append((block, *(_by_cholesky(matrix, floor) or _directly(matrix, floor))))
    values = np.concatenate([block_values for _, block_values, _ in solved])
    order = np.argsort(values, kind="stable")
    places = iter(np.split(np.argsort(order), np.cumsum([len(block_values) for _, block_values, _ in solved])))
    rows = np.zeros((len(values), len(two_body)))
    for block, _, columns in solved:
        rows[np.ix_(next(places), block)] = columns.T
    return values[order], rows


def _symmetry_blocks(matrix: Array) -> Iterator[NDArray[np.intp]]:
    """The sets of pairs that the matrix does not couple to one another."""
    coupled = fill_rows(np.empty(matrix.shape, dtype=bool), lambda some: np.abs(matrix[some]) > ROUNDING, len(matrix))
    unseen = np.ones(len(matrix), dtype=bool)
    while unseen.any():
        block = frontier = np.arange(len(matrix)) == unseen.argmax()
        while frontier.any():
            unseen &= ~frontier
            frontier = coupled[frontier].any(axis=0) & unseen
            block = block | frontier
        yield np.flatnonzero(block)


def _directly(matrix: Array, floor: float) -> tuple[Array, Array]:
    from scipy.linalg import eigh

    # The transpose is the same matrix, in the order that LAPACK can overwrite.
    values, vectors = eigh(matrix.T, overwrite_a=True, check_finite=False, driver="evd")
    kept = np.abs(values) > floor
    return values[kept], vectors[:, kept] * np.sqrt(np.abs(values[kept]))


def _by_cholesky(matrix: Array, floor: float) -> tuple[Array, Array] | None:
    """The same from the Gram matrix of a pivoted Cholesky factor, which is far smaller when `floor` is high.

    None where that does not pay, or where the matrix is not positive semidefinite.
    """
    from scipy.linalg.lapack import dpstrf

    if len(matrix) < _LEAST_PAIRS_FOR_CHOLESKY or floor < _LEAST_FLOOR_FOR_CHOLESKY:
        return None
    triangle, pivots, rank, _ = dpstrf(matrix.T, tol=floor / 100, lower=True)
    factor = np.tril(triangle[:, :rank])[np.argsort(pivots)]
    probe = np.random.default_rng(0).normal(size=len(matrix))
    if np.abs(matrix @ probe - factor @ (probe @ factor)).max() > floor:
        return None
    values, rotation = np.linalg.eigh(factor.T @ factor)
    return values[values > floor], factor @ rotation[:, values > floor]


def _fix_gauge(rows: Array) -> Array:
    """Rotate factors of one eigenvalue, which leaves Σ L Lᵀ exactly as it was.

    They diagonalise a weight that differs for each pair. Such a weight ignores the orbitals' signs, and never mixes
    factors of different symmetry, which would fill in their zeros.
    """
    labels = np.sqrt(np.arange(rows.shape[1]) + np.pi)
    return np.linalg.eigh((rows * labels) @ rows.T)[1].T @ rows
