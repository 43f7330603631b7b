"""The bounds against commutators that are built in first quantization, with NumPy alone."""

from itertools import permutations

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, eigsh

from tledger.chemistry.hamiltonians import commutators
from tledger.chemistry.hamiltonians.commutators import twice_kinetic, twice_potential
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian


def exact_norms(grid, electrons):
    """With two spins, electrons take every spatial symmetry but that in which three of them are symmetric."""
    sites = np.array(list(np.ndindex(grid.shape)))
    apart = tuple(np.moveaxis((sites[:, None] - sites) % grid.shape, -1, 0))
    hop, repulsion, shape = grid.kinetic[apart], 2 * grid.pair_potential[apart], (grid.points,) * electrons
    places = np.indices(shape)
    potential = sum(grid.external.ravel()[place] for place in places)
    potential = potential + sum(repulsion[places[i], places[j]] for i in range(electrons) for j in range(i))

    def kinetic(state):
        return sum(np.moveaxis(np.tensordot(hop, state, (1, axis)), 0, axis) for axis in range(electrons))

    def norm(outer, inner):
        def apply(vector):
            state = vector.reshape(shape)
            if electrons == 3:
                state = state - sum(state.transpose(order) for order in permutations(range(3))) / 6
            return (outer(outer(inner(state))) - 2 * outer(inner(outer(state))) + inner(outer(outer(state)))).ravel()

        start = np.random.default_rng(0).normal(size=potential.size)
        return abs(eigsh(LinearOperator((potential.size,) * 2, apply, dtype=float), 1, v0=start, tol=1e-8)[0][0])

    return norm(kinetic, potential.__mul__), norm(potential.__mul__, kinetic)


@pytest.mark.parametrize(
    ("side", "electrons", "charge", "over"),
    [
        (3, 2, 0, (2.6, 2.4)),
        (3, 2, 2, (3.5, 5.1)),
        (4, 2, 0, (2.0, 2.9)),
        (4, 2, 2, (3.1, 6.7)),
        (3, 3, 0, (6.8, 13.3)),
        (3, 3, 2, (6.3, 10.8)),
    ],
)
def test_how_far_above_the_exact_norms_the_bounds_are(side, electrons, charge, over):
    """These are the figures on the page of shc_trotter."""
    grid = DualPlaneWaveHamiltonian.from_cell((side,) * 3, 4.0, [charge], [(0.1, 0.2, 0.3)])
    bounds = [bound(grid, electrons, True) for bound in (twice_kinetic, twice_potential)]
    assert np.divide(bounds, exact_norms(grid, electrons)) == pytest.approx(over, abs=0.06)


@pytest.mark.parametrize("seed", range(24))
def test_no_bound_is_below_its_commutator(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    shape = [(7,), (8,), (2, 5), (3, 4), (2, 2, 3), (1, 3, 3)][seed % 6]
    electrons, nuclei, sides = 2 + seed // 6 % 2, seed // 12 * 2, rng.uniform(1, 9, len(shape))
    places = rng.uniform(-0.5, 0.5, (nuclei, len(shape))) * sides
    grid = DualPlaneWaveHamiltonian.from_cell(shape, sides, rng.uniform(1, 30, nuclei), places)
    for bound, exact in zip((twice_kinetic, twice_potential), exact_norms(grid, electrons), strict=True):
        assert exact <= bound(grid, electrons, True) <= bound(grid, electrons, False) * (1 + 1e-9)
    quick = twice_kinetic(grid, electrons, False)
    monkeypatch.setattr(commutators, "_LONGEST_SIDE", 1)
    assert quick <= twice_kinetic(grid, electrons, False) * (1 + 1e-9)
