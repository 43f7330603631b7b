"""Charts, apart from the library that draws them. All strings are plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from math import ceil, floor, log10

from tledger.render.document import format_number

COLOURS = (
    "#2272c3",
    "#d9730d",
    "#2f9e77",
    "#b8508f",
    "#8367c7",
    "#c9a400",
    "#3aa5bd",
    "#c8503f",
    "#7b8494",
    "#8a5a2b",
    "#6b8e23",
    "#e58aa8",
)


@dataclass(frozen=True)
class Dot:
    row: int
    value: float
    lines: tuple[str, ...]
    """What it is, with its exact value."""
    case: int | None = None
    """The place of its ledger among the page's."""
    qubits: int | None = None

    @property
    def label(self) -> str:
        return format_number(self.value) + (f", {self.qubits:,} qubits" if self.qubits else "")

    @property
    def power(self) -> float:
        return log10(self.value)


@dataclass(frozen=True)
class Series:
    name: str
    colour: str
    marker: str
    dots: Sequence[Dot]


@dataclass(frozen=True)
class DotChart:
    """Dots, because the length of a bar means nothing on this scale. Both libraries draw log₁₀ on a linear axis."""

    axis: str
    rows: Sequence[str]
    series: Sequence[Series]
    of_ratios: bool = False
    covered: Sequence[float] = ()
    """Values that the axis reaches, besides those of the dots."""

    @property
    def one_dot_a_row(self) -> bool:
        """Whether each dot has room for its value."""
        return all(len({dot.row for dot in series.dots}) == len(series.dots) for series in self.series)

    def offset(self, series: Series) -> float:
        """From the middle of a row, so that equal values do not hide each other."""
        return (self.series.index(series) - (len(self.series) - 1) / 2) * 0.8 / max(len(self.series), 2)

    def labels_left(self, dot: Dot) -> bool:
        """Whether its value is written on its left: clear of the edges, and then of the line at a ratio of 1."""
        low, high = self.limits()
        place = (dot.power - low) / (high - low)
        return place > (0.55 if dot.qubits else 0.75) or (self.of_ratios and dot.power < 0 and place > 0.2)

    def limits(self) -> tuple[float, float]:
        powers = [dot.power for series in self.series for dot in series.dots]
        powers = [*powers, *map(log10, self.covered), *[0.0] * self.of_ratios] or [0.0]
        least, most = min(powers), max(powers)
        if self.of_ratios and most - least < 1:
            return least - 0.1, most + 0.1
        return floor(least - 0.03 * (most - least) - 0.01), ceil(most + 0.03 * (most - least) + 0.01)

    def ticks(self, most: int) -> list[tuple[float, str, str]]:
        """At most so many, each as its place, its text and the exponent that follows the text."""
        low, high = self.limits()
        if self.of_ratios and high - low <= 1.2:
            factors = (0.8, 0.9, 1, 1.1, 1.25) if high - low < 0.3 else (0.1, 0.2, 0.5, 1, 2, 5, 10)
            return [(log10(factor), f"{factor:g}", "") for factor in factors if low <= log10(factor) <= high]
        steps = (first * 10**zeros for zeros in count() for first in (1, 2, 5))
        step = next(step for step in steps if (high - low) / step < most)
        return [
            (power, f"{10.0**power:g}", "") if abs(power) <= 2 else (power, "10", str(power))
            for power in range(ceil(low / step) * step, floor(high) + 1, step)
        ]


@dataclass(frozen=True)
class Curves:
    """Each name's points, joined, on two logarithmic axes."""

    across: str
    upwards: str
    points: Mapping[str, Sequence[tuple[float, float]]]


@dataclass(frozen=True)
class Histogram:
    """Bars of equal `width`, around a band from -`reach` to `reach`."""

    axis: str
    places: Sequence[float]
    heights: Sequence[float]
    width: float
    reach: float
    limits: tuple[float, float]
