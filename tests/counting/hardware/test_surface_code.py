"""Hardware costs against Qualtran's search, OpenFermion's, and the model's formulas written out."""

from math import ceil
from random import Random

import numpy as np
import pytest
from openfermion.resource_estimates.surface_code_compilation.physical_costing import cost_estimator
from qualtran.resource_counting import GateCounts
from qualtran.surface_code.gidney_fowler_model import get_ccz2t_costs_from_grid_search, iter_ccz2t_factories

import tledger


def assert_equals_qualtran(toffolis, t_gates, qubits, factories, error_rate=1e-3, budget=0.1, cycle_time=1.0):
    theirs, factory, block = get_ccz2t_costs_from_grid_search(
        n_logical_gates=GateCounts(toffoli=toffolis, t=t_gates),
        n_algo_qubits=qubits,
        phys_err=error_rate,
        error_budget=budget,
        cycle_time_us=cycle_time,
        factory_iter=iter_ccz2t_factories(n_factories=factories),
    )
    hardware = {"error_rate": error_rate, "cycle_time": cycle_time, "factories": factories, "failure_budget": budget}
    ours = tledger.physical(toffolis=toffolis, t_gates=t_gates, logical_qubits=qubits, **hardware)
    design = getattr(factory, "base_factory", factory)
    assert (ours.physical_qubits, ours.code_distance) == (theirs.footprint, block.data_d)
    assert (ours.level_1_distance, ours.level_2_distance) == (design.distillation_l1_d, design.distillation_l2_d)
    assert ours.run_seconds == pytest.approx(theirs.duration_hr * 3600, rel=1e-12)
    assert ours.failure_probability == pytest.approx(theirs.failure_prob, rel=1e-12)
    return ours


@pytest.mark.parametrize("toffolis", [10**9, 10**10])
def test_femoco_equals_qualtran_and_is_near_openfermion(toffolis):
    ours = assert_equals_qualtran(toffolis, 0, 2142, factories=4)
    theirs = cost_estimator(2142, toffolis)[0]
    assert ours.physical_qubits == pytest.approx(theirs.physical_qubit_count, rel=0.1)
    assert 1 / 1.5 < ours.run_seconds / theirs.duration.total_seconds() < 1.5


@pytest.mark.parametrize("seed", range(6))
def test_any_mix_of_gates_equals_qualtran(seed):
    rng = Random(seed)
    toffolis, t_gates = (int(10 ** rng.uniform(4, 10)) for _ in range(2))
    qubits, factories = int(10 ** rng.uniform(1, 4)), rng.choice([1, 2, 7])
    assert_equals_qualtran(toffolis, t_gates, qubits, factories, rng.choice([1e-3, 3e-4]), 0.05, rng.uniform(0.1, 9))


def every_layout(toffolis, t_gates, qubits, p, factories):
    """Each layout's qubits, cycles and failure, and its factories' failure, by the formulas of arXiv:1812.01238."""
    d1, d2, d = np.meshgrid(*(np.arange(low, 200.0, 2) for low in (5, 5, 7)), sparse=True)

    def cell(distance):
        return 0.1 * (100 * p) ** ((distance + 1) / 2)

    level_1 = 1100 * cell(d1) + 35 * (p + 100 * cell(d1 // 2)) ** 3
    distilling = np.where(d2 > d1, (1000 * cell(d2) + 28 * level_1**2) * (toffolis + t_gates / 2), np.inf)
    cycles = (5.5 * toffolis + 6.5 * t_gates / 2) * np.maximum(2 * d1 + 1, d2) / factories
    tiles = ceil(1.5 * qubits)
    space = factories * 64 * (6 * d1**2 + d2**2) + 2 * tiles * d**2
    return space, cycles, distilling + tiles * cycles * cell(d), distilling


@pytest.mark.parametrize("error_rate", [7e-3, 4e-3, 1e-3, 1e-4, 1e-6, 1e-9])
def test_the_least_layout_is_found_from_1e8_to_1e46_gates(error_rate):
    for power in (8, 12, 13, 15, 18, 24, 30, 38, 46):
        toffolis, t_gates = 10**power, 3 * 10 ** (power - 1)
        machine = {"error_rate": error_rate, "hardware": "gidney-fowler"}
        cost = tledger.physical(toffolis=toffolis, t_gates=t_gates, logical_qubits=5000, **machine)
        space, cycles, failure, distilling = every_layout(float(toffolis), float(t_gates), 5000, error_rate, 4)
        if (failure > 0.1).all():
            assert "No layout meets the failure budget" in cost.reason
            assert (cost.run_seconds, cost.physical_qubits, cost.code_distance, cost.failure_probability) == (None,) * 4
            assert (cost.distillation_seconds is None) == (distilling > 0.1).all()
        else:
            least = (space * cycles)[failure <= 0.1].min() / 1e6
            assert cost.physical_qubits * cost.run_seconds == pytest.approx(least, rel=1e-6)
            assert cost.distillation_seconds == pytest.approx(cycles[distilling <= 0.1].min() / 1e6, rel=1e-6)
            assert cost.reason is None and 0 < cost.failure_probability <= 0.1


def test_data_that_no_distance_protects_leave_only_the_distillation_time():
    cost = tledger.physical(toffolis=1000, logical_qubits=10**20, error_rate=6.5e-3)
    assert "code distance above 199" in cost.reason and cost.distillation_seconds and cost.run_seconds is None


def test_a_count_beyond_floats_has_no_layout():
    assert "at most 2.9e12 CCZ states" in tledger.physical(t_gates=10**400, logical_qubits=9).reason


def test_a_toffoli_is_not_four_t_gates():
    ccz, t = tledger.physical(toffolis=1e9), tledger.physical(t_gates=2e9)
    assert t.distillation_seconds / ccz.distillation_seconds == pytest.approx(6.5 / 5.5)
    assert ccz.run_seconds is None and "no count of logical qubits" in ccz.reason


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"error_rate": 0.01}, "threshold"),
        ({"error_rate": float("nan")}, "error rate"),
        ({"cycle_time": 1e-6}, "microseconds"),
        ({"factories": 0}, "factories"),
        ({"factories": True}, "factories"),
        ({"failure_budget": 1}, "failure budget"),
        ({"factory": 2}, "factories"),
        ({"toffolis": -1}, "toffolis"),
        ({"toffolis": 0}, "no Toffolis"),
        ({"t_gates": 0.5}, "t_gates"),
        ({"t_gates": float("inf")}, "t_gates"),
        ({"logical_qubits": 0}, "logical_qubits"),
        ({"result": 5}, "not both"),
        ({"result": 5, "toffolis": None}, "by name"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(tledger.InputError, match=words):
        tledger.physical(**{"toffolis": 10**6} | arguments)
