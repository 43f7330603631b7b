from math import pi, sqrt
from random import Random

import numpy as np
import openfermion as of
import pytest
from scipy.integrate import dblquad
from scipy.linalg import expm

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.trotter import low_depth_trotter, shc_trotter
from tledger.algorithms.trotter.split_checks import check_split_step, sector_states
from tledger.algorithms.trotter.split_step import PotentialEvolution, SplitStep
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters.trotter import Ranges, grid_ranges
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.counting.simulation import block, simulate
from tledger.gadgets.fermions import FFFT

METHODS = {"low_depth_trotter": low_depth_trotter.METHOD, "shc_trotter": shc_trotter.METHOD}
# The inputs of arXiv:2110.05899's molecule table.
WATER = {"electrons": 10, "grid_points": 2744, "cell_volume": 11.57999}
CONSERVATIVE = Settings(conventions=CONVENTIONS["conservative"])


def failures(name):
    return {check.check for check in verify_method(name) if not check.passed}


def fermionic_terms(hamiltonian):
    """T and U + V as dense matrices, from OpenFermion's ladder operators."""
    sites, kinetic, potential = list(np.ndindex(hamiltonian.shape)), of.FermionOperator(), of.FermionOperator()
    for p in range(hamiltonian.qubits):
        potential += of.FermionOperator(f"{p}^ {p}", float(hamiltonian.external[sites[p // 2]]))
        for q in range(hamiltonian.qubits):
            displacement = tuple(np.subtract(sites[p // 2], sites[q // 2]))
            if p % 2 == q % 2:
                kinetic += of.FermionOperator(f"{p}^ {q}", float(hamiltonian.kinetic[displacement]))
            if p != q:
                potential += of.FermionOperator(f"{p}^ {p} {q}^ {q}", float(hamiltonian.pair_potential[displacement]))
    return [
        in_circuit_order(of.get_sparse_operator(term, hamiltonian.qubits).toarray()) for term in (kinetic, potential)
    ]


@pytest.mark.parametrize("name", METHODS)
def test_verify_passes(name):
    assert not failures(name)
    with pytest.raises(InputError, match="smaller size"):
        verify_method(name, 9)


@pytest.mark.parametrize("shape", [(1,), (3,), (4,), (2, 2)])
@pytest.mark.parametrize("direction", [0, 1])
def test_the_gates_are_exactly_the_product_formula(shape, direction):
    hamiltonian, time = small_grid(shape, 3), 0.3 * (-1) ** direction
    kinetic, potential = fermionic_terms(hamiltonian)
    half = expm(-0.5j * time * potential)
    expected = np.exp(1.5j * time) * half @ expm(-1j * time * kinetic) @ half
    found = block(SplitStep.of(hamiltonian, 0.3, offset=1.5), fixed={"direction": direction})
    assert np.allclose(found, expected, rtol=0, atol=1e-7)


def test_the_step_approximates_openfermions_own_hamiltonian():
    operator = of.jordan_wigner_dual_basis_hamiltonian(of.Grid(3, (3, 1, 1), 3.0), [("He", (0.3, 0, 0))])
    hamiltonian = DualPlaneWaveHamiltonian.from_cell((3, 1, 1), 3.0, [2.0], [[0.3, 0, 0]])
    matrix = in_circuit_order(of.get_sparse_operator(operator).toarray())
    matrix -= np.trace(matrix) / 64 * np.eye(64)
    gap = block(SplitStep.of(hamiltonian, 0.01, hamiltonian.constant)) - expm(-0.01j * matrix)
    constant = max(shc_trotter.METHOD.error_constant(grid_ranges(hamiltonian, count), count) for count in range(1, 7))
    assert np.linalg.norm(gap, 2) <= constant * 0.01**3


@pytest.mark.parametrize("seed", range(10))
def test_both_bounds_hold_at_every_filling(seed):
    rng = Random(seed)
    shape, side = rng.choice([(2,), (3,), (4,), (2, 2), (1, 3, 1)]), 10 ** rng.uniform(-0.5, 1.5)
    position = [rng.uniform(0, side) for _ in shape]
    hamiltonian = DualPlaneWaveHamiltonian.from_cell(shape, side, [rng.choice([0, 1, 8])], [position])
    terms = fermionic_terms(hamiltonian)
    for electrons in range(1, hamiltonian.qubits + 1):
        states, ranges = sector_states(hamiltonian.qubits, electrons), grid_ranges(hamiltonian, electrons)
        kinetic, potential = (term[np.ix_(states, states)] for term in terms)
        assert np.ptp(np.linalg.eigvalsh(kinetic)) == pytest.approx(ranges.kinetic_range, abs=1e-9)
        assert np.ptp(np.linalg.eigvalsh(potential)) <= ranges.potential_range + 1e-9
        inner = kinetic @ potential - potential @ kinetic
        twice = [np.linalg.norm(outer @ inner - inner @ outer, 2) for outer in (kinetic, potential)]
        exact = twice[0] / 12 + twice[1] / 24
        for method in METHODS.values():
            assert exact <= method.error_constant(ranges, electrons) + 1e-9
        for turn in (0.2, -3.0):
            time = turn / (1 + ranges.kinetic_range + ranges.potential_range)
            half = expm(-0.5j * time * potential)
            gap = half @ expm(-1j * time * kinetic) @ half - expm(-1j * time * (kinetic + potential))
            assert np.linalg.norm(gap, 2) <= exact * abs(time) ** 3 + 1e-12


@pytest.mark.parametrize(
    ("shape", "electrons"),
    [((2, 3), 3), ((2, 2, 2), 2), ((3, 2, 2), 1), pytest.param((3, 2, 2), 2, marks=pytest.mark.exhaustive)],
)
def test_the_gates_meet_the_bound_on_larger_grids(shape, electrons):
    hamiltonian = small_grid(shape, 1)
    ranges = grid_ranges(hamiltonian, electrons)
    constant = min(method.error_constant(ranges, electrons) for method in METHODS.values())
    assert all(check.passed for check in check_split_step(hamiltonian, electrons, 0.02, constant))


@pytest.mark.parametrize("electrons", [1, 2, 10, 54])
def test_the_commutator_bound_is_within_the_published_one_at_true_norms(electrons):
    hamiltonian = small_grid((3, 3, 3))
    kinetic = hamiltonian.mode_energies.max()
    potential = max(np.abs(hamiltonian.external).max(), np.abs(hamiltonian.pair_potential).max())
    twice_kinetic = 4 * kinetic**2 * potential * electrons * (4 * electrons + 1)
    twice_potential = 12 * kinetic * potential**2 * electrons**2 * (2 * electrons + 1)
    ours = shc_trotter.METHOD.error_constant(grid_ranges(hamiltonian, electrons), electrons)
    assert ours <= twice_kinetic / 12 + twice_potential / 24


def test_phase_estimation_reads_the_energy():
    hamiltonian, time = DualPlaneWaveHamiltonian.from_cell((2,), 3.0), 0.2
    circuit = EvolutionPhaseEstimation(SplitStep.of(hamiltonian, time, offset=-1.0), 63)
    chances = np.zeros(64)
    for values, amplitude in simulate(circuit, [{"system": 0b0101}])[0]:
        chances[values["estimate"]] += abs(amplitude) ** 2
    # Two electrons of one spin fill the grid, so this is an eigenstate.
    energy = sum(fermionic_terms(hamiltonian))[0b0101, 0b0101].real
    assert circuit.energy(int(chances.argmax()), time) - 1.0 == pytest.approx(energy, abs=pi / (128 * time))


def test_a_missing_transform_is_caught(monkeypatch):
    monkeypatch.setattr(FFFT, "adjoint", lambda self: self)
    assert {"Trotter step, forwards", "order of convergence"} <= failures("shc_trotter")


def test_a_wrong_displacement_is_caught(monkeypatch):
    angle = PotentialEvolution._pair_angle
    monkeypatch.setattr(PotentialEvolution, "_pair_angle", lambda self, first, second: angle(self, 0, second - first))
    assert {"Trotter step, forwards", "Trotter step, backwards"} <= failures("low_depth_trotter")


def test_a_bound_that_is_too_small_is_caught(monkeypatch):
    constant = shc_trotter.SHCTrotter.error_constant
    monkeypatch.setattr(shc_trotter.SHCTrotter, "error_constant", lambda *given: constant(*given) / 10)
    assert failures("shc_trotter") > {
        "Trotter step, forwards",
        "Trotter step, backwards",
        "W (kinetic, site) is enough",
    }


@pytest.mark.parametrize(("name", "published"), [("low_depth_trotter", 1.1e26), ("shc_trotter", 4.2e25)])
def test_the_paper_model_gives_the_published_cell(name, published):
    result = estimate_method(load_system(WATER), name, Settings(model="paper", conventions=CONVENTIONS["tfermion"]))
    assert result.t_count == pytest.approx(published, rel=0.07)


@pytest.mark.parametrize("side", [2, 14, 256])
def test_the_papers_integral(side):
    integral = dblquad(lambda x, y: 3 / (x**2 + y**2), 1, side, 1, side)[0]
    expected = 4 * pi * (sqrt(3) * side / 2 - 1) + 3 - 3 / side + integral
    assert low_depth_trotter.paper_inverse_square_sum(side**3) == pytest.approx(expected)


@pytest.mark.parametrize("name", METHODS)
def test_the_steps_meet_their_share_and_survive_a_parameter_file(name):
    system = load_system(small_grid((3, 4, 5)), SystemOptions(electrons=2))
    old, result = estimate_method(system, name, CONSERVATIVE), estimate_method(system, name)
    steps, time, constant = (old.parameters[key] for key in ("steps", "time", "error_constant"))
    assert constant * time**3 / steps**2 <= old.errors["simulation"] < constant * time**3 / (steps - 1) ** 2
    assert old.ledger["PotentialEvolution"].rotations == 2 * steps * (120 + 120 * 119 // 2)
    steps, time, constant = (result.parameters[key] for key in ("steps", "time", "error_constant"))
    assert constant * (time / (steps - 1)) ** 2 <= result.errors["simulation"] < constant * (time / (steps - 3)) ** 2
    saved = estimate_method(load_system(system.parameters()), name)
    assert (saved.t_count, saved.assumptions) == (result.t_count, result.assumptions)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_without_positions_the_bound_covers_any(name, seed):
    positions = np.random.default_rng(seed).uniform(-2, 2, size=(2, 3)) * seed
    hamiltonian = DualPlaneWaveHamiltonian.from_cell((4, 4, 4), 5.0, [3, 1], positions)
    result = estimate_method(load_system({"electrons": 4, "grid_points": 64, "cell_volume": 125.0}), name)
    placed = estimate_method(load_system(hamiltonian, SystemOptions(electrons=4)), name)
    assert result.parameters["error_constant"] >= placed.parameters["error_constant"]
    assert any(all(key in sentence for key in Ranges._fields) for sentence in result.assumptions)


@pytest.mark.parametrize("name", METHODS)
def test_without_positions_the_bound_covers_a_cation(name):
    hamiltonian = DualPlaneWaveHamiltonian.from_cell((4, 4, 4), 5.0, [8], [[0, 0, 0]])
    given = {"electrons": 1, "nuclear_charge": 8, "grid_points": 64, "cell_volume": 125.0}
    result = estimate_method(load_system(given), name, CONSERVATIVE)
    assert result.parameters["error_constant"] >= METHODS[name].error_constant(grid_ranges(hamiltonian, 1), 1)
    assert "nuclear charge of 8 " in result.assumptions[-1]


@pytest.mark.parametrize("name", METHODS)
def test_jellium_needs_no_positions(name):
    system = load_system("jellium")
    bare = load_system({key: system[key] for key in ("atoms", "electrons", "grid_points", "cell_volume")})
    expected = estimate_method(system, name, CONSERVATIVE).parameters["error_constant"]
    assert estimate_method(bare, name, CONSERVATIVE).parameters["error_constant"] == pytest.approx(expected)


@pytest.mark.parametrize("name", METHODS)
def test_odd_grids(name):
    result = estimate_method(load_system(WATER | {"grid_points": 30}), name)
    assert result.parameters["grid"] == (4, 4, 4)
    assert any("enlarged" in sentence for sentence in result.assumptions)
    with pytest.raises(UnsupportedInput, match="do not fit"):
        estimate_method(load_system(WATER | {"grid_points": 4}), name)
    for model in ("circuit", "paper"):
        point = load_system({"electrons": 1, "grid_points": 1, "cell_volume": 1.0})
        assert estimate_method(point, name, Settings(model=model)).parameters["steps"] >= 1


def test_commuting_terms_still_take_steps_short_enough_to_read():
    system = load_system({"atoms": 0, "electrons": 1, "grid_points": 27, "cell_volume": 27.0})
    for settings, turn in ((CONSERVATIVE, 1), (Settings(), 1.5)):
        parameters = estimate_method(system, "shc_trotter", settings).parameters
        assert parameters["error_constant"] == 0
        assert parameters["time"] / parameters["steps"] == pytest.approx(turn / (1.5 * (2 * pi / 3) ** 2), rel=1e-3)
