"""Localised and optimised orbitals: the same Hamiltonian at less cost, and the same orbitals in every command."""

import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openfermion
import pytest
from openfermion.chem.molecular_data import spinorb_from_spatial
from pyscf import ao2mo, fci, gto, lo
from pyscf.tools import fcidump
from scipy.spatial.transform import Rotation

import tledger
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.judges.judge import appoint
from tledger.chemistry.factorizations.sparse import sparsify
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import ORBITALS, SystemOptions
from tledger.cli import main

METHODS = ["qdrift", "rand_ham", "taylor_naive", "sparse", "sparsity_low_rank"]


def chain(atoms):
    return gto.M(atom=[("H", (0, 0, 1.4 * place)) for place in range(atoms)], basis="sto-3g", verbose=0)


def energy(integrals):
    size = integrals.orbitals, integrals.electrons_by_spin
    solver = fci.direct_spin1.FCI().set(pspace_size=2000)
    return solver.kernel(integrals.one_body, integrals.two_body, *size, ecore=integrals.core_energy)[0]


def read(path):
    data = fcidump.read(str(path), verbose=False)
    return Integrals(data["H1"], ao2mo.restore(4, data["H2"], data["NORB"]), data["ECORE"], data["NELEC"], data["MS2"])


def counts(estimates):
    return {result.method: (result.t_count, result.orbitals) for result in estimates}


@pytest.fixture(scope="module")
def six():
    return load_system(chain(6))


@pytest.fixture(scope="module")
def radical():
    return load_system("NH2", SystemOptions(basis="STO-3G", frozen_core=True))


@pytest.mark.parametrize("orbitals", ORBITALS[1:])
def test_the_integrals_are_pyscfs_in_those_orbitals(six, radical, orbitals):
    for system in (six, radical):
        rotated = system.with_options(orbitals=orbitals)
        columns, integrals = rotated.orbital_coefficients, rotated.integrals
        assert np.allclose(columns.T @ system.mole.intor("int1e_ovlp") @ columns, np.eye(6), atol=1e-12)
        assert np.allclose(integrals.two_body, ao2mo.full(system.mole, columns), atol=1e-12)
        assert energy(integrals) == pytest.approx(energy(system.integrals), abs=1e-9)
        factors = rotated.pair_factors
        assert np.allclose(factors.packed.T * factors.signs @ factors.packed, integrals.two_body, atol=1e-9)


def test_the_one_norm_is_openfermions():
    system = load_system(chain(4), SystemOptions(orbitals="optimised"))
    one, two = spinorb_from_spatial(system.integrals.one_body, system.integrals.dense_two_body().transpose(0, 2, 3, 1))
    strings = openfermion.jordan_wigner(openfermion.InteractionOperator(0, one, two / 2)).terms
    assert system["one_norm"] == pytest.approx(sum(abs(value) for string, value in strings.items() if string))
    assert system["one_norm"] < 0.7 * system.summary()["lambda"] == 0.7 * system.canonical["one_norm"]


def test_localised_orbitals_are_as_local_as_pyscfs(six):
    def repulsion(columns):
        return np.einsum("pppp", ao2mo.restore(1, ao2mo.full(six.mole, columns), 6))

    theirs = lo.EdmistonRuedenberg(six.mole, lo.orth_ao(six.mole)).kernel()
    assert repulsion(six.with_options(orbitals="localised").orbital_coefficients) > repulsion(theirs) - 1e-5


@pytest.mark.parametrize(("orbitals", "seed"), [(1, 0), (2, 1), (3, 2), (5, 3)])
def test_optimising_never_raises_the_one_norm(orbitals, seed):
    system = load_system(random_integrals(orbitals, seed))
    canonical, localised, optimised = (system.with_options(orbitals=name) for name in ORBITALS)
    assert optimised["one_norm"] <= min(canonical["one_norm"], localised["one_norm"]) * (1 + 1e-6)
    assert energy(optimised.integrals) == pytest.approx(energy(canonical.integrals), abs=1e-9)


def test_a_lattice_model_keeps_its_sites():
    hopping, repulsion = -np.eye(4, k=1) - np.eye(4, k=-1), np.zeros((4,) * 4)
    repulsion[(np.arange(4),) * 4] = 4
    results = [tledger.estimate((hopping, repulsion), "rand_ham", orbitals=name) for name in (None, *ORBITALS[:2])]
    assert len({result.t_count for result in results}) == 1 and results[0].orbitals == "canonical"
    assert tledger.estimate((hopping, 0 * repulsion), "qdrift").t_count > 0


def test_symmetry_keeps_its_zeros():
    system = load_system("water")
    localised, optimised = (system.with_options(orbitals=name) for name in ORBITALS[1:])
    assert optimised["one_norm"] < 0.7 * system["one_norm"] and optimised["pauli_terms"] <= system["pauli_terms"]
    assert localised["pauli_terms"] < 2.1 * system["pauli_terms"]


