"""Coherent alias sampling (Babbush et al., arXiv:1805.03662, section III D)."""

from functools import cached_property
from math import sqrt

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic.comparators import LessThan
from tledger.gadgets.arithmetic.indices import ContiguousIndex
from tledger.gadgets.controls.single_control import ControlledSwap
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Price, Wires, at_least, bits_for, join, split
from tledger.gadgets.lookup.qrom import QROAM, QROM
from tledger.gadgets.states.alias_table import AliasTable
from tledger.gadgets.states.uniform import Uniform


@frozen
class AliasSampler(Gadget):
    """Prepares Σ √p(x) |x⟩ in `payload`, entangled with the other registers, for the table that `row` chooses.

    `payload` and `junk` are functions of `row`, `index` and `coin`. So a walk reflects only on `index` and `coin`, and
    whatever runs between the sampler and its adjoint must leave all five as it found them.
    `block` is the lookup's block size: 1 for a plain QROM, None for the cheapest QROAM. Its erasure has its own.
    """

    entries: int = field(validator=at_least(1))
    keep_bits: int = field(validator=at_least(1))
    payload_bits: int = field(validator=at_least(0))
    tables: tuple[AliasTable, ...] | None = field(default=None, metadata=DATA)
    rows: int = field(default=1, kw_only=True, validator=at_least(1))
    block: int | None = field(default=None, kw_only=True)
    unlookup_block: int | None = field(default=None, kw_only=True)
    clean = ("index", "coin", "payload", "junk")

    def __attrs_post_init__(self) -> None:
        if self.tables is None:
            return
        if [(len(table.keep), table.keep_bits) for table in self.tables] != [
            (self.entries, self.keep_bits)
        ] * self.rows:
            raise ValueError(
                f"The sampler needs {self.rows} tables of {self.entries} entries at {self.keep_bits} bits."
            )
        if not all(0 <= payload < 1 << self.payload_bits for table in self.tables for payload in table.payloads):
            raise ValueError(f"A payload is negative or wider than {self.payload_bits} bits.")

    @cached_property
    def lookup(self) -> QROM | QROAM:
        """Each word holds a payload, its alternate and its keep value, lowest first."""
        width, words = self.payload_bits, None
        if self.tables:
            words = [
                payload | alternate << width | keep << 2 * width
                for table in self.tables
                for payload, alternate, keep in zip(table.payloads, table.alternates, table.keep, strict=True)
            ]
        entries, bits = self.rows * self.entries, 2 * width + self.keep_bits
        if self.block == 1 and self.unlookup_block is None:
            return QROM(entries, bits, words)
        return QROAM(entries, bits, words, block=self.block, unlookup_block=self.unlookup_block)

    @cached_property
    def _junk_widths(self) -> tuple[int, int, int, int, int]:
        address = self.lookup.widths["address"] if self.rows > 1 else 0
        return self.payload_bits, self.keep_bits, 1, address, self.lookup.widths.get("junk", 0)

    def registers(self) -> dict[str, int]:
        return {
            "row": bits_for(self.rows),
            "index": bits_for(self.entries),
            "coin": self.keep_bits,
            "payload": self.payload_bits,
            "junk": sum(self._junk_widths),
        }

    def build(self, c: Builder, row: Wires, index: Wires, coin: Wires, payload: Wires, junk: Wires) -> None:
        alternate, keep, swapped, address, other_words = split(junk, *self._junk_widths)
        c.call(Uniform(self.entries), target=index)
        c.h(coin)
        if self.rows > 1:
            c.call(ContiguousIndex(self.rows, self.entries), row=row, column=index, index=address)
        spare = {"junk": other_words} if other_words else {}
        c.call(self.lookup, address=address or index, target=[*payload, *alternate, *keep], **spare)
        c.call(LessThan(self.keep_bits), first=coin, second=keep, target=swapped)
        c.x(swapped)
        c.call(ControlledSwap(self.payload_bits), control=swapped, first=payload, second=alternate)

    def accepts(self, row: int, **others: int) -> bool:
        return row < self.rows

    def amplitudes(self, row: int, **others: int) -> Amplitudes:
        assert self.tables
        table = self.tables[row]
        for index in range(self.entries):
            address = row * self.entries + index
            other_words = self.lookup.action(address, 0, 0)["junk"] if isinstance(self.lookup, QROAM) else 0
            for coin in range(1 << self.keep_bits):
                swapped = coin >= table.keep[index]
                chosen, other = (table.payloads[index], table.alternates[index])[:: -1 if swapped else 1]
                parts = other, table.keep[index], swapped, address if self.rows > 1 else 0, other_words
                junk = join(*zip(parts, self._junk_widths, strict=True))
                values = {"index": index, "coin": coin, "payload": chosen, "junk": junk}
                yield values, 1 / sqrt(self.entries << self.keep_bits)

    def paper(self) -> Price:
        steps = [
            prices.uniform(self.entries),
            self.lookup,
            prices.compare(self.keep_bits),
            prices.swap(self.payload_bits),
        ]
        return Price(calls=[(step, 1) for step in steps], source=f"{prices.TFERMION}, appendix D")
