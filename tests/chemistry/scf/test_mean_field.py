from dataclasses import replace

import numpy as np
import pytest
from pyscf import fci, gto, mcscf, scf
from scipy.linalg import expm

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf.mean_field import first_found, stable_model
from tledger.chemistry.scf.stability import determinant_of, softest_mode, unrestricted_curvature
from tledger.chemistry.support.errors import Caution, InputError


def diatomic(first, second, length, spin=0):
    return Molecule(first + second, (first, second), ((0, 0, 0), (0, 0, length)), 0, spin)


def system_of(source, **options):
    return load_system(source, SystemOptions(**options))


def followed_by_pyscf(mole):
    mean_field = scf.RHF(mole).run()
    for _ in range(8):
        orbitals, _, stable, _ = mean_field.stability(return_status=True)
        if stable:
            break
        mean_field = mean_field.newton().run(orbitals, mean_field.mo_occ)
    return mean_field


def exact_energy(system):
    integrals = system.integrals
    arguments = integrals.one_body, integrals.two_body, integrals.orbitals, integrals.electrons_by_spin
    return fci.direct_spin1.kernel(*arguments, ecore=integrals.core_energy)[0]


def dense_hessian(state, **options):
    return np.array([state.hessian_times(unit, **options) for unit in np.eye(len(state.gaps))])


@pytest.mark.parametrize("name", ["water", "NH2"])
def test_derivatives_are_those_of_pyscfs_energy(name):
    mean_field = system_of(name, basis="STO-3G").mean_field
    generator = np.random.default_rng(0)
    state = determinant_of(mean_field)
    state = state.turned(0.1 * generator.normal(size=len(state.gaps)))
    angles, step = generator.normal(size=len(state.gaps)), 1e-4
    densities = (mean_field.make_rdm1(state.turned(t * angles).orbitals, state.occupations) for t in (-step, 0, step))
    before, at, after = map(mean_field.energy_tot, densities)
    assert state.energy == pytest.approx(at, abs=1e-10)
    assert 4 * state.gradient @ angles == pytest.approx((after - before) / (2 * step), rel=1e-5)
    assert 4 * angles @ state.hessian_times(angles) == pytest.approx((after - 2 * at + before) / step**2, rel=1e-5)


@pytest.mark.parametrize(("length", "unstable"), [(0.74, False), (2.0, True)])
def test_the_unrestricted_curvature_is_that_of_pyscfs_uhf_energy(length, unstable):
    mean_field = system_of(diatomic("H", "H", length), basis="STO-3G").mean_field
    turned = [mean_field.mo_coeff @ expm(angle * np.array([[0, -1], [1, 0]])) for angle in (1e-3, -1e-3)]
    parted = scf.UHF(mean_field.mol).energy_tot(np.array([np.outer(each[:, 0], each[:, 0]) for each in turned]))
    assert unrestricted_curvature(mean_field) == pytest.approx((parted - mean_field.e_tot) / 2e-6, rel=1e-4)
    assert (unrestricted_curvature(mean_field) < 0) == unstable


@pytest.mark.parametrize(
    "molecule",
    [
        diatomic("C", "C", 1.25),
        diatomic("N", "N", 2.1),
        pytest.param(diatomic("Fe", "O", 1.62, 4), marks=pytest.mark.exhaustive),
    ],
    ids=lambda molecule: molecule.name,
)
def test_a_saddle_point_is_followed_down(molecule):
    system = system_of(molecule)
    assert system["scf_energy"] < first_found(system.mean_field).e_tot - 0.01
    assert system["scf_energy"] <= followed_by_pyscf(system.mole).e_tot + 1e-6
    assert system.mean_field.energy_tot() == pytest.approx(system["scf_energy"], abs=1e-9)
    assert system.integrals.orbitals and any("unstable" in note for note in system.notes)


def test_a_minimum_is_left_alone():
    system = system_of("water")
    assert first_found(system.mean_field) is None
    assert system["scf_energy"] == pytest.approx(scf.RHF(system.mole).run().e_tot, abs=1e-8)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["O2", "O3", "NO", "CN", "CCH", "Si2", "CH", "Li2", "F2", "NO2", "CH3O", "C2H3"])
def test_the_search_finds_the_lowest_curvature(name):
    state = determinant_of(system_of(name, basis="STO-3G").mean_field)
    lowest = np.linalg.eigvalsh(dense_hessian(state))[0]
    assert lowest > -1e-4
    assert softest_mode(state)[0] == pytest.approx(lowest, rel=0.05, abs=1e-4)


def test_the_way_down_ignores_the_frame():
    along_z = diatomic("C", "C", 1.25)
    tilted = replace(along_z, positions_angstrom=((1, 2, 3), (1 + 0.6, 2 - 0.45, 3 + 1.0)))
    one, other = system_of(along_z), system_of(tilted)
    for key in ("scf_energy", "one_norm", "pauli_terms"):
        assert other[key] == pytest.approx(one[key], rel=1e-5), key


def test_bare_integrals_are_followed_down_too():
    system = system_of(diatomic("N", "N", 2.1), basis="STO-3G")
    saddle = load_system(scf.RHF(system.mole).run()).integrals
    assert isinstance(saddle, Integrals) and stable_model(saddle).e_tot == pytest.approx(system["scf_energy"], abs=1e-7)
    assert first_found(stable_model(saddle)).e_tot > system["scf_energy"] + 0.1


