"""A table lookup on borrowed qubits, and its erasure (Berry et al., arXiv:1902.02134)."""

from collections.abc import Callable
from random import Random

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires, bits_for
from tledger.gadgets.lookup.iteration import iterate
from tledger.gadgets.lookup.qrom import Lookup, best_block, blocks_of, measured, swap_to_front

_SOURCE = f"{prices.TFERMION}, appendix G"


def _paper_toffolis(entries: int, bits: int, block: int) -> int:
    return 2 * blocks_of(entries, block) + 4 * bits * (block - 1)


def _cheapest_block(entries: int, bits: int, largest: int | None = None) -> int:
    """A block of one borrows nothing, and so needs a single pass."""

    def cost(block: int) -> int:
        return (1 + (block > 1)) * (max(blocks_of(entries, block) - 2, 0) + 2 * bits * (block - 1))

    return best_block(entries, cost, largest)


def _pass(
    c: Builder, address: Wires, words: Wires, entries: int, block: int, write: Callable[[int, int], None]
) -> None:
    """Moves the first word to the address's place in the block, XORs the whole block in, and moves it back."""
    low = bits_for(block)
    swap_to_front(c, address[:low], words, undo=True)
    for row, active in iterate(c, address[low:], blocks_of(entries, block)):
        write(row, active)
    swap_to_front(c, address[:low], words)


@frozen
class DirtyQROAM(Lookup):
    """target = data[address], on k - 1 `borrowed` words that may hold anything and are given back.

    The block is XORed in twice, which restores the borrowed words. The target sits out the first pass in |+⟩.
    `block` (k) is by default the cheapest power of two.
    """

    block: int | None = field(default=None, kw_only=True)
    clean = ("target",)

    @property
    def block_size(self) -> int:
        if self.block is not None:
            return self.require_block(self.block)
        return _cheapest_block(self.entries, self.bits)

    def registers(self) -> dict[str, int]:
        return {"address": bits_for(self.entries), "target": self.bits, "borrowed": self.bits * (self.block_size - 1)}

    def build(self, c: Builder, address: Wires, target: Wires, borrowed: Wires) -> None:
        block, words = self.block_size, [*target, *borrowed]

        def write(row: int, active: int) -> None:
            c.xor(self.row(row, block), words, active)

        if borrowed:
            c.h(target)
            _pass(c, address, words, self.entries, block, write)
            c.h(target)
        _pass(c, address, words, self.entries, block, write)

    def action(self, address: int, target: int, borrowed: int) -> Values:
        return {"target": self.word(address)}

    def adjoint(self) -> Gadget:
        return DirtyUnlookup(self)

    def paper(self) -> Price:
        toffolis = _paper_toffolis(self.entries, self.bits, self.block_size)
        return Price(t_gates=4 * toffolis, source=_SOURCE, formula="2⌈entries/k⌉ + 4·bits·(k - 1) Toffolis")


@frozen
class DirtyUnlookup(Gadget):
    """Erases a `DirtyQROAM`'s output by measurement, and cancels the signs with a one-bit lookup into |-⟩."""

    lookup: DirtyQROAM

    @property
    def block_size(self) -> int:
        return _cheapest_block(self.lookup.entries, 1, largest=self.widths["borrowed"] + 1)

    def registers(self) -> dict[str, int]:
        return self.lookup.widths

    def build(self, c: Builder, address: Wires, target: Wires, borrowed: Wires) -> None:
        if not target:
            return
        outcomes = c.measure_x(target)
        block, kickback = self.block_size, target[0]
        words = [kickback, *borrowed[: block - 1]]

        def write(row: int, active: int) -> None:
            for column in c.each(block):
                c.if_odd(measured(outcomes, self.lookup.word(row * block + column)), "cx", active, words[column])

        c.h(kickback)
        if block > 1:
            _pass(c, address, words, self.lookup.entries, block, write)
        c.z(kickback)
        _pass(c, address, words, self.lookup.entries, block, write)
        c.h(kickback)
        c.x(kickback)

    def random_input(self, rng: Random) -> Values:
        values = self.lookup.random_input(rng)
        return values | self.lookup.action(**values)

    def accepts(self, address: int, target: int, borrowed: int) -> bool:
        return target == self.lookup.word(address)

    def action(self, address: int, target: int, borrowed: int) -> Values:
        return {"target": 0}

    def adjoint(self) -> Gadget:
        return self.lookup

    def paper(self) -> Price:
        toffolis = _paper_toffolis(self.lookup.entries, 1, self.block_size) + 4
        return Price(t_gates=4 * toffolis, source=_SOURCE, formula="2⌈entries/k⌉ + 4k Toffolis")
