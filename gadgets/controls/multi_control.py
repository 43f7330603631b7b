"""Gates with many controls, built on a ladder of Ands."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import pi

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires, at_least


@contextmanager
def all_of(c: Builder, *registers: Wires) -> Iterator[Wires]:
    """A qubit that is 1 where every given qubit is, for one And a qubit after the first.

    With no qubits it is an empty register, which `cx` and `cz` take as no control.
    """
    with c.compute() as ladder:
        result: Wires = ()
        for register in registers:
            if register and not result:
                result, register = register[:1], register[1:]
            if register:
                rungs = c.allocate(len(register))
                for index in c.each(len(register)):
                    c.and_(rungs[index - 1] if index else result, register[index], rungs[index])
                result = rungs[-1:]
    yield result
    c.undo(ladder)


@frozen
class MultiControlledX(Gadget):
    """Flips `target` if all of `controls` are 1, with one And for each control after the first."""

    controls: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"controls": self.controls, "target": 1}

    def build(self, c: Builder, controls: Wires, target: Wires) -> None:
        with all_of(c, controls) as active:
            c.cx(active, target)

    def action(self, controls: int, target: int) -> Values:
        return {"target": target ^ (controls == (1 << self.controls) - 1)}

    def paper(self) -> Price:
        return prices.mcx(self.controls)


@frozen
class Reflection(Gadget):
    """2|0⟩⟨0| - 1 on `target`."""

    bits: int = field(validator=at_least(0))
    has_control: bool = False

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "target": self.bits}

    def build(self, c: Builder, control: Wires, target: Wires) -> None:
        if not target:
            return
        c.x(target)
        with all_of(c, control, target[1:]) as others:
            c.cz(others, target[0])
        c.x(target)
        if control:
            c.z(control)
        else:
            c.global_phase(pi)

    def action(self, control: int, target: int) -> Values:
        return {}

    def phase(self, control: int, target: int) -> complex:
        return -1 if target and control == self.has_control else 1

    def paper(self) -> Price:
        return prices.mcx(self.bits)
