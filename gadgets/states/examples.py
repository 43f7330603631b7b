"""Instances for `verify` and `export`.

The size is the number of values in the superposition, of a table's columns or of angles, or the order of a series.
"""

from math import log, pi
from random import Random

from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.controls import ObliviousAmplification
from tledger.gadgets.core import bits_for
from tledger.gadgets.rotations import Catalysed
from tledger.gadgets.states import (
    AliasSampler,
    ArbitraryState,
    CosineWindow,
    FlaggedSampler,
    MultiplexedRotation,
    RoundedUniform,
    SineWindow,
    TaylorOrder,
    Uniform,
    alias_table,
)

_TAG_BITS = 2


def _samplers(size: int, rng: Random) -> list[AliasSampler]:
    varied = tuple(alias_table([rng.random() for _ in range(size)], 3) for _ in range(3))
    width = bits_for(size)
    return [
        AliasSampler(size, 3, width, varied[:1]),
        AliasSampler(size, 3, width, (alias_table([1] * size, 3),), block=1),
        AliasSampler(size, 3, width, varied, rows=3, block=2),
        *[AliasSampler(size, 3, width, varied[:2], rows=2)] * (size < 4),
    ]


def _flagged_samplers(size: int, rng: Random) -> list[Catalysed]:
    samplers = [
        FlaggedSampler(rows=3, columns=size, keep_bits=2, tag_bits=_TAG_BITS, angle_bits=3, block=2),
        FlaggedSampler(rows=3, columns=size, keep_bits=2, tag_bits=_TAG_BITS, angle_bits=3, draws="column"),
        FlaggedSampler(columns=size, keep_bits=1, tag_bits=_TAG_BITS, angle_bits=4, draws="tag"),
    ]
    examples = []
    for sampler in samplers:
        cells = range(sampler.rows * size)
        weights, tags = [rng.random() for _ in cells], [rng.getrandbits(_TAG_BITS) for _ in cells]
        examples.append(Catalysed(sampler.loaded(weights, tags)))
    return examples


def _states(size: int, rng: Random) -> list[ArbitraryState]:
    bits = bits_for(size)
    padding = [0.0] * ((1 << bits) - size)
    return [
        ArbitraryState(bits, [complex(rng.gauss(), rng.gauss()) for _ in range(size)] + padding, has_phases=True),
        ArbitraryState(bits, padding + [rng.random() for _ in range(size)]),
    ]


def random_rotations(size: int, rng: Random) -> list[MultiplexedRotation]:
    bits = bits_for(size)
    angles = [2 * pi / 3, *(rng.uniform(-pi, pi) for _ in range(1, 1 << bits))]
    return [MultiplexedRotation(bits, "y", angles), MultiplexedRotation(bits, "z", angles)]


EXAMPLES: Examples = {
    "uniform": lambda size, rng: [Uniform(size), Uniform(size, has_control=True)],
    "alias_sampler": _samplers,
    "cosine_window": lambda size, rng: [
        CosineWindow(size, 2, 1.14),
        CosineWindow(2 * size + 1, 1, rng.uniform(0.5, 1.2)),
        CosineWindow(2 * size, 7, 1.5),  # One round of amplification is not enough for this.
    ],
    "sine_window": lambda size, rng: [SineWindow(size)],
    "rounded_uniform": lambda size, rng: [
        Catalysed(RoundedUniform(shape, bits)) for shape, bits in (((size,), 7), ((size,), 2), ((size, 5), 4))
    ],
    "flagged_sampler": _flagged_samplers,
    "arbitrary_state": _states,
    "multiplexed_rotation": random_rotations,
    "oblivious_amplification": lambda size, rng: [ObliviousAmplification(random_rotations(size, rng)[0], "target")],
    "taylor_order": lambda size, rng: [TaylorOrder(size, log(2)), TaylorOrder(size, rng.random())],
}

FURTHER: Further = {
    "uniform": lambda rng: at_sizes("uniform", rng, 1, 2, 5, 8, 12),
    "cosine_window": lambda rng: [CosineWindow(1, 1, 0.4), CosineWindow(11, 3, 1.3), CosineWindow(8, 2, 0.9)],
    "rounded_uniform": lambda rng: at_sizes("rounded_uniform", rng, 1, 2, 5, 12),
}
