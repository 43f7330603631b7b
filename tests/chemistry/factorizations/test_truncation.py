from dataclasses import replace

import numpy as np
import pytest
from pyscf import ao2mo, cc, fci, gto, mp, scf

from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.truncation import first_safe
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf.correlation import EnergyChange, correlated_energy

MINIMAL = SystemOptions(basis="STO-3G")


def pyscf_mp2(integrals):
    mole = gto.M(verbose=0)
    mole.nelectron, mole.incore_anyway = integrals.electrons, True
    mean_field = scf.RHF(mole)
    mean_field.get_hcore = lambda *_: integrals.one_body
    mean_field.get_ovlp = lambda *_: np.eye(integrals.orbitals)
    mean_field._eri, mean_field.conv_tol = integrals.two_body, 1e-12
    mean_field.kernel(np.diag(2.0 * (np.arange(integrals.orbitals) < integrals.electrons // 2)))
    return mp.MP2(mean_field).run().e_tot + integrals.core_energy


def fci_energy(integrals):
    arguments = integrals.one_body, integrals.two_body, integrals.orbitals, integrals.electrons_by_spin
    return fci.direct_spin1.kernel(*arguments, ecore=integrals.core_energy)[0]


@pytest.mark.parametrize(("method", "solver"), [("mp2", mp.MP2), ("ccsd", cc.CCSD)])
def test_closed_shell_energies_match_pyscf(method, solver):
    system = load_system("water", MINIMAL)
    expected = solver(system.mean_field).run().e_tot
    assert correlated_energy(system.integrals, np.eye(7), method) == pytest.approx(expected, abs=1e-6)


def test_open_shell_mp2_matches_pyscf_in_semicanonical_orbitals():
    system = load_system("NH2")
    unrestricted = system.mean_field.to_uhf()
    energies, orbitals = unrestricted.canonicalize(unrestricted.mo_coeff, unrestricted.mo_occ)
    unrestricted.mo_energy, unrestricted.mo_coeff, unrestricted.converged = energies, orbitals, True
    singles = sum(
        np.sum((c.T @ fock @ c)[:n, n:] ** 2 / (e[:n, None] - e[n:]))
        for fock, c, e, n in zip(unrestricted.get_fock(), orbitals, energies, system.mole.nelec, strict=True)
    )
    expected = system["scf_energy"] + singles + mp.UMP2(unrestricted).run().e_corr
    assert correlated_energy(system.integrals, np.eye(13)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("tolerance", [1.6e-3, 1.6e-4, 1e-6])
def test_the_reported_error_is_the_change_in_pyscfs_mp2_energy(tolerance):
    system = load_system("water", SystemOptions(truncation_tolerance=tolerance, tight=False))
    change = abs(pyscf_mp2(system.low_rank.integrals()) - pyscf_mp2(system.integrals))
    assert system["low_rank_truncation_error"] == pytest.approx(change, abs=2e-8)
    assert change <= tolerance
    assert system["rank"] < system.pair_factors.rank
    harsher = system.with_options(rank=int(0.7 * system["rank"]))
    assert abs(pyscf_mp2(harsher.low_rank.integrals()) - pyscf_mp2(system.integrals)) > tolerance


@pytest.mark.parametrize(
    ("name", "basis", "correlation"),
    [
        ("H2", "6-31G", "mp2"),
        ("H2", "6-31G", "ccsd"),
        ("LiH", "6-31G", "mp2"),
        ("O2", "STO-3G", "mp2"),
        ("H", "6-31G", "mp2"),
    ],
)
def test_the_exact_energy_moves_about_as_far_as_the_estimate(name, basis, correlation):
    system = load_system(name, SystemOptions(basis=basis, correlation=correlation))
    change = abs(fci_energy(system.low_rank.integrals()) - fci_energy(system.integrals))
    assert system["rank"] < system.pair_factors.rank
    assert change == pytest.approx(system["low_rank_truncation_error"], abs=2e-5)


def test_open_shell_ccsd_is_all_but_exact_for_lithium():
    integrals = load_system("Li", SystemOptions(basis="STO-3G")).integrals
    assert correlated_energy(integrals, np.eye(5), "ccsd") == pytest.approx(fci_energy(integrals), abs=1e-6)


def test_bare_integrals_need_not_list_the_occupied_orbitals_first():
    system = load_system("water", MINIMAL)
    shuffle = np.eye(7)[:, ::-1]
    one_body, two_body = shuffle.T @ system.integrals.one_body @ shuffle, ao2mo.full(system.integrals.two_body, shuffle)
    bare = load_system(Integrals(one_body, two_body, 0.0, 10))
    assert bare["rank"] == system["rank"]
    assert bare["low_rank_truncation_error"] == pytest.approx(system["low_rank_truncation_error"], abs=1e-7)


@pytest.mark.parametrize("name", ["water", "NH2"])
def test_a_rotated_hamiltonian_is_judged_on_the_reference_that_it_names(name):
    given = load_system(name, MINIMAL).integrals
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(7, 7)))[0]
    rotated = replace(given, one_body=turn.T @ given.one_body @ turn, two_body=ao2mo.full(given.two_body, turn))
    rotated = replace(rotated, reference=turn.T)
    changes = [EnergyChange(each)(replace(each, two_body=1.001 * each.two_body)) for each in (given, rotated)]
    assert changes[1] == pytest.approx(changes[0], abs=1e-8)


def test_an_accidental_zero_crossing_is_not_taken():
    for accidents in ({19}, {9, 19}, {18, 19, 20}):
        assert first_safe(40, lambda rung, accidents=accidents: rung >= 30 or rung in accidents) == 30
    assert first_safe(5, lambda rung: False) == 4
    assert first_safe(5, lambda rung: True) == first_safe(1, lambda rung: False) == 0


def test_a_choice_by_hand_has_no_error_and_says_so():
    system = load_system("water", SystemOptions(rank=10, threshold=1e-3))
    assert (system["rank"], system["low_rank_threshold"]) == (10, 1e-3)
    assert "low_rank_truncation_error" not in system
    assert any("by hand" in note for note in system.notes)


def test_nothing_is_truncated_without_a_tolerance_or_electrons():
    integrals = random_integrals(3, seed=0)
    for system in (
        load_system(integrals, SystemOptions(truncation_tolerance=0)),
        load_system(replace(integrals, electrons=None, spin=None)),
    ):
        assert (system["rank"], system["low_rank_truncation_error"]) == (6, 0)


@pytest.mark.parametrize("seed", range(4))
def test_random_hamiltonians_stay_within_the_tolerance(seed):
    assert load_system(random_integrals(3 + seed % 2, seed))["low_rank_truncation_error"] <= 1.6e-4
