import numpy as np
import pytest
from scipy.linalg import expm

import tledger
from tledger.algorithms.core.matrices import sector_matrix, sector_states
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.trotter.merged_step import MergedStep, Phasing
from tledger.algorithms.trotter.orbits import orbit_counts, orbits
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.counting.tally import tally
from tledger.gadgets.rotations import HammingWeightPhasing


@pytest.mark.parametrize("shape", [(1,), (6,), (4, 4), (1, 1, 1), (2, 2, 2), (7, 7, 7), (8, 8, 8), (2, 3, 4)])
def test_orbits_are_counted_as_they_are_listed_and_share_their_coefficients(shape):
    for cubic in {False, len(set(shape)) == 1}:
        listed = orbits(shape, cubic)
        assert {size: len(members) for size, members in listed.items()} == orbit_counts(shape, cubic)
        grid = DualPlaneWaveHamiltonian.from_cell(shape, 3.0 if cubic else (2.0, 3.0, 5.0)[: len(shape)])
        for orbit in (orbit for members in listed.values() for orbit in members):
            assert all(
                np.ptp([values[point] for point in orbit]) < 1e-12
                for values in (grid.pair_potential, grid.mode_energies)
            )


@pytest.mark.parametrize("count", [1, 2, 7, 8, 100, 10**15])
def test_phasing_has_the_published_cost(count):
    assert tally(HammingWeightPhasing(3, count)) == (count - count.bit_count(), 0, count.bit_length())


@pytest.mark.parametrize(("shape", "batch"), [((3, 3), 15), ((4,), 1), ((2, 1, 3), 100)])
def test_the_step_is_the_product_of_its_exponentials(shape, batch):
    grid, time = small_grid(shape, 3), 0.2
    states = sector_states(grid.qubits, 2)
    step = MergedStep.of_size(Phasing(shape, grid.is_cubic, batch), True).with_data(grid, time)
    whole = sector_matrix(grid.pauli_sum(), states)
    potential = np.diag(whole.diagonal() - 2 * grid.kinetic.flat[0])
    half = expm(-0.5j * time * potential)
    assert np.allclose(gate_action(step, states).forwards, half @ expm(-1j * time * (whole - potential)) @ half)


def test_data_without_the_symmetry_are_refused():
    box = DualPlaneWaveHamiltonian.from_cell((2, 2), (2.0, 3.0))
    with pytest.raises(ValueError, match="lack the symmetry"):
        gate_action(MergedStep.of_size(Phasing((2, 2), True, 3), False).with_data(box, 0.1), [0b11])


def test_the_costs_of_jellium():
    def cost(**options):
        return tledger.estimate("jellium", "shc_trotter", grid=4, **options)

    free, narrow = cost(), cost(max_qubits=203)
    assert free.t_count < narrow.t_count < 7e9 and narrow.logical_qubits <= 203 < free.logical_qubits
    assert free.errors["simulation"] > 0 and "simulation" not in free.failures
    with pytest.raises(tledger.UnsupportedInput, match="At its narrowest"):
        cost(max_qubits=130)


@pytest.mark.parametrize("method", ["shc_trotter", "low_depth_trotter"])
def test_the_run_reads_the_energy_and_measures_its_lost_overlap(method):
    grid = small_grid((2, 2), 5)
    run = tledger.simulate(grid, method, electrons=2, accuracy=0.05)
    energies = np.linalg.eigvalsh(sector_matrix(grid.pauli_sum(), sector_states(8, 2)))
    assert run.exact_energy == pytest.approx(energies[0]) and run.success_probability > 0.75
    assert abs(run.energy - run.exact_energy) < run.result.errors["simulation"] + 0.001
    assert 0 < run.overlap_loss < (run.result.errors["simulation"] / (energies[1] - energies[0])) ** 2
