"""The correlated energy that steers a fit."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.judges.densities import Density, FullDensity
from tledger.chemistry.factorizations.judges.doubts import occupation_doubt, reference_doubt
from tledger.chemistry.factorizations.judges.judge import affords_fci, appoint
from tledger.chemistry.factorizations.judges.solvers import Solver
from tledger.chemistry.factorizations.squares.form import in_orbitals
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import coupled_cluster, determinant, failure_of
from tledger.chemistry.scf.mean_field import threads_for
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.support.progress import progress

MOST_ORBITALS = 80
"""Beyond this, a two-particle density matrix takes gigabytes."""


class Verdict(NamedTuple):
    name: str
    doubt: str
    solver: "Solver | Triples"


class Triples:
    """CCSD(T). Its density is CCSD's, with the amplitudes in place of their multipliers."""

    _CLOSELY = (("conv_tol", 1e-6), ("conv_tol_normt", 1e-4), ("diis_space", 12))

    def __init__(self, exact: Integrals, orbitals: Array) -> None:
        self._orbitals, self._spins = orbitals, determinant(exact, orbitals)[1:]
        self._solver = None
        self._solver, self._energy = solver, _ = self._solve(exact)
        self.converged = math.isfinite(self._energy)
        if self.converged:
            amplitudes = (solver.t1, solver.t2) * 2
            one, two = solver.make_rdm1(*amplitudes, ao_repr=True), solver.make_rdm2(*amplitudes, ao_repr=True)
            if self._spins[0] is not self._spins[1]:
                one, two = one[0] + one[1], two[0] + 2 * two[1] + two[2]
            self.density: Density = FullDensity(one, two)

    def change(self, integrals: Integrals) -> float:
        return self._solve(integrals)[1] - self._energy

    def _solve(self, integrals: Integrals) -> tuple[Any, float]:
        solver = coupled_cluster(integrals, self._spins[0], self._spins[1], start=self._solver, **dict(self._CLOSELY))
        if not solver.converged:
            return solver, math.nan
        return solver, determinant(integrals, self._orbitals)[0] + float(solver.e_corr + solver.ccsd_t())


def beyond_mean_field(density: Density, electrons: tuple[int, int]) -> Array:
    """The derivative of the energy by the two-electron integrals, where the reference keeps its energy and Fock matrix.

    The reference fills the first orbitals.
    """
    size = len(density.one)
    alpha, beta = (np.diag(1.0 * (np.arange(size) < count)) for count in electrons)
    moved = 2 * density.one - alpha - beta
    two = np.einsum("pq,rs->pqrs", moved, alpha + beta) - np.einsum("ps,rq->pqrs", moved, alpha + beta) / 2
    two -= np.einsum("ps,rq->pqrs", alpha - beta, alpha - beta) / 2
    return density.two - FullDensity(moved, two).two


class Steering:
    """The integrals in the reference's orbitals, and the solver of the energy. Nothing is solved until it is asked for.

    "auto" takes CCSD(T), which leaves FCI as evidence. It takes FCI itself where one determinant is a poor start.
    """

    def __init__(self, exact: Integrals, reference: Array, correlation: str) -> None:
        self.identity, self._correlation = np.eye(exact.orbitals), correlation
        self.integrals = in_orbitals(exact, reference)

    @cached_property
    def verdict(self) -> Verdict:
        exact, (alpha, beta) = self.integrals, self.integrals.electrons_by_spin
        if self._correlation in ("fci", "mp2"):
            judge = appoint(exact, self._correlation)
            return Verdict(judge.name, judge.doubt, judge.solver)
        automatic, doubt = self._correlation == "auto", reference_doubt(exact, self.identity)
        exactly = automatic and affords_fci(exact)
        with progress("Solving the energy that steers the fit"), threads_for(exact.orbitals), np.errstate(all="ignore"):
            if 0 < beta <= alpha < exact.orbitals <= MOST_ORBITALS and not (doubt and exactly):
                triples = Triples(exact, self.identity)
                if not triples.converged and not automatic:
                    raise failure_of("ccsd")
                if triples.converged:
                    doubt = doubt or occupation_doubt(triples.density.one, (alpha, beta), "ccsd")
                    if not (doubt and exactly):
                        return Verdict("ccsd(t)", doubt, triples)
        judge = appoint(exact, "fci" if exactly else "mp2")
        return Verdict(judge.name, judge.doubt, judge.solver)

    def change(self, trial: Integrals) -> float:
        with progress(f"Solving {self.verdict.name.upper()} of the fit"), threads_for(trial.orbitals):
            change = self.verdict.solver.change(trial)
        if not math.isfinite(change):
            raise UnsupportedInput(f"{self.verdict.name.upper()} fails on the fit. Give a larger --shape, or `none`.")
        return change
