"""Restricted Hartree-Fock, for closed and open shells, with orbitals that come out the same on every run."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.orbitals.gauge import fix_orbital_gauge
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.progress import progress

_MAX_CYCLES = 100
_MOST_ORBITALS_ON_ONE_THREAD = 50

Array = NDArray[np.float64]


def threads_for(orbitals: int) -> AbstractContextManager[Any]:
    """Run PySCF on one thread for a small problem: it is quicker, and sums in the same order every time."""
    from pyscf import lib

    return lib.with_omp_threads(1 if orbitals <= _MOST_ORBITALS_ON_ONE_THREAD else None)


def solve(mole: Any, *, cache: bool = True) -> Any:
    """The converged RHF or ROHF object of a PySCF molecule."""
    import pyscf

    mean_field = _restricted(mole)

    def run() -> dict[str, Any]:
        with progress("Solving the SCF"), threads_for(mole.nao):
            result = _converge(mean_field, _starting_density(mean_field))
            if not result.converged:
                raise InputError(
                    f"The SCF did not converge for charge {mole.charge} and spin {mole.spin}. Check these and the "
                    "geometry, or converge it yourself and give the PySCF mean field or an FCIDUMP file."
                )
            order = np.lexsort((result.mo_energy, -result.mo_occ))
            energies, occupations = np.asarray(result.mo_energy)[order], result.mo_occ[order]
            orbitals = fix_orbital_gauge(mole, result.mo_coeff[:, order], energies, occupations)
        return {"mo_coeff": orbitals, "mo_energy": energies, "mo_occ": occupations, "e_tot": result.e_tot}

    key = [pyscf.__version__, mole._atm, mole._bas, mole._env, mole._ecpbas, mole.cart, mole.nelec]
    solution = cached_arrays("scf", key, run, enabled=cache)
    mean_field.mo_coeff = np.ascontiguousarray(solution["mo_coeff"])
    mean_field.mo_energy, mean_field.mo_occ = solution["mo_energy"], solution["mo_occ"]
    mean_field.e_tot, mean_field.converged = float(solution["e_tot"]), True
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


def _starting_density(mean_field: Any) -> Array:
    """PySCF's guess, after one step in a fixed gauge: a partly filled shell then breaks symmetry the same way."""
    mole = mean_field.mol
    guess = np.asarray(mean_field.get_init_guess())
    total = guess if guess.ndim == 2 else guess.sum(axis=0)
    coulomb, exchange = mean_field.get_jk(mole, total)
    overlaps, directions = np.linalg.eigh(mean_field.get_ovlp())
    independent = overlaps > 1e-9
    basis = directions[:, independent] / np.sqrt(overlaps[independent])
    energies, rotation = np.linalg.eigh(basis.T @ (mean_field.get_hcore() + coulomb - exchange / 2) @ basis)
    return _density(fix_orbital_gauge(mole, basis @ rotation, energies, np.zeros(len(energies))), mole.nelec)


def _converge(mean_field: Any, density: Array) -> Any:
    """DIIS, and if that fails the slower but surer second-order method."""
    try:
        mean_field.kernel(density)
        if mean_field.converged:
            return mean_field
        second_order = mean_field.newton()
        second_order.conv_tol, second_order.conv_tol_grad, second_order.max_cycle = 1e-9, 1e-5, _MAX_CYCLES // 2
        second_order.kernel(mean_field.mo_coeff, mean_field.mo_occ)
    except (np.linalg.LinAlgError, RuntimeError) as error:
        raise InputError(f"The SCF failed ({error}). Check the geometry, basis, charge and spin.") from error
    return second_order
