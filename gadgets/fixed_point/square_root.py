"""The Babylonian square root, with normalisation."""

from collections.abc import Iterator
from functools import lru_cache
from math import isqrt
from random import Random

import mpmath
from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Add, LessThan, Subtract
from tledger.gadgets.controls import MultiControlledX
from tledger.gadgets.core import Builder, Claim, Gadget, Price, Values, Wires, at_least, bits_for
from tledger.gadgets.fixed_point.division import Divide
from tledger.gadgets.fixed_point.formats import Format, Real, precision_for, shifted
from tledger.gadgets.fixed_point.reference import sample_words, worst_error
from tledger.gadgets.fixed_point.wiring import Stack, copy_shifted, shift_down_if, shifted_down


@lru_cache(maxsize=4096)
def _iterations(bits: int) -> int:
    """Steps that take a relative error of 1/4 to 2^-bits. One step turns 1/r into 1/(2r(r + 1))."""
    iterations, reciprocal = 0, 4
    while reciprocal < 1 << bits:
        iterations, reciprocal = iterations + 1, 2 * reciprocal * (reciprocal + 1)
    return iterations


def _flip_if_zero(c: Builder, register: Wires, flag: int) -> None:
    c.x(register)
    c.call(MultiControlledX(len(register)), controls=register, target=flag)
    c.x(register)


def _normalised(c: Builder, number: Wires) -> tuple[Wires, Wires]:
    """number·4^k, with a 1 among its top two bits unless it is zero, and k."""
    pairs = c.allocate(bits_for(len(number) // 2))
    for place in reversed(range(len(pairs))):
        _flip_if_zero(c, number[-(2 << place) :], pairs[place])
        raised = c.allocate(len(number))
        shift_down_if(c, pairs[place], number[::-1], raised[::-1], 2 << place)
        number = raised
    return number, pairs


@frozen
class SquareRoot(Gadget):
    """result ^= √value, rounded down to a multiple of 2^-precision, for every value that is not negative.

    The value is scaled by a power of four to m in [1/4, 1). From y = (1 + m)/2, which is within a quarter of √m,
    each step y -> (y + m/y)/2 doubles the correct bits. The steps end at most one lowest bit too high, which one
    more quotient reveals. Scaling back then gives the exact root, rounded down.
    """

    value: Format
    precision: int = field(validator=at_least(0))

    @classmethod
    def within(cls, error: Real, value: Format) -> "SquareRoot":
        return cls(value, precision_for(error))

    @property
    def _places(self) -> int:
        return 2 * self.precision - self.value.fraction

    @property
    def result(self) -> Format:
        radicand_bits = self.value.bits - self.value.signed + self._places
        return Format(max((radicand_bits + 1) // 2, 1), self.precision, signed=False)

    @property
    def iterations(self) -> int:
        return _iterations(self.result.bits)

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "result": self.result.bits}

    def build(self, c: Builder, value: Wires, result: Wires) -> None:
        bits = len(result)
        with c.compute() as block:
            radicand, (is_zero,) = c.allocate(2 * bits), c.allocate()
            copy_shifted(c, value, radicand, self._places, signed=False)
            scaled, pairs = _normalised(c, radicand)
            # Zero is replaced by 1/4, whose root of 1/2 is then taken out again.
            _flip_if_zero(c, scaled[-2:], is_zero)
            c.cx(is_zero, scaled[-2])
            root = self._root(c, scaled)
            c.cx(is_zero, root[-1])
            root = shifted_down(c, root, pairs)
        c.cx(root, result)
        c.undo(block)

    def _root(self, c: Builder, scaled: Wires) -> Wires:
        bits = len(scaled) // 2
        guess = Format(bits + 1, signed=False)
        divide = Divide(Format(2 * bits, signed=False), guess, guess)
        # Each holds twice a guess, so that halving is a choice of wires.
        sums = Stack(c.allocate((self.iterations + 1) * (bits + 2)), bits + 2)
        c.cx(scaled[bits:], sums[0][:bits])
        c.x(sums[0][bits])
        for step in c.each(self.iterations):
            c.call(divide, dividend=scaled, divisor=sums[step][1:], result=sums[step + 1][:-1])
            c.call(Add(bits + 2, bits + 1), addend=sums[step][1:], target=sums[step + 1])
        root, quotient, too_high = sums[self.iterations][1:], c.allocate(bits + 1), c.allocate()
        c.call(divide, dividend=scaled, divisor=root, result=quotient)
        c.call(LessThan(bits + 1), first=quotient, second=root, target=too_high)
        c.call(Subtract(bits + 1, 1), addend=too_high, target=root)
        return root[:bits]

    def accepts(self, value: int, result: int) -> bool:
        return self.value.integer(value) >= 0

    def action(self, value: int, result: int) -> Values:
        return {"result": result ^ isqrt(shifted(value, self._places))}

    def claims(self, rng: Random) -> Iterator[Claim]:
        words = (word for word in sample_words(self.value, rng) if self.accepts(word, 0))
        outputs = {word: self.action(word, 0)["result"] for word in words}
        yield "error over its bound", worst_error(mpmath.sqrt, self.value, self.result, outputs, self.precision), 1

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        """One Babylonian step."""
        bits = self.result.bits
        return Price(calls=[(prices.add(bits), 1), (prices.divide(bits), 1)], source=f"{prices.TFERMION}, appendix B")
