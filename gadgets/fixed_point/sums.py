"""Signed sums, negation and the absolute value."""

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Add, Subtract
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires, at_least
from tledger.gadgets.fixed_point.formats import Format, shifted


@frozen
class SignedAdd(Gadget):
    """target ±= addend, modulo the target's range. The addend is rounded down to the target's lowest bit."""

    addend: Format
    target: Format
    subtract: bool = False
    has_control: bool = False

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "addend": self.addend.bits, "target": self.target.bits}

    def build(self, c: Builder, control: Wires, addend: Wires, target: Wires) -> None:
        places = self.target.fraction - self.addend.fraction
        target = target[max(places, 0) :]
        kept = addend[max(-places, 0) :][: len(target)]
        with c.ancillas(len(target) - len(kept) if self.addend.signed else 0) as extension:
            adder = (Subtract if self.subtract else Add)(len(target), len(kept) + len(extension), self.has_control)
            c.cx(addend[-1], extension)
            c.call(adder, control=control, addend=[*kept, *extension], target=target)
            c.cx(addend[-1], extension)

    def action(self, control: int, addend: int, target: int) -> Values:
        if control != self.has_control:
            return {}
        term = shifted(self.addend.integer(addend), self.target.fraction - self.addend.fraction)
        return {"target": self.target.wrap(target - term if self.subtract else target + term)}

    def paper(self) -> Price:
        return prices.add(self.target.bits)


@frozen
class Negate(Gadget):
    """target = -target, modulo 2^bits, for bits - 1 Ands with or without a control."""

    bits: int = field(validator=at_least(1))
    has_control: bool = False

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "target": self.bits}

    def build(self, c: Builder, control: Wires, target: Wires) -> None:
        c.cx(control, target)
        with c.ancillas() as one:
            c.cx(control, one)
            c.call(Add(self.bits, 1), addend=one, target=target)
            c.cx(control, one)

    def action(self, control: int, target: int) -> Values:
        return {"target": -target % (1 << self.bits)} if control == self.has_control else {}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.add(self.bits)


@frozen
class AbsoluteValue(Gadget):
    """Replaces a signed `value` by its magnitude, unsigned and as wide, and writes its `sign`."""

    bits: int = field(validator=at_least(1))
    clean = ("sign",)

    def registers(self) -> dict[str, int]:
        return {"value": self.bits, "sign": 1}

    def build(self, c: Builder, value: Wires, sign: Wires) -> None:
        c.cx(value[-1], sign)
        c.call(Negate(self.bits, has_control=True), control=sign, target=value)

    def action(self, value: int, sign: int) -> Values:
        integer = Format(self.bits).integer(value)
        return {"value": abs(integer), "sign": int(integer < 0)}

    def paper(self) -> Price:
        return prices.add(self.bits)
