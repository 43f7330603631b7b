"""The gates against exact rational arithmetic, written here without the gadgets' own actions."""

from fractions import Fraction
from itertools import product
from math import floor, trunc
from random import Random

import pytest

from tledger.counting.simulation import CannotSimulate, compose, simulate
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.fixed_point import (
    AbsoluteValue,
    Divide,
    ExactProduct,
    Format,
    Multiply,
    MultiplyConstant,
    Negate,
    SignedAdd,
    Square,
    precision_for,
)


def number(word, form):
    negative = form.signed and word >= 2 ** (form.bits - 1)
    return (word - negative * 2**form.bits) / Fraction(2) ** form.fraction


def units(value, form, rounding=floor):
    return rounding(value * Fraction(2) ** form.fraction)


def random_format(rng, bits):
    return Format(bits, rng.randint(-2, bits + 2), rng.random() < 0.6)


def inputs_of(gadget, rng):
    """Every input of a small gadget. Of a wide one, the corners and random words of every length."""
    free = {name: width for name, width in gadget.widths.items() if name not in gadget.clean}
    if sum(free.values()) <= 12:
        words = list(product(*(range(2**width) for width in free.values())))
    else:
        words = list(product(*({0, 2**width // 2, 2**width - 1} for width in free.values())))
        words += [[rng.getrandbits(width) for width in free.values()] for _ in range(20)]
        words += [[rng.getrandbits(rng.randint(0, width)) for width in free.values()] for _ in range(20)]
    return [dict.fromkeys(gadget.clean, 0) | dict(zip(free, values, strict=True)) for values in words]


def assert_gates(gadget, expected, rng):
    """`expected` gives the registers that change, or None where only clean ancillas are promised."""
    inputs = inputs_of(gadget, rng)
    for values, ((found, amplitude),) in zip(inputs, simulate(gadget, inputs), strict=True):
        changes = expected(**values)
        assert amplitude == 1
        assert (changes is not None) == (not hasattr(gadget, "accepts") or gadget.accepts(**values))
        if changes is not None:
            wrapped = {name: word % 2 ** gadget.widths[name] for name, word in changes.items()}
            assert found == values | wrapped == values | gadget.action(**values), (gadget, values)


def formats(seed, count):
    """Narrow formats, but for the seeds that are widths of 64 and more."""
    rng = Random(seed)
    if seed >= 64:
        return rng, [Format(seed, seed - rng.randint(1, 9), seed % 2 == 0) for _ in range(count)]
    return rng, [random_format(rng, rng.randint(1, 4)) for _ in range(count)]


SEEDS = [*range(40), 64, *(pytest.param(bits, marks=pytest.mark.exhaustive) for bits in (67, 130))]


@pytest.mark.parametrize("seed", SEEDS)
def test_signed_add(seed):
    rng, (source, destination) = formats(seed, 2)
    subtract, has_control = rng.random() < 0.5, rng.random() < 0.5

    def expected(control, addend, target):
        step = units(number(addend, source), destination) * (-1) ** subtract
        return {"target": target + step * (control == has_control)}

    assert_gates(SignedAdd(source, destination, subtract, has_control), expected, rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_multiply(seed):
    rng, (left, right, out) = formats(seed, 3)
    accumulate = rng.random() < 0.5

    def expected(first, second, result):
        word = units(number(first, left) * number(second, right), out)
        return {"result": result + word if accumulate else result ^ word}

    assert_gates(Multiply(left, right, out, accumulate), expected, rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_square(seed):
    rng, (form, out) = formats(seed, 2)
    assert_gates(
        Square(form, out), lambda value, result: {"result": result ^ units(number(value, form) ** 2, out)}, rng
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_multiply_constant(seed):
    rng, (form, factor, out) = formats(seed, 3)
    held = number(rng.getrandbits(factor.bits), factor)
    gadget = MultiplyConstant(form, factor, out, held + factor.resolution * Fraction(rng.randint(-4, 4), 10), True)
    assert_gates(gadget, lambda value, result: {"result": result + units(number(value, form) * held, out)}, rng)
    assert tally(gadget) == tally(MultiplyConstant(form, factor, out, accumulate=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_divide(seed):
    rng, (above, below, out) = formats(seed, 3)
    lowest = -(2 ** (out.bits - 1)) * out.signed

    def expected(dividend, divisor, result):
        if not divisor:
            return None
        word = units(number(dividend, above) / number(divisor, below), out, trunc)
        return {"result": result ^ word} if lowest <= word < lowest + 2**out.bits else None

    assert_gates(Divide(above, below, out), expected, rng)


@pytest.mark.parametrize("bits", [1, 2, 5, 64])
def test_signs_and_exact_products(bits):
    rng, form = Random(bits), Format(bits)

    def magnitude(value, sign):
        return {"value": int(abs(number(value, form))), "sign": int(number(value, form) < 0)}

    def exact(first, second, result):
        return {"result": int(number(first, form) * number(second, form))}

    assert_gates(Negate(bits, True), lambda control, target: {"target": target * (-1) ** control}, rng)
    assert_gates(AbsoluteValue(bits), magnitude, rng)
    assert_gates(ExactProduct(bits, bits), exact, rng)


def test_wide_counts_equal_the_written_circuit():
    assert_consistent(Multiply(Format(37, 30), Format(21, 4, False), Format(29, 20)), samples=8)
    assert_consistent(Divide(Format(37, 30), Format(21, 4, False), Format(29, 20)), samples=8)
    assert tally(ExactProduct(700, 500)).toffolis == 700 * 501 + 500


def test_compose_refuses_a_quotient_that_does_not_fit():
    class Caller(Divide):
        def build(self, c, **wires):
            c.call(Divide(self.dividend, self.divisor, self.result), **wires)

    with pytest.raises(CannotSimulate):
        compose(Caller(Format(4), Format(4, 3), Format(4)), [{"dividend": 7, "divisor": 1}])


def test_format_round_trip_and_range():
    form = Format(300, 290)
    assert abs(form.decode(form.encode(Fraction(-1, 3))) + Fraction(1, 3)) <= Fraction(1, 2**291)
    assert form.decode(form.encode(-512)) == -form.limit == -512
    assert Format.holding(4, 2) == Format(6, 2)
    assert Format.holding(3.75, 2, signed=False) == Format(4, 2, False)
    for bad in (lambda: form.encode(512), lambda: Format(4, 0, False).encode(-1), lambda: Format.holding(-1, 0)):
        with pytest.raises(ValueError):
            bad()


def test_precision_for():
    errors = (3, 1, 0.99, 0.25, 0.2499, Fraction(1, 2**2000))
    assert [precision_for(error) for error in errors] == [0, 0, 1, 2, 3, 2000]
    for error in (0, -1, float("nan"), float("inf")):
        with pytest.raises(ValueError, match="positive and finite"):
            precision_for(error)
