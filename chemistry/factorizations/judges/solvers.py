"""MP2, CCSD and FCI, each solved for the exact Hamiltonian and then again for others near it."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.judges.densities import Density, FullDensity, PerturbedDensity
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import correlated_energy, coupled_cluster, determinant

_MOST_ORBITALS_IN_A_FULL_DENSITY = 60
_ROOTS = 4
_SUBSPACE_ELEMENTS = 10**7
_NEARBY = 0.01
"""A state this close to the lowest, in hartree, could take its place once terms are dropped."""


class Solver(ABC):
    """Made from the exact Hamiltonian and its Hartree-Fock orbitals."""

    converged: bool
    density: Density
    _orbitals: Array

    @abstractmethod
    def change(self, integrals: Integrals) -> float:
        """In the energy, from that of the exact Hamiltonian. NaN on failure."""

    def change_of_factors(self, form: LowRankFactorization) -> float:
        return self.change(form.integrals())

    def rotated(self, rotation: Array) -> Self:
        """The same solution, for Hamiltonians in the orbitals that are the columns of `rotation`."""
        other = copy.copy(self)
        other._orbitals, other.density = rotation.T @ self._orbitals, self.density.rotated(rotation)
        return other


class MollerPlesset(Solver):
    """The orbitals stay fixed, and single excitations stand for their relaxation."""

    def __init__(self, exact: Integrals, orbitals: Array) -> None:
        energy, alpha, beta = determinant(exact, orbitals)
        density = PerturbedDensity(exact, alpha, beta)
        self.density: Density = density
        self._orbitals, self._energy = orbitals, energy + density.correlation_energy
        self.converged = math.isfinite(self._energy)

    def change(self, integrals: Integrals) -> float:
        return correlated_energy(integrals, self._orbitals) - self._energy

    def change_of_factors(self, form: LowRankFactorization) -> float:
        return self.change(form.unexpanded())


class CoupledCluster(Solver):
    """It needs an occupied and an empty orbital of each spin."""

    _CLOSELY = (("conv_tol", 1e-10), ("conv_tol_normt", 1e-7), ("diis_space", 10))

    def __init__(self, exact: Integrals, orbitals: Array) -> None:
        energy, alpha, beta = determinant(exact, orbitals)
        self._orbitals, self._spins = orbitals, (alpha, beta)
        self._solver = solver = coupled_cluster(exact, alpha, beta, **dict(self._CLOSELY))
        self.converged = bool(solver.converged)
        if not self.converged:
            return
        self._energy = energy + float(solver.e_corr)
        if exact.orbitals > _MOST_ORBITALS_IN_A_FULL_DENSITY:
            self.density: Density = PerturbedDensity(exact, alpha, beta)
            return
        solver.conv_tol_normt = 1e-5
        solver.solve_lambda()
        # To PySCF, the Hamiltonian's own orbitals are the atomic ones.
        one, two = solver.make_rdm1(ao_repr=True), solver.make_rdm2(ao_repr=True)
        if alpha is not beta:
            one, two = one[0] + one[1], two[0] + 2 * two[1] + two[2]
        self.density = FullDensity(one, two)

    def change(self, integrals: Integrals) -> float:
        alpha, beta = self._spins
        solver = coupled_cluster(integrals, alpha, beta, self._solver, **dict(self._CLOSELY))
        energy = determinant(integrals, self._orbitals)[0] + float(solver.e_corr) if solver.converged else math.nan
        return energy - self._energy

    def rotated(self, rotation: Array) -> Self:
        other = super().rotated(rotation)
        alpha, beta = (
            spin._replace(occupied=rotation.T @ spin.occupied, virtual=rotation.T @ spin.virtual)
            for spin in self._spins
        )
        other._spins = alpha, alpha if self._spins[0] is self._spins[1] else beta
        return other


class FullInteraction(Solver):
    """Follows the lowest states with these α and β electrons, and the lowest whose total spin is the one asked for."""

    def __init__(self, exact: Integrals, orbitals: Array) -> None:
        from pyscf import fci

        self._orbitals, self._size = orbitals, (exact.orbitals, exact.electrons_by_spin)
        hamiltonian, spin = self._hamiltonian(exact), (self._size[1][0] - self._size[1][1]) / 2
        plain = fci.direct_spin1.FCI()
        self._followed = [self._lowest(plain, hamiltonian, _ROOTS)]
        vectors = self._followed[0][2]
        if all(abs(plain.spin_square(vector, *self._size)[0] - spin * (spin + 1)) > 0.5 for vector in vectors):
            pure = fci.addons.fix_spin(fci.direct_spin1.FCI(), shift=0.5, ss=spin * (spin + 1))
            self._followed.append(self._lowest(pure, hamiltonian, 1))
        self._core_energy = exact.core_energy
        self.converged = all(np.all(solver.converged) for solver, _, _ in self._followed)
        one, two = plain.make_rdm12(vectors[0], *self._size)
        for _ in range(4):
            two = np.tensordot(two, orbitals, (0, 1))
        self.density: Density = FullDensity(orbitals @ one @ orbitals.T, two)

    def change(self, integrals: Integrals) -> float:
        """That of the state which moves most."""
        hamiltonian, changes = self._hamiltonian(integrals), []
        for solver, energies, vectors in self._followed:
            changes += list(self._solve(solver, hamiltonian, vectors)[0] - energies)
            if not np.all(solver.converged):
                return math.nan
        return float(max(np.array(changes) + integrals.core_energy - self._core_energy, key=abs))

    def _hamiltonian(self, integrals: Integrals) -> tuple[Array, Array]:
        """In the Hartree-Fock orbitals, where its diagonal is a good preconditioner."""
        from pyscf.ao2mo import incore

        return self._orbitals.T @ integrals.one_body @ self._orbitals, incore.full(integrals.two_body, self._orbitals)

    def _lowest(self, solver: Any, hamiltonian: tuple[Array, Array], roots: int) -> tuple[Any, Array, Array]:
        """A rough search finds which states are nearby. Its starts have a part in every symmetry."""
        diagonal = solver.make_hdiag(*hamiltonian, *self._size).ravel()
        noise = np.random.default_rng(0).normal(size=(min(roots, len(diagonal)), len(diagonal)))
        starts = noise / (diagonal - diagonal.min() + 0.3) ** 3
        starts *= 0.3 / np.linalg.norm(starts, axis=1, keepdims=True)
        starts[np.arange(len(starts)), np.argsort(diagonal.round(8), kind="stable")[: len(starts)]] += 1
        energies, vectors = self._solve(solver, hamiltonian, starts, precision=1e-4)
        return solver, *self._solve(solver, hamiltonian, vectors[energies < energies[0] + _NEARBY])

    def _solve(
        self, solver: Any, hamiltonian: tuple[Array, Array], starts: Array, precision: float = 1e-10
    ) -> tuple[Array, Array]:
        solver.verbose, solver.conv_tol, solver.max_cycle = 0, precision, 1000
        # A restart forgets the states just above these, which slows the convergence where there are many.
        solver.max_space = min(max(_SUBSPACE_ELEMENTS // starts[0].size, 24), 150)
        solver.davidson_only, solver.lindep = True, 1e-14
        energies, vectors = solver.kernel(*hamiltonian, *self._size, ci0=list(starts), nroots=len(starts))
        return np.atleast_1d(energies), np.reshape(vectors, (np.size(energies), -1))
