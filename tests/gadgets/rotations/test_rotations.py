from functools import reduce
from itertools import product

import numpy as np
import pytest
from scipy.linalg import expm

from tledger.counting.flatten import flatten
from tledger.counting.simulation import block
from tledger.counting.tally import Tally, tally
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.rotations import PauliRotation

PAULIS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}


def test_every_string_is_its_exponential_in_one_rotation():
    for letters in list(product("IXYZ", repeat=3))[1:]:
        gadget = PauliRotation(3, "".join(letters), 0.37)
        generator = reduce(np.kron, [PAULIS[letter] for letter in reversed(("Z", *letters))])
        assert np.allclose(block(gadget, ("direction", "system")), expm(-0.37j * generator))
        assert tally(gadget) == Tally(rotations=1)


def test_a_long_string_can_be_simulated():
    gadget = PauliRotation(60, "XYZIYX" * 10, 0.37)
    assert sum(gate.name == "h" for gate in flatten(gadget).gates) == 2
    assert_consistent(gadget)


def test_the_paper_prices_the_direction_as_a_control():
    assert tally(PauliRotation(10**6), "paper") == Tally(rotations=2)
    assert tally(PauliRotation(10**6)) == Tally(rotations=1)


@pytest.mark.parametrize("string", ["II", "X", "XYZ", "XA", "xz"])
def test_a_bad_string_is_refused(string):
    with pytest.raises(ValueError, match="letters from IXYZ"):
        PauliRotation(2, string, 0.1)
