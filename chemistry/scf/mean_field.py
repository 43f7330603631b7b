"""Restricted Hartree-Fock, for closed and open shells, with orbitals that come out the same on every run."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.orbitals.degenerate import with_fixed_signs
from tledger.chemistry.orbitals.gauge import fix_orbital_gauge, with_signs_in_space
from tledger.chemistry.scf.atoms import configurations
from tledger.chemistry.scf.stability import Determinant, descend, determinant_of, follow_down
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.progress import progress

_MAX_CYCLES = 100
_CONVERGED, _ROUGH = 1e-5, 3e-3
"""Norms of the orbital gradient."""
_SPINS_AHEAD = 3
_SAME_ENERGY = 1e-6
_MOST_ORBITALS_ON_ONE_THREAD = 50

Array = NDArray[np.float64]


def threads_for(orbitals: int) -> AbstractContextManager[Any]:
    """Run PySCF on one thread for a small problem: it is quicker, and sums in the same order every time."""
    from pyscf import lib

    return lib.with_omp_threads(1 if orbitals <= _MOST_ORBITALS_ON_ONE_THREAD else None)


def solve(mole: Any, *, cache: bool = True) -> Any:
    """The RHF or ROHF object of a PySCF molecule, at a minimum of the energy.

    Where that lies below the solution that the usual iteration found, its attribute `first_found` holds the latter.
    """
    import pyscf

    mean_field = _restricted(mole)

    def run() -> dict[str, Any]:
        with progress("Solving the SCF"), threads_for(mole.nao):
            state, first = _lowest(mean_field)
            if np.linalg.norm(state.gradient) > _CONVERGED:
                raise InputError(
                    f"The SCF did not converge for charge {mole.charge} and spin {mole.spin}. Check these and the "
                    "geometry, or converge it yourself and give the PySCF mean field or an FCIDUMP file."
                )
            states = [state] if first is None or first is state else [state, first]
            return solution_arrays(states, [_in_gauge(mole, each) for each in states])

    key = [pyscf.__version__, mole._atm, mole._bas, mole._env, mole._ecpbas, mole.cart, mole.nelec]
    return holding(mean_field, cached_arrays("stable-scf", key, run, enabled=cache))


def with_spin(mole: Any, spin: int | None) -> Any:
    """The molecule with this 2S, or itself for None."""
    if spin is None:
        return mole
    result = mole.copy()
    result.nelec = (mole.nelectron + spin) // 2, (mole.nelectron - spin) // 2
    return result


def first_found(mean_field: Any) -> Any:
    """The higher solution that was left behind on the way to this one, or None."""
    return vars(mean_field).get("first_found")


def lowest_spin(integrals: Integrals) -> tuple[int, float]:
    """The 2S, from that of the integrals upwards, whose determinant is the lowest, and how far it lies below theirs.

    Their own determinant fills the first orbitals. The others are solved only roughly, so the true fall is greater.
    """
    with progress("Trying higher spins"), threads_for(integrals.orbitals):
        mean_field = model_mean_field(integrals)
        own = Determinant(mean_field, integrals.one_body, np.eye(integrals.orbitals), integrals.electrons_by_spin)
        best = state = own
        while state.electrons[1] and state.electrons[0] < min(integrals.orbitals, best.electrons[0] + _SPINS_AHEAD):
            raised = replace(state, electrons=(state.electrons[0] + 1, state.electrons[1] - 1))
            state = descend(raised.canonical(), _ROUGH)
            best = state if state.energy < best.energy else best
        return best.electrons[0] - best.electrons[1], own.energy - best.energy


def _lowest(mean_field: Any) -> tuple[Determinant, Determinant | None]:
    """The lowest minimum found, and the solution of DIIS, if that converged."""
    mole = mean_field.mol

    def gauge(state: Determinant) -> Determinant:
        return state.with_orbitals(with_signs_in_space(mole, _in_gauge(mole, state)))

    with _failures_named():
        guess = _starting_orbitals(mean_field)
        mean_field.kernel(_density(guess, mole.nelec))
        # Its orbitals are left as they are, to the last digit, because a fit magnifies any change.
        first = determinant_of(mean_field)
        starts = [guess[:, order] for order in configurations(mole, guess)] if mole.natm == 1 else []
        if not mean_field.converged:
            starts += [guess, first.orbitals]
        found = [first] if mean_field.converged else []
        found += [descend(first.with_orbitals(start).canonical()) for start in starts]
        minima = [follow_down(state, gauge) for state in found]
    least = min(state.energy for state in minima)
    best = next(state for state in minima if state.energy < least + _SAME_ENERGY)
    return best, first if mean_field.converged else None


def _in_gauge(mole: Any, state: Determinant) -> Array:
    return fix_orbital_gauge(mole, state.orbitals, state.levels, state.occupations)


def solution_arrays(states: Sequence[Determinant], orbitals: Sequence[Array]) -> dict[str, Any]:
    levels, energies = [state.levels for state in states], [state.energy for state in states]
    return {"orbitals": orbitals, "levels": levels, "energies": energies, "occupations": states[0].occupations}


def holding(mean_field: Any, arrays: Mapping[str, Any]) -> Any:
    """The mean field, set to the first of these solutions. A second becomes its `first_found`."""
    mean_field.mo_occ, mean_field.converged = arrays["occupations"], True
    mean_field._keys = mean_field._keys | {"first_found"}
    holders = [mean_field, mean_field.copy()]
    for holder, orbitals, levels, energy in zip(holders, arrays["orbitals"], arrays["levels"], arrays["energies"]):  # noqa: B905
        holder.mo_coeff, holder.mo_energy, holder.e_tot = np.ascontiguousarray(orbitals), levels, float(energy)
    mean_field.first_found = holders[1] if len(arrays["energies"]) > 1 else None
    return mean_field


def model_mean_field(integrals: Integrals, *, unrestricted: bool = False) -> Any:
    """An unsolved PySCF mean field whose Hamiltonian is `integrals`."""
    from pyscf import gto, scf

    mole = gto.Mole(verbose=0).build(dump_input=False, parse_arg=False)
    alpha, beta = integrals.electrons_by_spin
    mole.nelectron, mole.spin, mole.nao, mole.incore_anyway = alpha + beta, alpha - beta, integrals.orbitals, True
    mean_field = scf.uhf.UHF(mole) if unrestricted else _restricted(mole)
    mean_field.get_hcore = lambda *_: integrals.one_body
    mean_field.get_ovlp = lambda *_: np.eye(integrals.orbitals)
    mean_field.energy_nuc = lambda *_: integrals.core_energy
    mean_field._eri = np.ascontiguousarray(integrals.two_body)
    return mean_field


def solve_model(integrals: Integrals) -> Any:
    """The lowest restricted mean field found for bare integrals. Look at `converged` before relying on it."""
    starts = (np.eye(integrals.orbitals), np.linalg.eigh(integrals.one_body)[1])
    results = []
    with progress("Solving the SCF"), threads_for(integrals.orbitals):
        for orbitals in starts:
            mean_field = model_mean_field(integrals)
            density = _density(orbitals, integrals.electrons_by_spin)
            results.append(_converge(mean_field, density))
            # Most integrals come in Hartree-Fock orbitals, with the occupied ones first.
            if results[-1].converged and np.allclose(results[-1].make_rdm1(), density, atol=1e-4):
                break
    return min(results, key=lambda result: (not result.converged, round(result.e_tot, 7)))


def stable_model(integrals: Integrals) -> Any:
    """As `solve_model`, and then followed down to a minimum. It has a `first_found`, as the result of `solve` does."""
    found = solve_model(integrals)
    mean_field = model_mean_field(integrals)
    with progress("Testing the SCF's stability"), threads_for(integrals.orbitals):
        first = replace(determinant_of(found), mean_field=mean_field).canonical()
        first = first if found.converged else descend(first)
        state = follow_down(first, lambda state: state.with_orbitals(with_fixed_signs(state.orbitals)))
        if state is first and found.converged:
            return found
        states = [state] if state is first else [state, first]
        holding(mean_field, solution_arrays(states, [with_fixed_signs(each.orbitals) for each in states]))
        mean_field.converged = bool(np.linalg.norm(state.gradient) < _CONVERGED)
    return mean_field


def occupied_first(mean_field: Any) -> Array:
    """The orbitals in the order: doubly occupied, singly occupied, empty."""
    return np.asarray(mean_field.mo_coeff)[:, np.argsort(-np.asarray(mean_field.mo_occ), kind="stable")]


def _restricted(mole: Any) -> Any:
    from pyscf import scf

    mean_field = scf.rohf.ROHF(mole) if mole.spin else scf.hf.RHF(mole)
    mean_field.chkfile, mean_field.verbose = None, 0
    # PySCF looks this correction up for every energy, and a missing attribute makes it import all of its methods.
    mean_field.gcp, mean_field._keys = False, mean_field._keys | {"gcp"}
    mean_field.conv_tol, mean_field.conv_tol_grad, mean_field.max_cycle = 1e-10, 1e-7, _MAX_CYCLES
    return mean_field


def _density(orbitals: Array, electrons: Sequence[int]) -> Array:
    alpha, beta = (orbitals[:, :count] @ orbitals[:, :count].T for count in electrons)
    return alpha + beta if electrons[0] == electrons[1] else np.array([alpha, beta])


def _starting_orbitals(mean_field: Any) -> Array:
    """PySCF's guess, after one step in a fixed gauge: a partly filled shell then breaks symmetry the same way."""
    mole = mean_field.mol
    guess = np.asarray(mean_field.get_init_guess())
    total = guess if guess.ndim == 2 else guess.sum(axis=0)
    coulomb, exchange = mean_field.get_jk(mole, total)
    overlaps, directions = np.linalg.eigh(mean_field.get_ovlp())
    independent = overlaps > 1e-9
    basis = directions[:, independent] / np.sqrt(overlaps[independent])
    energies, rotation = np.linalg.eigh(basis.T @ (mean_field.get_hcore() + coulomb - exchange / 2) @ basis)
    return fix_orbital_gauge(mole, basis @ rotation, energies, np.zeros(len(energies)))


def _converge(mean_field: Any, density: Array) -> Any:
    """DIIS, and if that fails the slower but surer second-order method."""
    with _failures_named():
        mean_field.kernel(density)
        if mean_field.converged:
            return mean_field
        second_order = mean_field.newton()
        second_order.conv_tol, second_order.conv_tol_grad, second_order.max_cycle = 1e-9, 1e-5, _MAX_CYCLES // 2
        second_order.kernel(mean_field.mo_coeff, mean_field.mo_occ)
    return second_order


@contextmanager
def _failures_named() -> Iterator[None]:
    try:
        yield
    except (np.linalg.LinAlgError, RuntimeError) as error:
        raise InputError(f"The SCF failed ({error}). Check the geometry, basis, charge and spin.") from error
