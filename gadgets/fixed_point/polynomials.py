"""Polynomials by Horner's rule."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from random import Random

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import DATA, Builder, Claim, Gadget, Price, Values, Wires, at_least
from tledger.gadgets.fixed_point.formats import Format, Real, precision_for, shifted
from tledger.gadgets.fixed_point.products import Multiply
from tledger.gadgets.fixed_point.reference import sample_words
from tledger.gadgets.fixed_point.wiring import Stack

_ROUNDING = Fraction(3, 2)
"""What a step loses, in lowest bits: one for its product, and a half for its coefficient."""


def horner(c: Builder, value: Wires, step: Multiply, degree: int, word_of: Callable[[int], int]) -> Wires:
    """New qubits that hold Σ word_of(j)·value^j. Use it inside `compute`, which clears the partial sums."""
    sums = Stack(c.allocate((degree + 1) * step.result.bits), step.result.bits)
    c.xor(word_of(degree), sums[degree])
    for power in c.each(range(degree - 1, -1, -1)):
        c.xor(word_of(power), sums[power])
        c.call(step, first=value, second=sums[power + 1], result=sums[power])
    return sums[0]


def _growth(value: Format, degree: int) -> Fraction:
    """How much the steps' errors can add up to, at the largest input."""
    return sum((value.limit**power for power in range(degree + 1)), Fraction(0))


@frozen
class Polynomial(Gadget):
    """result ^= Σ coefficients[j]·value^j. Every partial sum is held in the result's format, and rounded down.

    `within` chooses that format, so that nothing overflows and a given error is met for every value.
    """

    value: Format
    result: Format
    degree: int = field(validator=at_least(0))
    coefficients: tuple[Real, ...] | None = field(default=None, metadata=DATA)

    def __attrs_post_init__(self) -> None:
        if self.coefficients is not None and len(self.coefficients) != self.degree + 1:
            raise ValueError(f"A polynomial of degree {self.degree} needs {self.degree + 1} coefficients.")

    @classmethod
    def within(cls, error: Real, value: Format, coefficients: Sequence[Real]) -> "Polynomial":
        degree = len(coefficients) - 1
        if degree < 0:
            raise ValueError("A polynomial needs at least one coefficient.")
        fraction = precision_for(Fraction(error) / (_ROUNDING * _growth(value, degree)))
        partial = largest = Fraction(0)
        for coefficient in reversed(coefficients):
            partial = partial * value.limit + abs(Fraction(coefficient))
            largest = max(largest, partial)
        return cls(value, Format.holding(largest + Fraction(error), fraction), degree, tuple(coefficients))

    @property
    def error(self) -> Fraction:
        """A bound on the result's error, if no partial sum overflows."""
        return _ROUNDING * _growth(self.value, self.degree) * self.result.resolution

    def _word(self, power: int) -> int:
        return self.result.encode(self.coefficients[power]) if self.coefficients else 0

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "result": self.result.bits}

    def build(self, c: Builder, value: Wires, result: Wires) -> None:
        step = Multiply(self.value, self.result, self.result, accumulate=True)
        with c.compute() as block:
            total = horner(c, value, step, self.degree, self._word)
        c.cx(total, result)
        c.undo(block)

    def action(self, value: int, result: int) -> Values:
        point, total = self.value.integer(value), 0
        for power in range(self.degree, -1, -1):
            product = shifted(self.result.integer(total) * point, -self.value.fraction)
            total = self.result.wrap(product + self._word(power))
        return {"result": result ^ total}

    def claims(self, rng: Random) -> Iterator[Claim]:
        def gap(word: int) -> Fraction:
            point = self.value.decode(word)
            exact = sum(Fraction(factor) * point**power for power, factor in enumerate(self.coefficients or ()))
            return abs(self.result.decode(self.action(word, 0)["result"]) - exact)

        yield "error over its bound", float(max(map(gap, sample_words(self.value, rng))) / self.error), 1

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        bits = max(self.value.bits, self.result.bits)
        return Price(
            calls=[(prices.multiply(bits), self.degree), (prices.add(bits), self.degree)],
            source=f"{prices.TFERMION}, table 2",
        )
