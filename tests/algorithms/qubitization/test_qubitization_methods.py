"""The paper's two qubitization methods, against OpenFermion and PySCF."""

from itertools import product
from random import Random

import numpy as np
import openfermion as of
import pytest
from attrs import frozen
from openfermion.chem.molecular_data import spinorb_from_spatial
from pyscf import ao2mo, fci

from tledger.algorithms.core.estimation import estimate_method
from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.core.verification import verify_method
from tledger.algorithms.qubitization.checks import check_block_encoding, check_walk, walk_block
from tledger.algorithms.qubitization.grid_terms import table_hamiltonian, term_table
from tledger.algorithms.qubitization.linear_t import grid_encoding
from tledger.algorithms.qubitization.sparsity_low_rank.method import encode_low_rank
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.chemistry.examples import hydrogen, random_integrals, small_grid
from tledger.chemistry.factorizations.low_rank import factorize
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core import bits_for, split_value

slow = pytest.mark.exhaustive


def dense(operator, qubits):
    return of.get_sparse_operator(operator, qubits).toarray()


def majoranas(first, second):
    """iγ⁰γ¹, from OpenFermion's ladder operators."""
    left = of.FermionOperator(f"{first}^") + of.FermionOperator(f"{first}")
    return 1j * left * 1j * (of.FermionOperator(f"{second}^") - of.FermionOperator(f"{second}"))


def low_rank_matrix(tables, orbitals):
    """H/λ, read from the tables with no help from the method."""
    bits, rows = bits_for(orbitals), []
    for table in tables.entries:
        row = of.FermionOperator()
        for payload, probability in table.probabilities().items():
            negative, p, q = split_value(payload, 1, bits, bits)
            for spin, (a, b) in product((0, 1), [(p, q), (q, p)]):
                row += (-1) ** negative * probability / 4 * majoranas(2 * a + spin, 2 * b + spin)
        rows.append(dense(row, 2 * orbitals))
    return sum(
        (-1) ** (payload & 1) * probability * np.linalg.matrix_power(rows[payload >> 2], 1 + (payload >> 1 & 1))
        for payload, probability in tables.matrices.probabilities().items()
    )


def integrals_matrix(integrals):
    two_body = ao2mo.restore(1, integrals.two_body, integrals.orbitals).transpose(0, 2, 3, 1)
    one, two = spinorb_from_spatial(integrals.one_body, two_body)
    return dense(of.InteractionOperator(integrals.core_energy, one, two / 2), 2 * integrals.orbitals)


def pauli_matrix(pauli_sum):
    operator = of.QubitOperator()
    for string, coefficient in pauli_sum.terms.items():
        operator += of.QubitOperator([(at, letter) for at, letter in enumerate(string) if letter != "I"], coefficient)
    return dense(operator, pauli_sum.qubits)


