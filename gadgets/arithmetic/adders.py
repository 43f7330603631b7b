"""Ripple-carry adders whose carries are erased by measurement (Gidney, arXiv:1709.06648)."""

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic.comparators import LessThan
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Values, Wires, at_least, bits_for


@frozen
class Add(Gadget):
    """target += addend + carry, modulo 2^bits, for bits - 1 Ands. A control costs one more for each bit added.

    The addend is unsigned, and may be narrower than the target.
    """

    bits: int = field(validator=at_least(0))
    addend_bits: int = field(validator=at_least(0))
    has_control: bool = False
    has_carry: bool = False

    @addend_bits.default
    def _as_wide_as_the_target(self) -> int:
        return self.bits

    def registers(self) -> dict[str, int]:
        return {
            "control": int(self.has_control),
            "carry": int(self.has_carry),
            "addend": self.addend_bits,
            "target": self.bits,
        }

    def build(self, c: Builder, control: Wires, carry: Wires, addend: Wires, target: Wires) -> None:
        if not target:
            return
        addend = addend[: self.bits]
        with c.compute() as gating:
            if control:
                addend, carry = _gated(c, control, addend), _gated(c, control, carry)
        with c.ancillas(self.bits - len(carry)) as ancillas:
            _ripple(c, addend, target, [*carry, *ancillas] if carry else ancillas)
        c.undo(gating)

    def action(self, control: int, carry: int, addend: int, target: int) -> Values:
        return {"target": (target + addend + carry) % (1 << self.bits)} if control == self.has_control else {}

    def paper(self) -> Price:
        return prices.add(self.bits)


def _gated(c: Builder, control: Wires, register: Wires) -> Wires:
    copy = c.allocate(len(register))
    for index in c.each(len(register)):
        c.and_(control, register[index], copy[index])
    return copy


def _ripple(c: Builder, addend: Wires, target: Wires, carries: Wires) -> None:
    """carries[i] is the carry into bit i."""
    top = len(target) - 1
    full = min(len(addend), top)
    for i in c.each(full):
        c.cx(carries[i], (addend[i], target[i]))
        c.and_(addend[i], target[i], carries[i + 1])
        c.cx(carries[i], carries[i + 1])
    for i in c.each(range(full, top)):
        c.and_(carries[i], target[i], carries[i + 1])
    c.cx(carries[top], target[top])
    if len(addend) > top:
        c.cx(addend[top], target[top])
    for i in c.each(range(top - 1, full - 1, -1)):
        c.unand(carries[i], target[i], carries[i + 1])
        c.cx(carries[i], target[i])
    for i in c.each(range(full - 1, -1, -1)):
        c.cx(carries[i], carries[i + 1])
        c.unand(addend[i], target[i], carries[i + 1])
        c.cx(carries[i], addend[i])
        c.cx(addend[i], target[i])


@frozen
class Subtract(Add):
    """target -= addend + carry, modulo 2^bits: an addition to the target's complement."""

    def build(self, c: Builder, control: Wires, carry: Wires, addend: Wires, target: Wires) -> None:
        c.x(target)
        Add.build(self, c, control, carry, addend, target)
        c.x(target)

    def action(self, control: int, carry: int, addend: int, target: int) -> Values:
        return {"target": (target - addend - carry) % (1 << self.bits)} if control == self.has_control else {}


@frozen
class AddConstant(Gadget):
    """target += constant, modulo 2^bits, for bits - 1 Ands with or without a control. The constant may be negative."""

    bits: int = field(validator=at_least(0))
    constant: int | None = field(default=None, metadata=DATA)
    has_control: bool = False

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "target": self.bits}

    def build(self, c: Builder, control: Wires, target: Wires) -> None:
        with c.ancillas(self.bits) as loaded:
            c.xor(self.constant or 0, loaded, control)
            Add(self.bits).build(c, (), (), loaded, target)
            c.xor(self.constant or 0, loaded, control)

    def action(self, control: int, target: int) -> Values:
        return {"target": (target + (self.constant or 0)) % (1 << self.bits)} if control == self.has_control else {}

    def paper(self) -> Price:
        return prices.add(self.bits)


@frozen
class ModularAdd(Gadget):
    """target = (target + addend) mod `modulus`, where both are below it."""

    modulus: int = field(validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return {"addend": bits_for(self.modulus), "target": bits_for(self.modulus)}

    def build(self, c: Builder, addend: Wires, target: Wires) -> None:
        bits = len(target)
        if self.modulus == 1 << bits:
            c.call(Add(bits), addend=addend, target=target)
            return
        with c.ancillas() as no_wrap:
            c.call(Add(bits + 1, bits), addend=addend, target=[*target, *no_wrap])
            c.call(AddConstant(bits + 1, -self.modulus), target=[*target, *no_wrap])
            c.call(AddConstant(bits, self.modulus, has_control=True), control=no_wrap, target=target)
            # The sum wrapped exactly where it came out below the addend.
            c.call(LessThan(bits), first=target, second=addend, target=no_wrap)
            c.x(no_wrap)

    def accepts(self, addend: int, target: int) -> bool:
        return max(addend, target) < self.modulus

    def action(self, addend: int, target: int) -> Values:
        return {"target": (target + addend) % self.modulus}

    def paper(self) -> Price:
        return prices.add(bits_for(self.modulus))
