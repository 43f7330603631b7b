"""`load` and `action`: the counted step with a system's data, and its blocks against whole simulations and expm."""

from math import log, pi
from random import Random

import numpy as np
import pytest
from attrs import evolve
from pyscf import gto
from scipy.linalg import expm

from tledger.algorithms.core.loaded import FaultyCircuit, Loaded
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.series.interaction_picture.action import dyson_action
from tledger.algorithms.series.interaction_picture.checks import _simulate, potential_energies
from tledger.algorithms.series.interaction_picture.dyson import dyson_segment
from tledger.algorithms.series.interaction_picture.potential import least_potential
from tledger.algorithms.series.taylor.action import segment_response, taylor_action
from tledger.algorithms.series.taylor.checks import segment_block
from tledger.algorithms.series.taylor_naive.method import database_segment
from tledger.chemistry.examples import random_integrals, small_grid
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.counting.simulation import CannotSimulate
from tledger.counting.tally import tally
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Call, Gate
from tledger.gadgets.core.summary import peak_qubits

ON_A_GRID = ["low_depth_taylor", "low_depth_taylor_on_the_fly", "interaction_picture"]
SAMPLED = ["taylor_on_the_fly", "configuration_interaction"]
SHARES = {"qpe": 1e-2, "simulation": 1e-3, "synthesis": 1e-3, "integrals": 1e-5, "arithmetic": 1e-5, "rounding": 1e-5}
HOPPING = PauliSum(2, 0.0, {"XX": 0.3, "YY": -0.2, "ZI": 0.4, "ZZ": -0.1})


def load(name, system, model="circuit"):
    method, plan = find_method(name).load(), Plan(Settings(model=model), SHARES)
    sizes = method.sizes(system, plan)
    return method, method.load(system, sizes, plan), method.circuit(sizes)


def one_of_each_spin(orbitals):
    return [(1 << 2 * up) + (2 << 2 * down) for up in range(orbitals) for down in range(orbitals)]


