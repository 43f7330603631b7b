"""The encoding's block at the widths that are counted, from Select's gates and Prepare's probabilities.

Select maps basis states to basis states, so the block is its mean over Prepare's outcomes. Those fall into a few
thousand classes, within each of which a correct Select does the same. Its gates are run on a random member of each
class. That gives the exact block if they are correct. A fault shows wherever a member meets it.
"""

from cmath import exp
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, product
from math import pi, prod, sin
from random import Random

import numpy as np

from tledger.algorithms.core.loaded import FaultyCircuit, Matrix
from tledger.algorithms.first_quantized.layout import Layout, Tables
from tledger.algorithms.first_quantized.oracles import DrawTerm, Select
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.gates import pack
from tledger.gadgets.core import Values, bits_for, join, split_value
from tledger.gadgets.electrons import DrawTransfer, Metric
from tledger.gadgets.electrons.momenta import decoded
from tledger.gadgets.electrons.transfers import amplified

STAND_INS = (
    "Prepare, as the probabilities of its outcomes (checked only by `verify`, at small widths)",
    "Select on all the outcomes that choose one term, as its gates on a sample of them",
    "additions into the phase gradient, as their phases",
)

_MEMBERS = 6
"""Those that are drawn of a class with no transfer. There are few such classes, and each is varied."""
_BATCH = 2**16

Draw = dict[str, range]
"""For each register, values that are equally likely and that choose the same term."""


def term_draws(layout: Layout) -> Iterator[tuple[Draw, float]]:
    """The outcomes of `DrawTerm`, with their probabilities."""
    tables, widths = layout.tables or Tables(), DrawTerm(layout).widths
    share = sin(2 * pi * tables.angle / 2**layout.angle_bits) ** 2
    sources = (*range(0, 2 * layout.charge + 1, 2), layout.uniforms["source"].shape[0], 1 << widths["source"])
    ends = {"reverse": (0, 2), "source": sources} | (
        {"axis": (0, *tables.thresholds, 1 << layout.axis_bits)} if layout.axis_bits else {}
    )
    chances = {}
    for name in ("mix", "cancel", "reverse", "places", *layout.uniforms):
        size = 1 << widths[name]
        if name == "mix" and layout.has_kinetic:
            weights = [1 - share, share]
        elif name in layout.uniforms and not (name == "axis" and layout.axis_bits):
            weights = [abs(amplitude) ** 2 for _, amplitude in layout.uniforms[name].on_gradient()]
        else:
            weights = []
        spans = (range(low, high) for low, high in pairwise(ends.get(name, range(size + 1))) if high > low)
        chances[name] = [
            (span, (span.stop - span.start) * (weights[span.start] if weights else 1 / size)) for span in spans
        ]
    shapes = {name: uniform.shape for name, uniform in layout.uniforms.items()}
    for outcome in product(*chances.values()):
        if probability := prod(chance for _, chance in outcome):
            draw = {name: values for name, (values, _) in zip(chances, outcome, strict=True)}
            flags = join(*((_is_below(draw[name].start, shape), 1) for name, shape in shapes.items()))
            yield draw | {"success": range(flags, flags + 1)}, probability


def _is_below(value: int, shape: tuple[int, ...]) -> bool:
    return all(index < bound for index, bound in zip(split_value(value, *map(bits_for, shape)), shape, strict=True))


def _member(values: range, rng: Random) -> int:
    """Often one at an end, where a comparison would first go wrong."""
    if values.stop - values.start == 1:
        return values.start
    return rng.choice((values.start, values.stop - 1, rng.randrange(values.start, values.stop)))


class _Coins:
    """The values of the transfer's coins, by what they draw."""

    def __init__(self, draw: DrawTransfer) -> None:
        self.draw, bits, axes = draw, draw.bits, draw.metric.axes
        self.accepted: dict[tuple[int, ...], tuple[int, int, int]] = {}
        counts = {}
        for vector in filter(any, product(range(1 - (1 << bits), 1 << bits), repeat=axes)):
            top = max(map(abs, vector)).bit_length() - 1
            uncut = join(*((abs(step) | (step < 0) << bits, bits + 1) for step in vector))
            accepting = draw.draw(1 << top, uncut)[1]
            self.accepted[vector] = top, uncut, accepting
            counts[vector] = accepting << top + axes * (bits - 1 - top)
        total = sum(counts.values())
        self.shares = {vector: count / total for vector, count in counts.items()}

    def accepting(self, vector: tuple[int, ...], rng: Random) -> int:
        (top, uncut, accepting), bits = self.accepted[vector], self.draw.bits
        cut = join(*((rng.getrandbits(bits - 1 - top) << top + 1, bits + 1) for _ in vector))
        return self._joined(1 << top | rng.getrandbits(top), uncut | cut, _member(range(accepting), rng))

    def refusing(self, rng: Random) -> int:
        while True:
            box, uncut = map(rng.getrandbits, self.draw.fields[:2])
            if refused := range(self.draw.draw(box, uncut)[1], 1 << self.draw.keep_bits):
                return self._joined(box, uncut, _member(refused, rng))

    def _joined(self, *fields: int) -> int:
        return join(*zip(fields, self.draw.fields, strict=True))


