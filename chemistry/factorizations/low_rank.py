"""The low-rank (single) factorization of a Hamiltonian, and its truncation."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.pair_factors import ROUNDING, Array, PairFactors, pair_factors
from tledger.chemistry.factorizations.truncation import Truncation, cheapest_truncation, threshold_ladder
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.support.threads import fill_rows


@dataclass(frozen=True, eq=False)
class LowRankFactorization:
    """H = constant + ½ Σ_pqσ one_body[p,q] Q_pqσ + ⅛ Σ_l signs[l] (Σ_pqσ factors[l,p,q] Q_pqσ)².

    Q_pqσ = iγ⁰_pσ γ¹_qσ is a Pauli string, and (pq|rs) = Σ_l signs[l] factors[l,p,q] factors[l,r,s]. Every matrix is
    symmetric.
    """

    constant: float
    one_body: NDArray[np.float64]
    factors: NDArray[np.float64]
    signs: NDArray[np.int64]
    electrons: int | None = None
    spin: int | None = None

    @property
    def orbitals(self) -> int:
        return len(self.one_body)

    @property
    def rank(self) -> int:
        return len(self.factors)

    @property
    def one_norm(self) -> float:
        """The 1-norm of the form above: Σ|one_body| + ½ Σ_l (Σ|factors[l]|)²."""
        return float(np.abs(self.one_body).sum()) + self._squared_factor_norms() / 2

    @property
    def row_entries(self) -> int:
        """The most non-zero entries with p ≥ q in `one_body` or any one factor."""
        return int(max(_entries(self.one_body), _entries(self.factors).max(initial=0)))

    @property
    def uncentred_one_norm(self) -> float:
        """The 1-norm of the paper's Prepare, which has a†a in place of Q: 2 Σ|h - K/2| + 2 Σ_l (Σ|factors[l]|)².

        K_pq = Σ_r (pr|rq) comes from reordering a†a†aa into a†a a†a.
        """
        return self._uncentred_one_norm(two_body_scale=1)

    @property
    def paper_one_norm(self) -> float:
        """The 1-norm as in TFermion's published inputs, which lack the ½ before the two-body term."""
        return self._uncentred_one_norm(two_body_scale=2)

    @property
    def paper_entries(self) -> int:
        """Non-zero entries with p ≥ q as TFermion counts them: for each spin, and each factor twice."""
        return 2 * int(_entries(self.one_body) + 2 * _entries(self.factors).sum())

    def integrals(self) -> Integrals:
        """The Hamiltonian that this form equals, with whatever was truncated left out."""
        p, q = np.tril_indices(self.orbitals)
        packed = self.factors[:, p, q]
        positive, negative = packed[self.signs > 0], packed[self.signs < 0]
        two_body = positive.T @ positive
        if len(negative):
            two_body -= negative.T @ negative
        return Integrals(*self._plain_one_body(two_body))

    def unexpanded(self) -> Integrals:
        """The same for a mean field and MP2, which read `fields` and `transformed` and never `two_body`."""
        return _Unexpanded(*self._plain_one_body(np.zeros((0, 0))), form=self)

    def _plain_one_body(self, two_body: Array) -> tuple[Array, Array, float, int | None, int | None]:
        constant, induced = _centring(self.factors, self.signs)
        one_body = self.one_body - induced
        core_energy = self.constant - constant - float(np.trace(one_body))
        return one_body, two_body, core_energy, self.electrons, self.spin

    def _uncentred_one_norm(self, two_body_scale: int) -> float:
        coulomb, exchange = _traces(self.factors, self.signs)
        reordered = self.one_body - coulomb + (1 - two_body_scale) * exchange / 2
        return 2 * float(np.abs(reordered).sum()) + 2 * two_body_scale * self._squared_factor_norms()

    def _squared_factor_norms(self) -> float:
        return float(np.sum(np.array([np.abs(factor).sum() for factor in self.factors]) ** 2))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Unexpanded(Integrals):
    form: LowRankFactorization

    def fields(self, densities: Array) -> tuple[Array, Array]:
        factors, signs = self.form.factors, self.form.signs
        coulomb, exchange = np.tensordot(np.tensordot(densities, factors, ((1, 2), (1, 2))) * signs, factors, 1), []
        for values, vectors in map(np.linalg.eigh, densities):
            filled = np.abs(values) > ROUNDING
            halves = (vectors[:, filled].T @ factors).reshape(-1, self.orbitals)
            exchange.append(halves.T * np.outer(signs, values[filled]).ravel() @ halves)
        return coulomb, np.array(exchange)

    def transformed(self, *spaces: Array) -> Array:
        factors = self.form.factors

        def between(left: Array, right: Array) -> Array:
            result = np.empty((len(factors), left.shape[1], right.shape[1]))
            return fill_rows(result, lambda some: left.T @ factors[some] @ right, self.orbitals**2)

        first, second = between(*spaces[:2]), between(*spaces[2:])
        return np.tensordot(first * self.form.signs[:, None, None], second, (0, 0))


