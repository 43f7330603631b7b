from random import Random

import numpy as np
import openfermion
import pytest
from attrs import evolve
from scipy.linalg import expm

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.loaded import FaultyCircuit
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.series.interaction_picture.action import dyson_action
from tledger.algorithms.series.interaction_picture.checks import (
    check_dyson_segment,
    evolution_phases,
    potential_energies,
)
from tledger.algorithms.series.interaction_picture.dyson import dyson_segment, sampling_error
from tledger.algorithms.series.interaction_picture.method import METHOD
from tledger.algorithms.series.interaction_picture.potential import PotentialEnergy, PotentialEvolution
from tledger.algorithms.series.taylor.checks import segment_block
from tledger.algorithms.series.taylor.sizes import segment_error
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.counting.simulation import compose
from tledger.counting.tally import tally
from tledger.gadgets.arithmetic import SortingNetwork

# Water, as published with arXiv:2110.05899.
WATER = {"grid_points": 2744, "kinetic_one_norm": 523817.81, "potential_one_norm": 1012162.0}
ONE_OF_EACH_SPIN = [3, 6, 9, 12]
STRONG = DualPlaneWaveHamiltonian.from_cell((2,), 3.0, [2.0], [[0.1]])


def failures(checks):
    return [check.check for check in checks if not check.passed]


def test_the_reference_energies_are_openfermions():
    grid = openfermion.Grid(dimensions=3, length=(2, 3, 1), scale=3.0)
    ours = DualPlaneWaveHamiltonian.from_cell((1, 3, 2), 3.0)
    operator = openfermion.dual_basis_potential(grid, spinless=False)
    theirs = openfermion.get_sparse_operator(operator).diagonal().real
    assert np.allclose(np.sort(potential_energies(ours)), np.sort(theirs))
    line = small_grid((3,))
    kinetic = line.kinetic[0] * np.array([state.bit_count() for state in range(64)])
    assert np.allclose(potential_energies(line) + kinetic, in_circuit_order(line.pauli_sum().matrix()).diagonal())


@pytest.mark.parametrize("shape", [(3,), (2, 2), pytest.param((2, 3), marks=pytest.mark.exhaustive)])
def test_the_gates_give_every_occupation_its_phase(shape):
    grid, error, tick = small_grid(shape), 1e-3, 0.7
    phases = evolution_phases(PotentialEvolution(PotentialEnergy.of(grid, error), 1, tick))
    for direction, sign in enumerate((-1j, 1j)):
        for index, time in enumerate((tick, 3 * tick)):
            assert (
                np.abs(phases[direction, index] - np.exp(sign * time * potential_energies(grid))).max() <= error * time
            )


@pytest.mark.parametrize("error", [10.0, 1e-2, 1e-7])
@pytest.mark.parametrize("shape", [(7,), (3, 3, 3), (4, 6, 2)])
def test_the_energy_meets_its_error_on_larger_grids(shape, error):
    grid, rng = small_grid(shape), Random(0)
    gadget, full = PotentialEnergy.of(grid, error), (1 << grid.qubits) - 1
    states = [0, full, full >> grid.points, *(rng.getrandbits(grid.qubits) for _ in range(4))]
    sites = np.array(list(np.ndindex(shape)))
    pairs = grid.pair_potential[tuple(np.moveaxis(sites[:, None] - sites, -1, 0))]
    for state, (values, _) in zip(states, compose(gadget, [{"system": state} for state in states]), strict=True):
        counts = np.array([(state >> 2 * point & 3).bit_count() for point in range(grid.points)])
        energy = counts @ (grid.external.ravel() - pairs[0, 0]) + counts @ pairs @ counts
        assert abs(gadget.formats.energy.decode(values["energy"]) - energy) <= error


def test_the_sampling_bound_holds_and_falls_as_the_square():
    grid, duration = small_grid((3,)), 0.2
    whole = in_circuit_order(grid.pauli_sum().matrix())
    potential = np.diag(potential_energies(grid))
    errors = []
    for samples in (2, 4, 8):
        half, kick = expm(-0.5j * duration / samples * potential), expm(-1j * duration / samples * (whole - potential))
        product = np.linalg.matrix_power(half @ kick @ half, samples)
        errors.append(np.linalg.norm(product - expm(-1j * duration * whole), 2))
        assert errors[-1] <= sampling_error(grid.kinetic_one_norm, grid.potential_one_norm, duration) / samples**2
    assert errors[1] / errors[2] == pytest.approx(4, rel=0.02)


def test_the_error_of_a_segment_falls_with_its_order():
    deviations = []
    for order in (1, 2, 3):
        checks = list(check_dyson_segment(dyson_segment(STRONG, order, 2, 0.2, 1e-3), STRONG, 1e-3, [1, 4]))
        assert not failures(checks)
        deviations.append(checks[-1].deviation)
    assert deviations[0] > 5 * deviations[1] > 25 * deviations[2]


def test_merged_frames_are_the_same_operator():
    segment = dyson_segment(STRONG, 3, 2, 0.3, 0.05)
    assert not failures(check_dyson_segment(segment.merged(), STRONG, 0.05, [1, 4]))
    apart, merged = (dyson_action(each, ONE_OF_EACH_SPIN) for each in (segment, segment.merged()))
    assert np.abs(apart.forwards - merged.forwards).max() < 1e-12 > np.abs(apart.backwards - merged.backwards).max()


