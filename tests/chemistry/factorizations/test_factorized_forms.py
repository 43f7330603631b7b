from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from pyscf import fci
from scipy.optimize import approx_fprime

from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.double import double_factorize
from tledger.chemistry.factorizations.hypercontraction import exact_factors, hypercontract
from tledger.chemistry.factorizations.hypercontraction_fit import Objective, fit_hypercontraction
from tledger.chemistry.factorizations.sparse import sparsify
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters import hypercontraction as fitted_parameters
from tledger.chemistry.parameters.factorized import double_factorized_form, sparse_form
from tledger.chemistry.parameters.hypercontraction import hypercontracted_form
from tledger.chemistry.scf.correlation import EnergyChange
from tledger.chemistry.support.errors import InputError

UNSHIFTED = {
    "sparse": sparsify,
    "df": double_factorize,
    "thc": lambda integrals: hypercontract(integrals, *exact_factors(integrals))[0],
}
SHIFTED = {
    "sparse": lambda integrals: sparsify(integrals).shifted(),
    "df": lambda integrals: double_factorize(integrals).shifted(),
    "thc": lambda integrals: fitted_exactly(integrals),
}
FORMS = {"sparse": sparse_form, "df": double_factorized_form, "thc": hypercontracted_form}


def fitted_exactly(integrals):
    """Exact factors of other integrals, which differ from these by a shift."""
    other = sparsify(integrals).shifted().integrals()
    return hypercontract(integrals, *exact_factors(other), shift=True)[0]


def minimal(name, **options):
    return load_system(name, SystemOptions(basis="STO-3G", **options))


def spectrum(integrals, electrons):
    matrix = fci.direct_spin1.pspace(
        integrals.one_body, integrals.dense_two_body(), integrals.orbitals, electrons, np=500
    )
    return np.linalg.eigvalsh(matrix[1]) + integrals.core_energy


def ground_energy(integrals):
    return spectrum(integrals, integrals.electrons_by_spin)[0]


@pytest.mark.parametrize("kind", UNSHIFTED)
@pytest.mark.parametrize("orbitals", [1, 2, 5])
def test_an_untruncated_form_gives_back_the_integrals(kind, orbitals):
    integrals = random_integrals(orbitals, seed=orbitals)
    back = UNSHIFTED[kind](integrals).integrals()
    assert np.allclose(back.one_body, integrals.one_body)
    assert np.allclose(back.two_body, integrals.two_body)
    assert back.core_energy == pytest.approx(integrals.core_energy)


@pytest.mark.parametrize("kind", SHIFTED)
@pytest.mark.parametrize("name", ["water", "LiH"])
def test_the_shift_keeps_the_whole_spectrum_at_the_electron_count_only(kind, name):
    integrals = minimal(name).integrals
    form, (alpha, beta) = SHIFTED[kind](integrals), integrals.electrons_by_spin
    assert integrals.electrons != integrals.orbitals
    assert form.one_norm < 0.9 * UNSHIFTED[kind](integrals).one_norm
    for electrons in ((alpha, beta), (alpha + 1, beta - 1)):
        assert np.allclose(spectrum(form.integrals(), electrons), spectrum(integrals, electrons), rtol=0, atol=1e-7)
    assert not np.allclose(spectrum(form.integrals(), (alpha, beta - 1)), spectrum(integrals, (alpha, beta - 1)))


@pytest.mark.parametrize("seed", range(6))
def test_shifts_of_truncated_random_forms(seed):
    integrals = replace(random_integrals(4, seed), electrons=1 + seed, spin=(1 + seed) % 2)
    for form in (sparsify(integrals, 0.1), double_factorize(integrals, threshold=0.1)):
        before, after = (spectrum(each.integrals(), integrals.electrons_by_spin) for each in (form, form.shifted()))
        assert np.allclose(before, after)
        assert form.shifted().one_norm <= form.one_norm


@pytest.mark.parametrize("electrons", [1, 4, 6])
def test_no_further_shift_lowers_the_sparse_norm(electrons):
    best = sparsify(replace(random_integrals(4), electrons=electrons)).shifted()
    generator, unit = np.random.default_rng(0), np.eye(4)
    dense = best.integrals().dense_two_body()
    assert best.one_norm == pytest.approx(np.abs(best.one_body).sum() + np.abs(dense).sum() / 2)
    for _ in range(200):
        move = 1e-3 * generator.normal(size=(4, 4)) * (generator.random((4, 4)) < 0.2)
        move += move.T
        two_body = dense - np.multiply.outer(move, unit) - np.multiply.outer(unit, move)
        one_body = best.one_body + (electrons - 4) * move - 1e-4 * generator.normal() * unit
        assert np.abs(one_body).sum() + np.abs(two_body).sum() / 2 >= best.one_norm - 1e-9


def test_double_factorization_is_openfermions():
    from openfermion.resource_estimates.df.factorize_df import factorize

    integrals = minimal("water").integrals
    two_body, _, rank, eigenvectors = factorize(integrals.dense_two_body(), 0.01)
    form = double_factorize(integrals, threshold=0.01)
    assert (form.rank, form.eigenvectors) == (rank, eigenvectors)
    assert np.allclose(form.integrals().dense_two_body(), two_body)
    assert np.allclose(form.integrals().one_body, integrals.one_body)
    assert double_factorize(integrals, rank=5).rank == 5


