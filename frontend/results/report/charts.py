"""The charts of the costs of several methods."""

from collections.abc import Collection, Iterable

from tledger.algorithms.core.result import Result
from tledger.render.document import format_number, ratio
from tledger.render.pictures.charts import Dot, DotChart, Series
from tledger.results.report.groups import by_problem, grouped, methods_of

STYLES = {
    "published": ("Published", "#7b8494", "square"),
    "paper": ("Paper tally", "#d9730d", "diamond"),
    "circuit": ("Circuit", "#2272c3", "circle"),
}


def styled_series(dots: Iterable[tuple[str, Dot]]) -> list[Series]:
    """Without zeros, which have no place on the axis."""
    by_style: dict[str, list[Dot]] = {style: [] for style in STYLES}
    for style, dot in dots:
        if dot.value > 0:
            by_style[style].append(dot)
    return [Series(*STYLES[style], members) for style, members in by_style.items() if members]


def cost_charts(estimates: Collection[Result]) -> dict[str, DotChart]:
    """One for each problem, on the same axis."""
    return {problem: cost_chart(group, grouped(estimates)) for problem, group in by_problem(estimates).items()}


def cost_chart(estimates: Collection[Result], among: Collection[Result] = ()) -> DotChart:
    """`among` are all the results on the page, which set the axis and number the ledgers."""
    methods, cases = methods_of(estimates), methods_of(among or estimates)
    dots = []
    for result in estimates:
        row = methods.index(result.method)
        qubits = [] if result.logical_qubits is None else [f"{result.logical_qubits:,} logical qubits"]
        lines = (f"{result.method}, {result.model} model", f"{result.t_count:,} T gates", *qubits)
        dots.append((result.model, Dot(row, result.t_count, lines, cases.index(result.method), result.logical_qubits)))
    covered = [result.t_count for result in among if result.t_count]
    return DotChart("T gates", methods, styled_series(dots)[::-1], covered=covered)


def model_ratio_chart(estimates: Collection[Result]) -> DotChart:
    methods = methods_of(estimates)
    counts = {(result.method, result.model): result.t_count for result in estimates}
    dots = []
    for row, method in enumerate(methods):
        if factor := ratio(counts.get((method, "circuit")), counts.get((method, "paper"))):
            dots.append(("circuit", Dot(row, factor, (method, f"{format_number(factor)} × the paper's tally"), row)))
    return DotChart("Circuit count ÷ paper tally", methods, styled_series(dots), of_ratios=True)
