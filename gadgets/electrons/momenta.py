"""Electrons as momenta. A vector holds its components side by side, each as a magnitude with a sign above it."""

from collections.abc import Sequence
from random import Random

from attrs import field, frozen

from tledger.gadgets.arithmetic import Add
from tledger.gadgets.arithmetic.kept import kept_and
from tledger.gadgets.core import Builder, Gadget, Values, Wires, at_least, bits_for, join, split, split_value
from tledger.gadgets.fixed_point import Negate
from tledger.gadgets.lookup import aliased, iterate


def components(vector: Wires, axes: int) -> list[Wires]:
    return split(vector, *[len(vector) // axes] * axes)


def decoded(vector: int, axes: int, magnitude_bits: int) -> list[int]:
    parts = (split_value(word, magnitude_bits, 1) for word in split_value(vector, *[magnitude_bits + 1] * axes))
    return [-magnitude if sign else magnitude for magnitude, sign in parts]


def highest_one(c: Builder, coins: Wires) -> Wires:
    """New qubits, of which number h is 1 where `coins` has a 1 at h or above. Use it inside `compute`."""
    unary = c.allocate(len(coins))
    c.x(coins)
    c.cx(coins[-1], unary[-1])
    for place in c.each(range(len(coins) - 2, -1, -1)):
        c.and_(unary[place + 1], coins[place], unary[place])
    c.x(coins)
    c.x(unary)
    return unary


def to_one_hot(c: Builder, unary: Wires) -> Wires:
    """Leaves only the highest 1 of a unary number."""
    c.cx(unary[1:], unary[:-1])
    return unary


def chosen_word(c: Builder, hot: Wires, words: Sequence[Wires]) -> Wires:
    """New qubits that hold the word whose qubit of `hot` is 1, for one And a bit. Use it inside `compute`."""
    width = len(words[0])
    copies = c.allocate(len(words) * width)
    for index in c.each(len(copies)):
        word, place = divmod(index, width)
        c.and_(hot[word], words[word][place], copies[index])
        if word:
            c.cx(copies[index], copies[place])
    return copies[:width]


@frozen
class SwapElectron(Gadget):
    """Swaps `work` with the electron that `index` names, of those that lie side by side in `system`."""

    electrons: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return {"index": bits_for(self.electrons), "system": self.electrons * self.bits, "work": self.bits}

    def build(self, c: Builder, index: Wires, system: Wires, work: Wires) -> None:
        for electron, active in iterate(c, index, self.electrons):
            c.cswap(active, system[electron * self.bits : (electron + 1) * self.bits], work)

    def action(self, index: int, system: int, work: int) -> Values:
        shift = aliased(index, self.electrons) * self.bits
        held = system >> shift & (1 << self.bits) - 1
        return {"system": system ^ (held ^ work) << shift, "work": held}

    def adjoint(self) -> Gadget:
        return self


@frozen
class ShiftMomentum(Gadget):
    """Under `control`, adds `transfer` to one component of a momentum, whose magnitude is one bit narrower.

    The two qubits of `overflow` are the top of that magnitude, so they end in |0⟩ just where the sum is on the grid.
    With only one, a sum of ±2^bits would become -0. Flipping the sign of `transfer` gives the inverse, on all states.
    """

    bits: int = field(validator=at_least(2))

    def registers(self) -> dict[str, int]:
        return {"control": 1, "transfer": self.bits + 1, "momentum": self.bits, "overflow": 2}

    def build(self, c: Builder, control: Wires, transfer: Wires, momentum: Wires, overflow: Wires) -> None:
        magnitude, sign = [*momentum[:-1], *overflow], momentum[-1]
        with c.compute() as twos_complement:
            c.call(Negate(len(magnitude), has_control=True), control=sign, target=magnitude)
            c.cx(transfer[-1], [*magnitude, sign])
        adder = Add(self.bits + 2, self.bits, has_control=True)
        c.call(adder, control=control, addend=transfer[:-1], target=[*magnitude, sign])
        c.undo(twos_complement)

    def action(self, control: int, transfer: int, momentum: int, overflow: int) -> Values:
        half, (low, sign) = 2 << self.bits, split_value(momentum, self.bits - 1, 1)
        magnitude = join((low, self.bits - 1), (overflow, 2))
        # -0 stands for the most negative number.
        value = -(magnitude or half) if sign else magnitude
        value = (value + control * decoded(transfer, 1, self.bits)[0] + half) % (2 * half) - half
        low, high = split_value(abs(value), self.bits - 1, 2)
        return {"momentum": join((low, self.bits - 1), (value < 0, 1)), "overflow": high}


@frozen
class KineticSign(Gadget):
    """One term of a momentum's squared length: the product of two bits of its magnitudes.

    Each bit is on the axis that a one-hot register names, at the highest 1 of its own part of `places`. Where
    `control` and both bits are 1, there is a Z on `target`. If the cell is `skewed` the axes may differ, and there are
    also the signs of both components, and a Z on `negative`.
    """

    axes: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(2))
    skewed: bool = False

    def registers(self) -> dict[str, int]:
        drawn = {"axis": self.axes, "other_axis": self.axes * self.skewed, "negative": int(self.skewed)}
        return {"control": 1, **drawn, "places": 2 * (self.bits - 1), "momentum": self.axes * self.bits, "target": 1}

    def build(
        self,
        c: Builder,
        control: Wires,
        axis: Wires,
        other_axis: Wires,
        negative: Wires,
        places: Wires,
        momentum: Wires,
        target: Wires,
    ) -> None:
        words = [word if self.skewed else word[:-1] for word in components(momentum, self.axes)]
        with c.compute() as choice:
            first = chosen_word(c, axis, words)
            second = chosen_word(c, other_axis, words) if self.skewed else first
            bits = [
                chosen_word(c, to_one_hot(c, highest_one(c, coins)), [[bit] for bit in word[: len(coins)]])[0]
                for word, coins in zip((first, second), components(places, 2), strict=True)
            ]
            both = kept_and(c, *control, *bits)
        c.cz(both, [*target, *negative, first[-1], second[-1]] if self.skewed else target)
        c.undo(choice)

    def random_input(self, rng: Random) -> Values:
        first, second = (1 << rng.randrange(self.axes) for _ in range(2))
        return super().random_input(rng) | {"control": 1, "axis": first, "other_axis": second * self.skewed}

    def accepts(self, axis: int, other_axis: int, **others: int) -> bool:
        return axis.bit_count() == 1 and other_axis.bit_count() == self.skewed

    def action(self, **values: int) -> Values:
        return {}

    def phase(
        self, control: int, axis: int, other_axis: int, negative: int, places: int, momentum: int, target: int
    ) -> complex:
        vector, product = decoded(momentum, self.axes, self.bits - 1), control
        for hot, coins in zip((axis, other_axis or axis), split_value(places, *[self.bits - 1] * 2), strict=True):
            value = vector[hot.bit_length() - 1]
            product *= value // abs(value) if abs(value) & 1 << coins.bit_length() >> 1 else 0
        return product * (-1) ** (target + negative) if product else 1
