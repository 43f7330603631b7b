"""The block of the sine's encoding, from the block of its potential."""

from collections.abc import Sequence
from math import pi
from random import Random

import numpy as np

from tledger.algorithms.core.loaded import Matrix
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.oracles import SineEncoding
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.reference import energy_of, sampled_block
from tledger.algorithms.qubitization.walk import BlockEncoding
from tledger.gadgets.states import series_weight


def dyson_series(half_drift: Matrix, potential: Matrix, order: int, time_bits: int) -> Matrix:
    """The series on 2^time_bits times, up to `order` in `potential`, which is Bτ.

    `half_drift` is the diagonal of exp(-iTt) for half a spacing. Each order is kept apart while the time is doubled.
    """
    terms = [np.eye(len(potential), dtype=complex)]
    for power in range(1, order + 1):
        terms.append(-1j / (power << time_bits) * potential @ terms[-1])
    drift, terms = half_drift**2, [half_drift[:, None] * term * half_drift for term in terms[1:]]
    for _ in range(time_bits):
        terms = [
            (drift[:, None] + drift) * term + sum(terms[low] @ terms[place - 1 - low] for low in range(place))
            for place, term in enumerate(terms)
        ]
        drift = drift**2
    return np.diag(drift) + sum(terms)


def sine_block(encoding: SineEncoding, potential: Matrix, energies: Sequence[int]) -> Matrix:
    """`potential` is the potential's block, on states in which the register `energy` holds these `energies`."""
    select, weight = encoding.select, encoding.weight or 0
    half_drift = np.exp(-2j * pi * np.array([energy / 2**select.turn_bits for energy in energies]))
    series = dyson_series(half_drift, weight * potential, select.order, select.time_bits)
    return 1j * (series - series.conj().T) / (2 * series_weight(select.order, weight))


def composed_block(encoding: BlockEncoding, states: Sequence[int], rng: Random) -> Matrix:
    assert isinstance(encoding, SineEncoding) and isinstance(encoding.select.potential, Encoding)
    layout = encoding.select.potential.layout
    return sine_block(encoding, sampled_block(layout, states, rng), [energy_of(layout, state) for state in states])