def factorize(
    integrals: Integrals, rank: int | None = None, threshold: float = 0, *, pairs: PairFactors | None = None
) -> LowRankFactorization:
    """Keep the first `rank` factors, and zero the entries of them and of `one_body` that are below `threshold`.

    Factors left empty are dropped. `pairs` saves solving `pair_factors(integrals)` again.
    """
    pairs = pairs or pair_factors(integrals)
    packed = sparsified(pairs.packed[:rank], threshold)
    kept = packed.any(axis=1)
    factors, signs = packed[kept].take(pair_index(integrals.orbitals), axis=1), pairs.signs[:rank][kept]
    # The centring uses the truncated factors, so that h_pq itself does not pay for what they lost.
    constant, induced = _centring(factors, signs)
    one_body = integrals.one_body + induced
    whole = LowRankFactorization(
        constant=integrals.core_energy + float(np.trace(integrals.one_body)) + constant,
        one_body=(one_body + one_body.T) / 2,
        factors=factors,
        signs=signs,
        electrons=integrals.electrons,
        spin=integrals.spin,
    )
    return replace(whole, one_body=sparsified(whole.one_body, threshold))


def choose_truncation(integrals: Integrals, pairs: PairFactors, tolerance: float, correlation: str) -> Truncation:
    """The cheapest rank and threshold for `factorize` that move the correlated energy by at most `tolerance`.

    The cost is the 1-norm, which sets the steps, times the root of the table's size, which sets a step's lookups.
    """
    return cheapest_truncation(
        integrals,
        lambda rank, threshold: factorize(integrals, rank, threshold, pairs=pairs),
        lambda form: form.one_norm * math.sqrt((form.rank + 1) * form.row_entries),
        ranks=range(min(1, pairs.rank), pairs.rank + 1),
        thresholds=threshold_ladder(float(np.abs(pairs.packed[:1]).max(initial=0))),
        tolerance=tolerance,
        correlation=correlation,
    )


def _traces(factors: NDArray[np.float64], signs: NDArray[np.int64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Σ_r (pq|rr) and Σ_r (pr|rq)."""
    # With no copy, the product below is of a matrix with itself, which takes half the time.
    signed = factors if np.all(signs > 0) else factors * signs[:, None, None]
    rows = factors.shape[0] * factors.shape[1], factors.shape[2]
    coulomb = np.tensordot(np.trace(factors, axis1=1, axis2=2), signed, axes=1)
    return coulomb, signed.reshape(rows).T @ factors.reshape(rows)


def _centring(factors: NDArray[np.float64], signs: NDArray[np.int64]) -> tuple[float, NDArray[np.float64]]:
    """What the two-body term adds to the constant and to the one-body matrix when it is written in Q."""
    coulomb, exchange = _traces(factors, signs)
    return float(np.trace(coulomb - exchange)) / 2, coulomb - exchange / 2


def sparsified(values: NDArray[np.float64], threshold: float) -> NDArray[np.float64]:
    return np.where(np.abs(values) >= max(threshold, ROUNDING), values, 0.0)


def _entries(matrices: NDArray[np.float64]) -> NDArray[np.intp]:
    return np.count_nonzero((matrices != 0) & np.tri(matrices.shape[-1], dtype=bool), axis=(-2, -1))
