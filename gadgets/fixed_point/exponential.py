"""The decaying exponential, with range reduction."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from math import log, log2
from random import Random

import mpmath
from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires, at_least
from tledger.gadgets.fixed_point.formats import Format, Real, precision_for, shifted
from tledger.gadgets.fixed_point.polynomials import horner
from tledger.gadgets.fixed_point.products import Multiply, MultiplyConstant
from tledger.gadgets.fixed_point.reference import evaluate, sample_words, worst_error
from tledger.gadgets.fixed_point.wiring import shifted_down

_GUARD_BITS = 5


@lru_cache(maxsize=4096)
def _order(precision: int) -> int:
    """The least d with h^(d+1)/(d+1)! ≤ 2^-(precision+2), where h = ln 2/2."""
    order, tail = 0, log2(log(2) / 2)
    while tail > -(precision + 2):
        order += 1
        tail += log2(log(2) / 2 / (order + 1))
    return order


@lru_cache(maxsize=4096)
def _coefficient(power: int, fraction: int) -> int:
    """The word of u^power's coefficient in 2^-(1/2 + u)."""
    exact = evaluate(lambda: (-mpmath.ln2) ** power / mpmath.factorial(power) / mpmath.sqrt(2), fraction)
    return Format(fraction + 2, fraction).encode(exact)


@lru_cache(maxsize=4096)
def _log2_e(bits: int) -> Fraction:
    return evaluate(lambda: 1 / mpmath.ln2, bits)


@frozen
class Exponential(Gadget):
    """result ^= exp(-value), within 2^-precision, for every value of the format that is not negative.

    With value/ln 2 = k + 1/2 + u, where k is whole and |u| ≤ 1/2, it is a Taylor series in u shifted down by k bits.
    The last rounding takes half of the error, and the series' tail a quarter. The other roundings come to under five
    of the working format's lowest bits, of which the last quarter holds eight.
    """

    value: Format
    precision: int = field(validator=at_least(0))

    @classmethod
    def within(cls, error: Real, value: Format) -> "Exponential":
        return cls(value, precision_for(error))

    @property
    def result(self) -> Format:
        return Format(self.precision + 2, self.precision + 1, signed=False)

    @property
    def order(self) -> int:
        return _order(self.precision)

    @property
    def _fraction(self) -> int:
        return self.precision + _GUARD_BITS

    @property
    def _reduction(self) -> MultiplyConstant:
        """Divides by ln 2, without the input's bits that are too low to matter."""
        fraction, value = self._fraction, self.value
        dropped = min(max(value.fraction - fraction, 0), value.bits - 1)
        return MultiplyConstant(
            Format(value.bits - dropped, value.fraction - dropped, signed=False),
            Format(fraction + 1, fraction, signed=False),
            Format(max(value.bits - value.fraction, 0) + 1 + fraction, fraction, signed=False),
            _log2_e(fraction),
        )

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "result": self.result.bits}

    def build(self, c: Builder, value: Wires, result: Wires) -> None:
        fraction, reduction = self._fraction, self._reduction
        working = Format(fraction + 2, fraction)
        step = Multiply(Format(fraction, fraction), working, working, accumulate=True)
        with c.compute() as block:
            exponent = c.allocate(reduction.result.bits)
            c.call(reduction, value=value[-reduction.value.bits :], result=exponent)
            c.x(exponent[fraction - 1])  # Read as signed, the fraction is now u.
            series = horner(c, exponent[:fraction], step, self.order, lambda power: _coefficient(power, fraction))
            scaled = shifted_down(c, series[_GUARD_BITS - 1 : -1], exponent[fraction:])
        c.cx(scaled, result)
        c.undo(block)

    def accepts(self, value: int, result: int) -> bool:
        return self.value.integer(value) >= 0

    def action(self, value: int, result: int) -> Values:
        fraction, reduction = self._fraction, self._reduction
        working = Format(fraction + 2, fraction)
        kept = value >> (self.value.bits - reduction.value.bits)
        halvings, rest = divmod(reduction.action(kept, 0)["result"], 1 << fraction)
        offset, series = rest - (1 << (fraction - 1)), 0
        for power in range(self.order, -1, -1):
            series = (series * offset >> fraction) + working.integer(_coefficient(power, fraction))
        return {"result": result ^ shifted(series, self.result.fraction - fraction - halvings)}

    def claims(self, rng: Random) -> Iterator[Claim]:
        words = (word for word in sample_words(self.value, rng) if self.accepts(word, 0))
        outputs = {word: self.action(word, 0)["result"] for word in words}
        found = worst_error(lambda x: mpmath.exp(-x), self.value, self.result, outputs, self.precision)
        yield "error over its bound", found, 1

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        """A series of order o takes o sums, and o - 1 products and quotients."""
        bits, later = self.result.bits, max(self.order - 1, 0)
        return Price(
            calls=[(prices.add(bits), self.order), (prices.multiply(bits), later), (prices.divide(bits), later)],
            source=f"{prices.TFERMION}, appendix B",
        )
