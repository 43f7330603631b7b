"""The step's time, the series' order and the spacing of its times, and the energy that a phase then stands for."""

from collections.abc import Mapping
from itertools import count
from math import ceil, cos, factorial, log2, pi
from typing import Any

import numpy as np
from attrs import field, frozen

from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.first_quantized.first_quantized_interaction_picture.oracles import DysonSelect, SineEncoding
from tledger.algorithms.first_quantized.layout import Layout
from tledger.algorithms.first_quantized.oracles import Encoding
from tledger.algorithms.first_quantized.terms import Terms, least_bits
from tledger.gadgets.states import series_weight

ROUNDINGS = ("rounding", "positions")
"""The potential's shares of the error."""
REACH = 1 / 3
"""The largest |E|·τ for which the errors are budgeted."""
STEEPEST = 1 / cos(REACH)
"""The slope of the arcsine there, by which an error in the sine grows."""

_HEAVIEST = 5 / 6
"""Of τ·λ_B. λ is least at 1, but the order rises with it, so a run is cheapest between half of this and this."""
_TAIL_TERMS = 30


@frozen
class Series:
    step_time: float
    order: int
    time_bits: int
    turn_bits: int

    def one_norm(self, potential: float) -> float:
        """β/τ, where the potential's λ is given."""
        return series_weight(self.order, self.step_time * potential) / self.step_time


@frozen
class SinePhaseEstimation(WalkPhaseEstimation):
    """For a walk that encodes sin(Hτ)/(λτ). Its scale is λ·`STEEPEST`, the most that E changes with the phase."""

    step_time: float = field(kw_only=True)

    def energy(self, outcome: Any, scale: float) -> Any:
        sine = super().energy(outcome, scale / STEEPEST) * self.step_time
        return np.arcsin(np.clip(sine, -1, 1)) / self.step_time

    def meaning(self, offset: float, scale: float) -> str:
        one_norm = float(scale / STEEPEST)
        return f"The walk encodes sin(Ht)/(lambda t), with t = {self.step_time!r}/Ha and lambda = {one_norm!r} Ha"


def sine_encoding(layout: Layout, series: Series, potential: float | None = None) -> SineEncoding:
    select = DysonSelect(Encoding(layout), series.order, series.time_bits, series.turn_bits)
    return SineEncoding(select, potential and series.step_time * potential)


def fermi_bound(terms: Terms) -> float:
    """A bound on the ground energy from above: the mean kinetic energy of a box of plane waves that holds every
    electron. In a determinant of plane waves, the nuclei add nothing, and the repulsion only its negative exchange."""
    most = next(most for most in count(1) if (2 * most + 1) ** 3 >= terms.electrons)
    return terms.electrons * terms.unit / 2 * sum(terms.form[axis][axis] for axis in range(3)) * most * (most + 1) / 3


def sized_series(terms: Terms, layout: Layout, errors: Mapping[str, float]) -> Series:
    """τ is a power of two times the time in which one unit of `energy` turns the phase, so the phases are exact."""
    kinetic, potential = terms.kinetic_norm, terms.one_norm(layout)
    longest = min(_HEAVIEST / potential, REACH / max(terms.depth, fermi_bound(terms)))
    halvings = ceil(log2(2 * pi / (terms.unit * longest)))
    time = 2 * pi / terms.unit / 2**halvings
    weight = time * potential

    def series_error(order: int) -> float:
        first = weight ** (order + 1) / factorial(order + 1)
        return STEEPEST * first * series_weight(order + _TAIL_TERMS, weight, start=order + 1) / time

    def times_error(bits: int) -> float:
        # On these times, the whole series is the symmetric product formula with a step of their spacing.
        return STEEPEST * (time / 2**bits) ** 2 * kinetic * potential * (kinetic / 24 + potential / 6)

    time_bits = least_bits(times_error, errors["times"])
    turn_bits = halvings + time_bits + layout.metric.fraction_bits + 2
    return Series(time, least_bits(series_error, errors["series"]), time_bits, turn_bits)
