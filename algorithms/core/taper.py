"""The window of phase estimation that meets a probability of failure in the fewest steps.

The error of the phase is written y, in units of one over half the window's length. Then y has the same distribution
for any long window, and a run whose errors must be within ε takes the time c/ε, where c bounds |y|.
"""

from functools import cache, lru_cache
from itertools import count
from math import comb, log2, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tledger.chemistry.support.errors import UnsupportedInput

PADDING_BITS = 8
"""The Fourier transform has this many bits more than the window, so its outcomes are at most π/2^8 apart in y."""

_LEAST_TAIL = 1e-14
_ROUNDING = 2e-15
_LONGEST, _HALVINGS = 32.0, 20
_WORTH_A_FLAG = 0.998
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Taper(NamedTuple):
    """The amplitudes cos^power(span·u), for u evenly spaced over -1 to 1."""

    power: int
    span: float


@lru_cache(maxsize=4096)
def best_taper(tail: float) -> tuple[Taper, float]:
    """A window, and the c that |y| exceeds with probability at most `tail`, whatever the phase.

    The outcomes within c of the phase stand for an interval that is shorter by at most half their spacing at each
    end, so c is that much more than the density itself needs.
    """
    if tail < _LEAST_TAIL:
        raise UnsupportedInput(f"Phase estimation cannot be sized to fail less often than {_LEAST_TAIL:g}.")
    taper = _shape_near(round(2 * log2(tail)))
    return taper, float(_half_width(tail, taper.power, [taper.span])[0]) + pi / 2**PADDING_BITS / 2


@cache
def _shape_near(half_octaves: int) -> Taper:
    """The length hardly depends on the shape near the best one, so nearby tails share theirs."""
    tail, spans = 2 ** (half_octaves / 2), np.linspace(0.02, 1.5, 75)
    best, least = Taper(1, 0.0), np.inf
    for power in count(max(1, -half_octaves // 10)):
        widths = _half_width(tail, power, spans)
        if widths.min() >= _WORTH_A_FLAG * least:
            break
        best, least = Taper(power, round(float(spans[widths.argmin()]), 2)), widths.min()
    return best


def _half_width(tail: float, power: int, spans: ArrayLike) -> NDArray[np.float64]:
    """For each span, the c beyond which the density of y holds `tail`, by bisection.

    The window is a sum of power + 1 waves, so the amplitude of y is a sum of as many shifted sinc functions.
    """
    shifts = np.multiply.outer(spans, np.arange(-power, power + 1, 2)) / pi
    weights = np.array([comb(power, index) / 2**power for index in range(power + 1)])
    norm = pi * np.sinc(shifts[:, None, :] - shifts[:, :, None]) @ weights @ weights
    width, step = np.full(len(shifts), _LONGEST), _LONGEST
    for _ in range(_HALVINGS):
        step /= 2
        trial = width - step
        amplitudes = np.sinc(np.multiply.outer(trial / pi, _NODES)[:, :, None] + shifts[:, None, :]) @ weights
        width = np.where(1 - trial * (amplitudes**2 @ _WEIGHTS) / norm + _ROUNDING <= tail, trial, width)
    return width
