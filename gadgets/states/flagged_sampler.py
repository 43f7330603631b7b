"""Alias sampling over the cells of a table, from a `RoundedUniform`."""

from collections.abc import Iterator
from functools import cached_property
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from tledger.gadgets.arithmetic import LessThan
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Wires, at_least, bits_for, join, split, split_value
from tledger.gadgets.lookup import QROAM, TwoRegisterQROAM
from tledger.gadgets.states.alias_table import AliasTable, alias_table
from tledger.gadgets.states.rounded_uniform import RoundedUniform, angle_bits_for


class Outcome(NamedTuple):
    """A cell that is drawn, and the probability of drawing it with the flag set."""

    row: int
    column: int
    tag: int
    probability: float


@frozen(kw_only=True)
class FlaggedSampler(Gadget):
    """Draws a cell of a table in proportion to its weight, where `success` is 1, and writes that cell's `tag`.

    `draws` says what else is left in the registers:

    - "cell": the cell's row and column.
    - "column": its column, drawn within the `row` that the caller gives.
    - "tag": nothing of use, which makes the lookup narrower.

    A walk reflects on `coin`, `column` and a drawn `row`. The other registers are functions of those.
    The angle's bits and the blocks are chosen for the least cost unless they are given.
    """

    rows: int = field(default=1, validator=at_least(1))
    columns: int = field(validator=at_least(1))
    keep_bits: int = field(validator=at_least(1))
    tag_bits: int = field(validator=at_least(0))
    draws: Literal["cell", "column", "tag"] = "cell"
    angle_bits: int | None = None
    block: int | None = None
    unlookup_block: int | None = None
    title: str = "Prepare"
    tables: tuple[AliasTable, ...] | None = field(default=None, metadata=DATA)

    @property
    def label(self) -> str:
        return self.title

    @property
    def clean(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*self.reflected, "tag", "success", "junk")

    @property
    def reflected(self) -> tuple[str, ...]:
        return ("column", "coin") if self.draws == "column" else ("row", "column", "coin")

    @cached_property
    def uniform(self) -> RoundedUniform:
        shape = (self.columns,) if self.draws == "column" else (self.columns, self.rows)
        return RoundedUniform(shape, self.angle_bits or angle_bits_for(*shape))

    @property
    def _index_bits(self) -> int:
        """Those that an alternate replaces. A payload holds them, and then the tag."""
        return 0 if self.draws == "tag" else self.uniform.widths["target"]

    @property
    def _word_widths(self) -> tuple[int, int, int]:
        """A cell's own tag, its alternate's payload, and its keep value."""
        return self.tag_bits, self._index_bits + self.tag_bits, self.keep_bits

    def loaded(self, weights: ArrayLike, tags: ArrayLike) -> "FlaggedSampler":
        """This sampler with its tables, from the cells' weights and tags, row by row."""
        row, column = np.indices((self.rows, self.columns)).astype(object)
        index = (row << bits_for(self.columns) | column) % (1 << self._index_bits)
        payloads = index | np.array(tags, dtype=object).reshape(index.shape) << self._index_bits
        shape = self.rows if self.draws == "column" else 1, -1
        groups = zip(np.reshape(weights, shape), payloads.reshape(shape), strict=True)
        return evolve(self, tables=tuple(alias_table(group, self.keep_bits, labels) for group, labels in groups))

    def outcomes(self) -> Iterator[Outcome]:
        """What the tables draw, read back from them."""
        assert self.tables
        for given, table in enumerate(self.tables):
            for payload, probability in table.probabilities().items():
                index, tag = split_value(payload, self._index_bits, self.tag_bits)
                row, column = divmod(index, 1 << bits_for(self.columns))
                yield Outcome(given + row, column, tag, probability * self.uniform.success_probability)

    @cached_property
    def lookup(self) -> QROAM | TwoRegisterQROAM:
        widths, words = self._word_widths, None
        if self.tables:
            words = tuple(
                join(*zip((payload >> self._index_bits, alternate, keep), widths, strict=True))
                for table in self.tables
                for payload, alternate, keep in zip(table.payloads, table.alternates, table.keep, strict=True)
            )
        blocks = {"block": self.block, "unlookup_block": self.unlookup_block}
        if self.rows == 1:
            return QROAM(self.columns, sum(widths), words, **blocks)
        return TwoRegisterQROAM(self.rows, self.columns, sum(widths), words, **blocks)

    @property
    def _junk_widths(self) -> tuple[int, ...]:
        return *self._word_widths[1:], 1, self.lookup.widths["junk"]

    def registers(self) -> dict[str, int]:
        return {
            "row": bits_for(self.rows),
            "column": bits_for(self.columns),
            "coin": self.keep_bits,
            "tag": self.tag_bits,
            "success": 1,
            "junk": sum(self._junk_widths),
            "gradient": self.uniform.widths["gradient"],
        }

    def build(
        self,
        c: Builder,
        row: Wires,
        column: Wires,
        coin: Wires,
        tag: Wires,
        success: Wires,
        junk: Wires,
        gradient: Wires,
    ) -> None:
        alternate, keep, swapped, other_words = split(junk, *self._junk_widths)
        index = [*column, *row][: self.uniform.widths["target"]]
        c.call(self.uniform, target=index, success=success, gradient=gradient)
        c.h(coin)
        address = {"row": row, "column": column} if row else {"address": column}
        c.call(self.lookup, target=[*tag, *alternate, *keep], junk=other_words, **address)
        c.call(LessThan(self.keep_bits), first=coin, second=keep, target=swapped)
        c.x(swapped)
        payload = [*index[: self._index_bits], *tag]
        c.call(ControlledSwap(len(payload)), control=swapped, first=payload, second=alternate)

    def on_gradient(self, row: int, **others: int) -> Amplitudes:
        size = 1 << bits_for(self.columns)
        for drawn, amplitude in self.uniform.on_gradient():
            cell = row * size + drawn["target"]
            address = {"row": cell // size, "column": cell % size} if self.rows > 1 else {"address": cell}
            read = self.lookup.action(**address, target=0, junk=0)
            own_tag, alternate, keep = split_value(read["target"], *self._word_widths)
            fixed, index = divmod(cell, 1 << self._index_bits)
            for coin in range(1 << self.keep_bits):
                swapped = coin >= keep
                chosen, other = (own_tag << self._index_bits | index, alternate)[:: -1 if swapped else 1]
                new_index, tag = split_value(chosen, self._index_bits, self.tag_bits)
                new_row, column = divmod(fixed << self._index_bits | new_index, size)
                junk = join(*zip((other, keep, swapped, read["junk"]), self._junk_widths, strict=True))
                values = {"row": new_row, "column": column, "coin": coin, "tag": tag, "junk": junk}
                yield values | {"success": drawn["success"]}, amplitude / sqrt(1 << self.keep_bits)
