"""Instances for `verify` and `export`. The size is the number of values in the superposition."""

from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.core import bits_for
from tledger.gadgets.states import QFT, AliasSampler, SineWindow, Uniform, alias_table


def _samplers(size: int, rng: Random) -> list[AliasSampler]:
    varied = tuple(alias_table([rng.random() for _ in range(size)], 3) for _ in range(3))
    width = bits_for(size)
    return [
        AliasSampler(size, 3, width, varied[:1]),
        AliasSampler(size, 3, width, (alias_table([1] * size, 3),), block=1),
        AliasSampler(size, 3, width, varied, rows=3, block=2),
    ]


EXAMPLES: Examples = {
    "uniform": lambda size, rng: [Uniform(size), Uniform(size, has_control=True)],
    "alias_sampler": _samplers,
    "sine_window": lambda size, rng: [SineWindow(size)],
    "qft": lambda size, rng: [QFT(bits_for(size))],
}