@pytest.mark.parametrize("correlation", ["mp2", "ccsd", "fci"])
def test_a_rotated_judge_agrees_with_one_that_is_solved_again(six, radical, correlation):
    for system in (six, radical):
        rotated = system.with_options(orbitals="localised")
        before = appoint(system.integrals, correlation)
        before.price(system.integrals)  # What this remembers must not outlive the rotation.
        turned, fresh = before.rotated(rotated.rotation, rotated.integrals), appoint(rotated.integrals, correlation)
        trial, factors = sparsify(rotated.integrals, 3e-3).integrals(), rotated.pair_factors.packed
        assert turned.solve(trial) == pytest.approx(fresh.solve(trial), rel=1e-3) and turned.solve(trial) > 1e-5
        assert turned.price(trial) == pytest.approx(fresh.price(trial), rel=1e-2)
        assert np.allclose(turned.density.of_factors(factors), fresh.density.of_factors(factors), atol=1e-4)


def test_auto_is_the_cheapest_and_solves_the_same_problem(six):
    methods = [*METHODS, "double_factorization", "taylor_on_the_fly"]
    auto, chosen = tledger.estimate(six, methods), {o: tledger.estimate(six, methods, orbitals=o) for o in ORBITALS}
    for result in auto:
        assert result.t_count == min(each[result.method].t_count for each in chosen.values())
        assert result == chosen[result.orbitals][result.method]
        assert (f"{result.orbitals} orbitals" in " ".join(result.assumptions)) == (result.orbitals != "canonical")
    assert len({result.problem for each in chosen.values() for result in each}) == 1
    assert auto["sparse"].t_count < chosen["canonical"]["sparse"].t_count / 2
    assert chosen["localised"]["double_factorization"] == auto["double_factorization"]
    assert tledger.estimate("jellium", "linear_t").orbitals is None


def test_a_large_system_is_truncated_only_in_promising_orbitals(six, monkeypatch):
    monkeypatch.setattr("tledger.chemistry.system.is_large", lambda system: True)
    monkeypatch.setattr("tledger.chemistry.system._MOST_ORBITALS_TRIED", {"localised": 14, "optimised": 5})
    ethylene, tried = load_system("ethylene", SystemOptions(basis="STO-3G", correlation="mp2")), set()
    for system in (six, ethylene):
        for method, key in (("sparse", "sparse_truncation_error"), ("sparsity_low_rank", "low_rank_truncation_error")):
            tried.add(tuple(each.orbitals for each in system.in_each_orbitals(key)))
            least = min(tledger.estimate(system, method, orbitals=name).t_count for name in ORBITALS[:2])
            assert tledger.estimate(system, method).t_count == least
    assert {("canonical",), ("localised",)} <= tried


@pytest.mark.parametrize("rules", [{"conventions": "conservative"}, {"conventions": "lee2021"}, {"model": "paper"}])
def test_other_rules_rotate_only_on_request(six, rules):
    usual = tledger.estimate(six, "sparse", **rules)
    assert usual == tledger.estimate(six, "sparse", orbitals="canonical", **rules)
    assert tledger.estimate(six, "sparse", orbitals="auto", **rules).t_count < usual.t_count / 2


@pytest.mark.parametrize("method", ["qdrift", "sparse", "sparsity_low_rank"])
def test_the_written_hamiltonian_is_the_counted_one_and_within_its_budget(six, method, tmp_path):
    result = tledger.estimate(six, method, accuracy=0.02)
    tledger.inspect(six, method, hamiltonian=tmp_path / "FCIDUMP", accuracy=0.02)
    written = read(tmp_path / "FCIDUMP")
    assert result.orbitals != "canonical"
    assert abs(energy(written) - energy(six.integrals)) <= result.errors.get("truncation", 0) + 1e-9
    assert np.allclose(written.two_body, six.with_options(orbitals=result.orbitals).integrals.two_body, atol=0.02)
    if method == "qdrift":
        assert tledger.inspect(tmp_path / "FCIDUMP")["shifted_one_norm"] == pytest.approx(result.parameters["lambda"])


@pytest.mark.parametrize(("method", "orbitals"), [("qdrift", "auto"), ("sparse", "localised")])
def test_the_simulated_circuit_is_the_counted_one(method, orbitals):
    molecule, options = chain(2), {"accuracy": 0.02, "orbitals": orbitals}
    run = tledger.simulate(molecule, method, **options)
    assert run.result == tledger.estimate(molecule, [method], **options)[0] and run.result.orbitals != "canonical"
    assert abs(run.energy - energy(load_system(molecule).integrals)) < 0.005 and run.success_probability >= 0.75


