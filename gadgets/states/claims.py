"""That the samplers' tables hold the weights that they were given, and this family's sizing rules."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import cos, factorial, log, pi
from random import Random

import numpy as np

from tledger.gadgets import states as family
from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Builder, Claim
from tledger.gadgets.core.operations import Gate

_RARE = 2.0**-14


def _rounding_error(weights: list[float], keep_bits: int) -> float:
    found = family.alias_table(weights, keep_bits).probabilities()
    return sum(abs(found.get(index, 0) - weight / sum(weights)) for index, weight in enumerate(weights))


def _alias_tables(rng: Random) -> Iterator[Claim]:
    """No table of this resolution is nearer to the weights."""
    for entries, bits in product((1, 2, 5, 12, 30), (1, 2, 7)):
        weights = [0.1, *(rng.choice([0, 1, rng.random(), 9 * rng.random()]) for _ in range(entries - 1))]
        labels = rng.sample(range(99), entries)
        table, units = family.alias_table(weights, bits, labels), entries << bits
        drawn = [
            table.payloads[index] if coin < table.keep[index] else table.alternates[index]
            for index, coin in product(range(entries), range(1 << bits))
        ]
        counts = np.array([drawn.count(label) for label in labels])
        gaps = counts - units * np.array(weights) / sum(weights)
        yield "the table is the weights' best rounding", np.ptp(gaps) + (max(table.keep) >> bits), 1 + 1e-9
        stated = [table.probabilities().get(label, 0) for label in labels]
        yield "the table is read back", np.abs(stated - counts / units).max(), 1e-12
    yield "zero weights count as equal", family.alias_table([0] * 3, 2) != family.alias_table([1] * 3, 2), 0

    def worst(bits: int) -> float:
        return _rounding_error([(1 << bits) + 0.5, (1 << bits) - 0.5], bits)

    for one_norm, error in product((0.3, 1.0, 57.0), (1e-5, 0.003, 0.11, 40.0)):
        bits = family.keep_bits_for(one_norm, error)
        is_least = bits == 1 or (bits > 1 and one_norm * worst(bits - 1) > error)
        yield "the keep bits are the fewest that suffice", not (is_least and one_norm * worst(bits) <= error), 0


def _flagged_sampler(rng: Random) -> Iterator[Claim]:
    rows, columns, bits = 3, 5, 4
    for draws in ("cell", "column", "tag"):
        weights = np.array([rng.random() ** 2 for _ in range(rows * columns)]).reshape(rows, columns)
        tags = rng.sample(range(16), rows * columns)
        bare = family.FlaggedSampler(rows=rows, columns=columns, keep_bits=bits, tag_bits=4, draws=draws)
        sampler = bare.loaded(weights, tags)
        found: dict[tuple[int, int, int], float] = defaultdict(float)
        for row in range(rows if draws == "column" else 1):
            for values, amplitude in sampler.on_gradient(row):
                cell = (0, 0) if draws == "tag" else (values["row"], values["column"])
                found[*cell, values["tag"]] += values["success"] * abs(amplitude) ** 2
        shares = weights / weights.sum(axis=1 if draws == "column" else None, keepdims=True)
        cells = [(0, 0)] * len(tags) if draws == "tag" else product(range(rows), range(columns))
        gaps = [found[*cell, tag] - share for cell, tag, share in zip(cells, tags, shares.ravel(), strict=True)]
        unit = 2.0**-bits / (columns if draws == "column" else len(tags))
        yield "each cell is drawn by its weight", np.abs(gaps).max() / (unit + _RARE), 1
        for outcome in sampler.outcomes():
            found[outcome[:3]] -= outcome.probability
        yield "the tables are read back", max(map(abs, found.values())), 1e-12


def _rounded_uniform(rng: Random) -> Iterator[Claim]:
    for shape in ((1,), (3,), (4,), (5,), (7,), (11,), (21,), (45,), (5, 3), (9, 17), (6, 13), (31, 7)):
        share, bits = float(np.prod(shape / 2 ** np.ceil(np.log2(shape)))), family.angle_bits_for(*shape)
        # For each number of bits, the least failure of any angle.
        turns = (np.exp(2j * pi * np.arange(1 << width) / (1 << width)) for width in range(2, bits + 1))
        *fewer, least = ((1 - share) * np.abs(1 + (z - 1) * (share * z + 1 - share)).min() ** 2 for z in turns)
        yield "the angle is the best", abs(1 - family.RoundedUniform(shape, bits).success_probability - least), 1e-12
        yield "the angle's bits are the fewest that suffice", not least <= _RARE < min(fewer, default=1), 0


def _sine_window(rng: Random) -> Iterator[Claim]:
    for values in (1, 2, 7):
        wanted = np.sin(pi * np.arange(1, values + 1) / (values + 1))
        found = [amplitude for _, amplitude in family.SineWindow(values).amplitudes(0)]
        yield "it is a sine", np.abs(found - wanted / np.linalg.norm(wanted)).max(), 1e-9


def _padding(rng: Random) -> Iterator[Claim]:
    for order, weight in ((1, 0.2), (3, log(2)), (30, log(2))):
        family.pad_weight(c := Builder(1, folded=False), [0], order, weight)
        angle = sum(gate.angle or 0 for gate, _ in c.steps if isinstance(gate, Gate))
        total = sum(weight**power / factorial(power) for power in range(order + 1))
        yield "padding brings the series' weight to 2", abs(total / cos(angle / 2) - 2), 1e-9


RULES: Rules = {
    "alias_sampler": _alias_tables,
    "flagged_sampler": _flagged_sampler,
    "rounded_uniform": _rounded_uniform,
    "sine_window": _sine_window,
    "taylor_order": _padding,
}
