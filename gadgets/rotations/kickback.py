"""Kickback (arXiv:2110.05899, appendix B)."""

from collections.abc import Iterator
from random import Random

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic import less_than
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires, at_least
from tledger.gadgets.fixed_point import Format

_SUMMED_BITS = 10
"""Up to this width, `verify` sums over every index."""


@frozen
class Kickback(Gadget):
    """A sign whose mean over all values of `index` is value/2^(bits - 1), exactly, for one And a bit.

    `value` is signed. So for a number in any signed `Format`, the mean is the number over the format's `limit`.
    The sign is +1 where index < value + 2^(bits - 1), and -1 elsewhere.

    The paper puts 1 or i into Prepare, and needs the same phase again, not its conjugate, on the way out. Here the
    whole sign is applied once, between Prepare and its inverse.
    """

    bits: int = field(validator=at_least(1))
    has_control: bool = False

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "value": self.bits, "index": self.bits}

    def build(self, c: Builder, control: Wires, value: Wires, index: Wires) -> None:
        c.x(value[-1])
        with less_than(c, index, value) as positive:
            c.x(positive)
            c.cz(control, positive)
            c.x(positive)
        c.x(value[-1])

    def action(self, control: int, value: int, index: int) -> Values:
        return {}

    def phase(self, control: int, value: int, index: int) -> complex:
        threshold = Format(self.bits).integer(value) + (1 << (self.bits - 1))
        return -1 if control == self.has_control and index >= threshold else 1

    def claims(self, rng: Random) -> Iterator[Claim]:
        if self.bits <= _SUMMED_BITS:
            value = rng.getrandbits(self.bits)
            total = sum(self.phase(self.has_control, value, index) for index in range(1 << self.bits))
            yield "the mean sign is the value", abs(total - 2 * Format(self.bits).integer(value)), 0

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        """One sum, one product and one comparison, each done and undone."""
        steps = (prices.add(self.bits), prices.multiply(self.bits), prices.compare(self.bits))
        return Price(calls=[(step, 2) for step in steps], source=f"{prices.TFERMION}, appendix B")
