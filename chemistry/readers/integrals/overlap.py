"""Integrals over basis functions that overlap, turned into those over orthonormal orbitals."""

from dataclasses import replace

import numpy as np

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.readers.integrals.arrays import TOLERANCE, Array
from tledger.chemistry.support.errors import Caution, InputError

_DEPENDENT = 1e-8
_MEND = "Store integrals over orthonormal orbitals, without the overlap matrix and the orbitals."


def _are_over_functions(integrals: Integrals, overlap: Array) -> bool:
    """Files also keep the overlap beside integrals that are transformed already.

    The potential of all the orbitals' densities is positive and smooth, so its matrix resembles their overlap.
    """
    potential = integrals.coulomb_trace()
    if potential.diagonal().min() <= 0:
        return False
    potential, scaled = (matrix / np.sqrt(np.outer(*[matrix.diagonal()] * 2)) for matrix in (potential, overlap))
    identity = np.eye(len(overlap))
    if np.abs(scaled - identity).max() < TOLERANCE:  # Orthogonal, but not normalised.
        return True
    return bool(np.linalg.norm(potential - scaled) < np.linalg.norm(potential - identity))


def orthonormalised(integrals: Integrals, overlap: Array | None, orbitals: Array | None) -> Integrals:
    """Takes the overlap matrix and the square matrix of orbitals that a file holds, if it has them."""
    from pyscf import ao2mo

    def noted(result: Integrals, note: str) -> Integrals:
        return replace(result, notes=(*integrals.notes, note))

    identity = np.eye(integrals.orbitals)
    if overlap is None and orbitals is not None and np.linalg.matrix_rank(orbitals) == len(orbitals):
        inverse = np.linalg.inv(orbitals).astype(float)
        overlap = inverse.T @ inverse
    if overlap is None or np.abs(overlap - identity).max() < TOLERANCE:
        return integrals
    values, vectors = np.linalg.eigh(overlap)
    if np.abs(overlap - overlap.T).max() > TOLERANCE or values[0] < _DEPENDENT:
        raise InputError(f"The overlap matrix is not symmetric, or its functions are linearly dependent. {_MEND}")
    if not _are_over_functions(integrals, overlap):
        if orbitals is None:
            raise InputError(
                f"The file has an overlap matrix, but its integrals do not seem to be in that basis. {_MEND}"
            )
        return noted(integrals, Caution("The integrals seem to be over the file's orbitals already, and were kept."))
    note = "The integrals are over overlapping functions, and were transformed to"
    if orbitals is not None and np.abs(orbitals.T @ overlap @ orbitals - identity).max() < TOLERANCE:
        note = f"{note} the file's orbitals."
    else:
        note = f"{note} Löwdin's orthonormal orbitals."
        note = note if orbitals is None else Caution(f"{note} The file's own orbitals are not orthonormal.")
        orbitals = (vectors / np.sqrt(values)) @ vectors.T
    one_body = orbitals.T @ integrals.one_body @ orbitals
    two_body = ao2mo.restore(4, ao2mo.incore.full(integrals.two_body, orbitals), len(orbitals))
    return noted(replace(integrals, one_body=(one_body + one_body.T) / 2, two_body=(two_body + two_body.T) / 2), note)