def test_a_wrong_change_of_frame_is_a_faulty_circuit():
    segment = dyson_segment(STRONG, 2, 2, 0.3, 0.05).merged()
    faulty = evolve(segment, frame_change=evolve(segment.frame_change, tick=-segment.frame_change.tick))
    with pytest.raises(FaultyCircuit, match="frame of one time"):
        dyson_action(faulty, ONE_OF_EACH_SPIN)
    assert "time-ordered series" in failures(check_dyson_segment(faulty, STRONG, 0.05, [1, 4]))


@pytest.mark.parametrize(("conventions", "each_factor", "more"), [("default", 1, 1), ("conservative", 2, 0)])
def test_frames_merge_under_the_default_conventions_alone(conventions, each_factor, more):
    result = estimate_method(load_system(WATER), "interaction_picture", Settings(conventions=CONVENTIONS[conventions]))
    order, segments = result.parameters["order"], result.parameters["segments"]
    step = result.circuit.step
    energies = tally(step).toffolis / tally(step.evolution).toffolis
    assert energies == pytest.approx(3 * (each_factor * order + more) + 1, rel=0.01)
    assert result.ledger["HamT"].calls == 3 * order * segments


def test_checks_catch_unordered_times(monkeypatch):
    monkeypatch.setattr(SortingNetwork, "build", lambda self, c, keys, record: None)
    monkeypatch.setattr("tledger.counting.flatten.tally", lambda gadget: (0,))  # Keep the fault out of cached counts.
    checks = []
    with pytest.raises(FaultyCircuit, match="does not order its times"):
        for check in METHOD.checks(2, Random(0)):
            checks.append(check)
    assert "time-ordered series" in failures(checks)


def test_checks_catch_a_wrong_potential():
    segment = dyson_segment(STRONG, 2, 1, 0.3, 0.01)
    potential = segment.evolution.potential
    doubled = evolve(potential, weights=tuple(weight / 2 for weight in potential.weights))
    faulty = evolve(segment, evolution=evolve(segment.evolution, potential=doubled))
    assert {"exp(U+V)", "segment forwards"} <= set(
        failures(check_dyson_segment(faulty, STRONG, 0.01, ONE_OF_EACH_SPIN))
    )


@pytest.mark.exhaustive
@pytest.mark.parametrize("merged", [False, True])
def test_a_whole_segment_with_its_arithmetic_matches_expm(merged):
    grid, weight, error, states = small_grid((2,)), 0.3, 0.05, ONE_OF_EACH_SPIN
    duration = weight / grid.kinetic_one_norm
    hamiltonian = in_circuit_order(grid.pauli_sum().matrix()) - grid.kinetic_one_norm * np.eye(16)
    segment = dyson_segment(grid, 2, 1, weight, error)
    found = segment_block(segment.merged() if merged else segment, 1, states)
    sampling = sampling_error(grid.kinetic_one_norm, grid.potential_one_norm + error, duration) / 4
    distance = np.linalg.norm(found - expm(1j * duration * hamiltonian)[np.ix_(states, states)], 2)
    assert distance <= segment_error(2, weight) + sampling + duration * error < 0.05


@pytest.mark.parametrize("size", [2, pytest.param(3, marks=pytest.mark.exhaustive)])
def test_verify(size):
    checks = verify_method("interaction_picture", size)
    assert not failures(checks)
    assert {check.level for check in checks} == {"count", "gates", "composed", "classical"}


def test_inputs_that_it_cannot_take_are_refused():
    with pytest.raises(InputError, match="not 9"):
        verify_method("interaction_picture", 9)
    with pytest.raises(UnsupportedInput, match="one point"):
        estimate_method(load_system(WATER | {"grid_points": 1}), "interaction_picture")


def test_the_published_cost_of_water():
    settings = Settings(model="paper", conventions=CONVENTIONS["tfermion"])
    assert estimate_method(load_system(WATER), "interaction_picture", settings).t_count == pytest.approx(
        5.0e19, rel=0.07
    )


def test_the_counted_segments_stay_within_the_error():
    result = estimate_method(load_system(WATER), "interaction_picture")
    sizes = result.parameters
    duration = sizes["time"] / sizes["segments"]
    sampling = sampling_error(sizes["lambda"], WATER["potential_one_norm"], duration) / 4 ** sizes["time_bits"]
    series = segment_error(sizes["order"], duration * sizes["lambda"])
    assert sizes["segments"] * (series + sampling) <= Plan(Settings(), result.errors, result.failures).evolution_error
    assert result.ledger["HamT"].calls == 3 * sizes["order"] * sizes["segments"]


@pytest.mark.parametrize(("side", "aliases"), [(1.0, False), (300.0, True)])
def test_a_period_below_the_spectrums_width_is_stated(side, aliases):
    grid = DualPlaneWaveHamiltonian.from_cell((3, 1, 1), side, [2.0], [[0.1, 0, 0]])
    result = estimate_method(load_system(grid, SystemOptions(electrons=2)), "interaction_picture")
    period = np.pi * result.parameters["segments"] / result.parameters["time"]
    states = [state for state in range(64) if state.bit_count() == 2]
    energies = np.linalg.eigvalsh(in_circuit_order(grid.pauli_sum().matrix())[np.ix_(states, states)])
    assert (np.ptp(energies) > period) == aliases
    assert any(f"modulo {period:.3g} Ha" in sentence for sentence in result.assumptions) == aliases
