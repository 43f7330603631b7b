import numpy as np
import pytest

from tledger.counting.simulation import block
from tledger.gadgets.fermions import RotatedOccupation, angle_word, orbital_error
from tledger.gadgets.rotations import Catalysed


def test_rotated_occupation_is_openfermions_number_operator():
    from openfermion import FermionOperator, get_sparse_operator

    from tledger.algorithms.core.matrices import in_circuit_order

    orbital = np.array([-0.3, 0.5, -0.7, 0.2, 0.1]) / np.sqrt(0.88)
    gadget = RotatedOccupation(1, 5, 9, (angle_word(orbital, 9),))
    terms = (FermionOperator(f"{2 * p + 1}^ {2 * q + 1}", orbital[p] * orbital[q]) for p, q in np.ndindex(5, 5))
    wanted = 2 * in_circuit_order(get_sparse_operator(sum(terms, FermionOperator()), 10).toarray()) - np.eye(1024)
    # One spin-down electron, which has to pass two spin-up ones.
    states = [0b0001000100 | 2 << 2 * p for p in range(5)]
    found = block(Catalysed(gadget), fixed={"control": 1, "spin": 1}, states=states)
    assert 0 < np.linalg.norm(found - wanted[np.ix_(states, states)], 2) <= orbital_error(5, 9)


@pytest.mark.parametrize("orbitals", [1, 2, 7, 54])
@pytest.mark.parametrize("bits", [3, 16, 40])
def test_rounded_orbitals_stay_within_the_bound(orbitals, bits):
    generator = np.random.default_rng(orbitals)
    nearly_axes = -np.eye(orbitals) + 1e-9 * generator.normal(size=(orbitals, orbitals))
    for orbital in (*generator.normal(size=(8, orbitals)), *nearly_axes[:4], *np.eye(orbitals)[-2:]):
        orbital = orbital / np.linalg.norm(orbital)
        rounded = RotatedOccupation(1, orbitals, bits, (angle_word(orbital, bits),)).orbital(0)
        error = 2 * np.linalg.norm(np.outer(orbital, orbital) - np.outer(rounded, rounded), 2)
        assert error <= orbital_error(orbitals, bits) + 1e-14
