from random import Random

import numpy as np
import pytest

from tledger.counting.simulation import simulate
from tledger.gadgets.rotations import Catalysed
from tledger.gadgets.states import FlaggedSampler, RoundedUniform, angle_bits_for


@pytest.mark.parametrize("shape", [(37,), (5, 3), (12, 9), (8,)])
def test_the_gates_succeed_as_often_as_is_counted(shape):
    uniform = RoundedUniform(shape, 5)
    (output,) = simulate(Catalysed(uniform), [{}])
    flagged = [abs(amplitude) ** 2 for values, amplitude in output if values["success"]]
    assert flagged == pytest.approx([uniform.success_probability / np.prod(shape)] * np.prod(shape))


def test_failure_is_rare_at_the_chosen_angle():
    rng = Random(0)
    for _ in range(100):
        shape = rng.randrange(1, 10**6), rng.randrange(1, 100)
        assert angle_bits_for(*shape) <= 9
        assert RoundedUniform(shape, angle_bits_for(*shape)).success_probability > 0.9999


def test_the_sampler_draws_cells_by_weight():
    weights = np.array([[3, 0, 1], [2, 2, 0], [1, 6, 3]])
    sampler = FlaggedSampler(rows=3, columns=3, keep_bits=1, tag_bits=3, angle_bits=2).loaded(weights, weights)
    found = np.zeros((3, 3))
    for values, amplitude in simulate(Catalysed(sampler), [{}])[0]:
        if values["success"]:
            assert values["tag"] == weights[values["row"], values["column"]]
            found[values["row"], values["column"]] += abs(amplitude) ** 2
    assert sampler.uniform.success_probability < 0.999
    assert found == pytest.approx(sampler.uniform.success_probability * weights / 18)
