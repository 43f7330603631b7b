from itertools import product
from math import factorial, log
from random import Random

import numpy as np
import openfermion
import pytest
from attrs import evolve, frozen
from scipy.linalg import expm

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.qubitization.grid_terms import table_hamiltonian, term_table
from tledger.algorithms.series.low_depth_taylor import grid_segment
from tledger.algorithms.series.majorana_select import MajoranaSelect
from tledger.algorithms.series.taylor import segment
from tledger.algorithms.series.taylor.checks import check_segment, encoded_block, segment_block
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, least_order, segment_error, series_tail
from tledger.algorithms.series.taylor_naive.method import database_segment
from tledger.algorithms.series.taylor_naive.terms import majorana_indices
from tledger.chemistry.examples import hydrogen, small_grid
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.counting.simulation import simulate

# Water, as published with arXiv:2110.05899.
WATER = {"spin_orbitals": 26, "one_norm": 159.24439, "terms": 22795, "grid_points": 2744, "grid_one_norm": 1012676.7}
METHODS = ["taylor_naive", "low_depth_taylor"]
HOPPING = PauliSum(2, 0.0, {"XX": 0.3, "YY": -0.2, "ZI": 0.4, "ZZ": -0.1})


def scaled(hamiltonian):
    matrix = hamiltonian.matrix() - hamiltonian.constant * np.eye(2**hamiltonian.qubits)
    return in_circuit_order(matrix) / hamiltonian.one_norm


def failures(found):
    return [check.check for check in found if not check.passed]


@pytest.mark.parametrize("weight", [MAX_WEIGHT, 0.2])
@pytest.mark.parametrize("order", [1, 2])
def test_a_whole_segment_is_the_amplified_series_and_near_expm(order, weight):
    for direction, sign in enumerate((-1j, 1j)):
        exponent = sign * weight * scaled(HOPPING)
        half = sum(np.linalg.matrix_power(exponent, k) / factorial(k) for k in range(order + 1)) / 2
        found = segment_block(database_segment(HOPPING, order, weight), direction)
        assert np.allclose(found, 3 * half - 4 * half @ half.conj().T @ half, atol=1e-10)
        assert np.linalg.norm(found - expm(exponent), 2) <= segment_error(order, weight)


def test_the_composed_check_measures_what_the_gates_do():
    step = database_segment(HOPPING, 3)
    composed, whole = (list(check_segment(step, scaled(HOPPING), "", gates=gates))[:2] for gates in (False, True))
    assert [check.level for check in composed + whole] == ["composed"] * 2 + ["gates"] * 2
    assert [check.deviation for check in composed] == pytest.approx([check.deviation for check in whole], abs=1e-8)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_the_bound_is_nearly_reached(order):
    single = PauliSum(2, 0.0, {"XX": 1.0})
    found = list(check_segment(database_segment(single, order), scaled(single), ""))
    assert not failures(found)
    assert found[0].deviation > 0.5 * found[0].tolerance


def test_phase_estimation_finds_an_energy_with_its_sign():
    for sign in (1, -1):
        step = database_segment(PauliSum(2, 0.0, {"ZI": sign * 1.0}), 3)
        estimation, weights = EvolutionPhaseEstimation(step, 7), np.zeros(8)
        for values, amplitude in simulate(estimation, [{}])[0]:
            weights[values["estimate"]] += abs(amplitude) ** 2
        assert estimation.energy(int(weights.argmax()), MAX_WEIGHT) == pytest.approx(sign, abs=0.15)


def test_a_segment_too_long_to_amplify_is_refused():
    with pytest.raises(ValueError, match="ln 2"):
        segment_block(database_segment(HOPPING, 2, 0.7), 0)


def test_checks_catch_an_unpadded_weight(monkeypatch):
    monkeypatch.setattr(segment, "pad_weight", lambda *arguments: None)
    assert len(failures(check_segment(database_segment(HOPPING, 3, 0.4), scaled(HOPPING), ""))) == 3


def test_checks_catch_a_wrong_sign_or_norm():
    @frozen
    class Negated(MajoranaSelect):
        def build(self, c, control, indices, system):
            c.z(control)
            MajoranaSelect.build(self, c, control, indices, system)

    step, both = database_segment(HOPPING, 4), ["segment forwards", "segment backwards"]
    assert failures(check_segment(evolve(step, select=Negated(2)), scaled(HOPPING), "")) == both
    assert failures(check_segment(step, 1.01 * scaled(HOPPING), "")) == both


