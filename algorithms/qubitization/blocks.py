"""The lookups' block sizes with the fewest Toffolis, within a number of logical qubits."""

from collections.abc import Callable, Hashable, Iterable
from functools import cache, lru_cache
from typing import Any

from tledger.algorithms.core.method import TooManyQubits
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.taper import Taper
from tledger.algorithms.qubitization.walk import BlockEncoding, Walk
from tledger.counting.tally import tally
from tledger.gadgets.core.summary import peak_qubits

Blocks = tuple[int, ...]
"""For each lookup in turn, its block size and then that of its erasure."""

_Build = Callable[[Any, Blocks], BlockEncoding]


def cheapest_blocks(*lookups: Any) -> Blocks:
    """The blocks that these lookups use."""
    return tuple(size for lookup in lookups for size in (lookup.block_size, lookup.adjoint().block_size))


def named_blocks(lookups: Iterable[str], blocks: Blocks | None) -> dict[str, int]:
    """As a result reports them."""
    names = (f"{lookup}_{kind}" for lookup in lookups for kind in ("block", "unlookup_block"))
    return dict(zip(names, blocks, strict=True)) if blocks else {}


def blocks_within(
    max_qubits: int, build: _Build, sizes: Hashable, lookups: Iterable[Any], steps: int, taper: Taper | None = None
) -> Blocks:
    """The best blocks for phase estimation on `build(sizes, blocks)`, whose `lookups` are given at their cheapest.

    Results are kept by `build` and `sizes`, so leave the number of steps out of those.
    """
    lookups = tuple(lookups)
    cheapest, words = cheapest_blocks(*lookups), tuple(lookup.bits for lookup in lookups)
    leanest = Walk(build(sizes, _with_free_erasures((1,) * len(cheapest), cheapest, words)))
    needed = peak_qubits(WalkPhaseEstimation(leanest, steps, taper))
    if needed > max_qubits:
        raise TooManyQubits(needed, max_qubits)
    # What phase estimation adds shows on a walk that is wider than the preparation of its control register.
    widest = Walk(build(sizes, cheapest))
    added = peak_qubits(WalkPhaseEstimation(widest, steps, taper)) - peak_qubits(widest)
    return _search(build, sizes, cheapest, words, max_qubits - added)


def _with_free_erasures(blocks: Blocks, cheapest: Blocks, words: tuple[int, ...]) -> Blocks:
    """An erasure reuses the qubits that it has measured, so a block that fits in those never costs more of them."""
    raised = list(blocks)
    for index, bits in enumerate(words):
        measured = max(bits * blocks[2 * index], 1)
        free = min(1 << measured.bit_length() - 1, cheapest[2 * index + 1])
        raised[2 * index + 1] = max(blocks[2 * index + 1], free)
    return tuple(raised)


@lru_cache(maxsize=64)
def _measurer(
    build: _Build, sizes: Hashable, cheapest: Blocks, words: tuple[int, ...]
) -> Callable[[Blocks], tuple[float, int]]:
    """The walk's Toffolis and qubits by its blocks. Many choices give one walk, and each limit asks for the same."""

    @cache
    def of_walk(blocks: Blocks) -> tuple[float, int]:
        walk = Walk(build(sizes, blocks))
        return tally(walk).toffoli_equivalent, peak_qubits(walk)

    return cache(lambda blocks: of_walk(_with_free_erasures(blocks, cheapest, words)))


@lru_cache(maxsize=1024)
def _search(build: _Build, sizes: Hashable, cheapest: Blocks, words: tuple[int, ...], limit: int) -> Blocks:
    """Branch and bound over powers of two. Up to its cheapest size, a larger block saves Toffolis and costs qubits."""

    measure = _measurer(build, sizes, cheapest, words)

    def largest_that_fit(chosen: Blocks, ceilings: Blocks) -> Blocks:
        """For each block still open, the largest that fits while the other open ones are 1."""
        fitting = []
        for place, size in enumerate(ceilings):
            while size > 1 and measure((*chosen, *[1] * place, size, *[1] * (len(ceilings) - place - 1)))[1] > limit:
                size //= 2
            fitting.append(size)
        return tuple(fitting)

    def improve(best: Blocks, chosen: Blocks, ceilings: Blocks) -> Blocks:
        ceilings = largest_that_fit(chosen, ceilings)
        hope = chosen + ceilings
        if measure(hope) >= measure(best):
            return best
        if measure(hope)[1] <= limit:
            return hope
        for power in reversed(range(ceilings[0].bit_length() if ceilings else 0)):
            best = improve(best, (*chosen, 1 << power), ceilings[1:])
        return best

    return _with_free_erasures(improve((1,) * len(cheapest), (), cheapest), cheapest, words)
