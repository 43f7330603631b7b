"""A Taylor segment's blocks at its counted order and widths."""

from collections.abc import Callable, Sequence

import numpy as np

from tledger.algorithms.core.loaded import Action, Matrix
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.algorithms.series.taylor.reading import (
    ROUNDING,
    Parts,
    amplification,
    clean_ancillas,
    order_weights,
    reflection_stand_in,
    require,
    touched,
)
from tledger.algorithms.series.taylor.segment import TaylorSegment, TaylorSeries
from tledger.counting.simulation import CannotSimulate
from tledger.counting.simulation.wide.simulator import WideBlock, WideSimulator
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Call

MOST_STATES = 400
"""A segment takes up to a thousand products of matrices on them."""


def require_few_states(count: int, what_fits: str) -> None:
    if count > MOST_STATES:
        raise CannotSimulate(
            f"The step couples {count:,} basis states or more, and a series is simulated on at most {MOST_STATES}. "
            f"{what_fits}"
        )


def controlled_block(factor: Gadget, states: Sequence[int], what_fits: str) -> WideBlock:
    """A block encoding's block, on these states and those that it couples to them. It must wait for its `control`."""
    require_few_states(len({*states}), what_fits)
    simulator = WideSimulator()
    try:
        found = simulator.block(factor, states, fixed={"control": 1})
        require_few_states(len(found.states), "")
        # Only the identity leaves a random vector as it was.
        vector = np.exp(2j * np.pi * np.random.default_rng(0).random(len(found.states)))
        (idle,) = simulator.apply(factor, [dict(zip(found.states, vector.tolist(), strict=True))])
    except CannotSimulate as error:
        raise CannotSimulate(f"{str(error).strip()} {what_fits}") from error
    kept = np.array([idle.get(state, 0) for state in found.states])
    require(np.abs(kept - vector).max() < ROUNDING, f"{factor} acts although its control is 0.")
    return found


def _all_wires(calls: Sequence[Call]) -> list[int]:
    return [wire for call in calls for wires in call.wires for wire in wires]


def _series_weights(series: TaylorSeries) -> list[Matrix]:
    """By direction, the series as a polynomial in the block of `PrepareSelect`, of which each factor must be a copy."""
    factor, children = PrepareSelect(series.prepare, series.select), (series.prepare, series.select)
    parts, model = (Parts.of(whole, *children, series.prepare.adjoint()) for whole in (series, factor))
    require(not any(map(touched, (model.before, model.after))), f"{factor} has gates beside Prepare and Select.")
    names, own, length = dict(factor.own_wires()), dict(series.own_wires()), len(model.calls)
    unary: list[int] = []
    private: list[int] = []
    for first in range(0, len(parts.calls), length):
        calls, fault = parts.calls[first : first + length], f"A factor of {series} is not Prepare†·Select·Prepare."
        require([call.gadget for call in calls] == [call.gadget for call in model.calls], fault)
        pairs = {*zip(_all_wires(model.calls), _all_wires(calls), strict=True)}
        place = dict(pairs)
        require(len(pairs) == len({*place.values()}) == len(place), fault)
        require([place.get(wire) for wire in names["system"]] == list(own["system"]), fault)
        require(all(place[wire] >= series.width for wire in place if wire >= factor.width), fault)
        unary += [place[wire] for wire in names["control"]]
        private += [place[wire] for wire in names["ancilla"]]
    return [order_weights(series, parts, unary, private, direction) for direction in (0, 1)]


def segment_response(segment: TaylorSegment) -> Callable[[Matrix], list[Matrix]]:
    """What takes the block of Prepare†·Select·Prepare to the segment's blocks, forwards and backwards."""
    with clean_ancillas():
        weights, amplify = _series_weights(segment.series), amplification(segment, segment.series)

    def blocks(encoded: Matrix) -> list[Matrix]:
        powers = [np.eye(len(encoded), dtype=complex)]
        while len(powers) < len(weights[0]):
            powers.append(encoded @ powers[-1])
        return [amplify(np.tensordot(each, powers, 1)) for each in weights]

    return blocks


def taylor_action(segment: Gadget, states: Sequence[int], what_fits: str) -> Action:
    assert isinstance(segment, TaylorSegment)
    with clean_ancillas():
        encoded = controlled_block(PrepareSelect(segment.prepare, segment.select), states, what_fits)
    forwards, backwards = segment_response(segment)(encoded.matrix)
    stand_ins = *encoded.stand_ins, reflection_stand_in(segment)
    return Action(states=encoded.states, forwards=forwards, backwards=backwards, stand_ins=stand_ins)
