"""Signs that a state is too far from one determinant for MP2 or CCSD to judge it. Each is a clause, or empty."""

import numpy as np

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.scf.correlation import Spin, determinant, pair_integrals

_FRONTIER = 8
"""Only so many of the highest occupied orbitals, and of the lowest empty ones, are searched for a low excitation."""
_LEAST_EXCITATION = 0.04
"""In hartree. A degenerate state, an unstable SCF and a breaking bond each have a single excitation below this."""
_MOST_PROMOTED = {"mp2": 0.1, "ccsd": 0.2}


def reference_doubt(integrals: Integrals, orbitals: Array) -> str:
    """Looks at the single excitations, of any total spin, from the determinant that fills the first `orbitals`."""
    _, alpha, beta = determinant(integrals, orbitals)
    if alpha is beta:
        # The triplets lie lowest, and the exchange of the excited pair does not reach them.
        matrix = _excitations(integrals, _frontier(alpha))
    else:
        spins = _frontier(alpha), _frontier(beta)
        matrix = np.block([[_coupling(integrals, first, second) for second in spins] for first in spins])
        matrix[: spins[0].gaps.size, : spins[0].gaps.size] += _excitations(integrals, spins[0])
        matrix[spins[0].gaps.size :, spins[0].gaps.size :] += _excitations(integrals, spins[1])
    lowest = float(np.linalg.eigvalsh(matrix).min(initial=np.inf))
    if lowest >= _LEAST_EXCITATION:
        return ""
    where = f"{-lowest:.2g} Ha below" if lowest < -1e-3 else f"within {max(lowest, 1e-3):.2g} Ha of"
    return f"another state lies {where} the Hartree-Fock one"


def occupation_doubt(density: Array, electrons: tuple[int, int], judge: str) -> str:
    """Compares the natural occupations with the determinant's. Unlike its weight, they do not fall with size."""
    occupations = np.linalg.eigvalsh(density)[::-1]
    whole = sum(1.0 * (np.arange(len(density)) < count) for count in electrons)
    promoted = float(np.abs(occupations - whole).max())
    if promoted <= _MOST_PROMOTED[judge]:
        return ""
    return f"correlation moves an orbital's occupation by {promoted:.2g} electrons, as in a broken bond"


def _frontier(spin: Spin) -> Spin:
    high, low = slice(-_FRONTIER, None), slice(_FRONTIER)
    return Spin(spin.occupied[:, high], spin.virtual[:, low], spin.gaps[high, low], spin.coupling[high, low])


def _coupling(integrals: Integrals, first: Spin, second: Spin) -> Array:
    return pair_integrals(integrals, first, second).reshape(first.gaps.size, second.gaps.size)


def _excitations(integrals: Integrals, spin: Spin) -> Array:
    """ε_a - ε_i - (ij|ab), over the pairs ia."""
    if not spin.gaps.size:
        return np.zeros((0, 0))
    block = integrals.transformed(spin.occupied, spin.occupied, spin.virtual, spin.virtual)
    return -np.diag(spin.gaps.ravel()) - block.transpose(0, 2, 1, 3).reshape(spin.gaps.size, -1)
