"""Keeping the lowest energy of several runs (Berry et al., arXiv:2409.11748).

At the squared overlap w, n runs whose tails are δ fail if none reads the ground energy or lower, or if any reads too
low. That has a probability of at most [1 - w(1 - δ/2)]ⁿ + 1 - (1 - δ/2)ⁿ.
"""

from collections.abc import Callable
from functools import cache
from math import ceil, exp, expm1, floor, log, log1p


def missed(overlap: float, runs: int) -> float:
    """The probability that no run finds the ground state."""
    return exp(runs * log1p(-overlap)) if overlap < 1 else 0.0


def fewest_runs(overlap: float, p_fail: float) -> int:
    return floor(log(p_fail) / log1p(-overlap)) + 1 if overlap < 1 else 1


def from_tails(tail: float, overlap: float, runs: int) -> float:
    """What the runs' two tails add to the probability of having `missed`."""
    return missed(overlap * (1 - tail / 2), runs) - missed(overlap, runs) - expm1(runs * log1p(-tail / 2))


def tail_within(share: float, overlap: float, runs: int) -> float:
    """The largest δ for which that is at most `share`."""
    low, high = 0.0, min(4 * share / runs, 0.999)
    for _ in range(50):
        tail = (low + high) / 2
        low, high = (tail, high) if from_tails(tail, overlap, runs) <= share else (low, tail)
    return low


def cheapest_runs(fewest: int, cost: Callable[[int], float]) -> tuple[float, int]:
    """The least cost, and its runs. The cost falls at first, since each run may then have a heavier tail."""
    cost_of, best, stride = cache(cost), fewest, ceil(fewest / 8)
    while stride:
        for step in (stride, -stride):
            while best + step >= fewest and cost_of(best + step) < cost_of(best):
                best += step
        stride //= 2
    return cost_of(best), best
