"""Small Hamiltonians, the same on every run, on which circuits can be simulated."""

import functools
from collections.abc import Sequence

import numpy as np

from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System


@functools.cache
def hydrogen() -> Integrals:
    """H₂ in the STO-3G basis: two orbitals."""
    return load_system("H2", SystemOptions(basis="STO-3G", cache=False)).integrals


@functools.cache
def helium_hydride() -> System:
    """HeH⁺ in the STO-3G basis: two canonical orbitals that no symmetry tells apart."""
    from pyscf import gto

    molecule = gto.M(atom="He 0 0 0; H 0 0 0.77", basis="STO-3G", charge=1, verbose=0)
    return load_system(molecule, SystemOptions(cache=False, orbitals="canonical"))


def random_integrals(orbitals: int, seed: int = 0) -> Integrals:
    """Half-filled integrals with the eightfold symmetry and no other structure; (pq|rs) is indefinite."""
    generator = np.random.default_rng(seed)
    pairs = orbitals * (orbitals + 1) // 2
    one_body, two_body = generator.normal(size=(orbitals, orbitals)), generator.normal(size=(pairs, pairs))
    core_energy = float(generator.normal())
    return Integrals((one_body + one_body.T) / 2, (two_body + two_body.T) / 8, core_energy, orbitals, orbitals % 2)


def small_grid(shape: Sequence[int], seed: int = 0) -> DualPlaneWaveHamiltonian:
    """A grid with one nucleus between its points, so that the external potential has no symmetry."""
    generator = np.random.default_rng(seed)
    side = float(generator.uniform(2.5, 3.5))
    position = generator.uniform(0.1, 0.4, size=len(shape)) * side / np.array(shape)
    return DualPlaneWaveHamiltonian.from_cell(shape, side, [2.0], [position])


def small_cell(skew: float = 0.2, stretch: float = 0.2, seed: int = 0) -> Cell:
    """27 plane waves about two unlike nuclei. With no `skew` the cell has right angles, and with no `stretch` too, it
    is a cube."""
    generator = np.random.default_rng(seed)
    shear = np.array([[0, 1, -0.6], [0, 0, 0.8], [0, 0, 0]]) * generator.uniform(0.7, 1.3, size=(3, 3))
    lattice = generator.uniform(5, 6) * (np.diag(1 + stretch * np.array([0, 1, -0.7])) + skew * shear)
    return Cell.of(lattice, (3, 3, 3), [1, 2], generator.uniform(-1, 1, size=(2, 3)) @ lattice)
