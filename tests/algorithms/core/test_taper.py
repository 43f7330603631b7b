"""The window against the prolate one, and its promise against a plain Fourier transform."""

from math import pi

import numpy as np
import pytest
from scipy.signal.windows import dpss

import tledger
from tledger.algorithms.core.taper import PADDING_BITS, best_taper
from tledger.counting.simulation import simulate
from tledger.gadgets.core import bits_for
from tledger.gadgets.states import CosineWindow


def worst_failure(amplitudes, reach, phases=24):
    """Over phases between two outcomes: the probability of an angle further than `reach` from the phase."""
    count, failures = 1 << bits_for(len(amplitudes)) + PADDING_BITS, []
    for offset in np.arange(phases) / phases:
        turned = amplitudes * np.exp(2j * pi * offset * np.arange(len(amplitudes)) / count)
        distances = abs((np.arange(count) - offset + count / 2) % count - count / 2) * 2 * pi / count
        failures.append((abs(np.fft.fft(turned, count)) ** 2)[distances > reach].sum() / count)
    return max(failures)


@pytest.mark.parametrize("tail", [0.9, 0.25, 0.03, 1e-3, 1e-6, 1e-12])
def test_no_phase_fails_more_often_than_promised_at_any_length(tail):
    (power, span), width = best_taper(tail)
    for values in (*range(2, 18), 31, 32, 33, 128):
        amplitudes = np.cos(span * (2 * np.arange(values) + 1 - values) / values) ** power
        worst = worst_failure(amplitudes / np.linalg.norm(amplitudes), 2 * width / values, 12)
        assert worst <= tail and (values < 128 or worst > 0.9 * tail)


@pytest.mark.parametrize("tail", [0.5, 0.25, 0.05, 0.01, 1e-3, 1e-4])
def test_no_window_is_two_percent_shorter(tail):
    _, concentration = dpss(2000, best_taper(tail)[1] / 1.02 / pi, Kmax=1, return_ratios=True)
    assert 1 - concentration[0] > tail


@pytest.mark.parametrize(("p_fail", "most"), [(0.25, 1.6), (0.01, 3.8), (0.001, 5.2)])
@pytest.mark.parametrize("method", ["sparse", "sparsity_low_rank"])
def test_a_walk_is_as_short_as_its_promise_allows(method, p_fail, most):
    result = tledger.estimate("H2", method, basis="STO-3G", accuracy=0.03, p_fail=p_fail)
    reach = result.errors["qpe"] / result.parameters["lambda"]
    assert result.parameters["steps"] * reach <= most
    window = result.circuit.control_state
    assert isinstance(window, CosineWindow)
    amplitudes = np.zeros(window.values, dtype=complex)
    for values, amplitude in simulate(window, [{}])[0]:
        amplitudes[values["target"] % window.values] += amplitude
    assert p_fail / 2 < worst_failure(amplitudes, reach) <= p_fail
