"""The ground state as a sum of determinants: by FCI where that is affordable, and by selected CI beyond."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.mean_field import threads_for
from tledger.chemistry.support.errors import UnsupportedInput

_FCI_WORK, _SELECTED_WORK = 6 * 10**10, 10**10
"""In determinants times the fourth power of the orbitals, which is the work of one iteration."""
_MOST_ORBITALS, _MOST_SELECTED_ORBITALS = 63, 32
_FAINT, _ALIKE = 1e-8, 1e-6
_DOMINANT = 0.75
"""A closed shell whose determinant has this weight is taken to have one ground state, which saves solving it twice."""


@dataclass(frozen=True)
class Expansion:
    """Largest first. A determinant creates its electrons in the order of the qubits: 0α, 0β, 1α and so on."""

    occupations: NDArray[np.int8]
    """For each determinant and orbital, α + 2β."""
    amplitudes: NDArray[np.float64]
    orbitals: NDArray[np.float64]
    """As columns over those of the integrals."""
    is_exact: bool
    is_lowest: bool
    """False if a state of higher total spin, with the same α and β electrons, lies below it."""

    def amplitude(self, occupations: tuple[int, ...]) -> float:
        return float(self.amplitudes[(self.occupations == occupations).all(axis=1)].sum())


def _affords_fci(integrals: Integrals) -> bool:
    size, (alpha, beta) = integrals.orbitals, integrals.electrons_by_spin
    return size <= _MOST_ORBITALS and comb(size, alpha) * comb(size, beta) * size**4 <= _FCI_WORK


def require_within_reach(integrals: Integrals) -> None:
    if not _affords_fci(integrals) and integrals.orbitals > _MOST_SELECTED_ORBITALS:
        raise UnsupportedInput(
            f"The ground state of {integrals.electrons} electrons in {integrals.orbitals} orbitals is out of reach."
        )


def expand(
    integrals: Integrals,
    orbitals: NDArray[np.float64],
    rival: NDArray[np.float64] | None = None,
    near: Sequence[tuple[Sequence[int], float]] = (),
) -> Expansion:
    """The lowest state of the integrals' spin, in these orbitals.

    FCI takes the `rival` ones instead, if the determinant that fills the first of those has the greater weight. Of
    a degenerate level, it takes the state that it reaches from that determinant, or from those that are `near`.
    """
    from pyscf import ao2mo, fci

    size, electrons, exact = integrals.orbitals, integrals.electrons_by_spin, _affords_fci(integrals)
    spin = (electrons[0] - electrons[1]) / 2
    solver = fci.direct_spin1.FCI() if exact else _selected_solver(isqrt(_SELECTED_WORK // size**4))
    solver.set(verbose=0, conv_tol=1e-9 if exact else 1e-6, max_cycle=500 if exact else 12, max_space=20)

    def problem_in(columns: NDArray[np.float64]) -> tuple[Any, ...]:
        return columns.T @ integrals.one_body @ columns, ao2mo.full(integrals.two_body, columns), size, electrons

    with threads_for(size**2):
        problem = problem_in(orbitals)
        start = _start(solver.make_hdiag(*problem)) if exact else None
        energy, vector = solver.kernel(*problem, ci0=start)
        is_lowest = not exact or abs(solver.spin_square(vector, size, electrons)[0] - spin * (spin + 1)) < 1e-4
        if not is_lowest:
            solver = fci.addons.fix_spin(solver, shift=0.5, ss=spin * (spin + 1))
            pure, vector = solver.kernel(*problem, ci0=start)
            is_lowest, energy = pure < energy + _ALIKE, pure
    if exact and not solver.converged:
        raise UnsupportedInput("FCI does not converge on the ground state.")
    if exact and rival is not None:
        other = fci.addons.transform_ci(vector, electrons, orbitals.T @ rival)
        if other[0, 0] ** 2 > np.ravel(vector)[0] ** 2 - _ALIKE:
            vector, orbitals = other, rival
    strings = [fci.cistring.make_strings(range(size), count) for count in electrons] if exact else vector._strs
    alpha, beta = ((np.asarray(each)[:, None] >> np.arange(size) & 1).astype(np.int8) for each in strings)
    # PySCF creates all the α electrons first.
    signs = (-1.0) ** (alpha.astype(int) @ (beta.cumsum(axis=1) - beta).T)
    if exact and (spin or np.ravel(vector)[0] ** 2 < _DOMINANT):
        wanted = np.zeros(signs.shape)
        for occupations, amplitude in near or [(alpha[0] + 2 * beta[0], 1.0)]:
            betas, alphas = np.divmod(occupations, 2)
            wanted[(alpha == alphas).all(axis=1), (beta == betas).all(axis=1)] = amplitude
        wanted *= signs / np.abs(wanted).max()
        with threads_for(size**2):
            level, other = solver.kernel(*problem_in(orbitals), ci0=wanted / np.linalg.norm(wanted))
        if level < energy + _ALIKE and np.vdot(wanted, other) ** 2 > np.vdot(wanted, vector) ** 2:
            vector = other
    amplitudes = np.asarray(vector) * signs
    order = np.argsort(-np.abs(amplitudes).round(12), axis=None, kind="stable")
    rows, columns = np.unravel_index(order[: np.count_nonzero(np.abs(amplitudes) > _FAINT)], amplitudes.shape)
    return Expansion(alpha[rows] + 2 * beta[columns], amplitudes[rows, columns], orbitals, exact, bool(is_lowest))


def _start(diagonal: NDArray[np.float64]) -> NDArray[np.float64]:
    """It has a part in every symmetry, so that the search cannot stay in that of the lowest determinant."""
    start = np.random.default_rng(0).normal(size=diagonal.size) / (diagonal.ravel() - diagonal.min() + 0.3) ** 3
    start *= 0.3 / np.linalg.norm(start)
    start[diagonal.argmin()] += 1
    return start / np.linalg.norm(start)


def _selected_solver(most_strings: int) -> Any:
    from pyscf.fci import selected_ci

    class Bounded(selected_ci.SelectedCI):
        def enlarge_space(self, *arguments: Any) -> Any:
            while max(np.shape(grown := selected_ci.enlarge_space(self, *arguments))[-2:]) > most_strings:
                self.select_cutoff = self.ci_coeff_cutoff = 1.3 * self.select_cutoff  # type: ignore[has-type]
            return grown

    return Bounded().set(select_cutoff=1e-4, ci_coeff_cutoff=1e-4)
