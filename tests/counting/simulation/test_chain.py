"""The matrix product state against the sparse simulator."""

from random import Random

import numpy as np
import pytest
from attrs import frozen

from tledger.counting.simulation import DirtyAncilla, block
from tledger.counting.simulation.chain import Chain
from tledger.gadgets.core import Gadget


@frozen
class RandomGates(Gadget):
    seed: int
    erases: bool = True

    def registers(self):
        return {"system": 5}

    def build(self, c, system):
        rng = Random(self.seed)
        for _ in range(60):
            first, second, third = rng.sample(list(system), 3)
            getattr(c, rng.choice(["x", "y", "z", "h", "s", "sdg", "t", "tdg"]))(first)
            getattr(c, rng.choice(["cx", "cz", "swap"]))(second, third)
            if rng.random() < 0.3:
                c.ccx(first, second, third)
                with c.ancillas() as both:
                    c.and_(first, third, both)
                    c.phase(both, rng.random())
                    if self.erases:
                        c.unand(first, third, both)


@pytest.mark.parametrize("seed", range(6))
def test_random_circuits(seed):
    state = Chain.after(RandomGates(seed), 5 * seed)
    found = [state.overlap([np.eye(2)[value >> place & 1] for place in range(5)]) for value in range(32)]
    assert found == pytest.approx(block(RandomGates(seed))[:, 5 * seed], abs=1e-10)


def test_a_dirty_ancilla_is_found():
    with pytest.raises(DirtyAncilla):
        Chain.after(RandomGates(0, erases=False))
