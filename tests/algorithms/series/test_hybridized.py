from random import Random

import numpy as np
import openfermion
import pytest
from attrs import evolve
from scipy.linalg import expm

import tledger
from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.loaded import FaultyCircuit
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.runs.exact import ground_state
from tledger.algorithms.core.runs.simulation import simulate_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.qubitization.grid_oracles import GridSelect
from tledger.algorithms.series.hybridized import action
from tledger.algorithms.series.hybridized.checks import one_of_each_spin
from tledger.algorithms.series.hybridized.method import METHOD
from tledger.algorithms.series.hybridized.oracles import MAX_WEIGHT, BesselOrder, HybridStep, bessel_weights
from tledger.algorithms.series.hybridized.size_checks import _trials
from tledger.algorithms.series.hybridized.sizes import commutator_error, drift_error, series_error
from tledger.algorithms.trotter.split_step import KineticEvolution
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import save_parameters
from tledger.counting.verification.consistency import check_gadget

NAME = "hybridized"
NORMS = {"grid_points": 27, "kinetic_one_norm": 30.0, "potential_one_norm": 90.0}


def on_a_line(conventions="default"):
    system = load_system(small_grid((3,), 1), SystemOptions(electrons=2))
    return system, NAME, Settings(accuracy=ground_state(system, True).width / 20, conventions=CONVENTIONS[conventions])


@pytest.mark.parametrize(("size", "seed"), [(2, 0), pytest.param(3, 1, marks=pytest.mark.exhaustive)])
def test_verify(size, seed):
    checks = verify_method(NAME, size, seed)
    assert [check.check for check in checks if not check.passed] == []
    assert {check.level for check in checks} == {"count", "gates", "composed", "classical"}


def test_each_limit_sets_the_steps_in_some_budget_of_verify():
    trials = [trial for trial in _trials(METHOD, Random(0)) if trial.case.plan.tight]
    assert max(trial.drawn / trial.budget for trial in trials) > 0.9
    assert max(trial.case.step.series.weight for trial in trials) > 0.999 * MAX_WEIGHT
    assert max(2 * sum(trial.angles) for trial in trials) > 0.999


def test_a_step_is_the_three_exponentials_of_openfermions_terms():
    theirs = openfermion.Grid(dimensions=3, length=(3, 1, 1), scale=3.0)
    states, duration, cut = one_of_each_spin(3), 0.2, 0.3
    kinetic, potential = (
        in_circuit_order(openfermion.get_sparse_operator(term(theirs)).toarray())[np.ix_(states, states)]
        for term in (openfermion.dual_basis_kinetic, openfermion.dual_basis_potential)
    )
    step = HybridStep.of(DualPlaneWaveHamiltonian.from_cell((3, 1, 1), 3.0), 30, 7, duration)
    blocks, _ = action.cut_blocks(step, [cut], states)
    for (found,), turn in zip(blocks, (-1j * duration, 1j * duration), strict=True):
        expected = expm(turn * (1 - cut) * kinetic) @ expm(turn * potential) @ expm(turn * cut * kinetic)
        assert np.abs(found - expected).max() < 1e-9


@pytest.mark.parametrize("seed", range(20))
def test_both_bounds_hold_for_the_whole_channel_of_random_terms(seed):
    """Half the trace norm of the Choi matrices' difference, at any speed of the frame."""
    rng, size = np.random.default_rng(seed), 2 + seed % 3
    terms = rng.normal(size=(2, size, size)) + 1j * rng.normal(size=(2, size, size))
    kinetic, potential = (terms + terms.conj().swapaxes(1, 2)) * 10 ** rng.uniform(-2, 0, size=(2, 1, 1))
    a, b = (np.ptp(np.linalg.eigvalsh(term)) / 2 for term in (kinetic, potential))
    cuts = (np.arange(200) + 0.5) / 200
    draws = np.array([expm(-1j * (1 - u) * kinetic) @ expm(-1j * potential) @ expm(-1j * u * kinetic) for u in cuts])
    rows, exact = draws.reshape(len(cuts), -1), expm(-1j * (kinetic + potential)).ravel()
    difference = (rows.T @ rows.conj() / len(cuts) - np.outer(exact, exact.conj())) / size
    assert np.abs(np.linalg.eigvalsh(difference)).sum() / 2 <= min(commutator_error(a, b, 1), drift_error(b, 1))


