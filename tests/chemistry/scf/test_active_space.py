import numpy as np
import pytest
from pyscf import fci, gto, mcscf, scf
from pyscf.mcscf import avas

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError

HYDROGEN_IODIDE = Molecule("HI", ("H", "I"), ((0, 0, 0), (0, 0, 1.61)))


def fci_energy(system):
    integrals = system.integrals
    arguments = integrals.one_body, integrals.two_body, integrals.orbitals, integrals.electrons_by_spin
    return fci.direct_spin1.kernel(*arguments, ecore=integrals.core_energy, conv_tol=1e-12)[0]


def pyscf_alone(system, **settings):
    molecule = system.molecule
    atoms = list(zip(molecule.symbols, molecule.positions_angstrom, strict=True))
    mole = gto.M(atom=atoms, spin=molecule.spin, charge=molecule.charge, verbose=0, **{"basis": "6-31G", **settings})
    return scf.RHF(mole).run(conv_tol=1e-13, conv_tol_grad=1e-8, max_cycle=200)


def casci_energy(mean_field, electrons, orbitals, coefficients=None):
    solver = mcscf.CASCI(mean_field, orbitals, electrons)
    solver.fcisolver.conv_tol = 1e-12
    return solver.kernel(coefficients)[0]


@pytest.mark.parametrize(("name", "active"), [("N2", (6, 6)), ("water", (4, 4)), ("O2", (8, 6)), ("NH2", (5, 5))])
def test_fci_energy_equals_casci(name, active):
    system = load_system(name, SystemOptions(active=active))
    assert (system["electrons"], system["spin_orbitals"]) == (active[0], 2 * active[1])
    assert fci_energy(system) == pytest.approx(casci_energy(pyscf_alone(system), *active), abs=1e-8)


def test_frozen_core():
    system = load_system("water", SystemOptions(basis="STO-3G", frozen_core=True))
    assert fci_energy(system) == pytest.approx(casci_energy(pyscf_alone(system, basis="STO-3G"), 8, 6), abs=1e-8)
    assert "Active space: 8 electrons in 6 orbitals; 1 frozen." in system.notes


@pytest.mark.parametrize(("name", "labels"), [("N2", ["N 2p"]), ("O2", ["O 2p"]), ("ethylene", ["C 2px"])])
def test_avas_equals_pyscfs(name, labels):
    system = load_system(name, SystemOptions(ao_labels=labels))
    mean_field = pyscf_alone(system)
    orbitals, electrons, coefficients = avas.avas(mean_field, labels, openshell_option=3)
    assert (system["electrons"], system["spin_orbitals"]) == (electrons, 2 * orbitals)
    assert fci_energy(system) == pytest.approx(casci_energy(mean_field, electrons, orbitals, coefficients), abs=1e-8)


def test_avas_finds_the_d_shell_of_an_iron_complex():
    corners = 2.0 / np.sqrt(3) * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    complex_ion = Molecule("FeF4-", ("Fe", *"FFFF"), ((0, 0, 0), *map(tuple, 0.9 * corners)), charge=-1, spin=5)
    system = load_system(complex_ion, SystemOptions(basis="Fe:lanl2dz,default:3-21g", ao_labels="Fe 3d"))
    assert (system["electrons"], system["spin_orbitals"]) == (5, 10)
    # Five parallel spins in five orbitals have one determinant.
    assert fci_energy(system) == pytest.approx(system["scf_energy"], abs=1e-8)
    on_d = system.mole.search_ao_label("Fe .d")
    orbitals = system.orbital_coefficients
    assert ((orbitals * (system.mean_field.get_ovlp() @ orbitals))[on_d].sum(axis=0) > 0.8).all()


def test_avas_labels_mean_the_same_with_a_core_potential():
    sizes = [
        load_system("HCl", SystemOptions(basis=basis, ao_labels="Cl 3p"))["electrons"] for basis in ("6-31G", "LANL2DZ")
    ]
    assert sizes == [6, 6]
    assert load_system(HYDROGEN_IODIDE, SystemOptions(basis="def2-SVP", ao_labels="I 5p"))["electrons"] == 6


def test_core_potentials_and_bases_by_element():
    system = load_system(HYDROGEN_IODIDE, SystemOptions(basis="i:def2-svp,default:6-31G(d,p)", active=(4, 4)))
    mean_field = pyscf_alone(system, basis={"I": "def2-svp", "H": "6-31G**"}, ecp={"I": "def2-svp"})
    assert fci_energy(system) == pytest.approx(casci_energy(mean_field, 4, 4), abs=1e-8)
    assert any("replaces 28 electrons" in note for note in system.notes)


@pytest.mark.parametrize("options", [{"basis": "ccecp-cc-pvdz"}, {"basis": "bfd-vdz"}, {"ecp": "Cl:lanl2dz"}])
def test_a_valence_basis_never_runs_with_every_electron(options):
    assert load_system("HCl", SystemOptions(**options))["electrons"] == 8


def test_an_active_space_of_bare_integrals():
    whole = load_system("water")
    bare = load_system(whole.integrals, SystemOptions(active="4,4"))
    assert fci_energy(bare) == pytest.approx(fci_energy(whole.with_options(active=(4, 4))), abs=1e-8)


def test_a_split_shell_is_pointed_out():
    system = load_system("N2", SystemOptions(active=(2, 2)))
    assert system["electrons"] == 2
    assert any("degenerate" in note for note in system.notes)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("water", {"active": (3, 4)}, "must pair up"),
        ("water", {"active": (12, 8)}, "10 in all"),
        ("water", {"active": (4, 11)}, "only 10 orbitals"),
        ("O2", {"active": (2, 1)}, "2 unpaired"),
        ("water", {"ao_labels": "O 2p,Fe 3d"}, "No atomic orbital matches 'Fe 3d'"),
        ("water", {"ao_labels": "O 2p("}, "No atomic orbital matches"),
        ("water", {"ecp": "nonsense"}, "Unknown core potential"),
        ("water", {"ecp": "O:lanl2dz"}, "no core potential for O"),
    ],
)
def test_refusals_come_before_the_scf(name, options, cause):
    with pytest.raises(InputError, match=cause):
        load_system(name, SystemOptions(**options))
