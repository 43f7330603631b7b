"""What large Hamiltonians do for speed, each against the slow and obvious way."""

from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import tledger
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations import pauli_shift, sparse
from tledger.chemistry.factorizations.double import double_factorize
from tledger.chemistry.factorizations.judges import densities
from tledger.chemistry.factorizations.judges.judge import appoint
from tledger.chemistry.factorizations.low_rank import factorize
from tledger.chemistry.factorizations.search import search_sparse
from tledger.chemistry.factorizations.truncation import threshold_ladder
from tledger.chemistry.hamiltonians import pauli
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals import descent
from tledger.chemistry.scf import active_space
from tledger.chemistry.support import threads


@pytest.fixture(scope="module", params=["water", "OH"])
def system(request):
    return load_system(request.param)


@pytest.fixture(autouse=True)
def in_small_pieces_on_threads(monkeypatch):
    monkeypatch.setattr(threads, "_ENTRIES_AT_ONCE", 400)
    monkeypatch.setattr(threads, "_LEAST_ENTRIES_TO_SHARE", 0)
    with threadpool_limits(2, "blas"):
        yield


def test_transformations_in_small_pieces(monkeypatch):
    monkeypatch.setattr(threads, "_ENTRIES_AT_ONCE", 40)
    integrals, generator = random_integrals(5), np.random.default_rng(0)
    for widths in ((2, 3, 1, 4), (2, 0, 1, 4), (1, 1, 0, 2)):
        spaces = [generator.normal(size=(5, width)) for width in widths]
        wanted = np.einsum("pqrs,pi,qj,rk,sl->ijkl", integrals.dense_two_body(), *spaces)
        assert integrals.transformed(*spaces).shape == widths and np.allclose(integrals.transformed(*spaces), wanted)
    rotation = np.linalg.qr(generator.normal(size=(5, 5)))[0]
    wanted = np.einsum("pqrs,pi,qj,rk,sl->ijkl", integrals.dense_two_body(), *[rotation] * 4)
    assert np.allclose(integrals.rotated(rotation).dense_two_body(), wanted)


@pytest.mark.parametrize("options", [{}, {"frozen_core": True}, {"active": (6, 9)}])
def test_our_transformation_of_a_molecule_is_pyscfs(options, monkeypatch):
    theirs = load_system("water", SystemOptions(cache=False, **options))
    mean_field, wanted = theirs.mean_field, theirs.integrals.two_body
    monkeypatch.setattr(active_space, "_MOST_ORBITALS_TRANSFORMED_BY_PYSCF", 0)
    monkeypatch.setattr("pyscf.ao2mo.full", None)
    # A user's mean field may hold its integrals in either packing, and must keep them.
    for symmetry in (8, 4):
        mean_field._eri = mean_field.mol.intor("int2e", aosym=f"s{symmetry}")
        held = mean_field._eri.copy()
        ours = active_space.active_integrals(mean_field, theirs.active_space(mean_field)).two_body
        assert np.abs(ours - wanted).max() < 1e-12 and ours.flags.c_contiguous
        assert np.array_equal(mean_field._eri, held)


def test_fragments_end_at_the_first_empty_one_in_pieces_of_any_size(system, monkeypatch):
    pieces = double_factorize(system.integrals, threshold=1e-3, pairs=system.pair_factors)
    monkeypatch.setattr(threads, "_ENTRIES_AT_ONCE", 10**9)
    whole = double_factorize(system.integrals, pairs=system.pair_factors)
    assert 0 < pieces.rank < whole.rank
    assert np.array_equal(pieces.values, whole.cut(system.integrals, 1e-3).values)


def test_the_sparse_search_starts_where_every_milder_threshold_is_priced_within_the_tolerance(system, monkeypatch):
    judge = appoint(system.integrals, "mp2")
    monkeypatch.setattr(type(judge), "solve", lambda judge, trial: 0.0)
    for tolerance in (1e-2, 3e-3):
        ladder, whole = threshold_ladder(tolerance), system.integrals.two_body
        prices = [judge.price(replace(judge.exact, two_body=whole * (abs(whole) >= rung))) for rung in ladder]
        last_unsafe = max((at for at, price in enumerate(prices) if price > judge.allowed(tolerance)), default=-1)
        assert search_sparse(judge, tolerance).threshold == ladder[last_unsafe + 1]


