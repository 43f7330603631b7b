"""The weights of the Hamiltonian's terms, and the widths that keep their rounding within its shares of the error."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate
from math import asin, ceil, pi, sqrt
from typing import NamedTuple

from attrs import evolve, frozen
from numpy.typing import ArrayLike

from tledger.algorithms.first_quantized.layout import Layout, Tables
from tledger.chemistry.hamiltonians.cells import cell_volume
from tledger.chemistry.hamiltonians.first_quantized import Form, TransferSums, reciprocal_metric, transfer_sums
from tledger.gadgets.core import bits_for, join
from tledger.gadgets.electrons import DrawTransfer, Metric
from tledger.gadgets.electrons.lengths import AXIS_PAIRS
from tledger.gadgets.electrons.transfers import amplified

_FEWEST_BITS = 3
"""With fewer in the metric, a rounded length could be zero."""
_MOST_BITS = 256

Nuclei = list[tuple[int, list[float]]]
"""Each one's charge, and its position in units of the lattice vectors."""


def least_bits(error: Callable[[int], float], allowed: float) -> int:
    """For an error that falls with the bits."""
    return bisect_left(range(_MOST_BITS), True, _FEWEST_BITS, key=lambda bits: error(bits) <= allowed)


class Mixture(NamedTuple):
    one_norm: float
    share: float
    """The probability that the qubit `mix` is 1."""
    fills: bool


