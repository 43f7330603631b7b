"""Whole runs of the five walks, from their gates at the counted widths."""

import numpy as np
import pytest
from pyscf import fci, gto, scf

from tledger.algorithms.core.estimation import count_method, estimate_method
from tledger.algorithms.core.loaded import FaultyCircuit
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.runs import control
from tledger.algorithms.core.runs.exact import ground_state
from tledger.algorithms.core.runs.simulation import load_step, simulate_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization import checks
from tledger.algorithms.qubitization.action import walk_action
from tledger.algorithms.qubitization.double_factorization.oracles import Fragment
from tledger.algorithms.qubitization.grid_oracles import GridPrepare, GridSelect
from tledger.algorithms.qubitization.sparse.oracles import SparseSelect
from tledger.algorithms.qubitization.sparsity_low_rank.oracles import LowRankPrepare, LowRankSelect
from tledger.algorithms.qubitization.tensor_hypercontraction.oracles import HypercontractedSelect
from tledger.algorithms.qubitization.walk import Walk
from tledger.chemistry.examples import helium_hydride, small_grid
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.counting.simulation import CannotSimulate
from tledger.gadgets.arithmetic import LessThan
from tledger.gadgets.controls import Reflection
from tledger.gadgets.rotations import QFT, AddToGradient
from tledger.gadgets.states import CosineWindow, FlaggedSampler

slow = pytest.mark.exhaustive
GAUSSIAN = SPARSE, LOW_RANK, DOUBLE, THC = (
    "sparse",
    "sparsity_low_rank",
    "double_factorization",
    "tensor_hypercontraction",
)
ATOMS = {
    "H2": ("H 0 0 0; H 0 0 0.74", 0),
    "HeH+": ("He 0 0 0; H 0 0 0.77", 1),
    "H3+": ("H 0 0 0; H 0 0 0.8; H 0 0.95 0.3", 1),
    "LiH": ("Li 0 0 0; H 0 0 1.6", 0),
}


def molecule(name):
    return gto.M(atom=ATOMS[name][0], charge=ATOMS[name][1], basis="STO-3G", verbose=0)


def example(name):
    return load_system(small_grid((3,), 1), SystemOptions(electrons=2)) if name == "linear_t" else helium_hydride()


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        *(pytest.param(name, "HeH+", marks=() if name == SPARSE else slow) for name in GAUSSIAN),
        *(pytest.param(name, "H2", marks=slow) for name in GAUSSIAN),
        pytest.param(SPARSE, "H3+", marks=slow),
        pytest.param(DOUBLE, "H3+", marks=slow),
    ],
)
def test_a_gaussian_walk_reads_pyscfs_energy(name, formula):
    system = load_system(molecule(formula), SystemOptions(cache=False))
    run, exact = simulate_method(system, name, Settings()), fci.FCI(scf.RHF(molecule(formula)).run()).kernel()[0]
    assert run.energy == pytest.approx(exact, abs=4e-4)
    assert run.success_probability >= 0.75
    assert run.result.t_count == estimate_method(system, name).t_count
    assert any(f"register of {run.result.parameters['keep_bits']} qubits" in part for part in run.stand_ins)


@pytest.mark.parametrize("cell", [pytest.param("jellium", marks=slow), "a line with no symmetry"])
def test_linear_t_keeps_its_promise(cell):
    system = load_system(cell, SystemOptions(grid=2, electrons=2)) if cell == "jellium" else example("linear_t")
    run = simulate_method(system, "linear_t", Settings())
    assert run.success_probability >= 0.75
    assert run.result.t_count == estimate_method(system, "linear_t").t_count


@pytest.mark.parametrize("name", [SPARSE, DOUBLE, THC, "linear_t"])
def test_the_wide_simulator_agrees_with_the_state_vector_where_both_can_run(name):
    counted = count_method(example(name), name, Settings(keep_bits=3, rotation_bits=4))
    loaded, states = load_step(counted), ground_state(counted.system, name == "linear_t").states
    action = walk_action(loaded, states)
    assert any("LessThan" in part for part in action.stand_ins)
    few = action.states[:4]
    exact = checks.walk_block(loaded.step.encoding, 1, few)
    assert np.allclose(action.forwards[: len(few), : len(few)], exact, rtol=0, atol=1e-12)


def test_the_blocks_that_a_limit_on_qubits_chose_are_loaded():
    system = load_system(molecule("LiH"), SystemOptions(cache=False))
    for name in (SPARSE, LOW_RANK):
        free = estimate_method(system, name)
        counted = count_method(system, name, Settings(max_qubits=free.logical_qubits - 1))
        assert counted.result.logical_qubits < free.logical_qubits
        assert load_step(counted).step.width == counted.result.circuit.step.width


