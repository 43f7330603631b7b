"""Whole runs of the series methods, from their gates at the counted order and widths."""

import pytest
from pyscf import fci, gto, scf

from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.loaded import FaultyCircuit
from tledger.algorithms.core.runs.exact import ground_state
from tledger.algorithms.core.runs.simulation import simulate_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.grid_oracles import GridPrepare, GridSelect
from tledger.algorithms.series.interaction_picture.dyson import KineticPrepare, KineticSelect
from tledger.algorithms.series.low_depth_taylor_on_the_fly.oracles import Indices, SampleSelect
from tledger.algorithms.series.majorana_select import MajoranaSelect
from tledger.algorithms.series.taylor_naive.oracles import DatabasePrepare
from tledger.chemistry.examples import helium_hydride, small_grid
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.counting.simulation import CannotSimulate

slow = pytest.mark.exhaustive
NAIVE, TABLE, FLY, DYSON = "taylor_naive", "low_depth_taylor", "low_depth_taylor_on_the_fly", "interaction_picture"


def on_a_line(name):
    """Two electrons and a nucleus, at a twentieth of the spectrum's width."""
    system = load_system(small_grid((2 if name == FLY else 3,), 1), SystemOptions(electrons=2))
    return system, name, Settings(accuracy=ground_state(system, True).width / 20)


def test_taylor_naive_reads_pyscfs_energy():
    molecule = gto.M(atom="He 0 0 0; H 0 0 0.77", charge=1, basis="STO-3G", verbose=0)
    system = load_system(molecule, SystemOptions(cache=False))
    run = simulate_method(system, NAIVE, Settings())
    assert run.energy == pytest.approx(fci.FCI(scf.RHF(molecule).run()).kernel()[0], abs=4e-4)
    assert run.success_probability >= 0.75
    assert run.result.t_count == estimate_method(system, NAIVE).t_count


@pytest.mark.parametrize(
    ("name", "stand_in"),
    [
        (TABLE, "LessThan"),
        pytest.param(FLY, "Kickback", marks=slow),
        pytest.param(DYSON, "exp(U+V)", marks=slow),
    ],
)
def test_a_plane_wave_series_keeps_its_promise_and_names_its_stand_ins(name, stand_in):
    run = simulate_method(*on_a_line(name))
    assert run.success_probability >= 0.75
    assert run.result.t_count == estimate_method(*on_a_line(name)).t_count
    assert all(any(part in phrase for phrase in run.stand_ins) for part in (stand_in, "reflection"))


@pytest.mark.parametrize(
    ("name", "kind", "fault"),
    [
        (NAIVE, MajoranaSelect, lambda c, w: c.cz(w["control"], w["indices"][1])),
        (NAIVE, DatabasePrepare, lambda c, w: c.x(w["indices"][1])),
        (TABLE, GridSelect, lambda c, w: c.cz(w["control"], w["term"][1])),
        (TABLE, GridPrepare, lambda c, w: c.cx(w["term"][2], w["term"][0])),
        pytest.param(FLY, SampleSelect, lambda c, w: c.cz(w["control"], w["kind"]), marks=slow),
        pytest.param(FLY, Indices, lambda c, w: c.h(w["kind"]), marks=slow),
        pytest.param(DYSON, KineticSelect, lambda c, w: c.cz(w["control"], w["mode"][1]), marks=slow),
        pytest.param(DYSON, KineticPrepare, lambda c, w: c.x(w["mode"][1]), marks=slow),
    ],
)
def test_a_fault_in_select_or_prepare_changes_what_is_read(name, kind, fault, monkeypatch):
    case, build = (helium_hydride(), name, Settings()) if name == NAIVE else on_a_line(name), kind.build

    def faulty(self, c, **wires):
        build(self, c, **wires)
        fault(c, wires)

    monkeypatch.setattr(kind, "build", faulty)
    try:
        assert simulate_method(*case).success_probability < 0.5
    except FaultyCircuit as error:
        assert "not the size that was counted" not in str(error)


def test_too_many_orbitals_are_refused_with_what_would_fit():
    with pytest.raises((CannotSimulate, UnsupportedInput), match="would fit"):
        simulate_method(load_system("LiH", SystemOptions(basis="sto-3g")), NAIVE, Settings())
