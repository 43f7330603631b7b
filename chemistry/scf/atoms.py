"""The configurations from which a single atom's SCF starts.

Configurations such as 3d⁶4s² and 3d⁷4s¹ are separate minima, so no test of stability leads from one to the other.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray


def configurations(mole: Any, orbitals: NDArray[np.float64]) -> Iterator[NDArray[np.intp]]:
    """Orders of the `orbitals` of a spherical field, which rise in energy, that put the occupied ones first.

    Shells fill by Madelung's rule, and then with one or both electrons of the outer s shell left to the next shell.
    """
    from pyscf.gto.ecp import core_configuration

    degrees = np.repeat([mole.bas_angular(shell) for shell in range(mole.nbas)], np.diff(mole.ao_loc_nr()))
    populations = orbitals * (mole.intor_symmetric("int1e_ovlp") @ orbitals)
    degree = np.array([populations[degrees == value].sum(axis=0) for value in range(degrees.max() + 1)]).argmax(axis=0)
    replaced = np.pad(core_configuration(mole.atom_nelec_core(0), atom_symbol=mole.atom_pure_symbol(0)), (0, 9))
    earlier = np.tril(degree[:, None] == degree, -1).sum(axis=1)
    principal = degree + 1 + replaced[degree] + earlier // (2 * degree + 1)
    order = np.lexsort((principal, principal + degree))
    yield order
    alpha, beta = mole.nelec
    outer = max((place for place in range(alpha) if degree[order[place]] == 0), default=0)
    for place in sorted({alpha - 1, alpha}):
        if outer < place < len(order) and (place == alpha or outer < beta < alpha):
            yield np.insert(np.delete(order, outer), place, order[outer])
