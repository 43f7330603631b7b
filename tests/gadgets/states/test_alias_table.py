from random import Random

import pytest

from tledger.counting.simulation import simulate
from tledger.gadgets.states import AliasSampler, alias_table, keep_bits_for


@pytest.mark.parametrize("seed", range(30))
def test_rounding_stays_within_its_share(seed):
    rng = Random(seed)
    weights = [rng.choice([0, 1, rng.random(), 10 ** rng.uniform(-12, 3)]) for _ in range(rng.randint(1, 60))] + [0.5]
    error = 10 ** rng.uniform(-9, 0)
    held = alias_table(weights, keep_bits_for(sum(weights), error)).probabilities()
    assert sum(abs(held.get(index, 0) * sum(weights) - weight) for index, weight in enumerate(weights)) <= error
    assert all(weights[index] for index in held)


def test_the_gates_sample_the_weights():
    weights = [5, 0, 1, 2, 12]
    sampler = AliasSampler(5, 2, 3, (alias_table(weights, 2),))
    found = [0.0] * 5
    for values, amplitude in simulate(sampler, [{}])[0]:
        found[values["payload"]] += abs(amplitude) ** 2
    assert found == pytest.approx([weight / 20 for weight in weights], abs=1e-12)


@pytest.mark.parametrize("weights", [[], [1, -1], [float("nan")], [float("inf")]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(ValueError, match="weight"):
        alias_table(weights, 3)
