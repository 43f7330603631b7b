"""Multiplication. Each gadget forms the exact product, so its one error is the last rounding."""

from attrs import field, frozen

from tledger.gadgets import prices
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Values, Wires, at_least
from tledger.gadgets.fixed_point.formats import Format, Real, shifted
from tledger.gadgets.fixed_point.sums import Negate, SignedAdd
from tledger.gadgets.fixed_point.wiring import add_or_subtract, copy_number, copy_shifted, with_sign


@frozen
class ExactProduct(Gadget):
    """result = first·second for signed integers of m and n bits, for m(n + 1) + n Ands.

    With a digit d = ±1 for each bit of the first factor a, 2a = Σ d_i·2^i - 1. So each row adds or subtracts the
    second factor, and none needs a controlled adder. A row touches n + 2 bits, whichever row it is.
    """

    first_bits: int = field(validator=at_least(1))
    second_bits: int = field(validator=at_least(1))
    clean = ("result",)

    def registers(self) -> dict[str, int]:
        return {"first": self.first_bits, "second": self.second_bits, "result": self.first_bits + self.second_bits}

    def build(self, c: Builder, first: Wires, second: Wires, result: Wires) -> None:
        span = self.second_bits + 2
        # The doubled product is even, so the bit below the result ends where it began.
        with c.ancillas() as half, c.ancillas(2) as extension:
            doubled, addend = [*half, *result], [*second, *extension]
            copy_shifted(c, second, doubled[: span - 1], signed=True)
            c.call(Negate(span - 1), target=doubled[: span - 1])
            with c.compute() as digits:
                c.cx(second[-1], extension)
                c.x(first[:-1])  # A 0 subtracts, except in the sign bit.
            for row in c.each(self.first_bits):
                window = doubled[row : row + span]
                c.cx(window[-2], window[-1])
                add_or_subtract(c, first[row], addend, window)
            c.undo(digits)

    def action(self, first: int, second: int, result: int) -> Values:
        product = Format(self.first_bits).integer(first) * Format(self.second_bits).integer(second)
        return {"result": product % (1 << self.widths["result"])}

    def paper(self) -> Price:
        return prices.multiply(max(self.first_bits, self.second_bits))


def _write_product(c: Builder, gadget: "Multiply", first: Wires, second: Wires, result: Wires) -> None:
    with with_sign(c, first, gadget.first.signed) as first, with_sign(c, second, gadget.second.signed) as second:
        exact = Format(len(first) + len(second), gadget.first.fraction + gadget.second.fraction)
        with c.compute() as block:
            product = c.allocate(exact.bits)
            c.call(ExactProduct(len(first), len(second)), first=first, second=second, result=product)
        if gadget.accumulate:
            c.call(SignedAdd(exact, gadget.result), addend=product, target=result)
        else:
            copy_number(c, product, exact, result, gadget.result)
        c.undo(block)


@frozen
class Multiply(Gadget):
    """result ^= first·second, rounded down and wrapped into the result's format. With `accumulate`, result += it."""

    first: Format
    second: Format
    result: Format
    accumulate: bool = False

    def registers(self) -> dict[str, int]:
        return {"first": self.first.bits, "second": self.second.bits, "result": self.result.bits}

    def build(self, c: Builder, first: Wires, second: Wires, result: Wires) -> None:
        _write_product(c, self, first, second, result)

    def action(self, first: int, second: int, result: int) -> Values:
        places = self.result.fraction - self.first.fraction - self.second.fraction
        product = shifted(self.first.integer(first) * self.second.integer(second), places)
        return {"result": self.result.wrap(result + product if self.accumulate else result ^ product)}

    def adjoint(self) -> Gadget:
        return super().adjoint() if self.accumulate else self

    def paper(self) -> Price:
        return prices.multiply(max(self.first.bits, self.second.bits))


@frozen
class Square(Gadget):
    """result ^= value², or with `accumulate` result += value², rounded as in `Multiply`."""

    value: Format
    result: Format
    accumulate: bool = False

    @property
    def _multiply(self) -> Multiply:
        return Multiply(self.value, self.value, self.result, self.accumulate)

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "result": self.result.bits}

    def build(self, c: Builder, value: Wires, result: Wires) -> None:
        with c.ancillas(len(value)) as twin:
            c.cx(value, twin)
            _write_product(c, self._multiply, value, twin, result)
            c.cx(value, twin)

    def action(self, value: int, result: int) -> Values:
        return self._multiply.action(value, value, result)

    def adjoint(self) -> Gadget:
        return super().adjoint() if self.accumulate else self

    def paper(self) -> Price:
        return prices.multiply(self.value.bits)


@frozen
class MultiplyConstant(Gadget):
    """result ^= value·constant, or with `accumulate` result += it, rounded as in `Multiply`.

    The constant is first rounded to the nearest number of the format `factor`. It is loaded into ancillas, so the
    count depends on that format alone.
    """

    value: Format
    factor: Format
    result: Format
    constant: Real | None = field(default=None, metadata=DATA)
    accumulate: bool = False

    @property
    def _multiply(self) -> Multiply:
        return Multiply(self.value, self.factor, self.result, self.accumulate)

    @property
    def _word(self) -> int:
        return 0 if self.constant is None else self.factor.encode(self.constant)

    def registers(self) -> dict[str, int]:
        return {"value": self.value.bits, "result": self.result.bits}

    def build(self, c: Builder, value: Wires, result: Wires) -> None:
        word = self._word
        with c.ancillas(self.factor.bits) as loaded:
            c.xor(word, loaded)
            _write_product(c, self._multiply, value, loaded, result)
            c.xor(word, loaded)

    def action(self, value: int, result: int) -> Values:
        return self._multiply.action(value, self._word, result)

    def adjoint(self) -> Gadget:
        return super().adjoint() if self.accumulate else self

    def paper(self) -> Price:
        return prices.multiply(max(self.value.bits, self.factor.bits))
