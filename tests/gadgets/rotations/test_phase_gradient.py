from math import pi

import numpy as np
import pytest

from tledger.counting.simulation import block
from tledger.gadgets.rotations import AddToGradient, Catalysed


@pytest.mark.parametrize("direction", [0, 1])
def test_adding_to_the_gradient_gives_the_phase_and_keeps_the_gradient(direction):
    found = block(Catalysed(AddToGradient(6, has_direction=True)), "addend", fixed={"direction": direction})
    assert np.allclose(found, np.diag(np.exp((-1) ** direction * 2j * pi * np.arange(64) / 64)))
