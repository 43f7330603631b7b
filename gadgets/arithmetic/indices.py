"""One contiguous address from two indices, so that a lookup wastes no entries."""

from collections.abc import Iterator
from random import Random

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic.adders import Add
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires, at_least, bits_for


def _paper_price(bits: int) -> Price:
    return Price(calls=[(prices.multiply(bits), 2), (prices.add(bits), 3)], source=f"{prices.TFERMION}, appendix G")


@frozen
class ContiguousIndex(Gadget):
    """index = row·columns + column, modulo the index register."""

    rows: int = field(validator=at_least(1))
    columns: int = field(validator=at_least(1))
    clean = ("index",)

    def registers(self) -> dict[str, int]:
        return {
            "row": bits_for(self.rows),
            "column": bits_for(self.columns),
            "index": bits_for(self.rows * self.columns),
        }

    def build(self, c: Builder, row: Wires, column: Wires, index: Wires) -> None:
        c.cx(column, index[: len(column)])
        if self.columns == 1 << len(column):
            c.cx(row, index[len(column) :])
            return
        for shift in range(len(column)):
            if row and self.columns >> shift & 1:
                c.call(Add(len(index) - shift, len(row)), addend=row, target=index[shift:])

    def action(self, row: int, column: int, index: int) -> Values:
        return {"index": (row * self.columns + column) % (1 << self.widths["index"])}

    def paper(self) -> Price:
        return _paper_price(max(self.widths["row"], self.widths["column"]))


@frozen
class TriangularIndex(Gadget):
    """index = row·(row + 1)/2 + column, modulo the index register: the place of row ≥ column in a triangle."""

    rows: int = field(validator=at_least(1))
    clean = ("index",)

    def registers(self) -> dict[str, int]:
        bits = bits_for(self.rows)
        return {"row": bits, "column": bits, "index": bits_for(self.rows * (self.rows + 1) // 2)}

    def build(self, c: Builder, row: Wires, column: Wires, index: Wires) -> None:
        c.cx(column, index[: len(column)])
        # row² + row is even, so the bit below the index ends where it began.
        with c.ancillas() as half:
            doubled = [*half, *index]
            c.call(Add(len(doubled), len(row)), addend=row, target=doubled)
            for place, bit in enumerate(row):
                # Bit i adds 4^i (1 + 4·(the bits above it)) to the square.
                above = row[place + 1 :]
                with c.compute() as products:
                    partial = c.allocate(1 + len(above))
                    for other in c.each(len(above)):
                        c.and_(bit, above[other], partial[1 + other])
                target = doubled[2 * place :]
                c.call(Add(len(target), 1 + len(partial)), addend=[bit, *partial], target=target)
                c.undo(products)

    def action(self, row: int, column: int, index: int) -> Values:
        return {"index": (row * (row + 1) // 2 + column) % (1 << self.widths["index"])}

    def claims(self, rng: Random) -> Iterator[Claim]:
        last = self.action(self.rows - 1, self.rows - 1, 0)["index"]
        yield "the last row fits", (self.rows - 1) >> self.widths["row"], 0
        yield "the last place of the triangle fits", abs(last + 1 - sum(range(self.rows + 1))), 0

    def paper(self) -> Price:
        return _paper_price(self.widths["row"])
