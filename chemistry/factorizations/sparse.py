"""A Hamiltonian without its small two-electron integrals, and its symmetry shift."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from tledger.chemistry.factorizations.centring import Array, excess_electrons, from_centred, pair_weights
from tledger.chemistry.factorizations.pair_factors import ROUNDING
from tledger.chemistry.factorizations.truncation import Truncation, cheapest_truncation, threshold_ladder
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.support.threads import in_parallel

_TILE = 256
"""The side of a part of a matrix that stays in the processor's cache."""


@dataclass(frozen=True, eq=False)
class SparseHamiltonian:
    """H = constant + ½ Σ one_body[p,q] Q_pqσ + ⅛ Σ (pq|rs) Q_pqσ Q_rsτ, with `two_body` packed as in `Integrals`."""

    constant: float
    one_body: Array
    two_body: Array
    electrons: int | None = None
    spin: int | None = None

    @property
    def orbitals(self) -> int:
        return len(self.one_body)

    @property
    def one_norm(self) -> float:
        """Σ|one_body| + ½ Σ|(pq|rs)|."""
        weights = pair_weights(self.orbitals)
        two_body = sum(weight * (np.abs(row) @ weights) for weight, row in zip(weights, self.two_body, strict=True))
        return float(np.abs(self.one_body).sum() + two_body / 2)

    @property
    def entries(self) -> int:
        """The non-zero coefficients that symmetry does not repeat."""
        matrices = self.one_body, self.two_body
        return sum(int(np.count_nonzero(matrix) + np.count_nonzero(matrix.diagonal())) // 2 for matrix in matrices)

    def integrals(self) -> Integrals:
        return from_centred(self.constant, self.one_body, self.two_body, self.electrons, self.spin)

    def shifted(self, *, overwrite: bool = False, dual: bool = False) -> "SparseHamiltonian":
        """H - (O(ξ) + μ)(O(1) - excess), with the matrix ξ and the number μ that give the least 1-norm.

        With `overwrite`, this form's `two_body` is used up, which spares a large copy. The `dual` programme is far
        quicker for many orbitals, but may choose another among equally good shifts.
        """
        excess, pairs = excess_electrons(self.electrons, self.orbitals), pair_index(self.orbitals)
        diagonal, (p, q) = pairs.diagonal(), np.tril_indices(self.orbitals)
        # Off the diagonal ξ_pq meets only (pq|rr) and one_body[p,q], so its best value is a weighted median.
        pulls = np.tile(-self.one_body[p, q] / (excess or 1), (abs(excess), 1))
        candidates = np.sort(np.vstack([self.two_body[diagonal], pulls]), axis=0)
        lower, upper = candidates[(len(candidates) - 1) // 2], candidates[len(candidates) // 2]
        shift = np.where(np.abs(lower) <= np.abs(upper), lower, upper)
        coulomb = self.two_body[np.ix_(diagonal, diagonal)]
        couplings = [(coulomb, pair_weights(self.orbitals) / 2)]
        shift[diagonal], level = diagonal_shift(couplings, self.one_body.diagonal(), excess, dual=dual)
        return self.shifted_by(shift, level, overwrite=overwrite)

    def shifted_by(self, shift: Array, level: float, *, overwrite: bool = False) -> "SparseHamiltonian":
        """The shift with ξ packed in `shift`, and μ = `level`."""
        excess, pairs = excess_electrons(self.electrons, self.orbitals), pair_index(self.orbitals)
        diagonal = pairs.diagonal()
        two_body = self.two_body if overwrite else self.two_body.copy()
        two_body[diagonal] -= shift
        two_body[:, diagonal] -= shift[:, None]
        one_body = self.one_body + excess * shift[pairs] - level * np.eye(self.orbitals)
        return replace(
            self,
            constant=self.constant + level * excess,
            one_body=_without_small(one_body, 0),
            two_body=_without_small(two_body, 0, two_body),
        )


def diagonal_shift(
    couplings: Sequence[tuple[Array, Array]], levels: Array, excess: int, *, dual: bool
) -> tuple[Array, float]:
    """The ξ and μ with the least Σ w_pr·|C_pr - ξ_p - ξ_r| + Σ_p |t_pp + excess·ξ_p - μ|: a linear programme.

    The first sum is over p ≥ r, and over the `couplings`. Each is a matrix C, with its weights w packed.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    orbitals = len(levels)
    p, r = np.tril_indices(orbitals)
    unit = sparse.eye(orbitals, format="csr")
    moves = sparse.bmat([*[[unit[p] + unit[r], None]] * len(couplings), [-excess * unit, np.ones((orbitals, 1))]])
    weights = np.concatenate([*(packed for _, packed in couplings), np.ones(orbitals)])
    targets, slack = np.concatenate([*(matrix[p, r] for matrix, _ in couplings), levels]), sparse.eye(len(weights))
    if dual:
        solution = linprog(targets, A_eq=moves.T, b_eq=np.zeros(orbitals + 1), bounds=np.outer(weights, [-1, 1]))
    else:
        solution = linprog(
            np.concatenate([np.zeros(orbitals + 1), weights, weights]),
            A_eq=sparse.hstack([moves, slack, -slack]),
            b_eq=targets,
            bounds=[(None, None)] * (orbitals + 1) + [(0, None)] * (2 * len(weights)),
        )
    # Every shift is a correct one, so a solver that gives up costs only 1-norm.
    best = np.zeros(orbitals + 1) if not solution.success else solution.eqlin.marginals if dual else solution.x
    return best[:orbitals], float(best[orbitals])


def sparsify(integrals: Integrals, threshold: float = 0) -> SparseHamiltonian:
    """Drop the two-electron integrals that are smaller than `threshold`."""
    kept = replace(integrals, two_body=_without_small(integrals.two_body, threshold))
    constant, one_body = kept.centred()
    one_body = _without_small((one_body + one_body.T) / 2, 0)
    return SparseHamiltonian(constant, one_body, kept.two_body, integrals.electrons, integrals.spin)


def choose_sparse_threshold(integrals: Integrals, tolerance: float, correlation: str) -> Truncation:
    """The largest threshold for `sparsify` that moves the correlated energy by at most `tolerance`.

    MP2 never reads most integrals among empty orbitals, and would let large ones go. So no integral above the
    tolerance itself is dropped.
    """
    return cheapest_truncation(
        integrals,
        lambda _, threshold: sparsify(integrals, threshold),
        lambda form: form.entries,
        ranks=[0],
        thresholds=threshold_ladder(tolerance),
        tolerance=tolerance,
        correlation=correlation,
    )


def _without_small(matrix: Array, threshold: float, out: Array | None = None) -> Array:
    """An entry stays or goes with its mirror image, which may differ from it by rounding."""
    least, out = max(threshold, ROUNDING), np.empty(matrix.shape) if out is None else out
    tiles = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]

    def clear(tile: tuple[slice, ...]) -> None:
        upper, lower = matrix[tile], matrix[tile[::-1]]
        large = (np.abs(upper) >= least) & (np.abs(lower) >= least).T
        out[tile], out[tile[::-1]] = upper * large, lower * large.T

    in_parallel(clear, list(combinations_with_replacement(tiles, 2)), matrix.size)
    return out
