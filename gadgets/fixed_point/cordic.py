"""Sine and cosine by CORDIC: rotations by ±atan 2^-i, each of which is two shifted sums."""

from collections.abc import Iterator
from functools import lru_cache
from random import Random

import mpmath
from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires, at_least, bits_for
from tledger.gadgets.fixed_point.formats import Format, Real, precision_for, shifted
from tledger.gadgets.fixed_point.reference import evaluate, sample_words, worst_error
from tledger.gadgets.fixed_point.wiring import Stack, add_or_subtract, copy_number, copy_shifted


@lru_cache(maxsize=1 << 14)
def _turn(step: int, fraction: int) -> int:
    """atan 2^-step in turns, as a multiple of 2^-fraction."""
    return round(evaluate(lambda: mpmath.atan(mpmath.ldexp(1, -step)) / (2 * mpmath.pi), fraction) * 2**fraction)


@lru_cache(maxsize=4096)
def _start_length(iterations: int, fraction: int) -> int:
    """The length that the rotations, each longer by √(1 + 4^-i), stretch to 1."""
    places = fraction + bits_for(iterations) + 8
    squared = 1 << places
    for step in range(iterations):
        squared += squared >> 2 * step
    return round(evaluate(lambda: 1 / mpmath.sqrt(mpmath.ldexp(squared, -places)), fraction) * 2**fraction)


@frozen
class SineCosine(Gadget):
    """cosine ^= cos(2π·value) and sine ^= sin(2π·value), each within 2^-precision, for every value.

    The angle is in turns, so that range reduction only drops its whole part. Angles beyond a quarter turn start from
    the opposite vector. The last rounding takes half of the error, and the angle left after n iterations a quarter.
    The other roundings come to under 9n + 21 of the working format's lowest bits.
    """

    value: Format
    precision: int = field(validator=at_least(0))

    @classmethod
    def within(cls, error: Real, value: Format) -> "SineCosine":
        return cls(value, precision_for(error))

    @property
    def result(self) -> Format:
        """The format of both outputs."""
        return Format(self.precision + 3, self.precision + 1)

    @property
    def iterations(self) -> int:
        return self.precision + 3

    @property
    def _fraction(self) -> int:
        return self.precision + 2 + bits_for(9 * self.iterations + 21)

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "cosine": self.result.bits, "sine": self.result.bits}

    def build(self, c: Builder, value: Wires, cosine: Wires, sine: Wires) -> None:
        fraction, iterations = self._fraction, self.iterations
        working, length = Format(fraction + 2, fraction), _start_length(iterations, fraction)
        with c.compute() as block:
            turns, y, term = c.allocate(fraction), c.allocate(working.bits), c.allocate(working.bits)
            xs = Stack(c.allocate((iterations + 1) * working.bits), working.bits)
            clockwise = c.allocate(iterations)
            copy_number(c, value, self.value, turns, Format(fraction, fraction))
            # Without its top bit, the angle is a signed one within a quarter turn, plus a half turn if they differ.
            angle, opposite = turns[:-1], turns[-1]
            c.cx(angle[-1], opposite)
            c.xor(length, xs[0])
            c.xor(length ^ -length, xs[0], opposite)
            for step in c.each(iterations):
                sign = clockwise[step]
                c.cx(angle[-1], sign)
                c.cx(xs[step], xs[step + 1])
                c.x(sign)
                _add_shifted(c, sign, y, step, term, xs[step + 1])
                c.xor(_turn(step, fraction), term)
                add_or_subtract(c, sign, term[: len(angle)], angle)
                c.xor(_turn(step, fraction), term)
                c.x(sign)
                _add_shifted(c, sign, xs[step], step, term, y)
        copy_number(c, xs[iterations], working, cosine, self.result)
        copy_number(c, y, working, sine, self.result)
        c.undo(block)

    def action(self, value: int, cosine: int, sine: int) -> Values:
        fraction = self._fraction
        quarter = 1 << (fraction - 2)
        turns = shifted(self.value.integer(value), fraction - self.value.fraction)
        half_turns, angle = divmod(turns + quarter, 2 * quarter)
        angle -= quarter
        x, y = (-1 if half_turns % 2 else 1) * _start_length(self.iterations, fraction), 0
        for step in range(self.iterations):
            sense = -1 if angle < 0 else 1
            x, y, angle = x - sense * (y >> step), y + sense * (x >> step), angle - sense * _turn(step, fraction)
        result, dropped = self.result, fraction - self.result.fraction
        return {"cosine": cosine ^ result.wrap(x >> dropped), "sine": sine ^ result.wrap(y >> dropped)}

    def claims(self, rng: Random) -> Iterator[Claim]:
        both = {word: self.action(word, 0, 0) for word in sample_words(self.value, rng)}
        for name, function in (("cosine", lambda x: mpmath.cospi(2 * x)), ("sine", lambda x: mpmath.sinpi(2 * x))):
            outputs = {word: values[name] for word, values in both.items()}
            found = worst_error(function, self.value, self.result, outputs, self.precision)
            yield f"{name}'s error over its bound", found, 1

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return self.price(self.result.bits)

    @staticmethod
    def price(bits: int) -> Price:
        """The tally behind the paper's tables, which does not grow with the number of iterations."""
        return Price(
            name="SineCosine",
            calls=[(prices.divide(bits), 1), (prices.multiply(bits), 2), (prices.add(bits), 1)],
            source=f"{prices.TFERMION}, appendix E",
        )


def _add_shifted(c: Builder, subtract: int, source: Wires, places: int, scratch: Wires, target: Wires) -> None:
    """target ∓= source >> places. The copy is as wide for any shift, which keeps the iterations alike."""
    copy_shifted(c, source, scratch, -places, signed=True)
    add_or_subtract(c, subtract, scratch, target)
    copy_shifted(c, source, scratch, -places, signed=True)
