"""The first-quantized methods as a user meets them."""

from math import ceil, pi, sqrt

import numpy as np
import pytest

import tledger
from tledger.chemistry.examples import small_cell
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import save_parameters

WALK, SINE = BOTH = "first_quantized_qubitization", "first_quantized_interaction_picture"


def cube(electrons=46, volume=1e5, side=15):
    keys = {"electrons": electrons, "nuclear_charge": electrons, "atoms": 10}
    return keys | {"cell_volume": volume, "grid_points": side**3}


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize(
    "size", [2, pytest.param(1, marks=pytest.mark.exhaustive), pytest.param(3, marks=pytest.mark.exhaustive)]
)
def test_verify_passes(name, size):
    assert [check for check in tledger.verify(name, size=size, seed=size).checks if not check.passed] == []


@pytest.mark.parametrize(
    ("system", "one_norm", "step", "qubits"), [(cube(), 5033.174, 5822, 1572), (cube(72), 12325.677, 7369, 1936)]
)
def test_the_paper_model_is_su_et_als_tally(system, one_norm, step, qubits):
    """The figures are from a separate evaluation of their formulas."""
    paper = tledger.estimate(system, WALK, conventions="su2021", model="paper")
    assert paper.parameters["lambda"] == pytest.approx(one_norm, rel=1e-5)
    assert paper.parameters["steps"] == ceil(pi * paper.parameters["lambda"] / (2 * 0.0016 * sqrt(1 - 0.03**2)))
    assert (paper.toffolis, paper.logical_qubits) == (step * paper.parameters["steps"], qubits)


@pytest.mark.parametrize("system", [cube(2, 64, 3), cube(), cube(72, side=63), cube(156, 1145.166, 127)])
def test_the_circuit_costs_a_little_less_than_the_tally(system):
    circuit, paper = (tledger.estimate(system, WALK, conventions="su2021", model=m) for m in ("circuit", "paper"))
    assert 0.75 * paper.toffolis < circuit.toffolis < paper.toffolis
    assert circuit.parameters["lambda"] == pytest.approx(paper.parameters["lambda"], rel=0.003)


def test_su2021_adds_errors_of_one_percent_in_quadrature():
    errors = dict(tledger.estimate(cube(), WALK, conventions="su2021").errors)
    phase = errors.pop("qpe")
    assert list(errors.values()) == pytest.approx([1.6e-5] * 4)
    assert phase**2 + sum(errors.values()) ** 2 == pytest.approx(0.0016**2)


def test_water_is_a_thousand_times_cheaper_than_in_second_quantization():
    first = tledger.estimate("water", WALK)
    assert first.t_count < min(2e10, tledger.estimate("water", "linear_t").t_count / 1000)


@pytest.mark.parametrize("name", BOTH)
def test_a_molecule_its_cell_and_its_five_keys_cost_the_same(name):
    cell = Cell.of(9 * np.eye(3), (7, 7, 7), [1, 1], [[0, 0, 0], [0, 0, 1.4]])
    counts = {
        tledger.estimate(system, name, **options).t_count
        for system, options in (("H2", {"cell": 9, "grid": 7}), (cell, {}), (cube(2, 729, 7), {}))
    }
    assert len(counts) == 1


@pytest.mark.parametrize("name", BOTH)
def test_turning_a_cell_or_saving_it_changes_nothing(name, tmp_path):
    cell = small_cell()
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    turned = Cell.of(cell.lattice @ turn, cell.shape, cell.charges, cell.positions @ turn)
    save_parameters(tledger.inspect(cell).system, tmp_path / "cell.json")
    first, second, saved = (tledger.estimate(system, name) for system in (cell, turned, tmp_path / "cell.json"))
    assert first.t_count == second.t_count == saved.t_count
    assert first.problem == second.problem


def test_jellium_has_no_nuclear_phase():
    result = tledger.estimate("jellium", WALK, electrons=14, grid=7)
    assert "position_bits" not in result.parameters and result.parameters["plane_waves"] == 343


def test_the_interaction_picture_wins_where_the_kinetic_term_dominates():
    def ratio(volume):
        walk, sine = (tledger.estimate(cube(4, volume, 255) | {"nuclear_charge": 0}, name) for name in BOTH)
        return sine.t_count / walk.t_count

    assert ratio(1e8) > 10 > 1 > ratio(1)


def test_what_has_no_tally_has_no_paper_model():
    both = tledger.estimate(cube(), BOTH, model="both")
    assert [(item.method, "no paper model" in item.reason) for item in both.skipped] == [(SINE, True)]
    with pytest.raises(InputError, match="only cubic cells"):
        tledger.estimate(small_cell(), WALK, model="paper")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nuclear_charge": 4.5}, "whole nuclear charges"),
        ({"grid_points": 8}, "do not fit"),
        ({"grid_points": 600, "grid_shape": [600, 1, 1]}, "511 plane waves a side"),
        ({"grid_shape": [45, 75]}, "three axes"),
        ({"lattice_vectors": [1, 0, 0, 0, 1, 0, 0, 0, 1]}, "not `cell_volume`"),
        ({"lattice_vectors": [1, 0, 0, 0, 1, 0, 1, 1, 0]}, "flat"),
        ({"lattice_vectors": [1, 0, 0]}, "nine finite numbers"),
        ({"lattice_vectors": [1000, 0, 0, 0, 1000, 0, 318.3, 707.1, 1e-3], "cell_volume": 1000}, "so long or so flat"),
    ],
)
def test_a_bad_cell_is_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        tledger.estimate(cube() | change, WALK)


@pytest.mark.parametrize("name", BOTH)
def test_a_run_on_hydrogen_reads_its_energy(name):
    run = tledger.simulate("H", name, spin=1, grid=3)
    assert abs(run.energy - run.exact_energy) < 0.0016 / 4 and run.success_probability >= 0.75
    with pytest.raises(InputError, match="too many to simulate"):
        tledger.simulate("H2", name, grid=7)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", BOTH)
def test_a_run_on_two_electrons_reads_the_energy_of_fci(name):
    """The energy is PySCF's, from the integrals of these 27 plane waves."""
    run = tledger.simulate(Cell.of(4 * np.eye(3), (3, 3, 3), [1], [[1, 2, 3]]), name, electrons=2)
    assert run.exact_energy == pytest.approx(-0.117294877, abs=1e-9)
    assert abs(run.energy - run.exact_energy) < 0.0016 / 4 and run.success_probability >= 0.75
