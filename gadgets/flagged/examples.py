"""Instances for `verify` and `export`. The size is the number of values, or of a table's columns."""

from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.flagged import FlaggedSampler, RoundedUniform
from tledger.gadgets.phase_gradient import Catalysed

_TAG_BITS = 2


def _samplers(size: int, rng: Random) -> list[Catalysed]:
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


EXAMPLES: Examples = {
    "rounded_uniform": lambda size, rng: [
        Catalysed(RoundedUniform(shape, bits)) for shape, bits in (((size,), 7), ((size,), 2), ((size, 5), 4))
    ],
    "flagged_sampler": _samplers,
}
