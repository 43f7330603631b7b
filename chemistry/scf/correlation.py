"""Correlated energies of bare integrals, by which a truncated Hamiltonian is judged."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.mean_field import model_mean_field, occupied_first, solve_model, threads_for
from tledger.chemistry.support.errors import UnsupportedInput

_RELAXATION_CYCLES = 30


class Spin(NamedTuple):
    """The semicanonical orbitals of one spin."""

    occupied: NDArray[np.float64]
    virtual: NDArray[np.float64]
    gaps: NDArray[np.float64]
    """ε_i - ε_a."""
    coupling: NDArray[np.float64]
    """The Fock matrix element f_ia."""


def reference_mean_field(integrals: Integrals) -> Any:
    """The mean field on which correlation is built: that of `integrals.reference`, if there is one."""
    if integrals.reference is None:
        return solve_model(integrals)
    alpha, beta = (integrals.reference[:, :n] @ integrals.reference[:, :n].T for n in integrals.electrons_by_spin)
    mean_field = model_mean_field(integrals)
    with threads_for(integrals.orbitals):
        mean_field.kernel(np.array([alpha, beta]) if mean_field.mol.spin else alpha + beta)
    return mean_field if mean_field.converged else solve_model(integrals)


def failure_of(correlation: str) -> UnsupportedInput:
    return UnsupportedInput(
        f"{correlation.upper()} fails on this Hamiltonian, so it cannot judge a truncation. Use --correlation auto."
    )


class EnergyChange:
    """Call this with a Hamiltonian near `exact`, in the same orbitals, for the change in its total energy."""

    def __init__(self, exact: Integrals, correlation: str = "mp2") -> None:
        self._correlation = correlation
        self._reference = reference_mean_field(exact)
        self._orbitals = occupied_first(self._reference)
        self._energy = correlated_energy(exact, self._orbitals, correlation)
        if not math.isfinite(self._energy):
            raise failure_of(correlation)

    def __call__(self, integrals: Integrals, *, relax: bool = False) -> float:
        """With `relax` the SCF is solved again; otherwise, or if that fails, the exact Hamiltonian's orbitals serve."""
        orbitals = self._orbitals
        if relax and self._reference.converged:
            mean_field = model_mean_field(integrals)
            mean_field.max_cycle = _RELAXATION_CYCLES
            with threads_for(integrals.orbitals):
                mean_field.kernel(self._reference.make_rdm1())
            if mean_field.converged:
                orbitals = occupied_first(mean_field)
        change = correlated_energy(integrals, orbitals, self._correlation) - self._energy
        return change if math.isfinite(change) else math.inf


def correlated_energy(integrals: Integrals, orbitals: NDArray[np.float64], correlation: str = "mp2") -> float:
    """The MP2 or CCSD total energy, on the determinant that fills the first columns of `orbitals`. NaN on failure.

    MP2 uses semicanonical orbitals and includes single excitations, so it is defined for open shells, and for
    orbitals that do not quite solve the SCF.
    """
    with threads_for(integrals.orbitals), np.errstate(all="ignore"):
        energy, alpha, beta = determinant(integrals, orbitals)
        if alpha.gaps.size + beta.gaps.size == 0 or integrals.electrons == 0:
            return energy
        if correlation == "ccsd" and alpha.gaps.size and beta.gaps.size:
            solver = coupled_cluster(integrals, alpha, beta)
            return energy + float(solver.e_corr) if solver.converged else math.nan
        return energy + _mp2(integrals, alpha, beta)


def determinant(integrals: Integrals, orbitals: NDArray[np.float64]) -> tuple[float, Spin, Spin]:
    """The energy of the determinant that fills the first `orbitals`, and its spins: one object for a closed shell."""
    counts = sorted(set(integrals.electrons_by_spin), reverse=True)
    densities = np.array([orbitals[:, :count] @ orbitals[:, :count].T for count in counts])
    coulomb, exchange = integrals.fields(densities)
    focks = integrals.one_body + coulomb[0] + coulomb[-1] - exchange
    energy = integrals.core_energy + float(np.sum((integrals.one_body + focks) * densities)) / len(counts)
    spins = [_semicanonical(fock, orbitals, count) for fock, count in zip(focks, counts, strict=True)]
    return energy, spins[0], spins[-1]


def _semicanonical(fock: NDArray[np.float64], orbitals: NDArray[np.float64], electrons: int) -> Spin:
    occupied, virtual = orbitals[:, :electrons], orbitals[:, electrons:]
    low, occupied_rotation = np.linalg.eigh(occupied.T @ fock @ occupied)
    high, virtual_rotation = np.linalg.eigh(virtual.T @ fock @ virtual)
    occupied, virtual = occupied @ occupied_rotation, virtual @ virtual_rotation
    return Spin(occupied, virtual, low[:, None] - high, occupied.T @ fock @ virtual)


def pair_integrals(integrals: Integrals, first: Spin, second: Spin) -> NDArray[np.float64]:
    """(ia|jb), with i and a of the first spin."""
    return integrals.transformed(first.occupied, first.virtual, second.occupied, second.virtual)


def _mp2(integrals: Integrals, alpha: Spin, beta: Spin) -> float:
    def doubles(first: Spin, second: Spin) -> tuple[float, float]:
        """Σ (ia|jb)²/Δ, and for one spin Σ (ia|jb)(ib|ja)/Δ."""
        block = pair_integrals(integrals, first, second)
        amplitudes = block / np.add.outer(first.gaps, second.gaps)
        exchange = np.vdot(amplitudes, block.transpose(0, 3, 2, 1)) if first is second else 0.0
        return float(np.vdot(amplitudes, block)), float(exchange)

    singles = sum(float(np.sum(spin.coupling**2 / spin.gaps)) for spin in (alpha, beta))
    if alpha is beta:
        direct, exchange = doubles(alpha, alpha)
        return singles + 2 * direct - exchange
    same_spin = sum(direct - exchange for direct, exchange in (doubles(alpha, alpha), doubles(beta, beta))) / 2
    return singles + same_spin + doubles(alpha, beta)[0]


def coupled_cluster(integrals: Integrals, alpha: Spin, beta: Spin, start: Any = None, **settings: float) -> Any:
    """PySCF's CCSD in these orbitals, run from the amplitudes of `start`. Look at `converged` before relying on it."""
    from pyscf import cc

    orbitals = [np.hstack([spin.occupied, spin.virtual]) for spin in (alpha, beta)]
    filled = [1.0 * (np.arange(integrals.orbitals) < count) for count in integrals.electrons_by_spin]
    mean_field: Any = model_mean_field(integrals, unrestricted=alpha is not beta)
    if alpha is beta:
        mean_field.mo_coeff, mean_field.mo_occ = orbitals[0], 2 * filled[0]
    else:
        mean_field.mo_coeff, mean_field.mo_occ = np.array(orbitals), np.array(filled)
    solver = cc.CCSD(mean_field).set(async_io=False, incore_complete=True, max_cycle=100, **settings)
    try:
        solver.kernel(*((start.t1, start.t2) if start else ()))
    except (np.linalg.LinAlgError, ValueError):
        solver.converged = False
    return solver
