"""QROAM on two address registers, which saves computing one contiguous address (Lee et al., arXiv:2011.03494)."""

from collections.abc import Iterator
from functools import cached_property
from random import Random

from attrs import field, frozen

from tledger.gadgets.core import DATA, Builder, Gadget, Values, Wires, at_least, bits_for, join
from tledger.gadgets.lookup.iteration import aliased, iterate
from tledger.gadgets.lookup.qrom import blocks_of, measured, one_hot, swap_to_front


@frozen
class _Tiling:
    """A table cut into equal tiles. The low bits of the two addresses pick a cell within a tile."""

    rows: int
    columns: int
    height: int
    breadth: int

    @property
    def cells(self) -> int:
        return self.height * self.breadth

    @property
    def shape(self) -> tuple[int, int]:
        return blocks_of(self.rows, self.height), blocks_of(self.columns, self.breadth)

    def position(self, row: Wires, column: Wires) -> Wires:
        return [*column[: bits_for(self.breadth)], *row[: bits_for(self.height)]]

    def cell(self, down: int, across: int, position: int) -> tuple[int, int]:
        return down * self.height + position // self.breadth, across * self.breadth + position % self.breadth

    def iterate(self, c: Builder, row: Wires, column: Wires) -> Iterator[tuple[int, int, int]]:
        for down, in_row in iterate(c, row[bits_for(self.height) :], self.shape[0]):
            for across, active in iterate(c, column[bits_for(self.breadth) :], self.shape[1], (in_row,)):
                yield down, across, active


def _best_tiling(rows: int, columns: int, cells: int | None, cost_of_a_cell: int) -> _Tiling:
    """The cheapest tiling, with that many cells in a tile if the number is given."""
    options = [
        (blocks_of(rows, 1 << down) * blocks_of(columns, 1 << across) + (cost_of_a_cell << down + across), down, across)
        for down in range(bits_for(rows) + 1)
        for across in range(bits_for(columns) + 1)
        if cells in (None, 1 << down + across)
    ]
    if not options:
        raise ValueError(f"A block must be a power of two that a table of {rows} by {columns} can fill, not {cells}.")
    _, down, across = min(options, key=lambda option: (option[0], option[1] + option[2]))
    return _Tiling(rows, columns, 1 << down, 1 << across)


@frozen
class TwoRegisterQROAM(Gadget):
    """target = data[row·columns + column], for about ⌈rows/k₁⌉·⌈columns/k₂⌉ + bits·(k₁k₂ - 1) Toffolis.

    It reads a tile of `block` = k₁k₂ words and swaps the wanted one to the front. The others stay in `junk` until the
    unlookup. Both blocks are by default the cheapest. An address past the end reads as in `aliased`.
    """

    rows: int = field(validator=at_least(1))
    columns: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(0))
    data: tuple[int, ...] | None = field(default=None, metadata=DATA, repr=False)
    block: int | None = field(default=None, kw_only=True)
    unlookup_block: int | None = field(default=None, kw_only=True)
    clean = ("target", "junk")

    def __attrs_post_init__(self) -> None:
        if self.data is not None and len(self.data) != self.rows * self.columns:
            raise ValueError(f"A table of {self.rows} by {self.columns} was given {len(self.data)} words.")
        if self.data is not None and not all(0 <= word < 1 << self.bits for word in self.data):
            raise ValueError(f"{self.label} was given a word that is negative or wider than {self.bits} bits.")

    @property
    def label(self) -> str:
        return "QROAM"

    @cached_property
    def tiling(self) -> _Tiling:
        return _best_tiling(self.rows, self.columns, self.block, self.bits)

    @property
    def block_size(self) -> int:
        return self.tiling.cells

    def registers(self) -> dict[str, int]:
        return {
            "row": bits_for(self.rows),
            "column": bits_for(self.columns),
            "target": self.bits,
            "junk": self.bits * (self.block_size - 1),
        }

    def word(self, row: int, column: int) -> int:
        return self.data[aliased(row, self.rows) * self.columns + aliased(column, self.columns)] if self.data else 0

    def _tile(self, down: int, across: int) -> list[int]:
        return [self.word(*self.tiling.cell(down, across, position)) for position in range(self.block_size)]

    def build(self, c: Builder, row: Wires, column: Wires, target: Wires, junk: Wires) -> None:
        words = [*target, *junk]
        for down, across, active in self.tiling.iterate(c, row, column):
            if self.data:
                c.xor(join(*((word, self.bits) for word in self._tile(down, across))), words, active)
        swap_to_front(c, self.tiling.position(row, column), words)

    def action(self, row: int, column: int, target: int = 0, junk: int = 0) -> Values:
        tiling = self.tiling
        (down, low_row), (across, low_column) = divmod(row, tiling.height), divmod(column, tiling.breadth)
        words = self._tile(aliased(down, tiling.shape[0]), aliased(across, tiling.shape[1]))
        position = low_row * tiling.breadth + low_column
        for half in (1 << place for place in reversed(range(bits_for(tiling.cells))) if position >> place & 1):
            words[: 2 * half] = words[half : 2 * half] + words[:half]
        return {"target": self.word(row, column), "junk": join(*((word, self.bits) for word in words[1:]))}

    def adjoint(self) -> "TwoRegisterUnlookup":
        return TwoRegisterUnlookup(self)


@frozen
class TwoRegisterUnlookup(Gadget):
    """Erases a `TwoRegisterQROAM`'s output by measurement, and cancels the signs a tile at a time."""

    lookup: TwoRegisterQROAM

    @property
    def label(self) -> str:
        return "Unlookup"

    @cached_property
    def tiling(self) -> _Tiling:
        """It covers the lookup's padding too, which shows in the junk."""
        forward = self.lookup.tiling
        rows, columns = forward.shape[0] * forward.height, forward.shape[1] * forward.breadth
        return _best_tiling(rows, columns, self.lookup.unlookup_block, 1)

    @property
    def block_size(self) -> int:
        return self.tiling.cells

    def registers(self) -> dict[str, int]:
        return self.lookup.widths

    def build(self, c: Builder, row: Wires, column: Wires, target: Wires, junk: Wires) -> None:
        outcomes = c.measure_x([*target, *junk])
        with c.compute() as spread:
            hot = one_hot(c, self.tiling.position(row, column), [*target, *junk])
        for down, across, active in self.tiling.iterate(c, row, column):
            for position in c.each(len(hot) if self.lookup.data else 0):
                written = self.lookup.action(*self.tiling.cell(down, across, position))
                contents = written["target"] | written["junk"] << len(target)
                c.if_odd(measured(outcomes, contents), "cz", active, hot[position])
        c.undo(spread)

    def random_input(self, rng: Random) -> Values:
        values = self.lookup.random_input(rng)
        return values | self.lookup.action(**values)

    def accepts(self, row: int, column: int, target: int, junk: int) -> bool:
        return self.lookup.action(row, column) == {"target": target, "junk": junk}

    def action(self, **values: int) -> Values:
        return {"target": 0, "junk": 0}

    def adjoint(self) -> Gadget:
        return self.lookup
