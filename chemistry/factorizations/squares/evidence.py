"""Energies that a fit never saw, and so the only ones that show how good it is."""

from dataclasses import replace

import numpy as np

from tledger.chemistry.factorizations.judges.judge import affords_fci
from tledger.chemistry.factorizations.judges.solvers import FullInteraction
from tledger.chemistry.factorizations.squares.form import Determinant, energy_of, filled
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import correlated_energy
from tledger.chemistry.scf.mean_field import model_mean_field, threads_for
from tledger.chemistry.support.progress import progress

_FLIPPED = (0, 2, 4)
"""The electrons whose spin is turned up, for each unrestricted determinant."""
_CYCLES = 60
_MIXED = 10
"""The orbitals on each side of the highest occupied one that are mixed."""
_DISTINCT = 1e-4
"""In hartree. A determinant nearer than this to the reference has fallen back to it, and is exact by construction."""


def unseen_changes(exact: Integrals, fitted: Integrals, steered_by: str) -> dict[str, float]:
    """How far the fit moves each energy, by name. The reference determinant fills the first orbitals."""
    identity, (alpha, beta) = np.eye(exact.orbitals), exact.electrons_by_spin
    changes = {}
    with progress("Testing the fit on energies that it never saw"), threads_for(exact.orbitals):
        if steered_by != "mp2":
            changes["MP2"] = correlated_energy(fitted, identity) - correlated_energy(exact, identity)
        if steered_by != "fci" and affords_fci(exact):
            changes["FCI"] = FullInteraction(exact, identity).change(fitted)
        reference = energy_of(exact, filled(identity, (alpha, beta)))
        for flipped in dict.fromkeys(min(count, beta, exact.orbitals - alpha) for count in _FLIPPED):
            spin = alpha - beta + 2 * flipped
            determinant = unrestricted(replace(exact, spin=spin))
            if abs((energy := energy_of(exact, determinant)) - reference) > _DISTINCT:
                changes[f"UHF with 2S_z = {spin}"] = energy_of(fitted, determinant) - energy
    return {name: change for name, change in changes.items() if np.isfinite(change)}


def unrestricted(integrals: Integrals, seed: int = 0) -> Determinant:
    """A low determinant, from a start whose frontier orbitals are mixed at random. The SCF need not converge."""
    normal, densities = np.random.default_rng(seed).normal, []
    for count in integrals.electrons_by_spin:
        orbitals = np.eye(integrals.orbitals)
        frontier = orbitals[:, max(count - _MIXED, 0) : count + _MIXED]
        frontier[:] = frontier @ np.linalg.qr(np.eye(frontier.shape[1]) + 0.3 * normal(size=frontier.shape[1:] * 2))[0]
        densities.append(orbitals[:, :count] @ orbitals[:, :count].T)
    mean_field = model_mean_field(integrals, unrestricted=True).set(max_cycle=_CYCLES, conv_tol=1e-8, chkfile=None)
    mean_field.kernel(np.array(densities))
    alpha, beta = (each[:, occupied > 0] for each, occupied in zip(mean_field.mo_coeff, mean_field.mo_occ, strict=True))
    return alpha, beta