def assert_encodes(encoding, matrix, most_states):
    scaled = in_circuit_order(matrix)
    states = some_states(scaled, Random(0), most_states)
    assert np.abs(np.triu(scaled[np.ix_(states, states)], 1)).max() > 1e-3
    checks = [*check_counts(encoding), *check_block_encoding(encoding, scaled, "", states)]
    checks += check_walk(encoding, scaled, "", some_states(scaled, Random(1), most_states // 4))
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("orbitals", "rank", "keep_bits", "most_states"),
    [(2, None, 2, 16), (3, 1, 1, 4), pytest.param(3, 1, 1, 64, marks=slow), pytest.param(3, None, 1, 4, marks=slow)],
)
def test_low_rank_gates_encode_their_tables(orbitals, rank, keep_bits, most_states):
    form = factorize(hydrogen() if orbitals == 2 else random_integrals(3, seed=1), rank)
    encoding, tables = encode_low_rank(form, keep_bits)
    assert_encodes(encoding, low_rank_matrix(tables, orbitals), most_states)


@pytest.mark.parametrize(
    ("shape", "most_states"), [((2,), 16), ((3,), 64), ((2, 2), 16), pytest.param((3, 2), 12, marks=slow)], ids=str
)
def test_linear_t_gates_encode_their_table(shape, most_states):
    table = term_table(small_grid(shape), 3)
    matrix = pauli_matrix(table_hamiltonian(table, shape, 1.0))
    assert_encodes(grid_encoding(shape, 3, table), matrix, most_states)


@pytest.mark.parametrize("source", ["H2", "random"])
def test_low_rank_tables_rebuild_the_hamiltonian_at_the_counted_width(source):
    integrals = hydrogen() if source == "H2" else random_integrals(3, seed=1)
    system = load_system(integrals, SystemOptions(threshold=0.0, orbitals="canonical"))
    result, form = estimate_method(system, "sparsity_low_rank"), system.low_rank
    encoding, tables = encode_low_rank(form, result.parameters["keep_bits"])
    assert encoding.prepare.widths == result.circuit.step.encoding.prepare.widths
    held = result.parameters["lambda"] * low_rank_matrix(tables, form.orbitals) + form.constant * np.eye(
        4**form.orbitals
    )
    assert np.linalg.norm(held - integrals_matrix(integrals), 2) <= result.errors["rounding"]
    if source == "H2":
        exact = fci.direct_spin1.kernel(integrals.one_body, integrals.two_body, 2, 2, ecore=integrals.core_energy)[0]
        assert np.linalg.eigvalsh(held)[0] == pytest.approx(exact, abs=1.6e-3)


@pytest.mark.parametrize("shape", [(2,), (3,), (2, 2)], ids=str)
def test_linear_t_tables_rebuild_the_hamiltonian_at_the_counted_width(shape):
    grid = small_grid(shape)
    result = estimate_method(load_system(grid), "linear_t")
    table = term_table(grid, result.parameters["keep_bits"])
    held = pauli_matrix(table_hamiltonian(table, shape, result.parameters["lambda"]))
    true = of.FermionOperator()
    sites = list(enumerate(np.ndindex(shape)))
    for (p, here), (q, there), spin in product(sites, sites, (0, 1)):
        displacement = tuple(np.subtract(there, here))
        a = 2 * p + spin
        true += of.FermionOperator(f"{a}^ {2 * q + spin}", grid.kinetic[displacement] + (p == q) * grid.external[here])
        for b in {2 * q, 2 * q + 1} - {a}:
            true += of.FermionOperator(f"{a}^ {a} {b}^ {b}", grid.pair_potential[displacement])
    error = held + grid.constant * np.eye(len(held)) - dense(true, grid.qubits)
    assert np.linalg.norm(error, 2) <= result.errors["rounding"]


def test_the_walks_powers_are_chebyshev_polynomials_of_the_energy():
    table = term_table(small_grid((2,)), 2)
    energies, vectors = np.linalg.eigh(in_circuit_order(pauli_matrix(table_hamiltonian(table, (2,), 1.0))))
    for steps in (1, 2, 3, 5):
        found = vectors.conj().T @ walk_block(grid_encoding((2,), 2, table), steps) @ vectors
        assert np.abs(found - np.diag(np.cos(steps * np.arccos(energies)))).max() < 1e-9


def test_a_select_that_is_not_its_own_inverse_fails_the_walk_check():
    encoding, tables = encode_low_rank(factorize(random_integrals(2)), 1)

    @frozen
    class FixedOrder(type(encoding.select)):
        def build(self, c, **wires):
            type(encoding.select).build(self, c, **wires)
            c.cx(wires["control"], wires["coins"][4])

    faulty = PrepareSelect(encoding.prepare, FixedOrder(2, encoding.select.rank))
    scaled = in_circuit_order(low_rank_matrix(tables, 2))
    assert all(check.passed for check in check_block_encoding(faulty, scaled, ""))
    assert not any(check.passed for check in check_walk(faulty, scaled, ""))
    assert not next(check_block_encoding(encoding, -scaled, "")).passed


@pytest.mark.parametrize("name", ["linear_t", "sparsity_low_rank"])
def test_verify_passes(name):
    checks = verify_method(name)
    assert {"block encoding", "walk eigenphase", "tables", "call graph"} <= {check.check for check in checks}
    assert all(check.passed and check.target == name for check in checks)
