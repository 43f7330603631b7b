"""A Dyson segment's blocks at its counted order and widths.

exp(U + V) is a product of one phase for each bit of the time. So the sum over all sorted times on 2L points follows
from that on L points, and the M = 2^m samples take m doublings.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from math import comb
from random import Random

import numpy as np
from attrs import frozen

from tledger.algorithms.core.loaded import Action, Matrix
from tledger.algorithms.series.interaction_picture.dyson import Dys, DysonSegment, HamT, OpenHamT
from tledger.algorithms.series.taylor.action import controlled_block, require_few_states
from tledger.algorithms.series.taylor.reading import (
    ROUNDING,
    Parts,
    amplification,
    clean_ancillas,
    order_weights,
    reflection_stand_in,
    require,
    touched,
    wires_of,
)
from tledger.counting.flatten import flatten
from tledger.counting.simulation import CannotSimulate
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.gates import pack
from tledger.counting.simulation.wide.simulator import WideBlock
from tledger.counting.tally import tally
from tledger.gadgets.core import Builder, Gadget, Wires, join, split_value
from tledger.gadgets.core.operations import Call, Gate

_WHAT_FITS = "Two electrons on a grid of 2 points a side fit."
_MOST_GATES = 1_000_000
"""The non-Clifford gates of one exp(U + V)."""
_RANDOM_TIMES = 6
_RANDOM_ORDERINGS = 1024


def time_bits_of(evolution: Gadget) -> int:
    return evolution.widths["time"] + evolution.widths.get("earlier", 0)


def phases_of(evolution: Gadget, times: Sequence[int], states: Sequence[int]) -> Matrix:
    """The diagonal of a `PotentialEvolution` by direction, time and occupation, from its gates.

    Of one that goes on from an earlier time, each of `times` holds that time too, in its high bits.
    """
    widths = {name: evolution.widths[name] for name in ("time", "earlier") if name in evolution.widths}
    each = [dict(zip(widths, split_value(time, *widths.values()), strict=True)) for time in times]
    inputs = [
        pack(evolution, {"direction": way, "system": state} | time)
        for way, time, state in product((0, 1), each, states)
    ]
    run, wires = BasisStates(len(inputs), evolution.width, Random(0)), range(evolution.width)
    run.write(wires, inputs)
    run.run(evolution, wires)
    kept = [after == given for after, given in zip(run.read(wires), inputs, strict=True)]
    return (run.phases() * kept).reshape(2, len(times), len(states))


def _phase_factors(evolution: Gadget, states: Sequence[int]) -> Matrix:
    """As `phases_of`, but in place of times it has the phase at time 0 and then the factor for each bit."""
    bits, rng = time_bits_of(evolution), Random(0)
    others = [(1 << bits) - 1, *(rng.getrandbits(bits) for _ in range(_RANDOM_TIMES))] if bits else []
    phases = phases_of(evolution, [0, *(1 << place for place in range(bits)), *others], states)
    require(np.abs(np.abs(phases) - 1).max() < ROUNDING, f"{evolution} changes its registers.")
    factors = np.concatenate([phases[:, :1], phases[:, 1 : 1 + bits] / phases[:, :1]], axis=1)
    for place, time in enumerate(others, 1 + bits):
        expected = factors[:, [0, *(1 + bit for bit in range(bits) if time >> bit & 1)]].prod(axis=1)
        require(
            np.abs(expected - phases[:, place]).max() < ROUNDING,
            f"The phase of {evolution} is not a product over the bits of its time.",
        )
    return factors


def _check_frame_change(change: Gadget, frame: Matrix, states: Sequence[int]) -> None:
    """It must be the frame of its time, after the inverse of the earlier one's. `frame` holds the factors of those."""
    expected = np.concatenate([np.ones_like(frame[:, :1]), frame[:, 1:], frame[:, 1:].conj()], axis=1)
    wrong = np.abs(_phase_factors(change, states) - expected).max()
    require(wrong < ROUNDING, f"{change} does not take the frame of one time to that of the next.")


@frozen
class _Unframed(Gadget):
    """HamT without its evolutions."""

    ham_t: HamT

    def registers(self) -> dict[str, int]:
        return self.ham_t.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        for operation, times in self.ham_t.operations(folded=c.folded)[
            1 : None if isinstance(self.ham_t, OpenHamT) else -1
        ]:
            c.add(operation, times)

    @property
    def label(self) -> str:
        return self.ham_t.label


def _kinetic_block(ham_t: HamT, states: Sequence[int]) -> WideBlock:
    """The block of all that HamT does after exp(U + V), and before its inverse if it has that."""
    own = {name: list(wires) for name, wires in ham_t.own_wires()}
    frame = (ham_t.evolution, ham_t.evolution.adjoint())[: 1 if isinstance(ham_t, OpenHamT) else 2]
    operations = [step for step, _ in ham_t.operations(folded=False)]
    ends = [step for step in (operations[0], operations[-1])[: len(frame)] if isinstance(step, Call)]
    fault = f"{ham_t} is not the kinetic term in the frame of {ham_t.evolution}."
    require(tuple(call.gadget for call in ends) == frame, fault)
    require(all(wires == own[name] for call in ends for name, wires in wires_of(call).items()), fault)
    inner = _Unframed(ham_t)
    require(not touched(flatten(inner).operations) & {*own["direction"], *own["time"], *own.get("earlier", ())}, fault)
    return controlled_block(inner, states, _WHAT_FITS)


