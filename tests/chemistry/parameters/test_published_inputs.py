"""The inputs that Casares et al. (arXiv:2110.05899) publish with TFermion, and Lee et al.'s (arXiv:2011.03494)."""

import numpy as np
import pytest
from openfermion import low_rank_two_body_decomposition
from openfermion.chem.molecular_data import spinorb_from_spatial
from pyscf import gto

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions

HYDROGEN = "H 0 0 0; H 1 0 0"
WATER = "O 0 0 0; H 0.2774 0.8929 0.2544; H 0.6068 -0.2383 -0.7169"


@pytest.mark.parametrize(
    ("atoms", "one_norm", "largest", "terms", "points"),
    [(HYDROGEN, 11.287673, 0.90803975, 184, 729), (WATER, 159.24439, 10.538602, 22795, 2744)],
)
def test_gaussian_inputs(atoms, one_norm, largest, terms, points):
    system = load_system(gto.M(atom=atoms, basis="6-31G", verbose=0))
    assert system["one_norm"] == pytest.approx(one_norm, rel=1e-6)
    assert system["largest_coefficient"] == pytest.approx(largest, rel=1e-6)
    assert (system["terms"], system["grid_points"], system["alpha"]) == (terms, points, 0.1612778)


@pytest.mark.parametrize(("atoms", "rank", "published"), [(HYDROGEN, 6, 95.168277), (WATER, 57, 2396.3668)])
def test_the_published_low_rank_norm_lacks_the_half_of_the_two_body_term(atoms, rank, published):
    """OpenFermion drops factors in another order than ours, so the two meet exactly only at full rank."""
    integrals = load_system(gto.M(atom=atoms, basis="6-31G", verbose=0)).integrals
    integrals.two_body[np.abs(integrals.two_body) < 1e-8] = 0  # As OpenFermion does.
    system = load_system(integrals, SystemOptions(threshold=0))
    one_body, two_body = spinorb_from_spatial(integrals.one_body, integrals.dense_two_body().transpose(0, 2, 3, 1))

    def by_openfermion(scale, final_rank):
        weights, squares, correction, _ = low_rank_two_body_decomposition(scale * two_body, final_rank=final_rank)
        return np.abs(one_body + correction).sum() + np.abs(weights) @ np.abs(squares).sum(axis=(1, 2)) ** 2

    assert by_openfermion(1, rank) == pytest.approx(published, rel=1e-6)
    assert system["low_rank_one_norm"] == pytest.approx(by_openfermion(1, integrals.orbitals**2), rel=1e-8)
    assert system["uncentred_low_rank_one_norm"] == pytest.approx(by_openfermion(0.5, integrals.orbitals**2), rel=1e-8)


@pytest.mark.parametrize(
    ("atoms", "side", "published"),
    [(HYDROGEN, 9, (111143.54, 71949.416, 81645.206)), (WATER, 14, (1012676.7, 523817.81, 1012162.0))],
)
def test_grid_inputs(atoms, side, published):
    """They take ångströms for bohrs, and their `grid_one_norm` has one spin."""
    mole = gto.M(atom=atoms, unit="bohr", verbose=0)
    system = load_system(mole, SystemOptions(grid=side))
    grid = system.with_options(cell=4 * system["x_max"]).plane_waves
    between_points = (np.abs(grid.kinetic) / 2 + np.abs(grid.pair_potential) / 4).ravel()[1:].sum()
    one_spin = np.abs(grid.z_coefficients).sum() + grid.points * between_points
    assert (one_spin, grid.kinetic_one_norm, grid.potential_one_norm) == pytest.approx(published, rel=1e-7)


def test_femoco_has_the_published_single_factorization_norm():
    """Lee et al. halve the two-body part, by squaring each factor with a Chebyshev polynomial."""
    system = load_system("FeMoco", SystemOptions(rank=200))
    assert (system["spin_orbitals"], system["electrons"]) == (108, 54)
    two_body = system["centred_low_rank_one_norm"] - np.abs(system.low_rank.one_body).sum()
    assert np.abs(system.integrals.centred()[1]).sum() + two_body / 2 == pytest.approx(4258.0, abs=0.05)
