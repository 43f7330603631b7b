"""The classical tables of alias sampling, in exact integer arithmetic."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from math import ceil, isfinite, log2

from attrs import field, frozen


@frozen(cache_hash=True)
class AliasTable:
    """Entry i yields payloads[i] if a coin of `keep_bits` bits falls below keep[i], and else alternates[i]."""

    keep_bits: int
    keep: tuple[int, ...] = field(repr=False)
    payloads: tuple[int, ...] = field(repr=False)
    alternates: tuple[int, ...] = field(repr=False)

    def probabilities(self) -> dict[int, float]:
        """Each payload's probability, read back from the table."""
        full = 1 << self.keep_bits
        counts: Counter[int] = Counter()
        for keep, payload, alternate in zip(self.keep, self.payloads, self.alternates, strict=True):
            counts[payload] += keep
            counts[alternate] += full - keep
        return {payload: count / (full * len(self.keep)) for payload, count in counts.items() if count}


def keep_bits_for(one_norm: float, error: float) -> int:
    """The fewest keep bits with which rounding moves coefficients of this 1-norm by at most `error` in all.

    Rounding d probabilities by largest remainder moves them by at most d/2 units of 1/(d·2^bits).
    """
    return max(1, ceil(log2(one_norm / (2 * error)))) if one_norm > 0 else 1


def alias_table(weights: Iterable[float], keep_bits: int, payloads: Iterable[int] | None = None) -> AliasTable:
    """Samples each payload, by default its own index, in proportion to its weight. All-zero weights count as equal."""
    counts = _apportion([float(weight) for weight in weights], 1 << keep_bits)
    labels = tuple(range(len(counts)) if payloads is None else map(int, payloads))
    if len(labels) != len(counts):
        raise ValueError(f"There are {len(counts)} weights and {len(labels)} payloads.")
    full = 1 << keep_bits
    keep, alternates = [0] * len(counts), list(labels)
    short = [index for index, count in enumerate(counts) if count < full]
    spare = [index for index, count in enumerate(counts) if count > full]
    while short:
        taker, giver = short.pop(), spare[-1]
        keep[taker], alternates[taker] = counts[taker], labels[giver]
        counts[giver] -= full - counts[taker]
        if counts[giver] <= full:
            spare.pop()
        if counts[giver] < full:
            short.append(giver)
    return AliasTable(keep_bits, tuple(keep), labels, tuple(alternates))


def _apportion(weights: list[float], mean: int) -> list[int]:
    """Integers in proportion to the weights and with the given mean, by largest remainder."""
    if not weights or not all(isfinite(weight) and weight >= 0 for weight in weights):
        raise ValueError("Alias sampling needs at least one weight, and all of them finite and not negative.")
    ratios = [Fraction(weight) for weight in weights] if any(weights) else [Fraction(1)] * len(weights)
    denominator = max(ratio.denominator for ratio in ratios)
    exact = [ratio.numerator * (denominator // ratio.denominator) for ratio in ratios]
    units, total = mean * len(weights), sum(exact)
    counts, remainders = map(list, zip(*(divmod(weight * units, total) for weight in exact), strict=True))
    for index in sorted(range(len(counts)), key=lambda index: -remainders[index])[: units - sum(counts)]:
        counts[index] += 1
    return counts
