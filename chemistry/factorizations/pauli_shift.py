"""The symmetry shift with the least Jordan-Wigner 1-norm. That 1-norm is

    Σ|t_pq| + ¼ Σ|(pq|rs)| + ⅛ Σ|(pq|rs) - (ps|rq)|,

and differs from the sparse Hamiltonian's in that an exchange integral can cancel a Coulomb one.
"""

import numpy as np

from tledger.chemistry.factorizations.centring import Array, excess_electrons, median_nearest_zero, pair_weights
from tledger.chemistry.factorizations.sparse import SparseHamiltonian, diagonal_shift
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.hamiltonians.pauli import MOST_ORBITALS_SUMMED_BY_STRING, PauliNorms, centred_norms, pauli_norms


def shifted_integrals(integrals: Integrals) -> Integrals:
    """H - (O(ξ) + μ)(O(1) - excess), which is H at the system's number of electrons."""
    constant, one_body = integrals.centred()
    centred = SparseHamiltonian(constant, one_body, integrals.two_body, integrals.electrons, integrals.spin)
    return centred.shifted_by(*_least_shift(integrals, one_body)).integrals()


def shifted_norms(integrals: Integrals) -> PauliNorms:
    """Those of `shifted_integrals`. A large Hamiltonian is not copied to find them."""
    if integrals.orbitals <= MOST_ORBITALS_SUMMED_BY_STRING:
        return pauli_norms(shifted_integrals(integrals))
    orbitals, one_body = integrals.orbitals, integrals.centred()[1]
    (shift, level), excess = _least_shift(integrals, one_body), excess_electrons(integrals.electrons, orbitals)
    one_body = one_body + excess * shift[pair_index(orbitals)] - level * np.eye(orbitals)
    return centred_norms(one_body, integrals.two_body, shift)


def _least_shift(integrals: Integrals, one_body: Array) -> tuple[Array, float]:
    """The packed ξ, and μ."""
    orbitals = integrals.orbitals
    excess, pairs = excess_electrons(integrals.electrons, orbitals), pair_index(orbitals)
    diagonal, (p, q) = pairs.diagonal(), np.tril_indices(orbitals)
    # By the pair p ≥ q and by r, (pq|rr) and what the exchange integral (pr|rq) leaves of it.
    opposite = integrals.two_body[:, diagonal]
    same = opposite - integrals.two_body[pairs[p], pairs[q]]
    # Off the diagonal ξ_pq meets only these and t_pq, so its best value is a weighted median.
    shift, off = np.zeros(len(p)), p != q
    if orbitals > 1:
        others = (np.arange(orbitals) != p[off, None]) & (np.arange(orbitals) != q[off, None])
        pulls = np.repeat(-one_body[p, q][off, None] / (excess or 1), 2 * abs(excess), axis=1)
        candidates = opposite[off], same[off][others].reshape(len(others), orbitals - 2), pulls
        shift[off] = median_nearest_zero(np.hstack(candidates))
    couplings = [(opposite[diagonal], pair_weights(orbitals) / 4), (same[diagonal], off / 2)]
    shift[diagonal], level = diagonal_shift(couplings, one_body.diagonal(), excess, dual=True)
    return shift, level
