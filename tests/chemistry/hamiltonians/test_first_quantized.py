"""The first-quantized Hamiltonian, and the sums over its momentum transfers."""

from itertools import product

import numpy as np
import pytest
from pyscf import fci

from tledger.chemistry.examples import small_cell
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.first_quantized import matrix, reciprocal_metric, transfer_sums

WAVES = np.array(list(product((-1, 0, 1), repeat=3)))


@pytest.mark.parametrize(("skew", "stretch", "bits"), [(0, 0, 3), (0, 0.5, 2), (0.4, 0.3, 2), (0.2, 0.2, 3)])
def test_the_sums_are_those_of_every_transfer(skew, stretch, bits):
    lattice = small_cell(skew, stretch).lattice
    unit, metric = reciprocal_metric(lattice)
    transfers = np.array(list(filter(any, product(range(1 - 2**bits, 2**bits), repeat=3))))
    squares = ((2 * np.pi * transfers @ np.linalg.inv(lattice).T) ** 2).sum(axis=1) / unit
    assert (squares >= (transfers**2).max(axis=1) - 1e-9).all()
    sums = transfer_sums(metric, bits)
    expected = [(1 / squares).sum(), (np.abs(transfers).sum(axis=1) / squares).sum(), (squares**-0.5).sum()]
    assert sums[:3] == pytest.approx(expected)
    most = 2 ** (bits - 1) - 1
    momenta = product(range(-most, most + 1), repeat=3)
    row = max((1 / squares)[np.abs(transfers + momentum).max(axis=1) <= most].sum() for momentum in momenta)
    assert row <= sums.largest_row <= 1.2 * row


def test_the_electron_gathers_at_the_nucleus():
    cell = Cell.of(small_cell().lattice, (3, 3, 3), [9], [[0.7, -0.4, 1.1]])
    orbital = np.linalg.eigh(matrix(cell, 1, 2))[1][:, 0]
    points = cell.positions + np.vstack([np.zeros(3), 0.05 * np.eye(3), -0.05 * np.eye(3)])
    density = np.abs(np.exp(2j * np.pi * points @ np.linalg.inv(cell.lattice) @ WAVES.T) @ orbital)
    assert density.argmax() == 0


def test_two_electrons_have_the_energy_of_pyscfs_fci():
    """The integrals are sums over a fine grid, in the real orbitals cos(k·r) + sin(k·r)."""
    cell = small_cell()
    reciprocal = 2 * np.pi * np.linalg.inv(cell.lattice).T
    points = np.array(list(product(range(5), repeat=3))) / 5 @ cell.lattice
    angles = points @ (WAVES @ reciprocal).T
    orbitals = np.cos(angles) + np.sin(angles)
    transfers = np.array(list(filter(any, product(range(-2, 3), repeat=3)))) @ reciprocal
    densities = np.einsum("rk,rp,rq->kpq", np.exp(1j * points @ transfers.T), orbitals, orbitals) / len(points)
    coulomb = 4 * np.pi / cell.volume / (transfers**2).sum(axis=1)
    nuclear = np.exp(-1j * transfers @ cell.positions.T) @ cell.charges
    one_body = np.diag(((WAVES @ reciprocal) ** 2).sum(axis=1) / 2) - np.tensordot(coulomb * nuclear, densities, 1).real
    two_body = np.tensordot(coulomb[:, None, None] * densities, densities.conj(), (0, 0)).real
    energy, _ = fci.direct_spin1.kernel(one_body, two_body, 27, (1, 1), tol=1e-12)
    assert np.linalg.eigvalsh(matrix(cell, 2, 2))[0] == pytest.approx(energy, abs=1e-8)