def _class_of(layout: Layout, draw: Draw, accepted: bool) -> tuple[object, ...]:
    """What a correct Select's action depends on, besides the transfer."""
    tables, values = layout.tables or Tables(), {name: span.start for name, span in draw.items()}
    first, second = split_value(values["pair"], *[bits_for(layout.electrons)] * 2)
    nuclear = values["source"] < 2 * layout.charge
    if values["success"] == (1 << len(layout.uniforms)) - 1:
        if accepted and (nuclear or first != second) and not (tables.fills and values["mix"]):
            return "moves", first, (tables.positions[values["source"] // 2],) if nuclear else second
        if layout.has_kinetic and (tables.fills or values["mix"]):
            return "kinetic", first, values["axis"], values["places"], values["cancel"]
    return "idle", values["success"], accepted, values["cancel"]


@lru_cache(maxsize=2)
def _classes(layout: Layout) -> tuple[_Coins, dict[tuple[object, ...], list[tuple[Draw, bool, float]]]]:
    """Each class's draws, with whether the transfer is accepted, and their probability."""
    accepting, classes = amplified(layout.draw.probability, layout.rounds), defaultdict(list)
    for draw, probability in term_draws(layout):
        for accepted, chance in ((True, accepting), (False, 1 - accepting)):
            classes[_class_of(layout, draw, accepted)].append((draw, accepted, probability * chance))
    return _Coins(layout.draw), classes


def sampled_outcomes(layout: Layout, rng: Random, *, few: bool = False) -> Iterator[tuple[Values, float]]:
    """Basis states of Prepare's registers, each with the probability of all that it stands for.

    If `few` are wanted, only some of the transfers are drawn.
    """
    coins, classes = _classes(layout)
    vectors = list(coins.shares)
    for (kind, *_), members in classes.items():
        total = sum(probability for _, _, probability in members)
        others = [(vector, 1 / _MEMBERS) for vector in rng.choices(vectors, k=_MEMBERS)]
        for vector, share in coins.shares.items() if kind == "moves" and not few else others:
            draw, accepted, _ = rng.choice(members)
            values = {name: _member(span, rng) for name, span in draw.items()}
            drawn = tuple(-step if values["reverse"] else step for step in vector)
            yield values | {"coins": coins.accepting(drawn, rng) if accepted else coins.refusing(rng)}, total * share


def energy_of(layout: Layout, state: int) -> int:
    """What the register `energy` holds for a state of the system."""
    words = split_value(state, *[layout.electron_bits] * layout.electrons)
    return sum(_length(layout.metric, layout.draw.bits, word) for word in words)


@lru_cache(maxsize=4096)
def _length(metric: Metric, bits: int, word: int) -> int:
    return metric.length(decoded(word, metric.axes, bits - 1))


def run_select(select: Select, inputs: Sequence[int], rng: Random) -> tuple[list[int], Matrix]:
    """The basis state and the phase that its gates make of each basis state."""
    wires, states = range(select.width), BasisStates(len(inputs), select.width, rng)
    states.write(wires, inputs)
    states.run(select, wires)
    return states.read(wires), states.phases()


def sampled_block(layout: Layout, states: Sequence[int], rng: Random, columns: Sequence[int] = ()) -> Matrix:
    """The block from the `columns`, which are by default all the `states`, to those states of the system."""
    select, outcomes = Select(layout), list(sampled_outcomes(layout, rng))
    wires = dict(select.own_wires())
    overflow, reverse, gradient = (
        pack(select, {name: (1 << len(wires[name])) - 1}) for name in ("overflow", "reverse", "gradient")
    )

    def lasting(state: int) -> int:
        energy = energy_of(layout, state) if wires["energy"] else 0
        return state << wires["system"].start | energy << wires["energy"].start

    def packed(values: Values) -> int:
        given = values | {"control": 1, "gradient": rng.getrandbits(len(wires["gradient"]))}
        return sum(value << wires[name].start for name, value in given.items())

    rows, starts = {lasting(state): row for row, state in enumerate(states)}, list(map(lasting, columns or states))
    block, turn = np.zeros((len(rows), len(starts)), dtype=complex), 2j * pi / 2**layout.gradient_bits
    together = max(_BATCH // len(starts), 1)
    for first in range(0, len(outcomes), together):
        batch = [(packed(values), weight) for values, weight in outcomes[first : first + together]]
        outputs, phases = run_select(select, [ancillas | start for ancillas, _ in batch for start in starts], rng)
        places = product(batch, range(len(starts)))
        for ((ancillas, weight), column), state, phase in zip(places, outputs, phases.tolist(), strict=True):
            if not state & overflow:
                if (row := rows.get((state ^ ancillas ^ reverse) & ~gradient)) is None:
                    raise FaultyCircuit("Select changes what was drawn, or leaves the system in no valid state.")
                added = (state & gradient) - (ancillas & gradient) >> wires["gradient"].start
                block[row, column] += weight * phase * exp(turn * added)
    return block
