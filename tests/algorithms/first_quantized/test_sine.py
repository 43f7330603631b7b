"""The interaction picture's series, against the exponential that it stands for."""

from itertools import product
from math import factorial
from random import Random

import numpy as np
import pytest
from scipy.linalg import expm

from tledger.algorithms.first_quantized.checks import LINE_STATES, cell_terms, line_layout
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.reference import (
    composed_block,
    dyson_series,
)
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.sizes import (
    REACH,
    Series,
    fermi_bound,
    sine_encoding,
    sized_series,
)
from tledger.algorithms.first_quantized.method import nuclei_of
from tledger.algorithms.qubitization.checks import walk_block
from tledger.chemistry.examples import small_cell
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import basis_states, matrix

SHARES = ("rounding", "positions", "series", "times")


def test_the_series_is_the_sum_over_orders_and_times():
    rng = np.random.default_rng(0)
    kinetic, potential = rng.uniform(0, 3, 3), rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3))
    expected = np.zeros((3, 3), dtype=complex)
    for order in range(4):
        for times in product((np.arange(4) + 0.5) / 4, repeat=order):
            term = np.eye(3)
            for time in sorted(times):
                term = expm(1j * time * np.diag(kinetic)) @ potential @ expm(-1j * time * np.diag(kinetic)) @ term
            expected += (-1j / 4) ** order / factorial(order) * expm(-1j * np.diag(kinetic)) @ term
    np.testing.assert_allclose(dyson_series(np.exp(-1j * kinetic / 8), potential, 3, 2), expected, atol=1e-12)


@pytest.mark.exhaustive
def test_a_slot_shares_a_finer_gradient_with_the_nuclear_phase():
    encoding = sine_encoding(line_layout(2, 1, 1, 0, 0)[0], Series(0.8, 1, 1, 4), 1)
    expected = composed_block(encoding, LINE_STATES, Random(0))[1:3, 1:3]
    np.testing.assert_allclose(walk_block(encoding, 1, LINE_STATES[1:3]), expected, atol=1e-12)


@pytest.mark.parametrize(("skew", "error"), [(0, 1e-2), (0.3, 1e-4), (0.1, 1e-8)])
def test_the_energies_that_the_sine_gives_are_within_the_errors(skew, error):
    cell, errors = small_cell(skew, skew, seed=3), dict.fromkeys(SHARES, error)
    terms = cell_terms(cell, 1)
    layout = terms.layout(errors, 1)
    series, (layout, potential) = sized_series(terms, layout, errors), terms.loaded(layout, nuclei_of(cell))
    block = composed_block(sine_encoding(layout, series, potential), basis_states(1, 2), Random(0))
    sines = np.linalg.eigvalsh(series.one_norm(potential) * series.step_time * block)
    exact = np.linalg.eigvalsh(matrix(cell, 1, 2))
    reached = np.abs(exact) * series.step_time <= REACH
    assert reached[0]
    assert np.abs(np.arcsin(sines) / series.step_time - exact)[reached].max() <= 4 * error


@pytest.mark.parametrize(("side", "charge"), [(0.05, 0), (0.05, 2), (8, 2), (300, 0), (300, 2), (300, 90)])
def test_both_ground_states_of_two_electrons_are_within_reach(side, charge):
    cell, errors = Cell.of(side * np.eye(3), (3, 3, 3), [charge], [0, 0, 0]), dict.fromkeys(SHARES, 1e-5)
    terms, hamiltonian = cell_terms(cell, 2), matrix(cell, 2, 2).real
    exchange = np.eye(729)[np.arange(729).reshape(27, 27).T.ravel()]
    time = sized_series(terms, terms.layout(errors, 1), errors).step_time
    for sign in (1, -1):
        lowest = np.linalg.eigvalsh(hamiltonian + 1e6 * (np.eye(729) - sign * exchange))[0]
        assert -terms.depth <= lowest <= fermi_bound(terms)
        assert abs(lowest) * time <= REACH
