"""From occupations to a register for each electron, and the antisymmetric sum over their orders."""

from itertools import combinations
from math import ceil, comb, log2
from random import Random

from attrs import field, frozen

from tledger.gadgets.arithmetic import SortingNetwork
from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import Builder, Gadget, Values, Wires, at_least, bits_for, join, split_value


@frozen
class ListOccupied(Gadget):
    """Moves `electrons` ones out of `occupations`, into a rising `listing` of their places."""

    modes: int = field(validator=at_least(1))
    electrons: int = field(validator=at_least(1))
    clean = ("listing",)

    def registers(self) -> dict[str, int]:
        return {"occupations": self.modes, "listing": self.electrons * bits_for(self.modes)}

    def build(self, c: Builder, occupations: Wires, listing: Wires) -> None:
        bits = bits_for(self.modes)
        for mode in c.each(range(self.modes - 1, -1, -1)):
            for start in c.each(range(len(listing) - bits, 0, -bits or -1)):
                c.cswap(occupations[mode], listing[start - bits : start], listing[start : start + bits])
            c.xor(mode, listing[:bits], occupations[mode])
            c.xor(~mode, listing[:bits])
            with all_of(c, listing[:bits]) as listed:
                c.cx(listed, occupations[mode])
            c.xor(~mode, listing[:bits])

    def random_input(self, rng: Random) -> Values:
        return {"occupations": sum(1 << mode for mode in rng.sample(range(self.modes), self.electrons))}

    def accepts(self, occupations: int, listing: int) -> bool:
        return occupations.bit_count() == self.electrons

    def action(self, occupations: int, listing: int) -> Values:
        modes = (mode for mode in range(self.modes) if occupations >> mode & 1)
        return {"occupations": 0, "listing": join(*((mode, bits_for(self.modes)) for mode in modes))}


def seed_bits_for(electrons: int, failure: float) -> int:
    """The bits of each random seed with which two are equal with probability at most `failure`."""
    return max(ceil(log2(comb(electrons, 2) / failure)), 1) if electrons > 1 else 0


@frozen
class Shuffle(Gadget):
    """Sorts distinct `seeds`, and puts the rising `keys` in the order that the seeds had, with that order's sign.

    Uniform seeds are in every order alike, so they antisymmetrise the keys, unless two of them are equal (Berry et
    al., arXiv:1711.10460). Only then can `record` be left other than zero.
    """

    count: int = field(validator=at_least(1))
    key_bits: int = field(validator=at_least(0))
    seed_bits: int = field(validator=at_least(0))
    clean = ("record",)

    @property
    def label(self) -> str:
        return "Antisymmetrise"

    def registers(self) -> dict[str, int]:
        record = SortingNetwork(self.count, self.key_bits).comparisons
        return {"seeds": self.count * self.seed_bits, "keys": self.count * self.key_bits, "record": record}

    def build(self, c: Builder, seeds: Wires, keys: Wires, record: Wires) -> None:
        c.call(SortingNetwork(self.count, self.seed_bits), keys=seeds, record=record)
        c.z(record)
        c.call(SortingNetwork(self.count, self.key_bits).adjoint(), keys=keys, record=record)

    def _lists(self, seeds: int, keys: int) -> tuple[list[int], list[int]]:
        return split_value(seeds, *[self.seed_bits] * self.count), split_value(keys, *[self.key_bits] * self.count)

    def random_input(self, rng: Random) -> Values:
        seeds, keys = (rng.sample(range(1 << bits), self.count) for bits in (self.seed_bits, self.key_bits))
        return {
            "seeds": join(*((seed, self.seed_bits) for seed in seeds)),
            "keys": join(*((key, self.key_bits) for key in sorted(keys))),
        }

    def accepts(self, seeds: int, keys: int, record: int) -> bool:
        drawn, rising = self._lists(seeds, keys)
        return len(set(drawn)) == self.count and rising == sorted(set(rising))

    def action(self, seeds: int, keys: int, record: int) -> Values:
        drawn, rising = self._lists(seeds, keys)
        return {
            "seeds": join(*((seed, self.seed_bits) for seed in sorted(drawn))),
            "keys": join(*((rising[sorted(drawn).index(seed)], self.key_bits) for seed in drawn)),
        }

    def phase(self, seeds: int, keys: int, record: int) -> complex:
        return (-1) ** sum(first > second for first, second in combinations(self._lists(seeds, keys)[0], 2))
