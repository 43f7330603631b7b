"""Each function's gates against its action, and its action against mpmath."""

from fractions import Fraction
from random import Random

import mpmath
import pytest

from tledger.counting.simulation import simulate
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core.summary import summarize
from tledger.gadgets.fixed_point import (
    Exponential,
    Format,
    Polynomial,
    SineCosine,
    SquareRoot,
    exponential,
    square_root,
)

COEFFICIENTS = (Fraction(1, 3), -1.25, 0.7, Fraction(-2, 7))


def real(fraction):
    return mpmath.mpf(fraction.numerator) / fraction.denominator


def cubic(x):
    return sum(real(Fraction(factor)) * x**power for power, factor in enumerate(COEFFICIENTS))


FUNCTIONS = {
    "square root": (SquareRoot.within, {"result": mpmath.sqrt}),
    "exponential": (Exponential.within, {"result": lambda x: mpmath.exp(-x)}),
    "cordic": (
        SineCosine.within,
        {"cosine": lambda x: mpmath.cos(2 * mpmath.pi * x), "sine": lambda x: mpmath.sin(2 * mpmath.pi * x)},
    ),
    "polynomial": (lambda error, form: Polynomial.within(error, form, COEFFICIENTS), {"result": cubic}),
}


def words_of(form, rng, count):
    """All the words of a narrow format; of a wide one, those around each power of two and random ones."""
    if form.bits <= 10:
        return range(2**form.bits)
    edges = [(sign * 2**place + step) for place in range(form.bits) for step in (-1, 0) for sign in (1, -1)]
    spread = [rng.getrandbits(rng.randint(1, form.bits)) for _ in range(count)]
    spread += [rng.getrandbits(form.bits) for _ in range(count)]
    return [form.wrap(word) for word in (0, -1, *rng.sample(edges, min(len(edges), count)), *spread)]


def worst_error(name, form, error, *, gates, count=30):
    """As a part of the allowed error."""
    make, exact = FUNCTIONS[name]
    gadget = make(error, form)
    inputs = [dict.fromkeys(exact, 0) | {"value": word} for word in words_of(form, Random(form.bits), count)]
    declared = [values for values in inputs if not hasattr(gadget, "accepts") or gadget.accepts(**values)]
    outputs = [values | gadget.action(**values) for values in declared]
    if gates:
        # The other inputs go last. They need only leave the ancillas clean.
        assert simulate(gadget, declared + inputs)[: len(outputs)] == [[(values, 1)] for values in outputs]
    with mpmath.workprec(4 * (form.bits + gadget.result.bits) + 50):
        return max(
            abs(real(gadget.result.decode(values[register])) - function(real(form.decode(values["value"]))))
            / real(Fraction(error))
            for values in outputs
            for register, function in exact.items()
        )


NARROW = [Format(1), Format(2, 5, False), Format(3, -2), Format(7, 3, False), Format(8, 6), Format(10, 9, False)]


@pytest.mark.parametrize("error", [1, 0.3, 0.01])
@pytest.mark.parametrize("form", NARROW, ids=str)
@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_input_gate_by_gate(name, form, error):
    assert worst_error(name, form, error, gates=True) <= 1


@pytest.mark.parametrize("name", FUNCTIONS)
def test_wide_inputs_gate_by_gate(name):
    assert worst_error(name, Format(64, 61), 1e-4, gates=True) <= 1


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", FUNCTIONS)
def test_wide_inputs_and_outputs_gate_by_gate(name):
    assert worst_error(name, Format(64, 61), 2.0**-62, gates=True) <= 1


@pytest.mark.parametrize("bits", [16, 33, 64, 150, 400])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_error_is_met_over_the_whole_range_and_not_by_much(name, bits):
    for whole in (1, 9):
        worst = worst_error(name, Format(bits, bits - whole), Fraction(1, 2**bits), gates=False, count=60)
        assert 0.05 < worst <= 1


@pytest.mark.parametrize("name", FUNCTIONS)
def test_counts_equal_the_written_circuit(name):
    assert all(check.passed for check in check_counts(FUNCTIONS[name][0](1e-4, Format(17, 13))))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_new_width_adds_few_nodes(name):
    make = FUNCTIONS[name][0]
    tally(make(Fraction(1, 2**900), Format(900, 890)))
    before = summarize.cache_info().misses
    assert tally(make(Fraction(1, 2**911), Format(911, 901))).toffolis > 911**2
    assert summarize.cache_info().misses - before <= 20


def test_too_few_babylonian_steps_are_caught(monkeypatch):
    monkeypatch.setattr(square_root, "_iterations", lambda bits: 1)
    with pytest.raises(AssertionError):
        worst_error("square root", Format(9, 7, False), 2.0**-12, gates=True)


def test_too_low_an_order_fails_the_claim(monkeypatch):
    order = exponential._order
    monkeypatch.setattr(exponential, "_order", lambda precision: order(precision) - 2)
    ((_, deviation, tolerance),) = Exponential(Format(40, 38, False), 40).claims(Random(0))
    assert deviation > tolerance


def test_polynomial_needs_its_coefficients():
    with pytest.raises(ValueError, match="needs 3 coefficients"):
        Polynomial(Format(4), Format(8), 2, (1, 2))
    with pytest.raises(ValueError, match="at least one"):
        Polynomial.within(0.1, Format(4), [])
