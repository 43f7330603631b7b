"""Swaps and Hadamard gates under one control."""

from math import sqrt

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Amplitudes, Builder, Gadget, Price, Values, Wires, at_least


@frozen
class ControlledSwap(Gadget):
    """Swaps two registers if `control` is 1, with one Fredkin gate a bit."""

    bits: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"control": 1, "first": self.bits, "second": self.bits}

    def build(self, c: Builder, control: Wires, first: Wires, second: Wires) -> None:
        c.cswap(control, first, second)

    def action(self, control: int, first: int, second: int) -> Values:
        return {"first": second, "second": first} if control else {}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.swap(self.bits)


@frozen
class ControlledHadamard(Gadget):
    """H on each qubit of `target` if `control` is 1: a CZ between rotations by π/4, so two T gates a qubit."""

    bits: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"control": 1, "target": self.bits}

    def build(self, c: Builder, control: Wires, target: Wires) -> None:
        with c.compute() as tilt:
            c.sdg(target)
            c.h(target)
            c.tdg(target)
            c.h(target)
            c.s(target)
        c.cz(control, target)
        c.undo(tilt)

    def amplitudes(self, control: int, target: int) -> Amplitudes:
        if not control:
            return [({}, 1)]
        size = 1 << self.bits
        return [({"target": value}, (-1) ** (value & target).bit_count() / sqrt(size)) for value in range(size)]
