"""The action of a step whose every gate can be simulated."""

from collections.abc import Sequence

import numpy as np

from tledger.algorithms.core.loaded import Action, FaultyCircuit
from tledger.algorithms.core.phase_estimation import Step
from tledger.counting.simulation import CannotSimulate, block
from tledger.counting.tally import tally

_MOST_WORK = 2e7
"""Amplitudes times costly gates. It is some tens of seconds."""


def gate_action(step: Step, states: Sequence[int]) -> Action:
    """From every gate of a step that keeps these states among themselves."""
    if len(states) ** 2 * sum(tally(step)) > _MOST_WORK:
        raise CannotSimulate(f"The step has too many gates to run on {len(states):,} basis states.")
    forwards, backwards = (block(step, fixed={"direction": direction}, states=states) for direction in (0, 1))
    if "turn" in step.widths and (setup := step.setup()):
        # F^m·Turn·B^x·Setup is F'^m·B'^x, followed by Turn·Setup, which no outcome depends on.
        before = block(setup, states=states)
        after = block(step, fixed={"turn": 1}, states=states) @ before
        forwards, backwards = after.conj().T @ forwards @ after, before.conj().T @ backwards @ before
    if not np.allclose(np.linalg.norm([forwards, backwards], axis=1), 1, rtol=0, atol=1e-9):
        raise FaultyCircuit("The step changes the number of electrons or their spin.")
    return Action(states=tuple(states), forwards=forwards, backwards=backwards)
