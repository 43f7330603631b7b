"""Instances for `verify` and `export`. The size is the number of amplitudes or angles, or the order."""

from math import log, pi
from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.core import bits_for
from tledger.gadgets.series import ArbitraryState, MultiplexedRotation, ObliviousAmplification, TaylorOrder


def _states(size: int, rng: Random) -> list[ArbitraryState]:
    bits = bits_for(size)
    padding = [0.0] * ((1 << bits) - size)
    return [
        ArbitraryState(bits, [complex(rng.gauss(), rng.gauss()) for _ in range(size)] + padding, has_phases=True),
        ArbitraryState(bits, padding + [rng.random() for _ in range(size)]),
    ]


def _rotations(size: int, rng: Random) -> list[MultiplexedRotation]:
    bits = bits_for(size)
    angles = [2 * pi / 3, *(rng.uniform(-pi, pi) for _ in range(1, 1 << bits))]
    return [MultiplexedRotation(bits, "y", angles), MultiplexedRotation(bits, "z", angles)]


EXAMPLES: Examples = {
    "arbitrary_state": _states,
    "multiplexed_rotation": _rotations,
    "taylor_order": lambda size, rng: [TaylorOrder(size, log(2)), TaylorOrder(size, rng.random())],
    "oblivious_amplification": lambda size, rng: [ObliviousAmplification(_rotations(size, rng)[0], "target")],
}