def test_an_exported_step_is_in_the_counted_orbitals():
    options = {"system": chain(2), "accuracy": 0.1, "format": "qasm"}
    texts = {name: tledger.export("rand_ham", orbitals=name, **options) for name in ("auto", *ORBITALS)}
    assert texts["auto"] == texts[tledger.estimate(chain(2), "rand_ham", accuracy=0.1).orbitals]
    assert texts["canonical"] != texts["localised"]


@pytest.mark.parametrize(
    ("saved", "asked"),
    [
        (None, [{}, {"orbitals": "canonical"}, {"orbitals": "localised"}, {"conventions": "conservative"}]),
        ("auto", [{"orbitals": "auto", "conventions": "conservative"}]),
        ("localised", [{}, {"model": "paper"}]),
    ],
)
def test_a_saved_file_gives_the_same_counts(saved, asked, tmp_path):
    system, methods = load_system(chain(4), SystemOptions(orbitals=saved)), [*METHODS, "double_factorization"]
    tledger.inspect(system).save_parameters(tmp_path / "saved.json")
    for options in asked:
        again = tledger.estimate(tmp_path / "saved.json", methods, **options)
        assert counts(again) == counts(tledger.estimate(system, methods, **options))


def test_a_file_without_those_orbitals_says_so():
    values = {"spin_orbitals": 4, "one_norm": 2.0, "sparse_one_norm": 3.0, "sparse_entries": 5}
    result = tledger.estimate(values, "qdrift", orbitals="localized")
    assert result.orbitals == "canonical" and any("`orbitals` was not used" in each for each in result.assumptions)
    partial = values | {"localised.one_norm": 1.0}
    assert [tledger.estimate(partial, name).orbitals for name in ("qdrift", "sparse")] == ["localised", "canonical"]
    for wrong in ({"localised.one_nrom": 1}, {"localised.one_norm": -1}, {"orbitals": "natural"}):
        with pytest.raises(tledger.InputError):
            tledger.estimate(values | wrong, "qdrift")
    with pytest.raises(tledger.InputError, match="auto or canonical"):
        tledger.estimate("H2", "qdrift", orbitals="natural")


def test_the_cache_a_sweep_and_saved_results_agree(tmp_path, monkeypatch):
    monkeypatch.setenv("TLEDGER_CACHE_DIR", str(tmp_path))
    methods = ["qdrift", "sparse"]
    for orbitals in ("canonical", "auto", "localised", "auto"):
        fresh = tledger.estimate(chain(4), methods, orbitals=orbitals, cache=False)
        assert counts(tledger.estimate(chain(4), methods, orbitals=orbitals)) == counts(fresh)
    rows = tledger.sweep([chain(4)], methods, workers=1).rows
    assert {row["method"]: row["t_count"] for row in rows} == {result.method: result.t_count for result in fresh}
    path = tmp_path / "saved.json"
    assert main(["estimate", "H2", "-m", "qdrift", "--orbitals", "localised", "--output", str(path)]) == 0
    assert tledger.load(path)[0].orbitals == json.loads(path.read_text())["results"][0]["orbitals"] == "localised"


@pytest.mark.parametrize(
    "name", ["CH4", *(pytest.param(name, marks=pytest.mark.exhaustive) for name in ("NH3", "N2", "OH", "C2H6"))]
)
def test_rounded_and_turned_coordinates_cost_the_same(name):
    exact = load_system(name, SystemOptions(basis="STO-3G"))
    positions = Rotation.random(random_state=5).apply(exact.molecule.positions_angstrom).round(4)
    other = load_system(replace(exact.molecule, positions_angstrom=tuple(map(tuple, positions))), exact.options)
    for orbitals in ("auto", "localised"):
        ours, theirs = (
            tledger.estimate(each, METHODS, orbitals=orbitals, correlation="mp2") for each in (exact, other)
        )
        for method in METHODS:
            assert theirs[method].t_count == pytest.approx(ours[method].t_count, rel=0.1), (method, orbitals)
    assert other["molecular_radius"] == pytest.approx(exact["molecular_radius"], rel=1e-3)


@pytest.mark.exhaustive
def test_the_orbitals_are_the_same_on_any_number_of_threads():
    program = (
        "from tledger.chemistry.loading import load_system; "
        "print(*(load_system(name).with_options(cache=False, orbitals='optimised')['one_norm'] "
        "for name in ('H2O', 'CH4', 'ethylene')))"
    )
    norms = []
    for threads in ("1", "2"):
        environment = {**os.environ, "OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        norms.append([*map(float, subprocess.check_output([sys.executable, "-c", program], env=environment).split())])
    assert norms[0] == pytest.approx(norms[1], rel=1e-9)
