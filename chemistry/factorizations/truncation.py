"""Ranks and thresholds, and the plain search among them, which solves every trial. The tight rules use `search`."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import EnergyChange
from tledger.chemistry.support.progress import progress

_GUARDS = (1, 2, 3, 5, 8, 13)
"""How many rungs above a choice the energy is checked again."""
RANK_MARGINS = (1.0, 1.1, 1.25)
"""The least rank leaves no room for a threshold, so somewhat larger ones are tried too."""
_RUNGS_PER_DECADE = 8
_SMALLEST_THRESHOLD = 1e-8


class _Factorization(Protocol):
    def integrals(self) -> Integrals: ...


_Form = TypeVar("_Form", bound=_Factorization)


class Truncation(NamedTuple):
    rank: int
    threshold: float
    error: float
    """The size of the change in the correlated energy, in hartree."""


def threshold_ladder(largest: float) -> list[float]:
    """Round thresholds that fall from just under `largest` to zero."""
    exponents = range(2 * _RUNGS_PER_DECADE, round(math.log10(_SMALLEST_THRESHOLD) * _RUNGS_PER_DECADE) - 1, -1)
    rungs = (float(f"{10 ** (exponent / _RUNGS_PER_DECADE):.2g}") for exponent in exponents)
    return [*(rung for rung in rungs if rung < largest), 0.0]


def first_safe(rungs: int, passes: Callable[[int], bool], guards: Sequence[int] = _GUARDS) -> int:
    """The first of `rungs` ever milder truncations that passes, along with several of those after it.

    An energy error changes sign as terms are dropped, so a harsh truncation may pass by accident, but its
    neighbours then do not. The last rung is the fallback, and is taken on trust.
    """
    failed = -1
    while True:
        safe = rungs - 1
        while safe - failed > 1:
            middle = (failed + safe) // 2
            failed, safe = (failed, middle) if passes(middle) else (middle, safe)
        milder = (safe + gap for gap in guards if safe + gap < rungs - 1)
        failed = next((rung for rung in milder if not passes(rung)), -1)
        if failed < 0:
            return safe


def cheapest_truncation(
    integrals: Integrals,
    truncate: Callable[[int, float], _Form],
    cost: Callable[[_Form], float],
    *,
    ranks: Sequence[int],
    thresholds: Sequence[float],
    tolerance: float,
    correlation: str = "mp2",
) -> Truncation:
    """The cheapest `truncate(rank, threshold)` found whose total energy is within `tolerance` of that of `integrals`.

    `ranks` and `thresholds` each run from the harshest to the mildest; a factorization with one of the two knobs
    passes a single value for the other. If nothing else will do, the mildest pair is returned, with its error.
    """
    with progress("Choosing a truncation") as step:
        change = EnergyChange(integrals, correlation)

        @functools.cache
        def error(rank: int, threshold: float, relax: bool = False) -> float:
            step.detail = f"rank {rank}, threshold {threshold:g}"
            return abs(change(truncate(rank, threshold).integrals(), relax=relax))

        def threshold_for(rank: int) -> int:
            return first_safe(len(thresholds), lambda rung: error(rank, thresholds[rung]) <= tolerance)

        least = first_safe(len(ranks), lambda rung: error(ranks[rung], thresholds[-1]) <= tolerance)
        rank_rungs = sorted({min(math.ceil(least * margin), len(ranks) - 1) for margin in RANK_MARGINS})
        rank, threshold = min(
            ((rung, threshold_for(ranks[rung])) for rung in rank_rungs),
            key=lambda rungs: cost(truncate(ranks[rungs[0]], thresholds[rungs[1]])),
        )
        # The search held the orbitals fixed, for speed. Its choice must also pass once they have relaxed.
        while (found := error(ranks[rank], thresholds[threshold], relax=True)) > tolerance:
            if (rank, threshold) == (len(ranks) - 1, len(thresholds) - 1):
                break
            rank = min(rank + 1 + rank // 100, len(ranks) - 1)
            threshold = min(threshold + 1, len(thresholds) - 1)
        return Truncation(ranks[rank], thresholds[threshold], found)