def test_the_order_is_the_least_that_meets_the_error():
    rng = Random(0)
    for _ in range(50):
        segments, error = int(10 ** rng.uniform(1, 45)), 10 ** rng.uniform(-12, -1)
        order = least_order(segments, error)
        assert segments * segment_error(order) <= error < segments * segment_error(order - 1)
        tail = sum(log(2) ** k / factorial(k) for k in range(order + 1, order + 30))
        assert tail <= series_tail(order) <= 1.01 * tail


def test_indices_stand_for_their_strings_in_openfermion():
    tried = 0
    for letters in product("IXYZ", repeat=5):
        for negative in (False, True):
            try:
                i, j, k, last = majorana_indices("".join(letters), negative)
            except UnsupportedInput:
                continue
            majoranas = openfermion.MajoranaOperator((2 * i, 2 * j + 1))
            majoranas *= 1j * (-1) ** last if i == k else openfermion.MajoranaOperator((2 * k, 2 * last + 1))
            string = tuple((qubit, letter) for qubit, letter in enumerate(letters) if letter != "I")
            assert openfermion.jordan_wigner(majoranas) == openfermion.QubitOperator(string, (-1) ** negative)
            tried += 1
    assert tried == 2 * (5**2 + 10**2)


def test_the_database_encodes_hydrogen():
    hamiltonian = jordan_wigner(hydrogen())
    step = database_segment(hamiltonian, 4)
    energies = hamiltonian.constant + hamiltonian.one_norm * np.linalg.eigvalsh(encoded_block(step))
    assert energies[0] == pytest.approx(-1.137, abs=1e-3)
    assert not failures(check_segment(step, scaled(hamiltonian), "H2"))


def test_a_sum_that_is_not_fermionic_is_refused():
    with pytest.raises(UnsupportedInput, match="XI is no term"):
        estimate_method(load_system(PauliSum(2, 0.0, {"XI": 1.0})), "taylor_naive")
    assert estimate_method(load_system(HOPPING), "taylor_naive").t_count > 0


def test_the_grid_segment_evolves_the_true_hamiltonian():
    grid, keep_bits = small_grid((2,)), 10
    step = grid_segment((2,), term_table(grid, keep_bits), 4)
    for check in check_segment(step, scaled(grid.pauli_sum()), "", [5, 6, 9, 10]):
        assert check.deviation <= check.tolerance + MAX_WEIGHT / 2 ** (keep_bits + 1)


@pytest.mark.exhaustive
def test_a_whole_grid_segment_of_second_order():
    table = term_table(small_grid((2,)), 1)
    expected = in_circuit_order(table_hamiltonian(table, (2,), 1.0).matrix())
    assert not failures(check_segment(grid_segment((2,), table, 2, 0.3), expected, "", [3, 6, 9, 12], gates=True))


@pytest.mark.parametrize("size", [2, pytest.param(3, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("name", METHODS)
def test_verify(name, size):
    found = verify_method(name, size)
    assert not failures(found)
    assert {check.level for check in found} == {"count", "gates", "composed", "classical"}


@pytest.mark.parametrize("name", METHODS)
def test_a_size_too_large_to_simulate_is_refused(name):
    with pytest.raises(InputError, match="not 40"):
        verify_method(name, 40)


@pytest.mark.parametrize(("name", "published"), [("taylor_naive", 1.4e17), ("low_depth_taylor", 8.4e16)])
def test_the_published_cost_of_water(name, published):
    result = estimate_method(load_system(WATER), name, Settings(model="paper", conventions=CONVENTIONS["tfermion"]))
    assert result.t_count == pytest.approx(published, rel=0.07)


@pytest.mark.parametrize("name", METHODS)
def test_the_counted_segments_cover_the_time_within_the_error(name):
    result = estimate_method(load_system(WATER), name)
    sizes, step = result.parameters, result.circuit.step
    assert isinstance(step, TaylorSegment)
    weight = sizes["lambda"] * sizes["time"] / result.circuit.steps
    assert weight <= MAX_WEIGHT
    allowed = Plan(Settings(), result.errors, result.failures).evolution_error
    assert result.circuit.steps * segment_error(step.order, weight) <= allowed
    assert result.ledger["Select"].calls == 3 * step.order * result.circuit.steps