def test_an_active_space_keeps_the_symmetric_orbitals_where_they_are_better():
    system = system_of(diatomic("N", "N", 2.1), active=(6, 6))
    broken, symmetric = (
        mcscf.CASCI(each, 6, 6).kernel()[0] for each in (followed_by_pyscf(system.mole), scf.RHF(system.mole).run())
    )
    assert exact_energy(system) == pytest.approx(symmetric, abs=1e-6)
    assert symmetric < broken - 0.01
    assert any("keeps the first solution's orbitals" in note for note in system.notes)


@pytest.mark.parametrize(
    ("atom", "options", "d_electrons"),
    [
        ("Fe", {}, 6),
        *(
            pytest.param(*case, marks=pytest.mark.exhaustive)
            for case in (
                ("Ti", {}, 2),
                ("Cr", {}, 5),
                ("Fe", {"charge": 2, "spin": 4}, 6),
                ("Ti", {"basis": "lanl2dz"}, 2),
            )
        ),
    ],
)
def test_atoms_get_their_ground_configuration(atom, options, d_electrons):
    system = system_of(atom, **options)
    populations = np.diag(system.mean_field.make_rdm1().sum(axis=0) @ system.mean_field.get_ovlp())
    assert populations[system.mole.search_ao_label(f"{atom} .d")].sum() == pytest.approx(d_electrons, abs=0.05)
    assert system["scf_energy"] <= scf.ROHF(system.mole).run().e_tot + 1e-6


def test_orbitals_of_another_spin():
    system = system_of("O2", spin=0, orbital_spin=2, active=(8, 6))
    triplet = scf.ROHF(system_of("O2").mole).run(conv_tol=1e-12)
    assert system.integrals.electrons_by_spin == (4, 4) and system.describe()["spin"] == 0
    assert exact_energy(system) == pytest.approx(mcscf.CASCI(triplet, 6, (4, 4)).kernel()[0], abs=1e-6)
    assert system.with_options(orbital_spin=None)["scf_energy"] > system["scf_energy"] + 0.01
    bare = system_of(system_of("O2", spin=0).integrals, orbital_spin=2, active=(8, 6))
    assert exact_energy(bare) == pytest.approx(exact_energy(system), abs=1e-6)


@pytest.mark.parametrize("options", [{"orbital_spin": 1}, {"orbital_spin": 12}, {"orbital_spin": 4, "active": (2, 2)}])
def test_an_impossible_orbital_spin_is_refused(options):
    with pytest.raises(InputError, match="`orbital_spin` cannot be"):
        system_of("water", **options)


def test_an_active_space_asks_for_high_spin_orbitals_when_it_needs_them():
    def cautions(system):
        assert system.integrals.orbitals == 5
        return [note for note in system.notes if isinstance(note, Caution)]

    paired = system_of("Fe", basis="lanl2dz", charge=2, spin=0, ao_labels="Fe 3d")
    (caution,) = cautions(paired)
    assert "--orbital-spin 4" in caution
    assert not cautions(paired.with_options(orbital_spin=4))
    assert not cautions(paired.with_options(spin=4))


@pytest.mark.parametrize(
    ("element", "basis", "electrons"),
    [
        ("I", "def2-mTZVP", 25),
        ("I", "def2-mTZVPP", 25),
        ("I", "minao", 25),
        ("Cl", "qavg-vSZPs", 7),
        ("Br", "def2-mTZVP", 35),
    ],
)
def test_a_valence_basis_gets_its_core_potential(element, basis, electrons):
    assert system_of(Molecule(element, (element,), ((0, 0, 0),)), basis=basis).mole.nelectron == electrons


@pytest.mark.parametrize(
    ("element", "basis"),
    [("Cu", "cc-pVDZ-PP-NR"), ("Au", "cc-pVTZ-PP-NR"), ("Gd", "ma-def2-SVP"), ("Gd", "pob-TZVP-rev2")],
)
def test_a_valence_basis_whose_potential_pyscf_lacks_is_refused(element, basis):
    with pytest.raises(InputError, match="no core functions"):
        system_of(Molecule(element, (element,), ((0, 0, 0),)), basis=basis)


def test_a_basis_that_misses_the_core_of_a_pyscf_molecule_is_a_warning():
    for ecp, warnings in ((None, 1), ("def2-svp", 0)):
        mole = gto.M(atom="Xe 0 0 0", basis="def2-svp", ecp=ecp)
        assert sum(isinstance(note, Caution) for note in load_system(mole).notes) == warnings


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("element", ["Cl", "Ag"])
def test_no_basis_of_pyscf_silently_misses_the_core(element):
    accepted = 0
    for basis in gto.basis.ALIAS:
        try:
            system = system_of(Molecule(element, (element,), ((0, 0, 0),)), basis=basis)
        except InputError:
            continue
        if not system.mole.has_ecp() and not any(isinstance(note, Caution) for note in system.notes):
            weights, directions = np.linalg.eigh(system.mole.intor("int1e_ovlp"))
            orthonormal = directions[:, weights > 1e-9] / np.sqrt(weights[weights > 1e-9])
            lowest = np.linalg.eigvalsh(orthonormal.T @ scf.hf.get_hcore(system.mole) @ orthonormal)[0]
            assert lowest < -0.9 * gto.charge(element) ** 2 / 2, basis
            accepted += 1
    assert accepted > 20
