from math import e, pi, sqrt

import numpy as np
import pytest
from pyscf import gto, scf
from scipy.optimize import minimize

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals import peak as orbital_peak
from tledger.chemistry.orbitals.bounds import orbital_bounds
from tledger.chemistry.orbitals.gaussians import gaussian_orbitals, monomials

ATOMS = "N 0.1 0.2 0.3; H 0.9 -0.3 0.7; ghost-He -1 0.5 0"


def near_nuclei(mole, count=1500):
    offsets = np.random.default_rng(0).normal(size=(count, 3)) * np.geomspace(1e-3, 3, count)[:, None]
    return np.vstack([mole.atom_coords(), (mole.atom_coords()[:, None] + offsets).reshape(-1, 3)])


def sampled_maxima(mole, coefficients):
    found = mole.eval_gto(f"GTOval_{'cart' if mole.cart else 'sph'}_deriv2", near_nuclei(mole)) @ coefficients
    kinds = found[0], found[1:4], np.linalg.norm(found[1:4], axis=0), found[[4, 7, 9]].sum(axis=0)
    return np.array([np.abs(kind).max() for kind in kinds])


def as_array(bounds):
    return np.array([bounds.value, bounds.derivative, bounds.gradient, bounds.laplacian])


@pytest.mark.parametrize(("basis", "cart"), [("6-31G*", True), ("cc-pVDZ", False), ("cc-pVTZ", False)])
def test_primitives_sum_to_pyscfs_orbitals(basis, cart):
    mole = gto.M(atom=ATOMS, basis=basis, cart=cart)
    coefficients = np.random.default_rng(1).normal(size=(mole.nao, 3))
    orbitals, points = gaussian_orbitals(mole, coefficients), near_nuclei(mole, 40)
    total = np.zeros((len(points), 3))
    for shell in orbitals.shells:
        d = points - mole.atom_coord(shell.centre)
        terms = np.prod(d[:, None] ** np.array(monomials(shell.degree)), axis=2)
        total += terms @ shell.coefficients.T * np.exp(-shell.exponent * (d**2).sum(axis=1))[:, None]
    np.testing.assert_allclose(total, mole.eval_gto("GTOval", points) @ coefficients, atol=1e-10)
    assert orbitals.charges.tolist() == [7, 1, 0]


@pytest.mark.parametrize("seed", range(8))
def test_bounds_hold_for_random_functions(seed):
    rng = np.random.default_rng(seed)
    basis = [[int(degree), [float(10 ** rng.uniform(-1, 2)), 1.0]] for degree in np.sort(rng.integers(0, 4, size=3))]
    atoms = [("He", rng.normal(size=3)) for _ in range(1 + seed % 3)]
    mole = gto.M(atom=atoms, basis={"He": basis}, cart=bool(seed % 2), unit="bohr")
    coefficients = rng.normal(size=(mole.nao, 2))
    ratios = as_array(orbital_bounds(gaussian_orbitals(mole, coefficients))) / sampled_maxima(mole, coefficients)
    assert ratios.min() >= 1


def test_one_gaussian_has_its_known_maxima():
    exponent = 1.7
    peak = (2 * exponent / pi) ** 0.75
    mole = gto.M(atom="He", basis={"He": [[0, [exponent, 1.0]]]})
    slope = peak * sqrt(2 * exponent / e)
    ratios = as_array(orbital_bounds(gaussian_orbitals(mole, np.eye(1)))) / [peak, slope, slope, 6 * exponent * peak]
    assert 1 <= ratios.min() <= ratios.max() < 1.02


def test_waters_bounds_are_its_maxima():
    water = load_system("water")
    bounds = np.array([water[key] for key in ("phi_max", "dphi_max", "grad_max", "laplacian_max")])
    ratios = bounds / sampled_maxima(water.mole, water.orbital_coefficients)
    assert 1 <= ratios.min() <= ratios.max() < 1.03
    assert (water["primitive_shells"], water["largest_charge"], water["effective_potential"]) == ((18, 4), 8, 0)


def searched_peak(mole, coefficients):
    def magnitudes(points):
        return np.abs(mole.eval_gto("GTOval", np.atleast_2d(points)) @ coefficients).max(axis=1)

    points = np.vstack([near_nuclei(mole), np.random.default_rng(0).normal(scale=3, size=(20_000, 3))])
    starts = points[np.argsort(-magnitudes(points))[:12]]
    return max(-minimize(lambda x: -magnitudes(x)[0], start, method="Nelder-Mead").fun for start in starts)


@pytest.mark.parametrize("basis", ["STO-3G", "aug-cc-pVDZ"])
def test_the_value_is_tight_where_the_atoms_parts_cancel(basis):
    hydrogen = load_system("H2", SystemOptions(basis=basis))
    assert 1 <= hydrogen["phi_max"] / searched_peak(hydrogen.mole, hydrogen.orbital_coefficients) < 1.011


@pytest.mark.parametrize("seed", range(4))
def test_each_cubes_bound_holds_throughout_it(seed):
    rng = np.random.default_rng(seed)
    mole = gto.M(atom=ATOMS, basis=[[seed, [float(10 ** rng.uniform(-1, 1)), 1.0]]], cart=True)
    coefficients = rng.normal(size=(mole.nao, 1))
    orbitals = gaussian_orbitals(mole, coefficients)
    middles, directions = rng.normal(size=(200, 3)), rng.normal(size=(50, 1, 3))
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    for reach in (0.01, 0.1, 1.0):
        points = middles + reach * directions + mole.atom_coord(0) - orbitals.centres[0]
        found = np.abs(mole.eval_gto("GTOval", points.reshape(-1, 3)) @ coefficients).reshape(50, -1)
        assert (found <= orbital_peak._Primitives(orbitals).around(middles, reach)[1]).all()
    assert 1 <= orbital_bounds(orbitals).value / searched_peak(mole, coefficients) < 1.011


def test_a_search_that_runs_out_still_gives_a_bound(monkeypatch):
    monkeypatch.setattr(orbital_peak, "_MOST_WORK", 1000)
    hydrogen = load_system("H2", SystemOptions(basis="cc-pVDZ"))
    assert hydrogen["phi_max"] > 1.1 * searched_peak(hydrogen.mole, hydrogen.orbital_coefficients)


def test_any_added_field_is_noticed():
    assert load_system("LiH", SystemOptions(basis="STO-3G", active=(2, 2)))["effective_potential"] > 0.1
    assert load_system("LiH", SystemOptions(basis="STO-3G", active=(4, 3)))["effective_potential"] == 0
    relativistic = scf.RHF(gto.M(atom="He", basis="6-31G", verbose=0)).x2c().run()
    assert load_system(relativistic)["effective_potential"] > 0