@pytest.mark.parametrize(
    "name",
    ["taylor_naive", ON_A_GRID[0], *(pytest.param(name, marks=pytest.mark.exhaustive) for name in ON_A_GRID[1:])],
)
def test_the_action_is_the_evolution_in_both_directions(name):
    system = load_system(random_integrals(2, 5) if name == "taylor_naive" else small_grid((3,), 5))
    method, loaded, run = load(name, system)
    action = method.action(loaded, [3])
    assert {*action.states} >= {*one_of_each_spin(system["spin_orbitals"] // 2)}
    matrix = in_circuit_order(system.pauli_sum.matrix())[np.ix_(action.states, action.states)]
    exponent = 1j * loaded.scale * (matrix - loaded.offset * np.eye(len(matrix)))
    allowed = SHARES["simulation"] / run.steps + (name != "taylor_naive") * 2e-5 * loaded.scale
    assert np.linalg.norm(action.forwards - expm(-exponent), 2) < allowed
    assert np.linalg.norm(action.backwards - expm(exponent), 2) < allowed


@pytest.mark.parametrize("name", ["taylor_naive", *ON_A_GRID, *SAMPLED])
def test_the_loaded_step_has_the_counted_gates(name):
    ghost = gto.M(atom="ghost-H 0.3 0.2 0.9; He 0 0 0; H 0 1 0", basis="sto-3g", charge=1, verbose=0)
    systems = [load_system(ghost, SystemOptions(grid=3)), load_system("H2", SystemOptions(active=(2, 3), grid=2))]
    if name not in SAMPLED:
        systems.append(load_system("jellium", SystemOptions(grid=2, electrons=2)))
    for system in systems:
        _, loaded, run = load(name, system)
        assert (tally(loaded.step), peak_qubits(loaded.step)) == (tally(run.step), peak_qubits(run.step))
        assert 0.99 * log(2) < loaded.step.weight <= log(2)


@pytest.mark.parametrize("name", ["taylor_naive", *ON_A_GRID, *SAMPLED])
def test_parameters_alone_cannot_be_loaded(name):
    parameters = load_system("H2", SystemOptions(basis="sto-3g", grid=2)).parameters()
    with pytest.raises(UnsupportedInput, match="Give a molecule"):
        load(name, load_system(parameters))


@pytest.mark.parametrize("name", SAMPLED)
def test_a_sum_over_the_grid_is_refused_with_its_width(name):
    system = load_system("He", SystemOptions(basis="sto-3g"))
    method, loaded, _ = load(name, system)
    with pytest.raises(CannotSimulate, match=r"Sample stops it.* \d{3} qubits"):
        method.action(loaded, [3])
    with pytest.raises(UnsupportedInput, match="--model circuit"):
        load(name, system, "paper")


@pytest.mark.parametrize("name", ["taylor_naive", *ON_A_GRID])
def test_a_large_system_is_refused_with_what_fits(name):
    source = "water" if name == "taylor_naive" else "H2"
    method, loaded, _ = load(name, load_system(source, SystemOptions(basis="sto-3g", grid=3)))
    with pytest.raises(CannotSimulate, match=r"fit\.$"):
        method.action(loaded, range(441))


def test_a_taylor_action_is_the_block_of_every_gate():
    step = database_segment(HOPPING, 3, 0.5)
    action = taylor_action(step, range(4), "")
    assert np.allclose(action.forwards, segment_block(step, 0), atol=1e-12, rtol=0)
    assert np.allclose(action.backwards, segment_block(step, 1), atol=1e-12, rtol=0)


def test_a_dyson_action_is_the_block_of_every_gate_around_the_phases():
    grid, states = small_grid((2,)), [1, 4]
    step = dyson_segment(grid, 3, 2, 0.6, 0.01)
    frame, last = (
        _simulate(part, potential_energies(grid), 1).stand_in for part in (step.ham_t.evolution, step.evolution)
    )
    whole, action = evolve(step, ham_t=evolve(step.ham_t, evolution=frame), evolution=last), dyson_action(step, states)
    assert np.allclose(action.forwards, segment_block(whole, 0, states), atol=1e-11, rtol=0)
    assert np.allclose(action.backwards, segment_block(whole, 1, states), atol=1e-11, rtol=0)


@pytest.mark.parametrize("short", [1e-3, 1e-11, 3e-13, 0])
def test_a_high_order_is_exact_to_rounding(short):
    weight, energies = log(2) - short, np.array([-1, 0.55])
    forwards, _ = segment_response(database_segment(HOPPING, 20, weight))(np.diag(energies).astype(complex))
    assert np.abs(forwards.diagonal() - np.exp(-1j * weight * energies)).max() < 5e-15


def _dropped_in_turn(monkeypatch, step, labels, most):
    """Plants one fault at a time: a gate or call left out of a gadget with one of these labels."""
    operations, seen, stack = Gadget.operations, {}, [step]
    while stack:
        if (gadget := stack.pop()) not in seen:
            seen[gadget] = operations(gadget, folded=False)
            stack += [operation.gadget for operation, _ in seen[gadget] if isinstance(operation, Call)]
    faults = [
        (gadget, index)
        for gadget, steps in seen.items()
        if type(gadget).__name__ in labels
        for index, (operation, _) in enumerate(steps)
        if isinstance(operation, Call) or (isinstance(operation, Gate) and operation.name != "unand")
        # A phase on the padding qubit's |1⟩ is outside the block.
        if not (type(gadget).__name__.endswith("Series") and operation in (Gate("s", (1,)), Gate("sdg", (1,))))
    ]
    assert {type(gadget).__name__ for gadget, _ in faults} == labels
    for faulty, index in Random(0).sample(faults, min(most, len(faults))):

        def without(self, *, folded, faulty=faulty, index=index):
            steps = operations(self, folded=folded)
            return steps[:index] + steps[index + 1 :] if self == faulty and not folded else steps

        monkeypatch.setattr(Gadget, "operations", without)
        yield faulty, seen[faulty][index][0]


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["taylor_naive", "interaction_picture"])
def test_a_dropped_gate_changes_the_blocks_or_raises(monkeypatch, name):
    if name == "taylor_naive":
        step, states, most = database_segment(load_system(random_integrals(2)).pauli_sum, 3, 0.5), range(16), 60
        labels = {"TaylorSegment", "TaylorSeries", "DatabasePrepare", "MajoranaSelect"}
    else:
        step, states, most = dyson_segment(small_grid((2,)), 2, 2, 0.5, 2.0), one_of_each_spin(2), 45
        labels = {"DysonSegment", "DysonSeries", "Dys", "HamT", "KineticSelect", "KineticPrepare"}
    method, loaded = find_method(name).load(), Loaded(step=step, scale=1, offset=0)
    sound = method.action(loaded, states)
    for fault in _dropped_in_turn(monkeypatch, step, labels, most):
        try:
            found = method.action(loaded, states)
        except FaultyCircuit:
            continue
        same = found.states == sound.states and np.allclose(found.forwards, sound.forwards, atol=1e-9, rtol=0)
        assert not (same and np.allclose(found.backwards, sound.backwards, atol=1e-9, rtol=0)), fault


@pytest.mark.parametrize("electrons", [1, 2, 3, 5, None])
@pytest.mark.parametrize("side", [2.0, 300.0])
def test_the_ground_energy_is_in_the_range_that_is_read(side, electrons):
    grid = DualPlaneWaveHamiltonian.from_cell((2, 2, 1), side, [2.0], [[0.1 * side, 0.2 * side, 0]])
    states = [state for state in range(256) if electrons in (None, state.bit_count())]
    assert least_potential(grid, electrons)[0] == pytest.approx(potential_energies(grid)[states].min())
    _, loaded, _ = load("interaction_picture", load_system(grid, SystemOptions(electrons=electrons)))
    ground = np.linalg.eigvalsh(in_circuit_order(grid.pauli_sum().matrix())[np.ix_(states, states)])[0]
    assert abs(ground - loaded.offset) * loaded.scale < pi / 4
