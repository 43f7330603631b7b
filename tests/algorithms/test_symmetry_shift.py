"""The symmetry shift of the methods that apply Pauli strings."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import openfermion
import pytest
from pyscf import fci
from pyscf.tools import fcidump
from scipy.optimize import linprog

import tledger
from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import count_method, estimate_method
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.pauli_shift import shifted_integrals
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import jordan_wigner, pauli_norms
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import save_parameters

NAMES = ("qdrift", "rand_ham", "taylor_naive")


@pytest.fixture(scope="module")
def lithium_hydride():
    return load_system("LiH", SystemOptions(basis="sto-3g", active=(2, 3)))


def lowest(integrals, electrons):
    sizes = integrals.orbitals, ((electrons + 1) // 2, electrons // 2)
    return fci.direct_spin1.kernel(integrals.one_body, integrals.dense_two_body(), *sizes)[0] + integrals.core_energy


@pytest.mark.parametrize(("orbitals", "electrons"), [(1, 1), (2, 1), (2, 2), (3, 2), (4, 4), (4, 7)])
def test_no_shift_of_openfermions_strings_has_a_lower_one_norm(orbitals, electrons):
    integrals = replace(random_integrals(orbitals, electrons), electrons=electrons, spin=electrons % 2)
    strings = jordan_wigner(integrals).terms
    plain = {tuple((q, x) for q, x in enumerate(string) if x != "I"): value for string, value in strings.items()}
    excess, moves = openfermion.number_operator(2 * orbitals) - electrons, []
    for p, q in combinations_with_replacement(range(orbitals), 2):
        hop = sum(openfermion.FermionOperator(f"{2 * p + spin}^ {2 * q + spin}") for spin in (0, 1))
        moves.append((hop + openfermion.hermitian_conjugated(hop)) * excess)
    columns = [openfermion.jordan_wigner(move).terms for move in (*moves, excess)]
    keys = sorted({key for terms in (plain, *columns) for key in terms} - {()})
    matrix, slack = np.real([[terms.get(key, 0) for terms in columns] for key in keys]), np.eye(len(keys))
    best = linprog(
        [0] * len(columns) + [1] * 2 * len(keys),
        A_eq=np.hstack([matrix, slack, -slack]),
        b_eq=[plain.get(key, 0) for key in keys],
        bounds=[(None, None)] * len(columns) + [(0, None)] * 2 * len(keys),
    )
    shifted = shifted_integrals(integrals)
    assert pauli_norms(shifted).one_norm == pytest.approx(best.fun, abs=1e-8)
    assert lowest(shifted, electrons) == pytest.approx(lowest(integrals, electrons), abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_only_the_default_circuit_is_shifted(name, lithium_hydride):
    shifted, plain = (estimate_method(lithium_hydride.with_options(shift=each), name) for each in (True, False))
    assert shifted.t_count < plain.t_count and shifted.parameters["lambda"] < plain.parameters["lambda"]
    assert shifted.problem == plain.problem
    said = [any("energies of 2 electrons" in line for line in each.assumptions) for each in (shifted, plain)]
    assert said == [True, False]
    for settings in (Settings(model="paper"), Settings(conventions=CONVENTIONS["conservative"])):
        assert estimate_method(lithium_hydride, name, settings).parameters["lambda"] == lithium_hydride["one_norm"]


@pytest.mark.parametrize("name", NAMES)
def test_saved_parameters_keep_the_shift(name, lithium_hydride, tmp_path):
    save_parameters(lithium_hydride, tmp_path / "saved.json")
    first, second = (estimate_method(each, name) for each in (lithium_hydride, load_system(tmp_path / "saved.json")))
    assert first.parameters["shifted"] and first.t_count == second.t_count


@pytest.mark.parametrize("name", NAMES)
def test_the_written_hamiltonian_is_unshifted_at_any_number_of_electrons(name, lithium_hydride, tmp_path):
    tledger.inspect(lithium_hydride, name, hamiltonian=tmp_path / "FCIDUMP")
    read = fcidump.read(str(tmp_path / "FCIDUMP"), verbose=False)
    for electrons in (1, 2, 3):
        found = fci.direct_spin1.kernel(read["H1"], read["H2"], 3, ((electrons + 1) // 2, electrons // 2))[0]
        assert found + read["ECORE"] == pytest.approx(lowest(lithium_hydride.integrals, electrons), abs=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_a_run_reads_the_energy_although_the_shift_lowers_others_below_it(name):
    integrals = replace(random_integrals(2, 5), electrons=1, spin=1)
    assert min(lowest(shifted_integrals(integrals), electrons) for electrons in (2, 3)) < lowest(integrals, 1)
    run = tledger.simulate(integrals, name, accuracy=0.05)
    assert run.t_count < tledger.estimate(integrals, name, accuracy=0.05, shift=False).t_count
    assert run.energy == pytest.approx(lowest(integrals, 1), abs=0.02) and run.success_probability >= 0.75


def test_in_any_orbitals_the_loaded_strings_have_the_counted_one_norm(lithium_hydride):
    norms = {}
    for orbitals in ("canonical", "localised", "optimised", "auto"):
        counted = count_method(lithium_hydride.with_options(orbitals=orbitals), "qdrift", Settings())
        norms[orbitals] = sum(abs(weight) for _, weight in load_step(counted).step.terms)
        assert norms[orbitals] == pytest.approx(counted.result.parameters["lambda"])
        assert norms[orbitals] < counted.system["one_norm"]
    assert norms["canonical"] != pytest.approx(norms["localised"]) and norms["auto"] == min(norms.values())


@pytest.mark.parametrize("name", NAMES)
def test_a_run_in_localised_orbitals_is_shifted_and_keeps_its_promise(name):
    run = tledger.simulate("H2", name, basis="STO-3G", orbitals="localised", accuracy=0.02)
    assert (
        run.t_count
        < tledger.estimate("H2", name, basis="STO-3G", orbitals="localised", accuracy=0.02, shift=False).t_count
    )
    assert run.energy == pytest.approx(-1.1373, abs=0.01) and run.success_probability >= 0.75


def test_random_orders_decline_a_shift_that_adds_too_many_strings():
    given = {"spin_orbitals": 8, "one_norm": 10.0, "largest_coefficient": 1.0, "terms": 20, "pauli_terms": 20}
    given |= {"shifted_one_norm": 9.0, "shifted_largest_coefficient": 1.0, "shifted_pauli_terms": 40}
    assert [estimate_method(load_system(given), name).parameters["lambda"] for name in NAMES] == [9, 10, 9]


@pytest.mark.parametrize("name", NAMES)
def test_no_shift_without_an_electron_count_or_anything_left(name):
    unknown = estimate_method(load_system(replace(random_integrals(2), electrons=None, spin=None)), name)
    assert not unknown.parameters["shifted"] and any("Set `electrons`" in line for line in unknown.assumptions)
    atom = load_system(Integrals(np.array([[-0.5]]), np.array([[0.7]]), 0.0, 1, 1))
    assert estimate_method(atom, name).parameters["lambda"] == atom["one_norm"]
