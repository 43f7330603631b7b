"""The action of any walk, from its gates at the widths that are counted."""

from collections.abc import Sequence

from tledger.algorithms.core.loaded import Action, FaultyCircuit, Loaded
from tledger.algorithms.core.runs.exact import SMALLER_GAUSSIAN
from tledger.counting.simulation import CannotSimulate, DirtyAncilla
from tledger.counting.simulation.wide.simulator import WideSimulator
from tledger.counting.simulation.wide.walks import checked_walk


def walk_action(loaded: Loaded, states: Sequence[int], advice: str = SMALLER_GAUSSIAN) -> Action:
    """For a loaded `Walk`. Where it is too large to run, the refusal ends with the `advice` on what would fit."""
    try:
        block = checked_walk(WideSimulator(loaded.step.setup()), loaded.step, states)
    except CannotSimulate as error:
        raise CannotSimulate(f"{error} {advice}") from error
    except DirtyAncilla as error:
        raise FaultyCircuit(f"The walk is faulty. {error}") from error
    return Action(states=block.states, forwards=block.matrix, stand_ins=block.stand_ins)