@pytest.mark.parametrize("weight", [1e-3, 0.5, MAX_WEIGHT])
@pytest.mark.parametrize("order", [1, 3, 4])
def test_the_series_is_within_its_bound_and_fits_one_amplification(order, weight):
    weights, cosines = bessel_weights(order, weight), np.linspace(-1, 1, 101)
    series = np.polynomial.chebyshev.chebval(cosines, np.multiply(weights, (-1j) ** np.arange(order + 1)))
    assert np.abs(series - np.exp(-1j * weight * cosines)).max() <= series_error(order, weight) / 3**0.5 + 1e-15
    assert min(weights) > 0 and sum(bessel_weights(30, weight)) < 2
    assert all(check.passed for check in check_gadget(BesselOrder(order, weight)))


def test_a_weight_that_one_amplification_cannot_take_is_refused():
    with pytest.raises(ValueError, match="One round of amplification"):
        bessel_weights(3, 1.2)


@pytest.mark.parametrize("conventions", ["default", pytest.param("conservative", marks=pytest.mark.exhaustive)])
def test_a_run_keeps_its_promise(conventions):
    run = simulate_method(*on_a_line(conventions))
    assert run.success_probability >= 0.75
    assert run.result.t_count == estimate_method(*on_a_line(conventions)).t_count
    assert not any("mean of the step" in phrase for phrase in run.stand_ins)


def test_the_mean_step_is_just_below_the_averaged_channel(monkeypatch):
    channel = simulate_method(*on_a_line())
    monkeypatch.setattr(action, "MOST_AVERAGED_STATES", 1)
    mean = simulate_method(*on_a_line())
    assert channel.success_probability - 1e-3 < mean.success_probability <= channel.success_probability + 1e-6
    assert any("mean of the step" in phrase for phrase in mean.stand_ins)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (GridSelect, lambda c, w: c.cz(w["control"], w["term"][2])),
        (KineticEvolution, lambda c, w: c.z(w["system"][2])),
        (BesselOrder, lambda c, w: c.x(w["target"][0])),
    ],
)
def test_a_faulty_gate_changes_what_is_read(kind, fault, monkeypatch):
    build = kind.build

    def faulty(self, c, **wires):
        build(self, c, **wires)
        fault(c, wires)

    monkeypatch.setattr(kind, "build", faulty)
    try:
        assert simulate_method(*on_a_line()).success_probability < 0.75
    except FaultyCircuit as error:
        assert "not the size that was counted" not in str(error)


def test_a_seed_gives_one_circuit_with_a_fresh_cut_at_each_step():
    step = HybridStep.of(small_grid((2,)), 2, 2, 0.1)
    assert step.at(3) == step.at(3)
    assert len({each.at(index).cut for each in (step, evolve(step, seed=1)) for index in range(5)}) == 10


def test_saved_parameters_cost_the_same_and_norms_alone_cost_more(tmp_path):
    system = load_system(small_grid((3, 3, 3)), SystemOptions(electrons=2))
    result = estimate_method(system, NAME)
    assert result.ledger["Walk"].calls == 3 * result.parameters["order"] * result.parameters["steps"]
    save_parameters(system, tmp_path / "grid.json")
    assert estimate_method(load_system(tmp_path / "grid.json"), NAME).t_count == result.t_count
    bare = estimate_method(load_system({key: system[key] for key in NORMS}), NAME)
    assert bare.t_count > 2 * result.t_count
    assert any("kinetic_range, potential_range" in sentence for sentence in bare.assumptions)


def test_export_writes_a_step_with_the_systems_data():
    text = tledger.export(NAME, system=small_grid((2,)), electrons=2, accuracy=0.1, format="qasm")
    assert "FFFT prepares system once" in text


def test_inputs_that_it_cannot_take_are_refused():
    with pytest.raises(InputError, match="not 9"):
        verify_method(NAME, 9)
    with pytest.raises(UnsupportedInput, match="one point"):
        estimate_method(load_system(NORMS | {"grid_points": 1}), NAME)
    with pytest.raises(UnsupportedInput, match="do not fit"):
        estimate_method(load_system(NORMS | {"electrons": 55}), NAME)
    with pytest.raises(UnsupportedInput, match="no paper model"):
        estimate_method(load_system(NORMS), NAME, Settings(model="paper"))
