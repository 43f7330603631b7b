"""A counted step with one system's data in it, and what its gates do to that system."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.core.phase_estimation import Step
from tledger.counting.simulation.errors import FaultyCircuit as FaultyCircuit

Matrix = NDArray[np.complex128]


@dataclass(frozen=True, kw_only=True)
class Loaded:
    """A walk encodes (H - offset)/scale. Any other step evolves by H - offset for the time `scale`."""

    step: Step
    scale: float
    offset: float
    highest_energy: float | None = None
    """Of a walk whose steps suffice only for the states at or below some energy."""
    orbitals: NDArray[np.float64] | None = None
    """Those of the `system` register, as columns over the system's, where the two differ."""


@dataclass(frozen=True, kw_only=True)
class Action:
    """The step's matrices on some basis states of its `system` register, which it keeps among themselves.

    Its other registers start and end in |0⟩, or in the state that its `setup` prepares.
    """

    states: tuple[int, ...]
    forwards: Matrix
    """Of a walk, the block that it encodes. Of any other step, its block where `direction` is 0."""
    backwards: Matrix | None = None
    """The block where `direction` is 1. A walk has none."""
    probabilities: tuple[float, ...] | None = None
    """Of a randomised step's draws. Then `forwards` and `backwards` hold a matrix for each."""
    stand_ins: tuple[str, ...] = ()
    """The parts whose checked action was used in place of their gates, each as a short phrase."""
