import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from ase.collections import g2
from pyscf import ao2mo, gto, scf

from tledger.chemistry.examples import hydrogen
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.readers.geometries.names import COMMON_NAMES, molecule_named
from tledger.chemistry.scf import mean_field, stability
from tledger.chemistry.support.errors import InputError, MissingParameter, UnsupportedInput


def lithium_hydride(**settings):
    return gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="STO-3G", verbose=0, **settings)


def test_every_g2_molecule_is_known_in_any_case_with_its_spin():
    for name in g2.names:
        atoms, molecule = g2[name], molecule_named(name.swapcase())
        assert molecule.symbols == tuple(atoms.get_chemical_symbols())
        assert molecule.spin == round(atoms.get_initial_magnetic_moments().sum())
    assert set(COMMON_NAMES.values()) <= set(g2.names)


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        ("WATER", "H2O"),
        ("h2s", "SH2"),
        ("Carbon_Dioxide", "CO2"),
        ("CH2O", "H2CO"),
        ("chcl3", "HCCl3"),
        ("sulphur dioxide", "SO2"),
    ],
)
def test_names_and_formulas(name, entry):
    assert molecule_named(name).positions_angstrom == molecule_named(entry).positions_angstrom


def test_oxygen_is_a_triplet_and_its_ion_is_not():
    system = load_system("O2")
    assert (system.mole.spin, system.with_options(charge=1).mole.spin, system.with_options(spin=0).mole.spin) == (
        2,
        1,
        0,
    )
    unstated = load_system(replace(system.molecule, spin=None))
    assert any("usually has spin 2" in note for note in unstated.notes)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("watr", {}, "Did you mean water"),
        ("femocco", {}, "Did you mean femoco"),
        ("C2H6O", {}, "dimethyl ether, ethanol"),
        ("HNC", {}, "neither a file nor"),
        ("", {}, "No system"),
        ("missing.xyz", {}, "does not exist"),
        ("water", {"basis": "cc-pVDX"}, "Unknown basis 'cc-pVDX'.*cc-pVDZ"),
        ("water", {"basis": "O:cc-pVDZ"}, "nothing for H"),
        ("water", {"basis": "Oo:cc-pVDZ,default:6-31G"}, "not an element"),
        (Molecule("Xe", ("Xe",), ((0, 0, 0),)), {}, "no functions for Xe"),
        ("water", {"charge": 10}, "no electrons"),
        ("water", {"charge": -100}, "do not fit"),
        ("water", {"spin": 1}, "cannot have spin 1"),
        ("water", {"spin": 12}, "cannot have spin 12"),
        ("water", {"electrons": 8}, "Set `charge`"),
        ("water", {"plane_wave_factor": 1e300}, "over the limit"),
        ("jellium", {"charge": 1}, "does not apply"),
        ({"spin_orbitals": 4}, {"active": (2, 2)}, "does not apply"),
    ],
)
def test_bad_input_is_named_on_loading(source, options, cause):
    with pytest.raises(InputError, match=cause):
        load_system(source, SystemOptions(**options))


