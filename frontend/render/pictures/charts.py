"""Counts on a logarithmic axis, apart from the library that draws them. All strings are plain text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from math import ceil, floor, log10

from tledger.render.document import format_number
from tledger.results.comparison import ComparedRow, ComparedTable
from tledger.results.estimates import Estimates, ratio

UNITS = {"t_count": "T gates", "toffolis": "Toffolis"}
_STYLES = {
    "published": ("Published", "#7b8494", "square"),
    "paper": ("Paper tally", "#d9730d", "diamond"),
    "circuit": ("Circuit", "#2272c3", "circle"),
}
_MOST_CELLS_APART = 16
"""A longer table has a row for each method, and not for each cell."""


@dataclass(frozen=True)
class Dot:
    row: int
    value: float
    lines: tuple[str, ...]
    """What it is, with its exact value."""
    case: int | None = None
    """The place of its ledger among the page's."""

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
        return place > 0.75 or (self.of_ratios and dot.power < 0 and place > 0.2)

    def limits(self) -> tuple[float, float]:
        powers = [dot.power for series in self.series for dot in series.dots] + [0.0] * self.of_ratios or [0.0]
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


def _series(dots: Iterable[tuple[str, Dot]]) -> list[Series]:
    """Without zeros, which have no place on the axis."""
    by_style: dict[str, list[Dot]] = {style: [] for style in _STYLES}
    for style, dot in dots:
        if dot.value > 0:
            by_style[style].append(dot)
    return [Series(*_STYLES[style], members) for style, members in by_style.items() if members]


def cost_chart(estimates: Estimates) -> DotChart:
    dots = []
    for result in estimates:
        row = estimates.methods.index(result.method)
        qubits = [] if result.logical_qubits is None else [f"{result.logical_qubits:,} logical qubits"]
        lines = (f"{result.method}, {result.model} model", f"{result.t_count:,} T gates", *qubits)
        dots.append((result.model, Dot(row, result.t_count, lines, row)))
    return DotChart("T gates", estimates.methods, _series(dots)[::-1])


def model_ratio_chart(estimates: Estimates) -> DotChart:
    counts = {(result.method, result.model): result.t_count for result in estimates}
    dots = []
    for row, method in enumerate(estimates.methods):
        if factor := ratio(counts.get((method, "circuit")), counts.get((method, "paper"))):
            dots.append(("circuit", Dot(row, factor, (method, f"{format_number(factor)} × the paper's tally"), row)))
    return DotChart("Circuit count ÷ paper tally", estimates.methods, _series(dots), of_ratios=True)


def _row_names(table: ComparedTable) -> tuple[list[str], list[int]]:
    """The chart's rows, and the row of each cell."""
    apart = len(table.rows) <= _MOST_CELLS_APART
    names = [f"{row.heading}, {row.system}" if apart else row.heading for row in table.rows]
    distinct = list(dict.fromkeys(names))
    return distinct, [distinct.index(name) for name in names]


def _cell_dots(table: ComparedTable, first_case: int, of_ratios: bool) -> list[Series]:
    def dot(index: int, row: ComparedRow, style: str, figure: int) -> Dot:
        lines = [f"{row.heading}, {row.system}", f"{_STYLES[style][0]}: {figure:,} {UNITS[table.unit]}"]
        if style != "published":
            lines.append(f"{format_number(figure / row.published)} × the published figure")
        return Dot(places[index], figure / row.published if of_ratios else figure, tuple(lines), first_case + index)

    places = _row_names(table)[1]
    return _series(
        (style, dot(index, row, style, figure))
        for index, row in enumerate(table.rows)
        for style in (("paper", "circuit") if of_ratios else _STYLES)
        if (figure := getattr(row, style))
    )


def published_chart(table: ComparedTable, first_case: int = 0) -> DotChart:
    return DotChart(UNITS[table.unit], _row_names(table)[0], _cell_dots(table, first_case, False))


def published_ratio_chart(table: ComparedTable, first_case: int = 0) -> DotChart:
    return DotChart("Ours ÷ published", _row_names(table)[0], _cell_dots(table, first_case, True), of_ratios=True)
