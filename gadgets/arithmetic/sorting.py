"""A reversible sorting network: Batcher's merge exchange, with a record of each comparison."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from attrs import field, frozen

from tledger.gadgets.arithmetic.comparators import LessThan
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import Builder, Gadget, Values, Wires, at_least, bits_for, join, split_value


@frozen
class CompareExchange(Gadget):
    """Leaves the smaller of two unsigned numbers in `first`, and writes whether it `swapped` them."""

    bits: int = field(validator=at_least(0))
    clean = ("swapped",)

    def registers(self) -> dict[str, int]:
        return {"first": self.bits, "second": self.bits, "swapped": 1}

    def build(self, c: Builder, first: Wires, second: Wires, swapped: Wires) -> None:
        c.call(LessThan(self.bits), first=second, second=first, target=swapped)
        c.call(ControlledSwap(self.bits), control=swapped, first=first, second=second)

    def action(self, first: int, second: int, swapped: int) -> Values:
        return {"first": min(first, second), "second": max(first, second), "swapped": int(second < first)}


class _Layer(NamedTuple):
    """Compares place i with i + gap, for the i whose bit of value `run` equals `offset`."""

    run: int
    offset: int
    gap: int
    comparisons: int

    def pair(self, index: int) -> tuple[int, int]:
        low = index // self.run * 2 * self.run + index % self.run + self.offset
        return low, low + self.gap


def _layers(count: int) -> Iterator[_Layer]:
    powers = [1 << power for power in reversed(range(bits_for(count)))]
    for run in powers:
        for offset, gap in [(0, run), *((run, power - run) for power in powers if power > run)]:
            periods, rest = divmod(count - gap, 2 * run)
            yield _Layer(run, offset, gap, periods * run + min(max(rest - offset, 0), run))


@frozen
class SortingNetwork(Gadget):
    """Sorts `count` unsigned numbers of `bits` bits, which lie side by side in `keys`, so that the least is lowest.

    It makes about count·log₂²(count)/4 comparisons. `record` keeps their outcomes, until the adjoint unsorts the keys.
    """

    count: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(0))
    clean = ("record",)

    @cached_property
    def comparisons(self) -> int:
        return sum(layer.comparisons for layer in _layers(self.count))

    def registers(self) -> dict[str, int]:
        return {"keys": self.count * self.bits, "record": self.comparisons}

    def build(self, c: Builder, keys: Wires, record: Wires) -> None:
        exchange = CompareExchange(self.bits)
        for layer in _layers(self.count):
            for index in c.each(layer.comparisons):
                first, second = (keys[place * self.bits : (place + 1) * self.bits] for place in layer.pair(index))
                c.call(exchange, first=first, second=second, swapped=record[index])
            record = record[layer.comparisons :]

    def action(self, keys: int, record: int) -> Values:
        """The keys come from `sorted`. Only the record follows the network."""
        numbers = split_value(keys, *[self.bits] * self.count)
        ordered, outcomes = sorted(numbers), []
        for low, high in (layer.pair(index) for layer in _layers(self.count) for index in range(layer.comparisons)):
            outcomes.append(int(numbers[high] < numbers[low]))
            numbers[low], numbers[high] = sorted((numbers[low], numbers[high]))
        return {
            "keys": join(*((number, self.bits) for number in ordered)),
            "record": join(*((outcome, 1) for outcome in outcomes)),
        }
