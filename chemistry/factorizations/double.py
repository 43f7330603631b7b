"""Double factorization (von Burg et al., arXiv:2007.14460), its truncation and its symmetry shift."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array, excess_electrons, median_nearest_zero, trace_norm
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.factorizations.pair_factors import ROUNDING, PairFactors, pair_factors
from tledger.chemistry.factorizations.truncation import Truncation, cheapest_truncation, threshold_ladder
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.support.threads import fill_rows, over_rows


@dataclass(frozen=True, eq=False)
class DoubleFactorization:
    """H = constant + O(one_body) + ½ Σ_l signs[l] O(L^l)², with O as in `centring`.

    Fragment L^l has the eigenvalues `values[l]`, of which the dropped ones are zero, and the columns of `vectors[l]`.
    """

    constant: float
    one_body: Array
    values: Array
    vectors: Array
    signs: NDArray[np.int64]
    electrons: int | None = None
    spin: int | None = None

    @property
    def orbitals(self) -> int:
        return len(self.one_body)

    @property
    def rank(self) -> int:
        return len(self.values)

    @property
    def eigenvectors(self) -> int:
        """Those that the fragments keep, without the one-body term's."""
        return int(np.count_nonzero(self.values))

    @cached_property
    def one_body_norm(self) -> float:
        return trace_norm(self.one_body)

    @property
    def fragment_norms(self) -> Array:
        """¼ (Σ|values[l]|)². Squaring by a Chebyshev step halves what a product of two block encodings would need."""
        return np.abs(self.values).sum(axis=1) ** 2 / 4

    @property
    def one_norm(self) -> float:
        return self.one_body_norm + float(self.fragment_norms.sum())

    def integrals(self) -> Integrals:
        """The Hamiltonian that this form equals, with whatever was truncated left out."""
        return self.single().integrals()

    def single(self) -> LowRankFactorization:
        def fragments(some: slice) -> Array:
            return self.vectors[some] * self.values[some, None] @ self.vectors[some].transpose(0, 2, 1)

        factors = fill_rows(np.empty(self.vectors.shape), fragments, self.orbitals**2)
        return LowRankFactorization(self.constant, self.one_body, factors, self.signs, self.electrons, self.spin)

    def cut(self, integrals: Integrals, threshold: float) -> "DoubleFactorization":
        """This unshifted form of `integrals`, under a higher threshold."""
        return _truncated(integrals, self.values, self.vectors, self.signs, threshold)

    def shifted(self) -> "DoubleFactorization":
        """The same at this electron count, with each fragment and the one-body term less its median eigenvalue.

        There O(L)² = (O(L - m) + m·excess)², whose cross term is one-body. Where that costs more than the fragments
        gain, they are left as they are.
        """
        medians = median_nearest_zero(self.values)
        return min(self._shifted_by(medians), self._shifted_by(0 * medians), key=lambda form: form.one_norm)

    def _shifted_by(self, medians: Array) -> "DoubleFactorization":
        excess = excess_electrons(self.electrons, self.orbitals)
        values = self.values - medians[:, None]
        values[np.abs(values) < ROUNDING] = 0
        one_body = self.one_body + _weighted_sum(self.vectors, excess * (self.signs * medians)[:, None] * values)
        level = float(median_nearest_zero(np.linalg.eigvalsh(one_body)))
        constant = self.constant + level * excess + excess**2 * float(self.signs @ medians**2) / 2
        kept = slice(None) if values.any(axis=1).all() else values.any(axis=1)
        one_body -= level * np.eye(self.orbitals)
        return replace(
            self,
            constant=constant,
            one_body=one_body,
            values=values[kept],
            vectors=self.vectors[kept],
            signs=self.signs[kept],
        )


def double_factorize(
    integrals: Integrals, rank: int | None = None, threshold: float = 0, *, pairs: PairFactors | None = None
) -> DoubleFactorization:
    """Keep each eigenvalue f with |f|·Σ|f| above `threshold`, and stop at `rank` or the first fragment left empty.

    That is the rule of Lee et al., arXiv:2011.03494. `pairs` saves solving `pair_factors(integrals)` again.
    """
    orbitals = integrals.orbitals
    # |f|·Σ|f| is at most √orbitals·Σf², so weaker fragments than these would be left empty.
    pairs = pairs or pair_factors(integrals, floor=max(threshold / math.sqrt(orbitals), 1e-11))
    packed, places = pairs.packed[:rank], pair_index(orbitals)
    values, vectors = np.zeros((len(packed), orbitals)), np.empty((len(packed), orbitals, orbitals))
    ends = [len(packed)]

    def diagonalise(some: slice) -> None:
        if some.start < min(ends):
            values[some], vectors[some] = np.linalg.eigh(packed[some].take(places, axis=1))
            if not _kept(values[some], threshold).any(axis=1).all():
                ends.append(some.stop)

    over_rows(diagonalise, len(packed), orbitals**2)
    return _truncated(integrals, values, vectors, pairs.signs, threshold)


def choose_double_threshold(integrals: Integrals, pairs: PairFactors, tolerance: float, correlation: str) -> Truncation:
    """The largest threshold for `double_factorize` that moves the correlated energy by at most `tolerance`."""
    whole = double_factorize(integrals, pairs=pairs)
    sizes = np.abs(whole.values[:1])
    return cheapest_truncation(
        integrals,
        lambda _, threshold: whole.cut(integrals, threshold),
        lambda form: form.eigenvectors,
        ranks=[whole.rank],
        thresholds=threshold_ladder(float(sizes.sum() * sizes.max(initial=0))),
        tolerance=tolerance,
        correlation=correlation,
    )


def _kept(values: Array, threshold: float) -> NDArray[np.bool_]:
    sizes = np.abs(values)
    return (sizes * sizes.sum(axis=-1, keepdims=True) > threshold) & (sizes >= ROUNDING)


def kept_values(values: Array, threshold: float) -> Array:
    """The fragments' eigenvalues, with zeros for those dropped, up to the first fragment that is left empty."""
    kept = _kept(values, threshold)
    return (values * kept)[: int(np.append(kept.any(axis=1), False).argmin())]


def _truncated(
    integrals: Integrals, values: Array, vectors: Array, signs: NDArray[np.int64], threshold: float
) -> DoubleFactorization:
    values = kept_values(values, threshold)
    vectors, signs = vectors[: len(values)], signs[: len(values)]
    # Σ_r (pq|rr) - ½ Σ_r (pr|rq) of the truncated fragments, so that h_pq itself does not pay for what they lost.
    traces = values.sum(axis=1, keepdims=True)
    one_body = integrals.one_body + _weighted_sum(vectors, signs[:, None] * values * (traces - values / 2))
    induced = float(signs @ (traces[:, 0] ** 2 - (values**2).sum(axis=1))) / 2
    constant = integrals.core_energy + float(np.trace(integrals.one_body)) + induced
    one_body = (one_body + one_body.T) / 2
    return DoubleFactorization(constant, one_body, values, vectors, signs, integrals.electrons, integrals.spin)


def _weighted_sum(vectors: Array, weights: Array) -> Array:
    """Σ_lk weights[l,k] u uᵀ over the columns u of each fragment, one fragment at a time to save memory."""
    total = np.zeros(vectors.shape[1:])
    for columns, row in zip(vectors, weights, strict=True):
        if row.any():
            total += columns * row @ columns.T
    return total
