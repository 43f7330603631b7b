"""The matrices of a randomised step's draws, from their gates."""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import islice

import numpy as np
from attrs import evolve

from tledger.algorithms.core.loaded import Action, FaultyCircuit, Loaded, Matrix
from tledger.algorithms.trotter.random_step import RandomStep
from tledger.counting.simulation import CannotSimulate, block
from tledger.gadgets.core.operations import Call

_MOST_DRAWS = 720
MOST_AVERAGED_STATES = 16
"""The averaged channel acts on the square of this many numbers."""


def averaged_action(loaded: Loaded, states: Sequence[int]) -> Action:
    """Every draw where they are few, and otherwise those of the circuit's first steps."""
    step = loaded.step
    assert isinstance(step, RandomStep) and step.terms is not None
    reached = _reachable(states, [string for string, _ in step.terms])
    draws, stand_ins = list(islice(step.distribution(), _MOST_DRAWS + 1)), []
    if len(draws) > _MOST_DRAWS:
        draws = [(step.at(index).draw or (), 1 / _MOST_DRAWS) for index in range(_MOST_DRAWS)]
        stand_ins.append(f"the mean of {_MOST_DRAWS} of the circuit's draws, for that of all")

    @cache
    def matrices(call: Call) -> Matrix:
        if call.wires != tuple(wires for _, wires in step.own_wires()):
            raise FaultyCircuit("A rotation is applied to the wrong qubits.")
        return np.array([block(call.gadget, fixed={"direction": way}, states=reached) for way in (0, 1)])

    products, identity = [], np.asarray(np.eye(len(reached)), dtype=complex)
    for draw, _ in draws:
        calls = [operation for operation, _ in evolve(step, draw=draw).operations(folded=False)]
        products.append(reduce(lambda product, call: matrices(call) @ product, calls, identity))
    forwards, backwards = np.array(products).swapaxes(0, 1)
    if not np.allclose(np.linalg.norm(products, axis=2), 1, rtol=0, atol=1e-9):
        raise FaultyCircuit("A rotation flips qubits that its Pauli string does not.")
    return Action(
        states=reached,
        forwards=forwards,
        backwards=backwards,
        probabilities=tuple(probability for _, probability in draws),
        stand_ins=tuple(stand_ins),
    )


def _reachable(states: Sequence[int], strings: Sequence[str]) -> tuple[int, ...]:
    """One Pauli string need not keep the number of electrons."""
    reached = set(states)
    for string in strings:
        flips = sum(1 << qubit for qubit, letter in enumerate(string) if letter in "XY")
        reached |= {state ^ flips for state in reached}
        if len(reached) > MOST_AVERAGED_STATES:
            raise CannotSimulate(
                f"The random rotations reach over {MOST_AVERAGED_STATES} basis states, too many to average."
            )
    return tuple(sorted(reached))
