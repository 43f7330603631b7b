"""Comparisons of unsigned integers."""

from collections.abc import Iterator
from contextlib import contextmanager

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Values, Wires, at_least


@contextmanager
def less_than(c: Builder, first: Wires, second: Wires) -> Iterator[Wires]:
    """A qubit that is 1 where first < second, for one And a bit. Both registers are scrambled meanwhile.

    It is the last carry of second + NOT first.
    """
    with c.compute() as ripple:
        carries = c.allocate(len(first) + 1)
        c.x(first)
        for i in c.each(len(first)):
            c.cx(carries[i], (first[i], second[i]))
            c.and_(first[i], second[i], carries[i + 1])
            c.cx(carries[i], carries[i + 1])
    yield carries[-1:]
    c.undo(ripple)


@frozen
class LessThan(Gadget):
    """Flips `target` if first < second."""

    bits: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"first": self.bits, "second": self.bits, "target": 1}

    def build(self, c: Builder, first: Wires, second: Wires, target: Wires) -> None:
        with less_than(c, first, second) as less:
            c.cx(less, target)

    def action(self, first: int, second: int, target: int) -> Values:
        return {"target": target ^ (first < second)}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.compare(self.bits)


@frozen
class LessThanConstant(Gadget):
    """Flips `target` if value < constant."""

    bits: int = field(validator=at_least(0))
    constant: int | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        return {"value": self.bits, "target": 1}

    def build(self, c: Builder, value: Wires, target: Wires) -> None:
        constant = min(max(self.constant or 0, 0), 1 << self.bits)
        with c.ancillas(self.bits) as loaded:
            c.xor(constant, loaded)
            with less_than(c, value, loaded) as less:
                c.cx(less, target)
            c.xor(constant, loaded)
        c.xor(constant >> self.bits, target)

    def action(self, value: int, target: int) -> Values:
        return {"target": target ^ (value < (self.constant or 0))}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.compare(self.bits)


@frozen
class Equal(Gadget):
    """Flips `target` if first = second."""

    bits: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"first": self.bits, "second": self.bits, "target": 1}

    def build(self, c: Builder, first: Wires, second: Wires, target: Wires) -> None:
        with c.compute() as agreement:
            c.cx(first, second)
            c.x(second)
        with all_of(c, second) as equal:
            c.cx(equal, target)
        c.undo(agreement)

    def action(self, first: int, second: int, target: int) -> Values:
        return {"target": target ^ (first == second)}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.compare(self.bits)