def test_norms_that_read_each_integral_once(system, monkeypatch):
    cases = [system.integrals, *(replace(random_integrals(size, size), electrons=2) for size in (2, 3, 5))]
    strings = [pauli.jordan_wigner(form) for each in cases for form in (each, pauli_shift.shifted_integrals(each))]
    for module in (pauli, pauli_shift):
        monkeypatch.setattr(module, "MOST_ORBITALS_SUMMED_BY_STRING", 0)
    found = [norms(each) for each in cases for norms in (pauli.pauli_norms, pauli_shift.shifted_norms)]
    for ours, listed in zip(found, strings, strict=True):
        assert tuple(ours) == pytest.approx(listed.norms, rel=1e-8)


def test_mp2_needs_no_expansion_of_the_factors(system):
    judge = appoint(system.integrals, "mp2")
    form = factorize(system.integrals, 30, 1e-3)
    for trial in (form, replace(form, signs=np.where(np.arange(form.rank) % 9 == 8, -1, 1))):
        assert 1e-5 < judge.solve(trial) == pytest.approx(judge.solve(trial.integrals()), abs=1e-11)


@pytest.mark.parametrize("correlation", ["mp2", "ccsd"])
def test_fragments_are_priced_as_their_matrices_are(system, correlation, monkeypatch):
    density, form = appoint(system.integrals, correlation).density, double_factorize(system.integrals, threshold=1e-4)
    rows = form.single().factors[(slice(None), *np.tril_indices(form.orbitals))]
    wanted = np.einsum("lp,pq,lq->l", rows, density.two, rows)
    assert np.allclose(density.of_fragments(form.vectors)(form.values[:-2]), wanted[:-2], rtol=0, atol=1e-11)
    monkeypatch.setattr(densities, "_LEAST_AMPLITUDES_FOR_SINGLE_PRECISION", 0)
    monkeypatch.setattr(densities, "_FACTORS_IN_DOUBLE_PRECISION", 10)
    assert np.abs(density.of_factors(rows) - wanted).sum() < 1e-7


def test_the_sparse_form_in_tiles_and_by_the_dual_programme(system, monkeypatch):
    monkeypatch.setattr(sparse, "_TILE", 7)
    whole = system.integrals.two_body
    form = sparse.sparsify(system.integrals, 1e-3)
    assert np.array_equal(form.two_body, np.where(np.abs(whole) >= 1e-3, whole, 0))
    primal, dual = form.shifted(), form.shifted(dual=True, overwrite=True)
    assert dual.one_norm == pytest.approx(primal.one_norm, rel=1e-9) and abs(dual.entries - primal.entries) < 10


def test_rough_localisation_comes_close(monkeypatch):
    options = SystemOptions(basis="STO-3G", orbitals="localised", cache=False)
    close = load_system("ethylene", options)["one_norm"]
    monkeypatch.setattr(descent, "_MOST_ORBITALS_LOCALISED_CLOSELY", 0)
    rough = load_system("ethylene", options)
    assert rough["one_norm"] == pytest.approx(close, rel=0.01)
    assert np.allclose(rough.rotation.T @ rough.rotation, np.eye(14), rtol=0, atol=1e-13)


def test_a_large_sparse_form_that_drops_most_entries_is_not_counted_whole(monkeypatch):
    monkeypatch.setattr("tledger.chemistry.problem._MOST_ORBITALS_FACTORIZED_IN_FULL", 1)
    system = load_system("C2H6", SystemOptions(basis="STO-3G", correlation="mp2", orbitals="localised"))
    assert system.untruncated("sparse_truncation_error") is not None
    coarse = system.with_options(truncation_tolerance=0.01)
    assert coarse.untruncated("sparse_truncation_error") is None
    cut, whole = (tledger.estimate(system, "sparse", accuracy=0.1, threshold=each) for each in (None, 0))
    assert cut.t_count < whole.t_count
