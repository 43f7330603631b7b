"""Alias sampling from a row that is held in qubits, so that both halves of a square share one lookup."""

from collections.abc import Iterator
from contextlib import contextmanager

from attrs import frozen

from tledger.counting.tally import tally
from tledger.gadgets.arithmetic import LessThan
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import Builder, Gadget, Wires, join, split
from tledger.gadgets.core.fields import without_data
from tledger.gadgets.lookup import QROAM, iterate
from tledger.gadgets.states import FlaggedSampler


@frozen
class ReadWord(Gadget):
    """target = word number `address` of `words`. With `erasing`, it undoes that by measurement."""

    address_bits: int
    bits: int
    erasing: bool = False

    def registers(self) -> dict[str, int]:
        return {"address": self.address_bits, "words": self.bits << self.address_bits, "target": self.bits}

    def build(self, c: Builder, address: Wires, words: Wires, target: Wires) -> None:
        outcomes = c.measure_x(target) if self.erasing else ()
        for index, active in iterate(c, address, 1 << len(address)):
            for place in c.each(self.bits):
                if self.erasing:
                    c.if_odd([outcomes[place]], "cz", active, words[index * self.bits + place])
                else:
                    c.ccx(active, words[index * self.bits + place], target[place])

    def adjoint(self) -> Gadget:
        return ReadWord(self.address_bits, self.bits, not self.erasing)


@frozen
class RowSampler(Gadget):
    """Draws a `column`. Each of `words` holds a column's alternate, and then its keep value."""

    column_bits: int
    keep_bits: int

    @property
    def label(self) -> str:
        return "InnerPrepare"

    def registers(self) -> dict[str, int]:
        word = self.column_bits + self.keep_bits
        return {"column": self.column_bits, "coin": self.keep_bits, "words": word << self.column_bits, "junk": word + 1}

    def build(self, c: Builder, column: Wires, coin: Wires, words: Wires, junk: Wires) -> None:
        alternate, keep, swapped = split(junk, len(column), len(coin), 1)
        c.h([*column, *coin])
        c.call(ReadWord(len(column), len(junk) - 1), address=column, words=words, target=junk[:-1])
        c.call(LessThan(len(coin)), first=coin, second=keep, target=swapped)
        c.x(swapped)
        c.call(ControlledSwap(len(column)), control=swapped, first=column, second=alternate)


def row_lookup(sampler: FlaggedSampler) -> QROAM:
    """Of a whole row of the sampler's table: its columns' signs, and then the words of a `RowSampler`."""
    column_bits, rows = sampler.widths["column"], None
    if sampler.tables:
        rows = [
            join(
                *((payload >> column_bits, 1) for payload in table.payloads),
                *(
                    (alternate % sampler.columns | keep << column_bits, column_bits + sampler.keep_bits)
                    for alternate, keep in zip(table.alternates, table.keep, strict=True)
                ),
            )
            for table in sampler.tables
        ]
    return QROAM(sampler.rows, sampler.columns * (1 + column_bits + sampler.keep_bits), rows, block=1)


def sharing_pays(sampler: FlaggedSampler) -> bool:
    """Whether one `row_lookup` takes fewer Toffolis than two of the sampler's own lookups."""

    def toffolis(gadget: Gadget) -> int:
        bare = without_data(gadget)
        return tally(bare).toffolis + tally(bare.adjoint()).toffolis

    reading = ReadWord(sampler.widths["column"], sampler.widths["column"] + sampler.keep_bits)
    return toffolis(row_lookup(sampler)) + 2 * (toffolis(reading) + sampler.columns) < 2 * toffolis(sampler.lookup)


@contextmanager
def sampled_from_row(
    c: Builder, sampler: FlaggedSampler, control: Wires, ancilla: Wires, row: Wires
) -> Iterator[Wires]:
    """The column that `sampler` would draw, with its sign applied under `control`, from a `row_lookup`'s output."""
    drawing, signs = RowSampler(sampler.widths["column"], sampler.keep_bits), row[: sampler.columns]
    column, coin = split(ancilla, drawing.column_bits, drawing.keep_bits)
    with c.compute() as preparation:
        c.call(drawing, column=column, coin=coin, words=row[len(signs) :], junk=c.allocate(drawing.widths["junk"]))
    for index, active in iterate(c, column, len(signs), control):
        c.cz(active, signs[index])
    yield column
    c.undo(preparation)
