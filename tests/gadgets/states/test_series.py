from math import log, pi

import numpy as np
import pytest

from tledger.counting.simulation import block, simulate
from tledger.counting.tally import tally
from tledger.gadgets.controls import ObliviousAmplification, amplified_error
from tledger.gadgets.states import ArbitraryState, MultiplexedRotation, TaylorOrder


def test_a_state_with_gaps_and_phases_is_exact():
    rng = np.random.default_rng(0)
    state = (rng.normal(size=64) + 1j * rng.normal(size=64)) * (rng.random(64) < 0.3)
    found = np.zeros(64, dtype=complex)
    for values, amplitude in simulate(ArbitraryState(6, state, has_phases=True), [{}])[0]:
        found[values["target"]] = amplitude
    assert np.allclose(found, state / np.linalg.norm(state), atol=1e-12)


def test_wide_states_are_counted_without_data():
    assert tally(ArbitraryState(70)) == (0, 0, 2**70 - 1)
    assert tally(ArbitraryState(70, has_phases=True)) == tally(ArbitraryState(70), "paper") == (0, 0, 2**71 - 2)


@pytest.mark.parametrize("state", [(1, -1), (1, 1j), (0, 0), (1, float("nan")), (1, 1, 1)])
def test_a_state_that_cannot_be_prepared_is_refused(state):
    with pytest.raises(ValueError, match="amplitudes"):
        ArbitraryState(1, state)


def test_a_long_order_register_holds_a_poisson_distribution():
    from scipy.stats import poisson

    found = {values["target"]: amplitude for values, amplitude in simulate(TaylorOrder(20, log(2)), [{}])[0]}
    for power in range(8):
        assert found[2**power - 1] ** 2 == pytest.approx(poisson.pmf(power, log(2)))


def test_amplification_turns_a_half_into_one_and_leaks_as_bounded():
    errors = np.array([0, 0.01, -0.01, 0.2])
    halves = MultiplexedRotation(2, "y", 2 * np.arccos((1 + errors) / 2))
    assert halves.angles[0] == pytest.approx(2 * pi / 3)
    amplified = block(ObliviousAmplification(halves, "target"), "address").diagonal().real
    distances = np.sqrt(np.abs(2 - 2 * amplified))
    assert distances == pytest.approx([amplified_error(abs(error)) for error in errors], rel=0.01, abs=1e-6)