def _factors_of(dys: Dys) -> Parts:
    """Its calls to HamT. Where the frames merge, each must go on from the last, and a final call must leave them."""
    if dys.frame_change is None:
        return Parts.of(dys, dys.ham_t)
    (first, later), leave = dys.open_factors, dys.ham_t.evolution.adjoint()
    parts = Parts.of(dys, first, later, leave)
    *factors, last = map(wires_of, parts.calls)
    require(
        [call.gadget for call in parts.calls] == [first, *[later] * (len(factors) - 1), leave]
        and all(after["earlier"] == before["time"] for before, after in pairwise(factors))
        and all(wires == factors[-1][name] for name, wires in last.items()),
        f"{dys} does not go from each frame to the next, and then leave the last.",
    )
    return parts._replace(calls=parts.calls[:-1])


def _check_ordering(dys: Dys) -> None:
    """Dys must give the first k calls to HamT the first k of its uniformly spread times, in rising order."""
    parts, own, rng = _factors_of(dys), dict(dys.own_wires()), Random(0)
    calls, bits, fault = list(map(wires_of, parts.calls)), dys.ham_t.widths["time"], f"{dys} does not order its times."
    spread, count = [Gate("h", (wire,)) for wire in own["times"]], len(own["times"])
    before, after = parts.before[count:], parts.after[: len(parts.after) - count]
    require({*parts.before[:count]} == {*parts.after[len(after) :]} == {*spread}, f"{dys} does not spread its times.")
    require(all(not isinstance(gate, Gate) or gate.name != "h" for gate in before + after), fault)
    require(
        [wire for call in calls for wire in call["mode"]] == list(own["modes"])
        and all(call[name] == list(own[name]) for call in calls for name in ("direction", "system"))
        and len(calls) == len(own["unary"])
        and not touched(before + after) & {*own["modes"], *own["system"], *own["direction"]},
        f"{dys} calls {dys.ham_t} on the wrong qubits.",
    )
    cases = []
    for trial in range(_RANDOM_ORDERINGS):
        # The times share their top bits, so that every bit of a comparison decides some of them, and some are equal.
        shared, low = rng.getrandbits(bits), rng.randint(0, bits)
        order = trial // 2 % (len(calls) + 1) if trial % 2 else len(calls)
        cases.append((order, [shared ^ rng.getrandbits(low) for _ in calls]))
    inputs = [
        pack(dys, {"unary": (1 << order) - 1, "times": join(*((time, bits) for time in times))})
        for order, times in cases
    ]
    states = BasisStates(len(cases), parts.qubits, rng)
    states.write(range(dys.width), inputs)
    for gate in before:
        states.apply(gate)
    given = zip(
        *(zip(states.read(call["control"]), states.read(call["time"]), strict=True) for call in calls), strict=True
    )
    for (order, times), each in zip(cases, given, strict=True):
        require([time for active, time in each if active] == sorted(times[:order]), fault)
    for gate in after:
        states.apply(gate)
    restored = states.read(range(dys.width)) == inputs and np.abs(states.phases() - 1).max() < ROUNDING
    require(restored, f"{dys} does not undo its ordering.")


def _ordered_means(kinetic: Matrix, factors: Matrix, order: int) -> Matrix:
    """For each k up to `order`, the mean over all times of T(s_k)…T(s_1), with the times sorted."""

    def later(matrices: Matrix, phases: Matrix) -> Matrix:
        return np.asarray(phases.conj()[:, None] * matrices * phases)

    means = np.array([np.linalg.matrix_power(later(kinetic, factors[0]), k) for k in range(order + 1)])
    for phases in factors[1:]:
        second = later(means, phases)
        # Of k times, j fall in the second half with the binomial probability.
        means = np.array(
            [means[0]]
            + [sum(comb(k, j) / 2**k * second[j] @ means[k - j] for j in range(k + 1)) for k in range(1, order + 1)]
        )
    return means


def dyson_action(segment: Gadget, states: Sequence[int]) -> Action:
    assert isinstance(segment, DysonSegment)
    series, ham_t = segment.series, segment.ham_t
    require_few_states(len({*states}), _WHAT_FITS)
    if (gates := sum(tally(ham_t.evolution))) > _MOST_GATES:
        raise CannotSimulate(
            f"exp(U+V) has {gates:,} non-Clifford gates, and at most {_MOST_GATES:,} are simulated. {_WHAT_FITS}"
        )
    with clean_ancillas():
        amplify, parts = amplification(segment, series, segment.evolution), Parts.of(series, series.dys)
        wires, own = wires_of(parts.calls[0]), dict(series.own_wires())
        require(
            len(parts.calls) == 1 and all(wires[name] == list(own[name]) for name in ("direction", "system")),
            f"{series} does not call {series.dys} once, on its own system and direction.",
        )
        weights = [order_weights(series, parts, wires["unary"], wires["times"] + wires["modes"], way) for way in (0, 1)]
        _check_ordering(series.dys)
        first, *others = series.dys.open_factors if segment.frame_change else (ham_t,)
        closed, kinetic, _ = _kinetic_block(first, states)
        for other in others:
            same = _kinetic_block(other, states)
            require(same.states == closed and np.abs(same.matrix - kinetic).max() < ROUNDING, f"{ham_t} varies.")
        frame, last = _phase_factors(ham_t.evolution, closed), _phase_factors(segment.evolution, closed)
        if segment.frame_change:
            _check_frame_change(segment.frame_change, frame, closed)
    forwards, backwards = (
        last[way, 0, :, None] * amplify(np.tensordot(each, _ordered_means(kinetic, frame[way], len(each) - 1), 1))
        for way, each in enumerate(weights)
    )
    bits = ham_t.widths["time"]
    stand_ins = (
        f"exp(U+V) as one phase for each of its {bits} time bits, read from its gates and checked at random times",
        f"the sorting of {segment.order} times, checked on {_RANDOM_ORDERINGS:,} sets of them",
        reflection_stand_in(segment),
    )
    return Action(states=closed, forwards=forwards, backwards=backwards, stand_ins=stand_ins)
