import numpy as np
import openfermion
import pytest
from openfermion.chem.molecular_data import spinorb_from_spatial
from pyscf import fci

from tledger.chemistry.examples import hydrogen, random_integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner, pauli_norms
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError


def by_openfermion(integrals):
    one, two = spinorb_from_spatial(integrals.one_body, integrals.dense_two_body().transpose(0, 2, 3, 1))
    return openfermion.jordan_wigner(openfermion.InteractionOperator(integrals.core_energy, one, two / 2))


@pytest.mark.parametrize("orbitals", [1, 2, 3, 4])
def test_every_string_and_norm_matches_openfermion(orbitals):
    integrals = random_integrals(orbitals, seed=orbitals)
    expected = load_system(by_openfermion(integrals)).pauli_sum
    ours = jordan_wigner(integrals)
    assert ours.constant == pytest.approx(expected.constant, abs=1e-12)
    assert ours.terms == pytest.approx(expected.terms, abs=1e-12)
    assert pauli_norms(integrals) == pytest.approx(expected.norms, rel=1e-12)


def test_matrix_matches_openfermion():
    integrals = random_integrals(3, seed=7)
    expected = openfermion.get_sparse_operator(by_openfermion(integrals)).toarray()
    np.testing.assert_allclose(jordan_wigner(integrals).matrix(), expected, atol=1e-12)
    odd_in_y = openfermion.QubitOperator("Y0 Z1", 0.5) + openfermion.QubitOperator("X1", -2)
    expected = openfermion.get_sparse_operator(odd_in_y).toarray()
    np.testing.assert_allclose(PauliSum(2, 0, {"YZ": 0.5, "IX": -2}).matrix(), expected)


@pytest.mark.parametrize("name", ["water", "OH"])
def test_lambda_of_a_molecule_matches_openfermion(name):
    system = load_system(name, SystemOptions(basis="STO-3G"))
    sizes = [abs(value) for term, value in by_openfermion(system.integrals).terms.items() if term]
    summary = system.summary()
    assert summary["lambda"] == pytest.approx(sum(sizes), rel=1e-9)
    assert summary["largest_coefficient"] == pytest.approx(max(sizes), rel=1e-9)
    assert summary["pauli_terms"] == len(sizes)


def test_hydrogen_has_its_fci_energy():
    exact = fci.FCI(load_system("H2", SystemOptions(basis="STO-3G")).mean_field).kernel()[0]
    assert np.linalg.eigvalsh(jordan_wigner(hydrogen()).matrix())[0] == pytest.approx(exact, abs=1e-10)


def test_qubit_operator_serves_only_pauli_parameters():
    system = load_system(openfermion.QubitOperator("3 [] + 0.5 [X0 Z2] - 2 [Y1]"))
    assert system.parameters() == {
        "spin_orbitals": 3,
        "one_norm": 2.5,
        "largest_coefficient": 2.0,
        "terms": 2,
        "pauli_terms": 2,
    }
    assert system.pauli_sum.terms == {"XIZ": 0.5, "IYI": -2.0}


@pytest.mark.parametrize(("text", "cause"), [("1j [X0]", "not real"), ("2 []", "constant")])
def test_operators_that_are_no_hamiltonian_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        load_system(openfermion.QubitOperator(text))


@pytest.mark.parametrize("terms", [{"X": 1.0}, {"II": 1.0}, {"XA": 1.0}, {"XZ": float("nan")}, {"XZ": 1j}])
def test_malformed_sums_are_refused(terms):
    with pytest.raises(InputError):
        PauliSum(2, 0.0, terms)
