"""The judge of a truncation: which energy it is, how far it is trusted, and what it says of a trial."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.judges.densities import Density
from tledger.chemistry.factorizations.judges.doubts import occupation_doubt, reference_doubt
from tledger.chemistry.factorizations.judges.solvers import CoupledCluster, FullInteraction, MollerPlesset, Solver
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import failure_of, reference_mean_field
from tledger.chemistry.scf.mean_field import occupied_first, threads_for
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.support.progress import progress

MARGINS = MappingProxyType({"fci": 0.98, "ccsd": 0.6, "mp2": 0.35})
"""The part of the tolerance by which each energy may move. The rest is left for that judge's own error."""

_SOLVERS: dict[str, Callable[[Integrals, Array], Solver]] = {
    "fci": FullInteraction,
    "ccsd": CoupledCluster,
    "mp2": MollerPlesset,
}
_QUICK_FCI, _AFFORDABLE_FCI = 5e7, 7e8
"""In determinants times the fourth power of the orbitals, which is the work of one iteration."""
_AFFORDABLE_CCSD = 1.5e8
_MOST_ORBITALS_FOR_CCSD = 50
_MOST_DETERMINANTS, _MOST_ORBITALS_FOR_FCI = 3_000_000, 63


@dataclass(frozen=True, eq=False)
class Judge:
    """Says how far a Hamiltonian near `exact`, in the same orbitals, moves the ground state's energy.

    Search by `price`, and accept a trial only if `solve` is within `allowed` too. Made by `appoint`.
    """

    exact: Integrals
    name: str
    doubt: str
    """Why this judge may be wrong, as a clause. Empty if there is no sign of that."""
    mean_field_density: Array
    solver: Solver

    @property
    def density(self) -> Density:
        return self.solver.density

    def allowed(self, tolerance: float, *, fit: bool = False) -> float:
        """A `fit` errs in every integral alike, and so also in those that MP2 never reads."""
        return MARGINS[self.name] * tolerance / (2 if fit and self.name == "mp2" else 1)

    def price(self, trial: Integrals) -> float:
        """The size of the change to first order, which takes no new solve."""
        return _size(self.density.energy(trial) - self._first_order_energy)

    def solve(self, trial: Integrals | LowRankFactorization) -> float:
        """The size of the change when the trial is solved. Infinite if that fails."""
        with _quietly(self.exact):
            solver = self.solver
            return _size(solver.change(trial) if isinstance(trial, Integrals) else solver.change_of_factors(trial))

    def rotated(self, rotation: Array, exact: Integrals) -> "Judge":
        """The same judge of `exact`, which is its Hamiltonian under this rotation. Nothing is solved again."""
        density = rotation.T @ self.mean_field_density @ rotation
        return replace(self, exact=exact, mean_field_density=density, solver=self.solver.rotated(rotation))

    @cached_property
    def _first_order_energy(self) -> float:
        return self.density.energy(self.exact)


def appoint(exact: Integrals, correlation: str = "auto", solve: Callable[[], Any] | None = None) -> Judge:
    """The judge of that name. "auto" takes FCI if it is quick, or needed and affordable, and else CCSD or MP2.

    `solve` gives `reference_mean_field(exact)`, where the caller keeps that.
    """
    (alpha, beta), (determinants, work) = exact.electrons_by_spin, _fci_size(exact)
    if correlation == "fci" and (determinants > _MOST_DETERMINANTS or work == math.inf):
        raise UnsupportedInput(
            f"FCI of {alpha + beta} electrons in {exact.orbitals} orbitals is beyond the limits of "
            f"{_MOST_DETERMINANTS:,} determinants and {_MOST_ORBITALS_FOR_FCI} orbitals. "
            "Use --correlation auto, or a smaller active space."
        )
    with progress("Solving the energy that judges truncations"), _quietly(exact):
        mean_field = solve() if solve else reference_mean_field(exact)
        orbitals = occupied_first(mean_field)
        density = np.reshape(mean_field.make_rdm1(), (-1, *orbitals.shape)).sum(axis=0)

        def judge(name: str, doubt: str = "") -> Judge:
            # Without a pair of opposite spins to excite, PySCF has no CCSD.
            name = "mp2" if name == "ccsd" and not 0 < beta <= alpha < exact.orbitals else name
            solver = _SOLVERS[name](exact, orbitals)
            if not solver.converged:
                if correlation != "auto":
                    raise failure_of(name)
                doubt = f"{name.upper()} does not converge"
            elif name != "fci":
                doubt = doubt or occupation_doubt(solver.density.one, (alpha, beta), name)
            return Judge(exact, name, doubt, density, solver)

        if correlation == "fci" or (correlation == "auto" and work <= _QUICK_FCI):
            return judge("fci")
        doubt = reference_doubt(exact, orbitals) if mean_field.converged else "the SCF does not converge"
        if correlation != "auto":
            return judge(correlation, doubt)
        if doubt and work <= _AFFORDABLE_FCI:
            return judge("fci")
        # A degenerate open shell, as in most atoms, takes CCSD hundreds of iterations, and is warned of either way.
        chosen = judge("ccsd" if _affords_ccsd(exact) and not (doubt and alpha != beta) else "mp2", doubt)
        if chosen.doubt and work <= _AFFORDABLE_FCI:
            return judge("fci")
        return chosen if chosen.name == "mp2" or chosen.solver.converged else judge("mp2", chosen.doubt)


def _fci_size(integrals: Integrals) -> tuple[int, float]:
    orbitals = integrals.orbitals
    determinants = math.prod(math.comb(orbitals, count) for count in integrals.electrons_by_spin)
    return determinants, determinants * orbitals**4 if orbitals <= _MOST_ORBITALS_FOR_FCI else math.inf


def affords_fci(integrals: Integrals) -> bool:
    return _fci_size(integrals)[1] <= _AFFORDABLE_FCI


def _affords_ccsd(integrals: Integrals) -> bool:
    filled, beta = integrals.electrons_by_spin
    empty = integrals.orbitals - beta
    work = (filled * empty) ** 2 * empty * (empty + 2 * filled) * (1 if filled == beta else 4)
    return work <= _AFFORDABLE_CCSD and integrals.orbitals <= _MOST_ORBITALS_FOR_CCSD


@contextmanager
def _quietly(integrals: Integrals) -> Iterator[None]:
    """A vanishing gap shows in the result, as a number that is not finite."""
    with threads_for(integrals.orbitals), np.errstate(all="ignore"):
        yield


def _size(change: float) -> float:
    return abs(change) if math.isfinite(change) else math.inf
