"""What a change of fermionic basis does to states of many particles."""

from itertools import combinations
from math import comb
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.gadgets.core import Amplitudes, Gadget, Values

_MOST_DETERMINANTS = 130
"""Checks use the particle numbers that have at most this many basis states, and always one particle."""


class ModeTransform(Gadget):
    """Takes a†_x to Σ_k u[k, x] a†_k and leaves the vacuum alone. Mode j is qubit j of `system`.

    A basis state is a†_x a†_y ... |0⟩ with x < y < ..., so each amplitude is a minor of u.
    """

    def matrix(self) -> NDArray[np.complex128] | NDArray[np.float64]:
        """u, which acts on the amplitudes of one particle."""
        raise NotImplementedError

    def amplitudes(self, system: int) -> Amplitudes:
        columns = self.matrix()[:, [mode for mode in range(self.width) if system >> mode & 1]]
        occupied = list(combinations(range(self.width), system.bit_count()))
        minors = np.linalg.det(columns[np.array(occupied, dtype=int)])
        return [
            ({"system": sum(1 << mode for mode in modes)}, complex(minor))
            for modes, minor in zip(occupied, minors, strict=True)
        ]

    def _checks_with(self, particles: int) -> bool:
        return comb(self.width, particles) <= max(_MOST_DETERMINANTS, self.width)

    def accepts(self, system: int) -> bool:
        return self._checks_with(system.bit_count())

    def random_input(self, rng: Random) -> Values:
        particles = rng.choice([count for count in range(self.width + 1) if self._checks_with(count)])
        return {"system": sum(1 << mode for mode in rng.sample(range(self.width), particles))}
