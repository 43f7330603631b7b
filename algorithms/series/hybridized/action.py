"""A step's blocks at its counted order and widths, for enough cuts to give their average.

The blocks are between the FFFT that the step's setup applies and its inverse, so they act on the grid's points.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from attrs import evolve, frozen

from tledger.algorithms.core.loaded import Action, Loaded, Matrix
from tledger.algorithms.core.runs.exact import SMALLER_GRID
from tledger.algorithms.qubitization.action import walk_action
from tledger.algorithms.series.hybridized.oracles import BesselSeries, HybridStep
from tledger.algorithms.series.taylor.action import require_few_states
from tledger.algorithms.series.taylor.reading import (
    Parts,
    amplification,
    clean_ancillas,
    order_weights,
    reflection_stand_in,
    require,
    wires_of,
)
from tledger.algorithms.trotter.random_action import MOST_AVERAGED_STATES
from tledger.counting.simulation import block
from tledger.gadgets.core import Builder, Gadget, Wires
from tledger.gadgets.core.operations import Call, Operation

_NODES = 10
"""Of the Gauss-Legendre rule. T turns by at most a radian in a step, so the rule is exact but for rounding."""


def _series_weights(series: BesselSeries) -> list[Matrix]:
    """By direction, the amplitude with which the series applies each power of its walk."""
    parts, own = Parts.of(series, series.walk), dict(series.own_wires())
    calls = list(map(wires_of, parts.calls))
    unary, index = [call["control"][0] for call in calls], calls[0]["ancilla"]
    require(
        all(call["ancilla"] == index and call["system"] == list(own["system"]) for call in calls)
        and [call["reflect"][0] for call in calls[:-1]] == unary[1:]
        and calls[-1]["reflect"][0] in own["ancilla"],
        f"{series} does not apply the powers of one walk.",
    )
    return [order_weights(series, parts, unary, index, direction) for direction in (0, 1)]


def potential_blocks(step: HybridStep, encoded: Matrix) -> list[Matrix]:
    """Those of the step's exp(∓iBτ), given the block of its walk."""
    with clean_ancillas():
        weights, amplify = _series_weights(step.series), amplification(step.potential, step.series)
    powers = [np.eye(len(encoded), dtype=complex), encoded]
    while len(powers) < len(weights[0]):
        powers.append(2 * encoded @ powers[-1] - powers[-2])
    return [amplify(np.tensordot(each, powers, 1)) for each in weights]


def _on_states(gadget: Gadget, states: Sequence[int]) -> Matrix:
    """By direction, the matrix of a gadget that must keep these states among themselves."""
    ways = [{"direction": way} if "direction" in gadget.widths else {} for way in (0, 1)]
    found = np.array([block(gadget, fixed=fixed, states=states) for fixed in ways])
    require(np.allclose(np.linalg.norm(found, axis=1), 1, rtol=0, atol=1e-9), f"{gadget} changes the electrons' spins.")
    return found


@frozen
class _Gate(Gadget):
    """One of the step's own gates, on the step's registers."""

    step: HybridStep
    gate: Operation

    def registers(self) -> dict[str, int]:
        return self.step.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        c.add(self.gate)


def cut_blocks(step: HybridStep, cuts: Sequence[float], states: Sequence[int]) -> tuple[Matrix, tuple[str, ...]]:
    """The blocks by direction and cut, and what stood in. The states are all those of some numbers of each spin."""
    require_few_states(len(states), SMALLER_GRID)
    walk = walk_action(Loaded(step=step.series.walk, scale=1.0, offset=0.0), states, SMALLER_GRID)
    require(walk.states == tuple(states), "The walk moves electrons, which U + V does not.")
    own = {name: list(wires) for name, wires in step.own_wires()}

    @cache
    def matrices(operation: Operation) -> Matrix:
        if not isinstance(operation, Call):
            return _on_states(_Gate(step, operation), states)
        in_place = all(wires == own[name] for name, wires in wires_of(operation).items())
        require(in_place, f"{step} calls {operation.gadget} on the wrong qubits.")
        if operation.gadget == step.potential:
            return np.array(potential_blocks(step, walk.forwards))
        return _on_states(operation.gadget, states)

    setup, products = _on_states(step.setup(), states), []
    for cut in cuts:
        product = setup
        for operation, _ in evolve(step, cut=cut).operations(folded=False):
            product = matrices(operation) @ product
        products.append(setup[0].conj().T @ product)
    return np.array(products).swapaxes(0, 1), (*walk.stand_ins, reflection_stand_in(step))


def hybrid_action(step: Gadget, states: Sequence[int]) -> Action:
    """With too many states for a channel, the mean blocks. They give a lower bound on each outcome's probability."""
    assert isinstance(step, HybridStep)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    (forwards, backwards), stand_ins = cut_blocks(step, ((nodes + 1) / 2).tolist(), states)
    probabilities: tuple[float, ...] | None = tuple((weights / 2).tolist())
    stand_ins += (f"a quadrature on {_NODES} cuts, for the average over all",)
    if len(states) > MOST_AVERAGED_STATES:
        forwards, backwards = (np.tensordot(weights / 2, each, 1) for each in (forwards, backwards))
        probabilities = None
        stand_ins += ("the mean of the step for its averaged channel, which can only lower each outcome's probability",)
    return Action(
        states=tuple(states), forwards=forwards, backwards=backwards, probabilities=probabilities, stand_ins=stand_ins
    )