@pytest.mark.parametrize("kind", FORMS)
@pytest.mark.parametrize(("name", "basis"), [("H2", "6-31G"), ("LiH", "STO-3G"), ("water", "STO-3G")])
def test_the_automatic_truncation_keeps_the_exact_energy(kind, name, basis):
    """MP2 alone would let `sparse` move H2's energy by twelve times the tolerance."""
    system = load_system(name, SystemOptions(basis=basis))
    error = ground_energy(FORMS[kind](system).integrals()) - ground_energy(system.integrals)
    assert abs(error) <= system.options.truncation_tolerance
    assert system[f"{kind}_truncation_error"] <= system.options.truncation_tolerance
    assert system[f"{kind}_one_norm"] == FORMS[kind](system).one_norm


@pytest.mark.parametrize("shift", [False, True])
def test_the_fits_gradients(shift):
    objective, generator = Objective(random_integrals(3), shift), np.random.default_rng(1)
    for function, size in ((objective.ridge, 4 * 3), (objective.penalised, 4 * 3 + 4 * 4)):
        point = generator.normal(size=size)
        slope = approx_fprime(point, lambda at, function=function: function(at, 0.1)[0])
        assert np.allclose(function(point, 0.1)[1], slope, rtol=1e-4, atol=1e-4)


def test_the_fit_is_seeded_and_lowers_the_norm():
    integrals = load_system("H2").integrals
    first, again, other = (fit_hypercontraction(integrals, 1e-4, seed=seed) for seed in (0, 0, 1))
    assert np.array_equal(first.couplings, again.couplings)
    assert not np.allclose(first.vectors, other.vectors)
    form, fitted = hypercontract(integrals, first.vectors, first.couplings, density=first.density)
    assert abs(EnergyChange(integrals)(fitted, relax=True)) == pytest.approx(first.error, abs=1e-9)
    assert form.one_norm < 1.2 * double_factorize(integrals).one_norm < UNSHIFTED["thc"](integrals).one_norm


def test_without_electrons_the_fit_is_exact_and_unshifted():
    integrals = replace(random_integrals(3), electrons=None, spin=None)
    system = load_system(integrals)
    assert np.allclose(hypercontracted_form(system).integrals().two_body, integrals.two_body)
    assert system["thc_truncation_error"] == 0
    assert "shift_electrons" not in system


def test_the_fit_is_cached(monkeypatch):
    first = minimal("H2")["thc_one_norm"]
    monkeypatch.setattr(fitted_parameters, "fit_hypercontraction", None)
    assert minimal("H2")["thc_one_norm"] == first
    with pytest.raises(TypeError):
        minimal("H2", cache=False)["thc_one_norm"]


def test_a_slow_fit_is_not_made_to_save_parameters(monkeypatch):
    monkeypatch.setattr(fitted_parameters, "_MOST_ORBITALS_IN_A_QUICK_FIT", 1)
    system = minimal("H2")
    assert "thc_rank" not in system.parameters()
    rank = system["thc_rank"]
    assert system.parameters()["thc_rank"] == rank


def test_factors_from_a_file(tmp_path):
    integrals = minimal("H2").integrals
    vectors, couplings = exact_factors(integrals)
    np.savez(tmp_path / "factors.npz", etaPp=vectors, MPQ=couplings)
    system = minimal("H2", thc_factors=tmp_path / "factors.npz", shift=False)
    assert system["thc_one_norm"] == pytest.approx(UNSHIFTED["thc"](integrals).one_norm)
    assert system["thc_misfit"] < 1e-12
    assert "thc_truncation_error" not in system


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "factors.npz"),
        (b"3\n\n", "not a file of hypercontraction factors"),
        (b"PK\x03\x04 cut short", "cannot be read"),
        (b"\x89HDF\r\n\x1a\n cut short", "cannot be read"),
        ({"etaPp": np.eye(2)}, "missing"),
        ({"etaPp": np.eye(3), "MPQ": np.eye(3)}, "has 2 orbitals"),
        ({"etaPp": np.eye(2) * 1j, "MPQ": np.eye(2)}, "real"),
        ({"etaPp": np.zeros((2, 2)), "MPQ": np.eye(2)}, "zeros"),
        ({"etaPp": np.eye(2), "MPQ": np.full((2, 2), np.nan)}, "NaN"),
        ({"etaPp": np.eye(2), "MPQ": np.eye(2)}, "same orbitals"),
    ],
)
def test_bad_factors_are_refused(tmp_path, content, message):
    path = tmp_path / "factors.npz"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content:
        np.savez(path, **content)
    with pytest.raises(InputError, match=message):
        minimal("H2", thc_factors=path)["thc_rank"]


def test_femoco_has_the_published_sizes():
    """Lee et al., arXiv:2011.03494. Their one-body term comes from untruncated integrals, which moves λ a little."""
    folder = Path(find_spec("openfermion").origin).parent / "resource_estimates" / "integrals"
    options = SystemOptions(threshold=7.5e-5, shift=False, thc_factors=folder / "M_250_beta_16_eta_10.h5")
    system = load_system("femoco", options)
    assert system["sparse_entries"] == 705_831
    assert system["sparse_one_norm"] == pytest.approx(2135.3, abs=0.1)
    assert system["thc_rank"] == 250
    assert system["thc_one_norm"] == pytest.approx(294.04, abs=0.02)
