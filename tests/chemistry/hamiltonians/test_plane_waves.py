import tracemalloc
from dataclasses import replace

import numpy as np
import openfermion
import pytest
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

import tledger
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import save_parameters


@pytest.mark.parametrize("shape", [(2,), (3,), (4,), (2, 2), (2, 3), (2, 2, 2), (1, 3, 2)])
def test_every_string_matches_openfermion(shape):
    generator = np.random.default_rng(len(shape))
    sides, positions = generator.uniform(2, 4, len(shape)), generator.uniform(-1, 1, (2, len(shape)))
    ours = DualPlaneWaveHamiltonian.from_cell(shape, sides, [1, 3], positions)
    # OpenFermion numbers its sites with the first axis fastest, so its axes are ours reversed.
    missing = 3 - len(shape)
    grid = openfermion.Grid(3, shape[::-1] + (1,) * missing, np.diag([*sides[::-1], *[1.0] * missing]))
    geometry = list(zip(("H", "Li"), np.pad(positions[:, ::-1], [(0, 0), (0, missing)]), strict=True))
    operator = openfermion.jordan_wigner_dual_basis_hamiltonian(grid, geometry, spinless=False)
    operator.compress(1e-12)
    expected = load_system(operator).pauli_sum
    assert ours.pauli_sum().terms == pytest.approx(expected.terms, abs=1e-11)
    assert ours.constant == pytest.approx(expected.constant, abs=1e-11)
    assert ours.norms == pytest.approx(expected.norms, rel=1e-11)


def test_kinetic_term_has_the_plane_waves_energies():
    hamiltonian = small_grid((3, 4), seed=1)
    np.testing.assert_allclose(np.fft.fftn(hamiltonian.kinetic), hamiltonian.mode_energies, atol=1e-12)
    assert hamiltonian.kinetic_one_norm == pytest.approx(hamiltonian.mode_energies.sum())


def test_small_grid_has_no_symmetry_to_hide_a_wrong_index():
    external = small_grid((3, 3), seed=0).external
    assert len(np.unique(external.round(9))) == external.size


@pytest.mark.parametrize(("grid", "one_norm"), [(3, 5.035324), (4, 22.814891), (5, 63.718251), (8, 635.12492)])
def test_jellium(grid, one_norm):
    """Babbush et al., arXiv:1805.03662, table III, round these to 5, 23, 64 and 640."""
    system = load_system("Jellium", SystemOptions(grid=grid))
    assert system["grid_one_norm"] == pytest.approx(one_norm, rel=1e-7)
    assert (system["spin_orbitals"], system["grid_electrons"], system["atoms"]) == (2 * grid**3, grid**3, 0)


def test_jellium_follows_its_options():
    system = load_system("jellium", SystemOptions(grid=2, wigner_seitz_radius=2, electrons=3))
    assert system["cell_volume"] == pytest.approx(3 * 4 / 3 * np.pi * 2**3)
    assert system.with_options(wigner_seitz_radius=None, cell=5)["cell_volume"] == pytest.approx(125)
    with pytest.raises(InputError, match="do not fit"):
        system.with_options(electrons=17)


def test_a_molecule_gets_about_the_factor_and_a_padded_cell():
    system = load_system("water")
    assert system["grid_shape"] == (14, 14, 14)
    assert system["cell_volume"] == pytest.approx((4 * system["x_max"] + 8) ** 3)
    assert system.with_options(plane_wave_factor=1000)["grid_points"] == 30**3
    assert system.with_options(grid=5, cell=9).plane_waves.sides == (9, 9, 9)
    with pytest.raises(InputError, match="Enlarge `cell`"):
        system.with_options(cell=2)


def turned(system, seed):
    """The same molecule, turned, moved, rounded to four decimals and listed in another order."""
    molecule = system.molecule
    order = np.random.default_rng(seed).permutation(len(molecule.symbols))
    positions = (Rotation.random(random_state=seed).apply(molecule.positions_angstrom) + seed).round(4)[order]
    symbols = tuple(molecule.symbols[atom] for atom in order)
    return load_system(
        replace(molecule, symbols=symbols, positions_angstrom=tuple(map(tuple, positions))), system.options
    )


@pytest.mark.parametrize("name", ["Be", "HF", "CO2", "water", "NH3", "CH4", "H2O2", "methanol", "benzene", "C2H6"])
def test_the_cell_does_not_depend_on_how_a_molecule_is_turned(name):
    exact = load_system(name, SystemOptions(basis="STO-3G", grid=5))
    for seed in range(4):
        other = turned(exact, seed)
        assert np.allclose(pdist(other.cell.positions), pdist(other.mole.atom_coords()))
        for key in ("cell_volume", "grid_one_norm", "potential_one_norm", "external_range"):
            assert other[key] == pytest.approx(exact[key], rel=2e-3), key


@pytest.mark.parametrize("name", ["Be", "HF", "water", "NH3", "CH4", "benzene"])
def test_a_molecule_that_lies_along_its_axes_stays_there(name):
    system = load_system(name)
    assert np.array_equal(system.cell.positions, system.with_options(tight=False).cell.positions)


def test_other_rules_and_a_given_cell_keep_the_axes_of_the_input(tmp_path):
    along_z = load_system("H2", SystemOptions(basis="STO-3G", grid=4))
    system = turned(along_z, 1)
    bond = np.diff(system.mole.atom_coords(), axis=0)
    for kept in (system.with_options(tight=False), system.with_options(cell=1.01 * np.abs(bond).max())):
        assert np.allclose(np.diff(kept.cell.positions, axis=0), bond)
    assert system.with_options(tight=False)["cell_volume"] == pytest.approx((2 * np.abs(bond).max() + 8) ** 3)
    save_parameters(system, tmp_path / "saved.json")
    sources = system, along_z, tmp_path / "saved.json"
    both, aligned, saved = (tledger.estimate(each, "linear_t", model="both") for each in sources)
    assert [result.t_count for result in saved] == [result.t_count for result in both]
    assert both["linear_t", "circuit"].t_count == pytest.approx(aligned["linear_t", "circuit"].t_count, rel=1e-3)
    assert "different cells" in str(both.assumptions) and "different cells" not in str(aligned.assumptions)


def test_the_grid_keeps_every_electron():
    whole = load_system("HCl", SystemOptions(grid=4))
    reduced = whole.with_options(basis="LANL2DZ", active=(2, 2))
    assert (reduced["electrons"], reduced["grid_electrons"]) == (2, 18)
    assert reduced["grid_one_norm"] == pytest.approx(whole["grid_one_norm"])


def test_memory_is_linear_in_the_points():
    tracemalloc.start()
    one_norm = load_system("benzene", SystemOptions(grid=60)).plane_waves.one_norm
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert one_norm > 0
    assert peak < 200 * 60**3
