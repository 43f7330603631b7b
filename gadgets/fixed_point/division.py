"""Non-restoring long division."""

from collections.abc import Iterator
from random import Random

from attrs import frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires
from tledger.gadgets.fixed_point.formats import Format, shifted
from tledger.gadgets.fixed_point.sums import AbsoluteValue, Negate
from tledger.gadgets.fixed_point.wiring import add_or_subtract, copy_shifted


@frozen
class Divide(Gadget):
    """result ^= dividend/divisor, rounded towards zero.

    Each row subtracts the divisor from a remainder that is not negative, and adds it to one that is. The remainder's
    sign stays behind as the complement of one bit of the quotient.

    If the divisor is zero or the quotient does not fit, the result is undeclared, but the ancillas still end clean.
    """

    dividend: Format
    divisor: Format
    result: Format

    @property
    def _places(self) -> int:
        return self.result.fraction + self.divisor.fraction - self.dividend.fraction

    def registers(self) -> dict[str, int]:
        return {"dividend": self.dividend.bits, "divisor": self.divisor.bits, "result": self.result.bits}

    def build(self, c: Builder, dividend: Wires, divisor: Wires, result: Wires) -> None:
        span = len(divisor) + 1
        with c.compute() as block:
            signs = c.allocate(self.dividend.signed + self.divisor.signed)
            if self.dividend.signed:
                c.call(AbsoluteValue(len(dividend)), value=dividend, sign=signs[0])
            if self.divisor.signed:
                c.call(AbsoluteValue(len(divisor)), value=divisor, sign=signs[-1])
            work = c.allocate(len(result) + span)
            copy_shifted(c, dividend, work[:-1], self._places, signed=False)
            for row in c.each(range(len(result) - 1, -1, -1)):
                c.x(work[row + span])
                add_or_subtract(c, work[row + span], divisor, work[row : row + span])
            c.x(work[span - 1])
            quotient = work[span - 1 : -1]
            if signs:
                if len(signs) == 2:
                    c.cx(signs[1], signs[0])
                c.call(Negate(len(quotient), has_control=True), control=signs[0], target=quotient)
        c.cx(quotient, result)
        c.undo(block)

    def _quotient(self, dividend: int, divisor: int) -> int:
        above, below = self.dividend.integer(dividend), self.divisor.integer(divisor)
        magnitude = shifted(abs(above), self._places) // abs(below)
        return -magnitude if (above < 0) != (below < 0) else magnitude

    def accepts(self, dividend: int, divisor: int, result: int) -> bool:
        return divisor != 0 and self.result.fits(self._quotient(dividend, divisor))

    def random_input(self, rng: Random) -> Values:
        values = super().random_input(rng)
        if not self.accepts(**values):
            values["dividend"] >>= rng.randint(1, self.dividend.bits)
        return values

    def action(self, dividend: int, divisor: int, result: int) -> Values:
        return {"result": result ^ self.result.wrap(self._quotient(dividend, divisor))}

    def claims(self, rng: Random) -> Iterator[Claim]:
        for values in filter(lambda values: self.accepts(**values), (self.random_input(rng) for _ in range(16))):
            found = self.result.decode(self.action(**values | {"result": 0})["result"])
            exact = self.dividend.decode(values["dividend"]) / self.divisor.decode(values["divisor"])
            yield "it is within a lowest bit of the quotient", abs(found - exact) >= self.result.resolution, 0

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.divide(max(self.divisor.bits, self.result.bits))