def plant(monkeypatch, kind, fault, before=False):
    build = kind.build

    def faulty(self, c, **wires):
        for stage in (fault, None) if before else (None, fault):
            stage(c, wires) if stage else build(self, c, **wires)

    monkeypatch.setattr(kind, "build", faulty)


@pytest.mark.parametrize(
    ("name", "kind", "fault"),
    [
        (SPARSE, SparseSelect, lambda c, w: c.cz(w["control"], w["tag"][1])),
        (SPARSE, FlaggedSampler, lambda c, w: c.x(w["tag"][0])),
        (LOW_RANK, LowRankSelect, lambda c, w: c.cz(w["control"], w["matrix"][1])),
        (LOW_RANK, LowRankPrepare, lambda c, w: c.cx(w["first"][1], w["first"][2])),
        (DOUBLE, Fragment, lambda c, w: c.cz(w["control"], w["system"][0])),
        (DOUBLE, FlaggedSampler, lambda c, w: c.x(w["tag"][0])),
        (THC, HypercontractedSelect, lambda c, w: c.cz(w["control"], w["column"][0])),
        (THC, FlaggedSampler, lambda c, w: c.x(w["tag"][0])),
        ("linear_t", GridSelect, lambda c, w: c.cz(w["control"], w["term"][1])),
        ("linear_t", GridPrepare, lambda c, w: c.cx(w["term"][2], w["term"][0])),
    ],
)
def test_a_fault_in_select_or_prepare_changes_what_is_read(name, kind, fault, monkeypatch):
    plant(monkeypatch, kind, fault)
    try:
        assert simulate_method(example(name), name, Settings()).success_probability < 0.5
    except FaultyCircuit as error:
        assert "walk" in str(error)


@pytest.mark.parametrize(
    ("kind", "fault", "message"),
    [
        (CosineWindow, lambda c, w: c.z(w["target"][0]), "window has the wrong amplitude"),
        (QFT, lambda c, w: c.cz(w["target"][0], w["target"][1]), "Fourier transform of"),
    ],
)
def test_a_fault_in_a_stage_of_phase_estimation_fails_the_run(kind, fault, message, monkeypatch):
    plant(monkeypatch, kind, fault)
    control._check_window.cache_clear()
    control._check_fourier.cache_clear()
    with pytest.raises(FaultyCircuit, match=message):
        simulate_method(helium_hydride(), SPARSE, Settings())


def test_a_fault_in_the_control_of_the_walk_fails_the_run(monkeypatch):
    honest = WalkPhaseEstimation._repeat

    def with_the_odd_step_reversed(self, c, values, spare, lasting):
        c.x(values[0])
        honest(self, c, values, spare, lasting)
        c.x(values[0])

    monkeypatch.setattr(WalkPhaseEstimation, "_repeat", with_the_odd_step_reversed)
    with pytest.raises(FaultyCircuit, match="applies the walk"):
        simulate_method(helium_hydride(), SPARSE, Settings())


@pytest.mark.parametrize(
    ("kind", "fault", "message"),
    [
        (SparseSelect, lambda c, w: c.cx(w["control"], w["coins"][-1]), "own inverse"),
        (SparseSelect, lambda c, w: c.z(w["system"][0]), "control is off"),
        (SparseSelect, lambda c, w: (c.x(w["coins"][0]), c.cx(w["control"], w["coins"][0])), "another step"),
        (SparseSelect, lambda c, w: c.cx(w["control"], w["tag"][0]), "faulty|measurements"),
        (Reflection, lambda c, w: c.z(w["control"]), "reflection is not"),
        (Reflection, lambda c, w: c.z(w["target"][-1]), "reflection is not"),
        (Walk, lambda c, w: c.z(w["reflect"]), "does not end with"),
        (LessThan, lambda c, w: w["first"][7:] and c.cx(w["first"][7], w["target"]), "do not compare"),
        (AddToGradient, lambda c, w: c.x(w["gradient"][0]), "gradient back"),
    ],
)
def test_a_fault_in_the_walks_structure_or_in_a_stand_in_is_refused(kind, fault, message, monkeypatch):
    loaded = load_step(count_method(helium_hydride(), SPARSE, Settings()))
    plant(monkeypatch, kind, fault)
    with pytest.raises(FaultyCircuit, match=message):
        walk_action(loaded, (3, 6, 9, 12))


@pytest.mark.parametrize("name", [SPARSE, THC])
def test_a_system_that_is_too_large_is_refused_with_what_would_fit(name):
    with pytest.raises((CannotSimulate, UnsupportedInput), match="would fit"):
        simulate_method(load_system(molecule("LiH"), SystemOptions(cache=False)), name, Settings())
