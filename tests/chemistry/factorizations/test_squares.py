"""The sum of squares and its fit, against PySCF and plain NumPy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pyscf import ao2mo, fci, gto

import tledger
from tledger.algorithms.qubitization.spectrum_amplification.checks import random_tables
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.factorizations.double import double_factorize
from tledger.chemistry.factorizations.judges.solvers import FullInteraction
from tledger.chemistry.factorizations.squares import fit
from tledger.chemistry.factorizations.squares.completed import complete_squares
from tledger.chemistry.factorizations.squares.form import energy_of, filled
from tledger.chemistry.factorizations.squares.objective import Objective, Point
from tledger.chemistry.factorizations.squares.record import fit_squares
from tledger.chemistry.factorizations.squares.steering import beyond_mean_field
from tledger.chemistry.factorizations.squares.tables import angles_of, apportion, vectors_of
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf.mean_field import model_mean_field
from tledger.chemistry.support.errors import InputError
from tledger.gadgets.fermions.givens_angles import angle_word, rotation_matrix

TOLERANCE = 1.6e-4


def chain(atoms, spacing=1.0, **options):
    return gto.M(atom=[("H", (0, 0, spacing * at)) for at in range(atoms)], basis="sto-3g", verbose=0, **options)


@cache
def fitted_chain():
    exact = load_system(chain(4)).integrals
    return exact, fit_squares(exact, TOLERANCE)


def spectrum(integrals, electrons):
    size = integrals.orbitals
    two_body = ao2mo.restore(1, integrals.two_body, size)
    matrix = fci.direct_spin1.pspace(integrals.one_body, two_body, size, electrons, np=10**4)[1]
    return np.linalg.eigvalsh(matrix) + integrals.core_energy


def definite(orbitals, electrons, spin):
    integrals = replace(random_integrals(orbitals, 1), electrons=electrons, spin=spin)
    return replace(integrals, two_body=integrals.two_body @ integrals.two_body / 5)


def fock(integrals):
    """Averaged over spin, for the determinant that fills the first orbitals."""
    spins = np.array([np.diag(1.0 * (np.arange(integrals.orbitals) < n)) for n in integrals.electrons_by_spin])
    return np.mean(model_mean_field(integrals, unrestricted=True).get_fock(dm=spins), axis=0)


@pytest.mark.parametrize("electrons", [(1, 1), (2, 1), (3, 3)])
def test_completed_squares_keep_the_spectrum_and_lie_above_their_floor(electrons):
    exact = replace(random_integrals(4, 2), electrons=sum(electrons), spin=electrons[0] - electrons[1])
    determinant = filled(np.linalg.eigh(exact.one_body)[1], electrons)
    form = complete_squares(double_factorize(exact).shifted(), determinant, shift=True)
    levels = spectrum(exact, electrons)
    assert (form.signs < 0).any()
    assert spectrum(form.integrals(), electrons) == pytest.approx(levels, abs=1e-9)
    assert form.floor <= levels[0] and levels[-1] <= form.floor + 2 * form.one_norm
    assert form.energy(determinant) == pytest.approx(energy_of(exact, determinant))
    assert form.unshifted(exact).one_body == pytest.approx(exact.one_body)
    assert form.unshifted(exact).two_body == pytest.approx(exact.two_body)


def test_without_a_shift_every_number_of_electrons_keeps_its_energies():
    exact = definite(3, 2, 0)
    form = complete_squares(double_factorize(exact), filled(np.eye(3), (1, 1)), shift=False)
    assert spectrum(form.integrals(), (2, 2)) == pytest.approx(spectrum(exact, (2, 2)), abs=1e-9)


def test_the_offsets_lower_the_gap_of_water_below_that_of_the_plain_squares():
    system = load_system("water", SystemOptions(basis="sto-3g", threshold=0))
    plain = double_factorize(system.integrals).shifted()
    gap = system["scf_energy"] - plain.constant + plain.one_body_norm
    assert system["sos_gap"] * system["sos_one_norm"] < 0.5 * gap * plain.one_norm


def test_undoing_the_shift_keeps_the_spectrum_of_any_tables():
    exact = definite(3, 4, 2)
    form = random_tables(3, (2, 3, 2), 0).form(exact)
    assert spectrum(form.unshifted(exact), (3, 1)) == pytest.approx(spectrum(form.integrals(), (3, 1)))


@pytest.mark.parametrize("orbitals", [2, 5, 12])
def test_the_fit_rounds_its_vectors_as_the_circuit_does(orbitals):
    vectors = np.random.default_rng(orbitals).normal(size=(20, orbitals))
    for vector, rounded in zip(vectors, vectors_of(angles_of(vectors, 6), 6), strict=True):
        for given in (vector, rounded):
            held = rotation_matrix(angle_word(given, 6), orbitals, 6)[0]
            assert np.outer(held, held) == pytest.approx(np.outer(rounded, rounded), abs=1e-12)


def test_counts_add_up_and_are_within_one_of_their_share():
    values = np.random.default_rng(0).normal(size=(50, 7))
    counts = apportion(values, 64)
    assert (np.abs(counts).sum(axis=1) == 64).all()
    assert np.abs(counts - 64 * values / np.abs(values).sum(axis=1, keepdims=True)).max() < 1


@pytest.mark.parametrize("in_a_basis", [False, True])
def test_the_gradient_is_the_objective_s(in_a_basis):
    rng, objective = np.random.default_rng(0), Objective(definite(5, 3, 1), 1e-9)
    point = [rng.normal(size=shape) for shape in ((2, 4, 5), (2, 3, 4), (2, 3), (1,))]
    point[0] /= np.linalg.norm(point[0], axis=2, keepdims=True)
    basis = np.linalg.qr(rng.normal(size=(5, 5)))[0] if in_a_basis else None
    for index, gradient in enumerate(objective(Point(*point), 1e-3, basis).gradient):
        direction, values = rng.normal(size=gradient.shape), []
        for step in (1e-6, -1e-6):
            moved = [part + step * direction if at == index else part for at, part in enumerate(point)]
            moved[0] = moved[0] / np.linalg.norm(moved[0], axis=2, keepdims=True)
            values.append(objective(Point(*moved), 1e-3, basis).objective)
        assert (values[0] - values[1]) / 2e-6 == pytest.approx(np.vdot(gradient, direction), rel=1e-5)


@pytest.mark.parametrize("atoms", [4, 3])
def test_the_pinned_density_gives_the_change_in_fci_when_the_mean_field_is_kept(atoms):
    exact = load_system(chain(atoms, 1.3, spin=atoms % 2)).integrals
    electrons, noise = exact.electrons_by_spin, 1e-5 * random_integrals(atoms, 3).two_body
    moved, determinant = replace(exact, two_body=exact.two_body + noise), filled(np.eye(atoms), electrons)
    moved = replace(moved, one_body=moved.one_body + fock(exact) - fock(moved))
    change = spectrum(moved, electrons)[0] - spectrum(exact, electrons)[0]
    change -= energy_of(moved, determinant) - energy_of(exact, determinant)
    density = beyond_mean_field(FullInteraction(exact, np.eye(atoms)).density, electrons)
    assert np.vdot(density, noise) == pytest.approx(change, rel=0.01)


def test_a_fit_keeps_the_mean_field_and_reports_the_true_change_in_fci():
    exact, record = fitted_chain()
    fitted, determinant = record.tables.form(exact).unshifted(exact), filled(np.eye(4), (2, 2))
    assert energy_of(fitted, determinant) == pytest.approx(energy_of(exact, determinant), abs=1e-9)
    assert fock(fitted) == pytest.approx(fock(exact), abs=2 * TOLERANCE)
    changes = spectrum(fitted, (2, 2)) - spectrum(exact, (2, 2))
    assert record.energies.change == pytest.approx(changes[0], abs=1e-8)
    assert abs(changes[0]) < TOLERANCE and np.abs(changes).max() < 10 * TOLERANCE
    assert record.energies.judge == "fci" and {"MP2", "FCI"} <= record.energies.unseen.keys()
    high_spin = spectrum(fitted, (4, 0)) - spectrum(exact, (4, 0))
    assert record.energies.unseen["UHF with 2S_z = 4"] == pytest.approx(high_spin[0], abs=1e-9)


def test_an_interrupted_fit_resumes_and_ends_as_a_whole_one_does(monkeypatch):
    exact, descend, titles = load_system(chain(3, spin=1)).integrals, fit.Fit._descend, []

    def interrupted(self, title, *args, **options):
        titles.append(title)
        if titles == ["rough", "fine", title]:
            raise KeyboardInterrupt
        return descend(self, title, *args, **options)

    monkeypatch.setattr(fit.Fit, "_descend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        fit_squares(exact, TOLERANCE, (3, 3, 2))
    resumed = fit_squares(exact, TOLERANCE, (3, 3, 2))
    assert titles.count("rough") == titles.count("fine") == 1
    assert resumed.arrays()["digest"] == fit_squares(exact, TOLERANCE, (3, 3, 2), cache=False).arrays()["digest"]
    assert abs(resumed.energies.change) < TOLERANCE


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "chain.npz"
    tledger.inspect(chain(4), shape="auto").save_factors(path)
    return path


def test_a_saved_fit_gives_the_same_count(saved):
    fitted = tledger.estimate(chain(4), "spectrum_amplification", shape="auto")
    assert tledger.estimate(chain(4), "spectrum_amplification", factors=saved).to_dict() == fitted.to_dict()


@pytest.mark.parametrize("other", [chain(4, 1.001), chain(2), chain(4, spin=2), chain(4, charge=2)])
def test_factors_of_other_integrals_are_refused(saved, other):
    with pytest.raises(InputError, match="fitted to other integrals"):
        tledger.estimate(other, "spectrum_amplification", factors=saved)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"unit": 0.5}, "not those whose energies were measured"),
        ({"energies": "{}"}, "not those whose energies were measured"),
        ({"version": 2}, "only version 1"),
        ({"angles": None}, "lacks `angles`"),
        ({"basis": 1j * np.eye(4)}, "neither real"),
        ({"inner": np.zeros(10**7, dtype=np.int8)}, "bytes of arrays"),
    ],
)
def test_a_changed_file_is_refused(saved, tmp_path, changes, cause):
    with np.load(saved) as file:
        arrays = {name: value for name, value in (dict(file) | changes).items() if value is not None}
    np.savez_compressed(tmp_path / "changed.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        tledger.estimate(chain(4), "spectrum_amplification", factors=tmp_path / "changed.npz")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": "3,4"}, "GROUPS,VECTORS,SQUARES"),
        ({"shape": (3, 0, 1)}, "at least 1"),
        ({"shape": "9999,31,8"}, "smaller `shape`"),
        ({"shape": "auto", "factors": "a.npz"}, "same choice"),
        ({"shape": "auto", "shift": False}, "always has a symmetry shift"),
        ({"factors": __file__}, "not a fitted sum of squares"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        tledger.estimate(chain(2), "spectrum_amplification", **options)


def test_a_fit_that_cannot_meet_its_aim_is_refused(monkeypatch):
    with pytest.raises(InputError, match="indefinite"):
        fit_squares(random_integrals(3), TOLERANCE)
    monkeypatch.setattr(fit, "_MOST_SHAPES", 1)
    with pytest.raises(InputError, match="misses the integrals"):
        fit_squares(fitted_chain()[0], 1e-11)


def test_there_is_nothing_to_save_without_a_fit(tmp_path):
    with pytest.raises(InputError, match="no fit to save"):
        tledger.inspect(chain(2)).save_factors(tmp_path / "a.npz")
