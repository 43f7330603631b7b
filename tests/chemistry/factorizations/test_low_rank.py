import itertools

import numpy as np
import pytest

from tledger.chemistry.examples import hydrogen, random_integrals
from tledger.chemistry.factorizations import pair_factors as module
from tledger.chemistry.factorizations.low_rank import factorize
from tledger.chemistry.factorizations.pair_factors import pair_factors
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.loading import load_system


def matrix_of(form):
    """The class docstring's formula, from explicit Majorana matrices."""
    qubits = 2 * form.orbitals

    def majorana(letter, qubit):
        return PauliSum(qubits, 0, {("Z" * qubit + letter).ljust(qubits, "I"): 1.0}).matrix()

    def contracted(matrix):
        indices = itertools.product(range(form.orbitals), range(form.orbitals), (0, 1))
        return sum(1j * matrix[p, q] * majorana("X", 2 * p + s) @ majorana("Y", 2 * q + s) for p, q, s in indices)

    squares = sum(sign * contracted(f) @ contracted(f) for sign, f in zip(form.signs, form.factors, strict=True))
    return form.constant * np.eye(2**qubits) + contracted(form.one_body) / 2 + squares / 8


@pytest.mark.parametrize("make", [hydrogen, lambda: random_integrals(1, 0), lambda: random_integrals(3, 1)])
def test_the_whole_form_is_the_hamiltonian(make):
    integrals = make()
    np.testing.assert_allclose(matrix_of(factorize(integrals)), jordan_wigner(integrals).matrix(), atol=1e-12)


@pytest.mark.parametrize(("rank", "threshold"), [(2, 0), (None, 0.2), (4, 0.3)])
def test_a_truncated_form_equals_its_integrals(rank, threshold):
    integrals = random_integrals(3, seed=2)
    form = factorize(integrals, rank, threshold)
    matrix = matrix_of(form)
    assert np.abs(matrix - jordan_wigner(integrals).matrix()).max() > 0.01
    np.testing.assert_allclose(jordan_wigner(form.integrals()).matrix(), matrix, atol=1e-12)
    matrices = [form.one_body, *form.factors]
    assert all(np.array_equal(m, m.T) and np.abs(m[m != 0]).min() >= threshold for m in matrices)
    assert form.row_entries == max(sum(m[p, q] != 0 for p in range(3) for q in range(p + 1)) for m in matrices)
    assert np.abs(np.linalg.eigvalsh(matrix) - form.constant).max() <= form.one_norm


def test_norms_follow_their_formulas():
    integrals = random_integrals(4, seed=3)
    dense = integrals.dense_two_body()
    values, vectors = np.linalg.eigh(dense.reshape(16, 16))
    squares = np.abs(values) @ np.abs(vectors).sum(axis=0) ** 2
    reordered = integrals.one_body - np.einsum("prrq->pq", dense) / 2
    form = factorize(integrals)
    assert set(form.signs) == {1, -1}
    assert form.one_norm == pytest.approx(np.abs(reordered + np.einsum("pqrr->pq", dense)).sum() + squares / 2)
    assert form.uncentred_one_norm == pytest.approx(2 * np.abs(reordered).sum() + 2 * squares)
    assert form.paper_entries == 2 * (2 * 10 + 1) * 10


def test_symmetry_blocks_give_the_whole_spectrum():
    integrals = load_system("water").integrals
    pairs = pair_factors(integrals)
    dense = integrals.dense_two_body()
    expected = np.linalg.eigvalsh(dense.reshape(169, 169))[::-1][: pairs.rank]
    np.testing.assert_allclose((pairs.matrices() ** 2).sum(axis=(1, 2)), expected, atol=1e-12)
    np.testing.assert_allclose(np.einsum("lpq,lrs->pqrs", pairs.matrices(), pairs.matrices()), dense, atol=1e-10)


def test_degenerate_factors_ignore_rounding_error():
    # With orthonormal rows over the weighted pairs, four factors share one eigenvalue.
    generator = np.random.default_rng(0)
    p, q = np.tril_indices(4)
    rows = np.linalg.qr(generator.normal(size=(10, 4)))[0].T / np.where(p == q, 1, np.sqrt(2))
    results = []
    for _ in range(2):
        noise = 1e-14 * generator.normal(size=(10, 10))
        results.append(pair_factors(Integrals(np.eye(4), rows.T @ rows + noise + noise.T)).packed)
    np.testing.assert_allclose(*results, atol=1e-10)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_cholesky_route_agrees_and_declines_an_indefinite_matrix(monkeypatch, sign):
    rows = np.random.default_rng(1).normal(size=(8, 21))
    signs = np.array([1] * 7 + [sign])
    integrals = Integrals(np.eye(6), rows.T @ (signs[:, None] * rows))
    direct = pair_factors(integrals, floor=1e-7)
    monkeypatch.setattr(module, "_LEAST_PAIRS_FOR_CHOLESKY", 1)
    if sign == 1:
        monkeypatch.setattr(module, "_directly", None)
    quick = pair_factors(integrals, floor=1e-7)
    np.testing.assert_allclose(quick.packed, direct.packed, atol=1e-9)
    assert sorted(quick.signs) == sorted(signs)
