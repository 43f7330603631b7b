"""The harshest truncation of each form that a judge allows: priced to first order, and confirmed by a solve."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array, pair_weights
from tledger.chemistry.factorizations.double import DoubleFactorization, double_factorize, kept_values
from tledger.chemistry.factorizations.judges.judge import Judge
from tledger.chemistry.factorizations.low_rank import LowRankFactorization, factorize, sparsified
from tledger.chemistry.factorizations.pair_factors import ROUNDING, PairFactors
from tledger.chemistry.factorizations.sparse import sparsify
from tledger.chemistry.factorizations.truncation import RANK_MARGINS, Truncation, first_safe, threshold_ladder
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.support.progress import progress
from tledger.chemistry.support.threads import over_rows

WHOLE = Truncation(0, 0.0, 0.0)
"""Nothing is dropped."""

_GUARDS = (1, 2, 4)
_LARGEST_DROPPED = {"mp2": 1, "ccsd": 10, "fci": 30}
"""In tolerances. MP2 never reads most integrals among empty orbitals, and would let large ones go."""


def rough_low_rank_cost(integrals: Integrals, pairs: PairFactors, threshold: float, rank: int | None) -> float:
    """The 1-norm, which sets the steps, times the root of the table's size, which sets a step's lookups."""
    weights, one_norm, widest = pair_weights(pairs.orbitals), float(np.abs(integrals.centred()[1]).sum()), 0
    for row in pairs.packed[:rank]:
        sizes = np.abs(sparsified(row, threshold))
        one_norm, widest = one_norm + float(sizes @ weights) ** 2 / 2, max(widest, int(np.count_nonzero(sizes)))
    return one_norm * math.sqrt((len(pairs.packed[:rank]) + 1) * widest)


def rough_sparse_cost(integrals: Integrals, threshold: float) -> float:
    """As `rough_low_rank_cost`."""
    weights, one_norm, entries = pair_weights(integrals.orbitals), float(np.abs(integrals.centred()[1]).sum()), 1
    for index, row in enumerate(integrals.two_body):
        sizes = np.abs(row[:index])
        one_norm += weights[index] * float(sizes @ weights[:index])
        entries += int(np.count_nonzero(sizes >= max(threshold, ROUNDING)))
    return one_norm * math.sqrt(entries)


def search_low_rank(judge: Judge, pairs: PairFactors, tolerance: float) -> Truncation:
    allowed = judge.allowed(tolerance)
    if not pairs.rank:
        return WHOLE
    whole = judge.density.of_factors(pairs.packed) * pairs.signs
    least = max(1, _first_of_the_safe(np.append(np.cumsum(whole[::-1])[::-1], 0), allowed))
    ranks = sorted({min(math.ceil(least * margin), pairs.rank) for margin in RANK_MARGINS})
    thresholds = _ladder(float(np.abs(pairs.packed[0]).max()), tolerance)

    @functools.cache
    def prices(threshold: float) -> Array:
        """Of every rank at once."""
        kept = judge.density.of_factors(sparsified(pairs.packed[: ranks[-1]], threshold)) * pairs.signs[: ranks[-1]]
        return np.abs(np.cumsum(kept) - whole.sum())

    def rung_for(rank: int) -> int:
        return first_safe(len(thresholds), lambda rung: prices(thresholds[rung])[rank - 1] <= allowed, _GUARDS)

    def cost(choice: tuple[int, int]) -> float:
        return rough_low_rank_cost(judge.exact, pairs, thresholds[choice[1]], choice[0])

    rank, rung = min(((rank, rung_for(rank)) for rank in ranks), key=cost)
    milder = [
        (min(rank + step * (1 + rank // 50), pairs.rank), thresholds[min(rung + step, len(thresholds) - 1)])
        for step in range(len(thresholds))
    ]
    return _confirmed(
        judge, allowed, list(dict.fromkeys(milder)), lambda *cut: factorize(judge.exact, *cut, pairs=pairs)
    )


def search_double(
    judge: Judge, pairs: PairFactors, tolerance: float, whole: DoubleFactorization | None = None
) -> Truncation:
    """`whole` saves diagonalising the `pairs` again."""
    allowed, whole = judge.allowed(tolerance), whole or double_factorize(judge.exact, pairs=pairs)
    energy = float(judge.density.of_factors(pairs.packed) @ pairs.signs)
    energies = judge.density.of_fragments(whole.vectors)
    sizes = np.abs(whole.values[:1])
    thresholds = _ladder(float(sizes.sum() * sizes.max(initial=0)), tolerance)

    @functools.cache
    def passes(rung: int) -> bool:
        values = kept_values(whole.values, thresholds[rung])
        price = float(energies(values) @ whole.signs[: len(values)]) - energy
        return len(values) > 0 and abs(price) <= allowed

    milder = [(whole.rank, threshold) for threshold in thresholds[first_safe(len(thresholds), passes, _GUARDS) :]]
    return _confirmed(judge, allowed, milder, lambda _, threshold: whole.cut(judge.exact, threshold).single())


def search_sparse(judge: Judge, tolerance: float) -> Truncation:
    exact, allowed = judge.exact, judge.allowed(tolerance)
    thresholds = threshold_ladder(_LARGEST_DROPPED[judge.name] * tolerance)
    rising, rows_of_two = np.array(thresholds[::-1]), judge.density.rows_of_two()

    def shares_of(some: slice) -> NDArray[np.number]:
        """Of the energy, by the rung at which each integral goes. One below the diagonal counts for its image too."""
        rows, weights = exact.two_body[some, : some.stop], rows_of_two(some)[:, : some.stop]
        copies = 1 + np.sign(np.arange(len(rows))[:, None] + some.start - np.arange(rows.shape[1]))
        rungs = np.searchsorted(rising, np.abs(rows), "right")
        return np.bincount(rungs.ravel(), (rows * weights * copies).ravel(), len(rising) + 1)

    shares = np.sum(over_rows(shares_of, *exact.two_body.shape), axis=0)
    first = _first_of_the_safe(np.cumsum(shares)[-2::-1], allowed)
    milder = [(0, threshold) for threshold in thresholds[first:-1]]
    return _confirmed(judge, allowed, milder, lambda _, threshold: sparsify(exact, threshold).integrals())


def _ladder(largest: float, tolerance: float) -> list[float]:
    """Without the thresholds that are far too large to pass, or too small to gain anything."""
    rungs = threshold_ladder(min(largest, 300 * tolerance))
    return [rung for rung in rungs if rung > tolerance / 300 or not rung]


def _first_of_the_safe(prices: Array, allowed: float) -> int:
    """The place from which every price passes. An error changes sign as terms go, so one alone may pass by accident."""
    return int(np.flatnonzero(~(np.abs(prices) <= allowed)).max(initial=-1)) + 1


def _confirmed(
    judge: Judge,
    allowed: float,
    choices: Sequence[tuple[int, float]],
    truncate: Callable[[int, float], Integrals | LowRankFactorization],
) -> Truncation:
    """The first of ever milder choices to pass a real solve. Each failure doubles the stride."""
    place, stride = 0, 1
    with progress("Confirming a truncation") as step:
        while place < len(choices):
            step.detail = f"threshold {choices[place][1]:g}"
            if (error := judge.solve(truncate(*choices[place]))) <= allowed:
                return Truncation(*choices[place], error)
            place, stride = place + stride, 2 * stride
    return WHOLE
