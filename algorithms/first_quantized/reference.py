"""The encoding's block at the widths that are counted, from Select's gates and Prepare's probabilities.

Select maps basis states to basis states, so the block is its mean over Prepare's outcomes. Those fall into a few
thousand classes, within each of which a correct Select does the same. Its gates are run on a random member of each
class. That gives the exact block if they are correct. A fault shows wherever a member meets it.
"""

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
from tledger.counting.flatten import flatten
from tledger.counting.simulation.gates import pack, run_circuit
from tledger.gadgets.core import Values, bits_for, join, split_value
from tledger.gadgets.electrons import DrawTransfer, Metric
from tledger.gadgets.electrons.momenta import decoded
from tledger.gadgets.electrons.transfers import amplified

STAND_INS = (
    "Prepare, as the probabilities of its outcomes",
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
    weights = {name: [0.5 ** widths[name]] * (1 << widths[name]) for name in ("cancel", "reverse", "places")}
    weights["mix"] = [1 - share, share] if layout.has_kinetic else [1.0]
    for name, uniform in layout.uniforms.items():
        if name != "axis" or not layout.axis_bits:
            weights[name] = [abs(amplitude) ** 2 for _, amplitude in uniform.on_gradient()]
    chances = {name: [(range(x, x + 1), chance) for x, chance in enumerate(row)] for name, row in weights.items()}
    ends = pairwise((0, *tables.thresholds, 1 << layout.axis_bits))
    chances.setdefault("axis", [(range(low, high), (high - low) / 2**layout.axis_bits) for low, high in ends])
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
    return rng.choice((values.start, values.stop - 1, rng.randrange(values.start, values.stop)))


class _Coins:
    """The values of the transfer's coins, by what they draw."""

    def __init__(self, draw: DrawTransfer) -> None:
        self.draw = draw
        self.accepted: dict[tuple[int, ...], list[tuple[int, int, range]]] = defaultdict(list)
        self.refused: list[tuple[int, int, range]] = []
        for box, uncut in product(*(range(1 << bits) for bits in draw.fields[:2])):
            transfer, accepting = draw.draw(box, uncut)
            if accepting:
                self.accepted[tuple(decoded(transfer, draw.metric.axes, draw.bits))].append(
                    (box, uncut, range(accepting))
                )
            if accepting < 1 << draw.keep_bits:
                self.refused.append((box, uncut, range(accepting, 1 << draw.keep_bits)))
        counts = {vector: sum(keep.stop for _, _, keep in ways) for vector, ways in self.accepted.items()}
        total = sum(counts.values())
        self.shares = {vector: count / total for vector, count in counts.items()}

    def member(self, vector: tuple[int, ...] | None, rng: Random) -> int:
        box, uncut, keep = rng.choice(self.accepted[vector] if vector else self.refused)
        return join(*zip((box, uncut, _member(keep, rng)), self.draw.fields, strict=True))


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


def sampled_outcomes(layout: Layout, rng: Random) -> Iterator[tuple[Values, float]]:
    """Basis states of Prepare's registers, each with the probability of all that it stands for."""
    coins, accepting = _Coins(layout.draw), amplified(layout.draw.probability, layout.rounds)
    classes: dict[tuple[object, ...], list[tuple[Draw, bool, float]]] = defaultdict(list)
    for draw, probability in term_draws(layout):
        for accepted, chance in ((True, accepting), (False, 1 - accepting)):
            classes[_class_of(layout, draw, accepted)].append((draw, accepted, probability * chance))
    for (kind, *_), members in classes.items():
        total = sum(probability for _, _, probability in members)
        others = [(vector, 1 / _MEMBERS) for vector in rng.choices(list(coins.shares), k=_MEMBERS)]
        for vector, share in coins.shares.items() if kind == "moves" else others:
            draw, accepted, _ = rng.choice(members)
            values = {name: _member(span, rng) for name, span in draw.items()}
            drawn = tuple(-step if values["reverse"] else step for step in vector)
            yield values | {"coins": coins.member(drawn if accepted else None, rng)}, total * share


def energy_of(layout: Layout, state: int) -> int:
    """What the register `energy` holds for a state of the system."""
    words = split_value(state, *[layout.electron_bits] * layout.electrons)
    return sum(_length(layout.metric, layout.draw.bits, word) for word in words)


@lru_cache(maxsize=4096)
def _length(metric: Metric, bits: int, word: int) -> int:
    return metric.length(decoded(word, metric.axes, bits - 1))


def sampled_block(layout: Layout, states: Sequence[int], rng: Random, columns: Sequence[int] = ()) -> Matrix:
    """The block from the `columns`, which are by default all the `states`, to those states of the system."""
    select, outcomes = Select(layout), list(sampled_outcomes(layout, rng))
    circuit, wires = flatten(select), dict(select.own_wires())
    overflow, reverse, gradient = (
        pack(select, {name: (1 << len(wires[name])) - 1}) for name in ("overflow", "reverse", "gradient")
    )

    def lasting(state: int) -> int:
        energy = energy_of(layout, state) if wires["energy"] else 0
        return state << wires["system"].start | energy << wires["energy"].start

    rows, starts = {lasting(state): row for row, state in enumerate(states)}, list(map(lasting, columns or states))
    block, turn = np.zeros((len(rows), len(starts)), dtype=complex), 2j * pi / 2**layout.gradient_bits
    together = max(_BATCH // len(starts), 1)
    for first in range(0, len(outcomes), together):
        batch = [
            (pack(select, values | {"control": 1, "gradient": rng.getrandbits(len(wires["gradient"]))}), weight)
            for values, weight in outcomes[first : first + together]
        ]
        outputs = run_circuit(circuit, [ancillas | start for ancillas, _ in batch for start in starts], rng)
        for ((ancillas, weight), column), output in zip(product(batch, range(len(starts))), outputs, strict=True):
            ((state, phase),) = output.items()
            if not state & overflow:
                if (row := rows.get((state ^ ancillas ^ reverse) & ~gradient)) is None:
                    raise FaultyCircuit("Select changes what was drawn, or leaves the system in no valid state.")
                added = (state & gradient) - (ancillas & gradient) >> wires["gradient"].start
                block[row, column] += weight * phase * np.exp(turn * added)
    return block