@pytest.mark.parametrize(
    "options",
    [
        {"basis": ""},
        {"basis": "a,b"},
        {"charge": 0.5},
        {"spin": -1},
        {"unit": "miles"},
        {"active": "6"},
        {"active": (9, 4)},
        {"active": (2, 2), "frozen_core": True},
        {"ao_labels": [3]},
        {"grid": 1},
        {"grid": 10**4},
        {"cell": float("nan")},
        {"cell": 1e-200},
        {"cell": 5, "wigner_seitz_radius": 1},
        {"rank": 0},
        {"rank": True},
        {"threshold": -1},
        {"truncation_tolerance": float("inf")},
        {"correlation": "dmrg"},
        {"cache": "no"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=r"`|'|ORBITALS"):
        SystemOptions(**options)


def test_options_take_the_forms_of_a_command_line_and_a_settings_file():
    typed = SystemOptions(basis="Fe:def2-svp,default:6-31g", ao_labels="['Fe 3d', 'C 2pz']", correlation="CCSD")
    listed = SystemOptions(
        basis={"Fe": "def2-svp", "default": "6-31g"}, ao_labels=["Fe 3d", "C 2pz"], correlation="ccsd"
    )
    assert typed == listed
    assert SystemOptions(active="6, 6") == SystemOptions(active=[6, 6])
    with pytest.raises(InputError, match="Did you mean basis"):
        typed.changed(bassis="x")


def test_options_import_nothing_slow():
    program = "import sys, tledger.chemistry.options; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_an_unconverged_scf_is_refused(monkeypatch):
    monkeypatch.setattr(mean_field, "_MAX_CYCLES", 2)
    rescued = load_system("water", SystemOptions(cache=False))["scf_energy"]
    assert rescued == pytest.approx(-75.98341737, abs=1e-8)
    monkeypatch.setattr(stability, "_MOST_STEPS", 0)
    with pytest.raises(InputError, match="did not converge"):
        load_system("O3", SystemOptions(cache=False))["one_norm"]


def test_too_many_orbitals_are_refused_before_the_scf(monkeypatch):
    monkeypatch.setattr("tledger.chemistry.problem.solve", None)
    system = load_system("benzene", SystemOptions(basis="cc-pVQZ", grid=4))
    assert system["grid_one_norm"] > 0
    with pytest.raises(UnsupportedInput, match="510 orbitals are over the limit"):
        system["one_norm"]


def test_the_scf_is_lazy_and_shared(monkeypatch):
    calls = []
    monkeypatch.setattr("tledger.chemistry.problem.solve", lambda *a, **k: calls.append(a) or mean_field.solve(*a, **k))
    system = load_system("LiH")
    assert "rank" in system and "one_norm" in system and system.describe()["basis"] == "6-31G"
    assert system["electrons"] == system["grid_electrons"] == 4
    assert not calls
    looser = system.with_options(truncation_tolerance=1e-2)
    assert looser["rank"] < system["rank"]
    assert looser.integrals is system.integrals
    assert system.with_options(active=(2, 2))["one_norm"] < system["one_norm"]
    assert len(calls) == 1
    assert system.with_options(basis="STO-3G")["spin_orbitals"] == 12
    assert len(calls) == 2
    assert load_system(looser) is looser
    assert load_system(looser, SystemOptions(grid=3)).options == replace(looser.options, grid=3)


def test_a_file_is_read_again_for_another_unit(tmp_path):
    path = tmp_path / "pair.xyz"
    path.write_text("2\n\nH 0 0 0\nH 0 0 1.4\n")
    system = load_system(path)
    assert system.with_options(unit="bohr")["core_energy"] == pytest.approx(1 / 1.4, rel=1e-7)
    assert system["core_energy"] == pytest.approx(0.529177 / 1.4, rel=1e-6)


def test_an_option_that_cannot_apply_is_noted():
    notes = load_system(hydrogen(), SystemOptions(basis="cc-pVDZ", grid=4, unit="bohr")).notes
    assert [note.split("`")[1] for note in notes] == ["basis", "unit", "grid"]
    assert not load_system(hydrogen()).notes


def test_a_missing_parameter_is_named():
    system = load_system(hydrogen())
    assert "grid_points" not in system and system.get("grid_points") is None
    with pytest.raises(MissingParameter, match="`grid_points`") as caught:
        system["grid_points"]
    assert pickle.loads(pickle.dumps(caught.value)).key == "grid_points"
    with pytest.raises(UnsupportedInput, match="no nuclei"):
        _ = system.plane_waves


def test_electrons_of_integrals_can_be_set():
    cation = load_system(hydrogen(), SystemOptions(electrons=1))
    assert cation.integrals.electrons_by_spin == (1, 0)
    assert "in place of the 2" in cation.notes[0]
    with pytest.raises(InputError, match="do not fit"):
        cation.with_options(electrons=5)


def test_pyscf_molecules_and_mean_fields():
    mole = lithium_hydride(symmetry=True)
    solved = scf.RHF(mole).run(conv_tol=1e-12)
    from_mole, from_mean_field = load_system(mole), load_system(solved)
    mole.set_geom_("Li 0 0 0; H 0 0 3")
    assert from_mole["scf_energy"] == pytest.approx(solved.e_tot, abs=1e-9)
    assert from_mean_field["one_norm"] == pytest.approx(from_mole["one_norm"], rel=1e-6)
    np.testing.assert_array_equal(from_mean_field.orbital_coefficients, solved.mo_coeff)


def test_a_pyscf_model_hamiltonian():
    mole = gto.M(verbose=0)
    mole.nelectron, mole.incore_anyway = 2, True
    repulsion = np.zeros((2,) * 4)
    repulsion[0, 0, 0, 0] = repulsion[1, 1, 1, 1] = 4
    hubbard = scf.RHF(mole)
    hubbard.get_hcore, hubbard.get_ovlp = lambda *_: np.eye(2) - 1, lambda *_: np.eye(2)
    hubbard._eri = ao2mo.restore(8, repulsion, 2)
    energies = np.linalg.eigvalsh(load_system(hubbard.run()).pauli_sum.matrix())
    assert np.isclose(energies, 2 - np.sqrt(8)).any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: scf.UHF(lithium_hydride()).run(), "Unrestricted"),
        (lambda: scf.RHF(lithium_hydride()), "not been run"),
        (lambda: scf.RHF(lithium_hydride()).run(max_cycle=1), "did not converge"),
        (gto.Mole, "no atoms"),
    ],
)
def test_unusable_pyscf_objects(make, cause):
    with pytest.raises(InputError, match=cause):
        load_system(make())


@pytest.mark.parametrize(
    ("name", "symbols", "spin"),
    [("He", ("He",), 0), ("NEON", ("Ne",), 0), ("fe", ("Fe",), 4), ("cobalt", ("Co",), 3), ("hydrogen", ("H", "H"), 0)],
)
def test_single_atoms_are_known_where_no_molecule_has_the_name(name, symbols, spin):
    molecule = molecule_named(name)
    assert (molecule.symbols, molecule.spin) == (symbols, spin)


def test_integrals_report_the_spin_in_use():
    system = load_system(replace(hydrogen(), spin=2))
    assert (system.summary()["spin"], system.with_options(spin=0).summary()["spin"]) == (2, 0)
