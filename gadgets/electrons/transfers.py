"""The state of momentum transfers ν with amplitudes 1/|ν|, by nested boxes (after Su et al., arXiv:2105.12767)."""

from collections.abc import Iterator
from functools import cached_property, reduce
from math import asin, cos, sin, sqrt
from random import Random

import numpy as np
from attrs import field, frozen

from tledger.gadgets.arithmetic.kept import Keeping, KeptProduct, kept_add, kept_and
from tledger.gadgets.controls import Reflection
from tledger.gadgets.core import Amplitudes, Builder, Claim, Gadget, Values, Wires, at_least, join, split, split_value
from tledger.gadgets.electrons.lengths import Metric, SquaredLength
from tledger.gadgets.electrons.momenta import chosen_word, components, decoded, highest_one, to_one_hot


def amplified(probability: float, rounds: int) -> float:
    return sin((2 * rounds + 1) * asin(sqrt(probability))) ** 2


@frozen
class DrawTransfer(Keeping):
    """Reads uniform `coins` as a `transfer` ν, with magnitudes of n = `bits` bits, and says if it is `accepted`.

    The highest 1 of the first n coins is at a with probability 2^(a - n), and chooses a box: the next coins are ν, with
    the magnitudes cut to a + 1 bits. It is refused if it fits a smaller box or has a -0. The last coins are a number m
    below M = 2^keep_bits, and it is also refused unless m·|ν|² < 4^a·M. In three dimensions, each ν is then accepted
    with probability 1/(2^(n + 6)·|ν|²), rounded up. The metric must give |ν|² ≥ ν_w² along each axis.
    """

    bits: int = field(validator=at_least(1))
    keep_bits: int = field(validator=at_least(1))
    metric: Metric = field(factory=Metric)

    @property
    def fields(self) -> tuple[int, int, int]:
        """The coins of the box, of ν and of m."""
        return self.bits, self.metric.axes * (self.bits + 1), self.keep_bits

    def inputs(self) -> dict[str, int]:
        return {"coins": sum(self.fields)}

    def outputs(self) -> dict[str, int]:
        return {"transfer": self.fields[1], "accepted": 1}

    def compute(self, c: Builder, coins: Wires, transfer: Wires, accepted: Wires) -> None:
        box, uncut, keep = split(coins, *self.fields)
        words, within = components(transfer, self.metric.axes), highest_one(c, box)
        for source, word in zip(components(uncut, self.metric.axes), words, strict=True):
            c.cx((source[0], source[-1]), (word[0], word[-1]))
            for place in c.each(range(1, self.bits)):
                c.and_(within[place], source[place], word[place])
        hot = to_one_hot(c, within)
        tops = chosen_word(c, hot, [[word[place] for word in words] for place in range(self.bits)])
        with c.compute() as zeros:
            c.x([*tops, *(qubit for word in words for qubit in word[:-1])])
        faults = c.allocate(1 + len(words))
        for fault, qubits in zip(faults, (tops, *words), strict=True):
            c.cx(kept_and(c, *qubits), fault)
        c.undo(zeros)
        c.x(faults)
        c.cx(kept_and(c, *faults, self._below_limit(c, hot, transfer, keep)), accepted)

    def _below_limit(self, c: Builder, hot: Wires, transfer: Wires, keep: Wires) -> int:
        """The sign of ⌊m·|ν|²/M⌋ - 4^a."""
        (length,) = SquaredLength(self.bits, self.metric).apply(c, vector=transfer)
        (product,) = KeptProduct(len(keep), len(length)).apply(c, first=keep, second=length)
        difference = [*product[len(keep) + self.metric.fraction_bits :], *c.allocate()]
        limit = c.allocate(2 * len(hot) - 1)
        c.cx(hot, limit[::2])
        c.x(difference)
        kept_add(c, limit, difference)
        c.x(difference)
        return difference[-1]

    def draw(self, box: int, uncut: int) -> tuple[int, int]:
        """The transfer that these coins give, and how many of the lowest values of m accept it."""
        axes, top = self.metric.axes, max(box.bit_length(), 1) - 1
        words = [word & ((2 << top) - 1 | 1 << self.bits) for word in split_value(uncut, *[self.bits + 1] * axes)]
        transfer = join(*((word, self.bits + 1) for word in words))
        vector = decoded(transfer, axes, self.bits)
        if not box or 1 << self.bits in words or max(map(abs, vector)) < 1 << top:
            return transfer, 0
        limit = 4**top << self.keep_bits + self.metric.fraction_bits
        return transfer, min(-(-limit // self.metric.length(vector)), 1 << self.keep_bits)

    @cached_property
    def probability(self) -> float:
        """That uniform coins are accepted. The sum is over one plane of transfers at a time."""
        axes, line, total = self.metric.axes, np.arange(1 - 2.0**self.bits, 2**self.bits), 0.0
        for first in line:
            vector = np.meshgrid([first], *[line] * (axes - 1), sparse=True)
            box_bits, length = np.frexp(reduce(np.maximum, map(np.abs, vector)))[1], self.metric.length(vector)
            limit = 4.0 ** (box_bits - 1) * 2.0 ** (self.keep_bits + self.metric.fraction_bits)
            accepting = np.minimum(np.ceil(limit / np.where(length, length, np.inf)), 2.0**self.keep_bits)
            total += float((accepting * 2.0 ** (box_bits - 1 - axes * (box_bits + 1))).sum())
        return total / 2.0 ** (self.bits + self.keep_bits)

    def results(self, coins: int) -> Values:
        box, uncut, keep = split_value(coins, *self.fields)
        transfer, accepting = self.draw(box, uncut)
        return {"transfer": transfer, "accepted": int(keep < accepting)}

    def random_input(self, rng: Random) -> Values:
        """With m on one side or the other of its limit."""
        box, uncut = rng.getrandbits(rng.randint(1, self.bits)), rng.getrandbits(self.fields[1])
        keep = (self.draw(box, uncut)[1] - rng.getrandbits(1)) % (1 << self.keep_bits)
        return super().random_input(rng) | {"coins": join(*zip((box, uncut, keep), self.fields, strict=True))}


@frozen
class TransferState(Gadget):
    """Takes |0⟩ to uniform coins for `draw`, and then amplifies those that it accepts, for some `rounds`."""

    draw: DrawTransfer
    rounds: int = field(validator=at_least(0))
    clean = ("coins",)

    def registers(self) -> dict[str, int]:
        return self.draw.inputs()

    def build(self, c: Builder, coins: Wires) -> None:
        c.h(coins)
        for _ in c.each(self.rounds):
            with c.compute() as test:
                _, accepted = self.draw.apply(c, coins=coins)
            c.z(accepted)
            c.undo(test)
            c.h(coins)
            c.call(Reflection(len(coins)), target=coins)
            c.h(coins)

    def amplitudes(self, coins: int) -> Amplitudes:
        start, size = asin(sqrt(self.draw.probability)), 1 << self.width
        angle = (2 * self.rounds + 1) * start
        gains = cos(angle) / cos(start), sin(angle) / sin(start)
        return [({"coins": value}, gains[self.draw.results(value)["accepted"]] / sqrt(size)) for value in range(size)]

    def claims(self, rng: Random) -> Iterator[Claim]:
        found = sum(abs(gain) ** 2 for values, gain in self.amplitudes(0) if self.draw.results(**values)["accepted"])
        yield "amplified probability", abs(found - amplified(self.draw.probability, self.rounds)), 1e-9