@frozen(slots=False)
class Terms:
    """With Q(ν) = νᵀGν for the `form` G, a plane wave has the kinetic energy unit·Q/2, and a transfer between two unit
    charges has the weight coulomb/Q. A `total` is a sum of 1/Q over the transfers, exact or as the circuit holds it."""

    electrons: int
    charge: int
    bits: int
    unit: float
    form: Form
    coulomb: float

    @classmethod
    def of(cls, lattice: ArrayLike, electrons: int, charge: int, bits: int) -> "Terms":
        unit, form = reciprocal_metric(lattice)
        return cls(electrons, charge, bits, unit, form, 4 * pi / (unit * cell_volume(lattice)))

    @cached_property
    def coefficients(self) -> tuple[float, ...]:
        """Of Q's terms, as far as the cell needs them. A cube needs none."""
        if all(value == (row == column) for row, line in enumerate(self.form) for column, value in enumerate(line)):
            return ()
        values = tuple(self.form[first][second] * (1 + (first != second)) for first, second in AXIS_PAIRS)
        return values if any(values[3:]) else values[:3]

    @cached_property
    def sums(self) -> TransferSums:
        return transfer_sums(self.form, self.bits)

    # Weights

    @cached_property
    def kinetic_norm(self) -> float:
        return self.electrons * 4 ** (self.bits - 1) * self.unit / 2 * sum(abs(x) for row in self.form for x in row)

    def potential_norm(self, total: float) -> float:
        return self.coulomb * self.electrons * (self.electrons - 1 + 2 * self.charge) / 2 * total

    @property
    def depth(self) -> float:
        """No energy is below minus this.

        Σ S_ν/Q has a norm of at most its largest row. That bounds each nucleus's attraction, and the repulsion is a
        sum of squares less half such a row for each electron.
        """
        return self.coulomb * self.electrons * (self.charge + 1 / 2) * self.sums.largest_row

    def probability(self, total: float) -> float:
        """That a transfer is accepted, before it is amplified."""
        return total / 2 ** (self.bits + 6)

    def mixture(self, layout: Layout, total: float) -> Mixture:
        """The potential's draws are diluted by transfers that are refused, and by pairs of one electron with itself.

        The kinetic term uses some of those idle draws, or if it needs more, all of them and a share of the others.
        """
        kinetic, potential = self.kinetic_norm * layout.has_kinetic, self.potential_norm(total)
        weight = potential + self.coulomb * self.electrons / 2 * total
        diluted = weight / amplified(self.probability(total), layout.rounds)
        fills = kinetic + potential >= diluted
        share = 1 - diluted / (kinetic + potential) if fills else kinetic / (diluted - potential)
        return Mixture(max(kinetic + potential, diluted) / layout.success_probability, share, fills)

    def one_norm(self, layout: Layout) -> float:
        """A bound on λ, which is above it by about the errors from rounding."""
        total = self.sums.inverse_square * (1 + self._stretch(layout.metric.fraction_bits))
        return self.mixture(layout, total + self.excess(layout.draw.keep_bits)).one_norm

    # Errors, each a bound on the 1-norm of the change in H

    def excess(self, keep_bits: int) -> float:
        """Rounding up adds less than 1/(4^a·2^keep_bits) to each transfer in box a. This is the sum of those."""
        return (7 * 2 ** (self.bits + 1) - 9 * self.bits - 11 - 3 / 2**self.bits) * 4 / 2**keep_bits

    def _slip(self, metric_bits: int) -> float:
        """The most by which a rounded Q can be off, over its vector's largest squared component."""
        return len(self.coefficients) / 2 ** (metric_bits + 1)

    def _stretch(self, metric_bits: int) -> float:
        """The relative error of 1/Q."""
        return self._slip(metric_bits) / (1 - self._slip(metric_bits))

    def metric_error(self, metric_bits: int, has_kinetic: bool) -> float:
        """Where the kinetic term is not drawn, it is computed with the rounded metric too."""
        kinetic = self.electrons * self.unit / 2 * ((1 << self.bits - 1) - 1) ** 2 * self._slip(metric_bits)
        return self.potential_norm(self.sums.inverse_square) * self._stretch(metric_bits) + kinetic * (not has_kinetic)

    def axis_error(self, axis_bits: int) -> float:
        return self.kinetic_norm * (len(self.coefficients) - 1) / 2**axis_bits

    def position_error(self, position_bits: int) -> float:
        return pi * self.coulomb * self.electrons * self.charge * self.sums.taxicab / 2**position_bits

    def layout(self, errors: Mapping[str, float], rounds: int) -> Layout:
        """The kinetic term is drawn if the `errors` have a share for its angle."""
        has_kinetic, metric, axis_bits, rounding = "angles" in errors, Metric(), 0, errors["rounding"]
        if self.coefficients:
            rounding /= 2 + has_kinetic
            fraction = least_bits(lambda bits: self.metric_error(bits, has_kinetic), rounding)
            whole = bits_for(ceil(sum(map(abs, self.coefficients)) + self._slip(fraction)))
            metric = Metric(len(self.coefficients), whole, fraction, None)
            axis_bits = least_bits(self.axis_error, rounding) if has_kinetic else 0
        coarsest = self.potential_norm(self.excess(0))
        layout = Layout(
            electrons=self.electrons,
            charge=self.charge,
            draw=DrawTransfer(self.bits, least_bits(lambda bits: coarsest / 2**bits, rounding), metric),
            rounds=rounds,
            position_bits=least_bits(self.position_error, errors["positions"]) if self.charge else 0,
            axis_bits=axis_bits,
        )
        if not has_kinetic:
            return layout
        # The angle is off by at most π/2^bits, and so is the share, which both terms feel.
        one_norm = self.one_norm(evolve(layout, angle_bits=_FEWEST_BITS))
        return evolve(layout, angle_bits=least_bits(lambda bits: 2 * pi * one_norm / 2**bits, errors["angles"]))

    def useful_rounds(self) -> range:
        """Up to the first that passes the peak of the amplified probability."""
        return range(ceil(pi / (4 * asin(sqrt(self.probability(self.sums.inverse_square)))) + 0.5))

    # Data

    def loaded(self, layout: Layout, nuclei: Nuclei) -> tuple[Layout, float]:
        """The layout with its data, and the λ that it then has."""
        words = tuple(round(value * 2**layout.metric.fraction_bits) for value in self.coefficients)
        draw = evolve(layout.draw, metric=evolve(layout.metric, coefficients=words))
        mixture = self.mixture(layout, draw.probability / self.probability(1))
        size, ends = 1 << layout.position_bits, list(accumulate(map(abs, self.coefficients)))
        tables = Tables(
            positions=tuple(
                join(*((round(fraction * size) % size, layout.position_bits) for fraction in position))
                for charge, position in nuclei
                for _ in range(charge)
            ),
            angle=round(asin(sqrt(max(mixture.share, 0))) / (2 * pi) * 2**layout.angle_bits),
            fills=mixture.fills,
            thresholds=tuple(round(end / ends[-1] * 2**layout.axis_bits) for end in ends[:-1]),
            negative=tuple(value < 0 for value in self.coefficients),
        )
        return evolve(layout, draw=draw, tables=tables), mixture.one_norm
