"""The localised and the optimised orbitals of a Hamiltonian, each as columns over its canonical ones."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from tledger.chemistry.factorizations.pair_factors import ROUNDING, Array, PairFactors
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.hamiltonians.pauli import pauli_norms
from tledger.chemistry.orbitals.degenerate import first_largest
from tledger.chemistry.orbitals.descent import Mask, localise, lower_one_norm
from tledger.chemistry.support.progress import progress

_LOCALISING_FACTORS, _OPTIMISING_FACTORS = 3, 8
"""For each orbital. The weaker factors hardly move the result, and the Hamiltonian itself is rotated exactly."""
_HOPELESS = 2.0
"""A start whose 1-norm is this many times the other's is not followed."""


def localised(pairs: PairFactors, orbital_signs: Array, free: Mask) -> Array:
    """`orbital_signs` take the canonical orbitals to signs that do not depend on how the molecule is turned."""
    with _repeatably("Localising the orbitals"):
        return orbital_signs[:, None] * localise(*_strongest(pairs, _LOCALISING_FACTORS, orbital_signs), free)


def optimised(integrals: Integrals, pairs: PairFactors, orbital_signs: Array, free: Mask, local: Array) -> Array:
    """Those with the least Jordan-Wigner 1-norm among the canonical, the `local`, and a descent from each.

    The canonical ones are mixed only within each symmetry, so that the integrals which it forbids stay exactly zero.
    """

    def one_norm(rotation: Array) -> float:
        return pauli_norms(integrals.rotated(rotation)).one_norm

    signs, factors = orbital_signs[:, None], _strongest(pairs, _OPTIMISING_FACTORS, orbital_signs)
    one_body = signs * integrals.centred()[1] * orbital_signs
    with _repeatably("Optimising the orbitals"):
        starts = [(np.diag(orbital_signs), _same_symmetry(integrals)), (local, free)]
        found = [(one_norm(start), start) for start, _ in starts]
        least = min(norm for norm, _ in found)
        for (norm, _), (start, mixed) in zip(found[:], starts, strict=True):
            if pairs.rank and norm < _HOPELESS * least:
                rotation = signs * lower_one_norm(one_body, *factors, signs * start, mixed)
                found.append((one_norm(rotation), rotation))
    # Rounding error must not choose between equals.
    least = min(norm for norm, _ in found)
    return next(rotation for norm, rotation in found if norm <= (1 + 1e-6) * least)


def _strongest(pairs: PairFactors, count: int, orbital_signs: Array) -> tuple[Array, Array]:
    """With the orbitals' signs changed, and each factor's largest entry positive again."""
    p, q = np.tril_indices(pairs.orbitals)
    packed = pairs.packed[: count * pairs.orbitals] * (orbital_signs[p] * orbital_signs[q])
    for row in packed:
        row *= np.sign(row[first_largest(np.abs(row))])
    return packed.take(pair_index(pairs.orbitals), axis=1), pairs.signs[: len(packed)].astype(float)


def _same_symmetry(integrals: Integrals) -> Mask:
    """Operators with the whole symmetry of a Hamiltonian join only the orbitals of one kind."""
    from scipy.sparse.csgraph import connected_components

    joined = np.abs(integrals.one_body) + np.abs(integrals.coulomb_trace()) > 100 * ROUNDING
    kinds = connected_components(joined, directed=False)[1]
    return kinds[:, None] == kinds


@contextmanager
def _repeatably(title: str) -> Iterator[None]:
    """On one thread, which sums in the same order every time."""
    import scipy.optimize  # noqa: F401  The limit holds only for the libraries that are already loaded.
    from threadpoolctl import threadpool_limits

    with progress(title), threadpool_limits(1):
        yield
