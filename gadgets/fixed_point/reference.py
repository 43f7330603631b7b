"""Real numbers at any precision, for the functions' constants and for the errors that `verify` measures."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from random import Random
from typing import Any

import mpmath

from tledger.gadgets.fixed_point.formats import Format

_GUARD_BITS = 32
_SAMPLES = 64


def evaluate(expression: Callable[[], Any], bits: int) -> Fraction:
    """An mpmath expression, to well beyond `bits` significant bits. What is far below 2^-bits becomes zero."""
    places = bits + _GUARD_BITS
    with mpmath.workprec(places):
        return Fraction(int(mpmath.nint(mpmath.ldexp(expression(), places))), 1 << places)


def sample_words(value: Format, rng: Random) -> Iterator[int]:
    """Every word of a narrow format. Of a wide one, the ends of its range and random words of every magnitude."""
    if 1 << value.bits <= _SAMPLES:
        yield from range(1 << value.bits)
        return
    half = 1 << (value.bits - 1)
    yield from (0, 1, half - 1, half, 2 * half - 1)
    for _ in range(_SAMPLES // 2):
        yield rng.getrandbits(value.bits)
        yield rng.getrandbits(rng.randint(1, value.bits))


def worst_error(
    function: Callable[[Any], Any], value: Format, result: Format, outputs: dict[int, int], precision: int
) -> float:
    """The largest gap between output words and a function of the input words, in units of 2^-precision."""

    def gap(word: int) -> Fraction:
        bits = value.bits + result.bits + precision
        exact = evaluate(lambda: function(mpmath.ldexp(value.integer(word), -value.fraction)), bits)
        return abs(result.decode(outputs[word]) - exact)

    return float(max(map(gap, outputs)) * 2**precision)
