"""The charts of the costs of several methods."""

from collections.abc import Collection, Iterable

from tledger.algorithms.core.result import Result
from tledger.render.document import format_number, ratio
from tledger.render.pictures.charts import Dot, DotChart, Series

STYLES = {
    "published": ("Published", "#7b8494", "square"),
    "paper": ("Paper tally", "#d9730d", "diamond"),
    "circuit": ("Circuit", "#2272c3", "circle"),
}


def methods_of(results: Iterable[Result]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(result.method for result in results))


def styled_series(dots: Iterable[tuple[str, Dot]]) -> list[Series]:
    """Without zeros, which have no place on the axis."""
    by_style: dict[str, list[Dot]] = {style: [] for style in STYLES}
    for style, dot in dots:
        if dot.value > 0:
            by_style[style].append(dot)
    return [Series(*STYLES[style], members) for style, members in by_style.items() if members]


def cost_chart(estimates: Collection[Result]) -> DotChart:
    methods = methods_of(estimates)
    dots = []
    for result in estimates:
        row = methods.index(result.method)
        qubits = [] if result.logical_qubits is None else [f"{result.logical_qubits:,} logical qubits"]
        lines = (f"{result.method}, {result.model} model", f"{result.t_count:,} T gates", *qubits)
        dots.append((result.model, Dot(row, result.t_count, lines, row)))
    return DotChart("T gates", methods, styled_series(dots)[::-1])


def model_ratio_chart(estimates: Collection[Result]) -> DotChart:
    methods = methods_of(estimates)
    counts = {(result.method, result.model): result.t_count for result in estimates}
    dots = []
    for row, method in enumerate(methods):
        if factor := ratio(counts.get((method, "circuit")), counts.get((method, "paper"))):
            dots.append(("circuit", Dot(row, factor, (method, f"{format_number(factor)} × the paper's tally"), row)))
    return DotChart("Circuit count ÷ paper tally", methods, styled_series(dots), of_ratios=True)
