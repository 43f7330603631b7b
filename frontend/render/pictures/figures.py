"""Still figures, by Matplotlib. They need no display, and leave pyplot's state alone."""

import io
import textwrap
from collections.abc import Mapping, Sequence
from itertools import accumulate, cycle
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.textpath import TextToPath
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from tledger.counting.ledger import Ledger
from tledger.render.characters import printable
from tledger.render.document import format_number
from tledger.render.pictures.charts import COLOURS, Curves, DotChart, Histogram
from tledger.render.pictures.icicle import Block, icicles

_STYLE: Any = {
    # A name such as "$x^$" is text, whatever the user's own settings.
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "tledger",
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MARKERS = {"circle": "o", "diamond": "D", "square": "s"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_INK, _STRIPE = "#1c2330", "#f1f3f7"
_COLUMN_INCHES, _TRUNK_INCHES, _LEAST_INCHES, _ICICLE_INCHES = 1.35, 0.45, 6.0, 3.6
_DEEPEST, _THINNEST = 14, 0.01
"""Without a depth, an icicle stops at that level, or before one whose blocks are all thinner than this."""
_MOST_GADGETS = 20
_LONGEST_LABEL = 60


@matplotlib.rc_context(_STYLE)
def draw_charts(title: str, charts: Mapping[str, DotChart]) -> Figure:
    """Each under its heading."""
    heights = [_height(chart) + 0.2 for chart in charts.values()]
    figure = _titled(title, 7.5, sum(heights))
    panels = figure.subplots(len(charts), height_ratios=[height - 1 for height in heights], squeeze=False)[:, 0]
    for axes, (heading, chart) in zip(panels, charts.items(), strict=True):
        _draw_dots(axes, chart)
        axes.set_title("\n".join(_wrapped(heading, 6.5)), loc="left", size=8.5, pad=20)
    return figure


@matplotlib.rc_context(_STYLE)
def draw_outcomes(title: str, chart: Histogram) -> Figure:
    figure = _titled(title, 7.5, 3.8)
    axes = figure.subplots()
    axes.axvspan(-chart.reach, chart.reach, color=_STRIPE, linewidth=0, label="Within the accuracy")
    axes.bar(chart.places, chart.heights, chart.width, color="#2272c3", label="Outcomes")
    axes.axvline(0, color=_INK, linewidth=0.8, label="Exact energy")
    axes.set(xlim=chart.limits, xlabel=chart.axis, ylabel="Probability")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0)
    return figure


@matplotlib.rc_context(_STYLE)
def draw_curves(title: str, charts: Mapping[str, Sequence[Curves]]) -> Figure:
    """A row of charts under each heading."""
    columns = max(map(len, charts.values()))
    figure = _titled(title, 3.5 + 3.5 * columns, 3.8 * len(charts))
    for panel, (heading, row) in zip(figure.subfigures(len(charts), squeeze=False)[:, 0], charts.items(), strict=True):
        panel.suptitle("\n".join(_wrapped(heading, 6.5)), x=0.01, ha="left", size=8.5)
        colours = dict(zip(row[0].points, cycle(COLOURS)))
        for axes, chart in zip(panel.subplots(1, len(row), squeeze=False)[0], row, strict=True):
            for name, points in chart.points.items():
                across, upwards = ([float(value) for value in values] for values in zip(*points, strict=True))
                axes.loglog(across, upwards, "o-", markersize=3.5, linewidth=1, c=colours[name], label=_short(name))
            axes.set(xlabel=chart.across, ylabel=chart.upwards)
            for axis in (axes.xaxis, axes.yaxis):
                low, high = axis.get_view_interval()
                steps = (1,) if high > 100 * low else (1, 2, 5)
                axis.set_major_locator(LogLocator(subs=steps) if high > 5 * low else MaxNLocator(5))
                axis.set_major_formatter(lambda value, _: format_number(value))
                axis.set_minor_formatter(NullFormatter())
            axes.grid(color="#d9dde5", linewidth=0.6)
        panel.legend(*panel.axes[0].get_legend_handles_labels(), loc="outside lower left", ncols=3, frameon=False)
    return figure


def figure_bytes(figure: Figure, format: str) -> bytes:
    """The same figure gives the same bytes."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE):
        figure.savefig(buffer, format=format, dpi=160, metadata=_UNDATED.get(format))
    return buffer.getvalue()


def _wrapped(text: str, inches: float) -> list[str]:
    return textwrap.wrap(printable(text), int(12 * inches), max_lines=4, placeholder=" ...")


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 23]}...{text[-20:]}"


def _titled(title: str, width: float, height: float) -> Figure:
    lines = _wrapped(title, width)
    figure = Figure(figsize=(width, height + 0.2 * len(lines) + 0.1), layout="constrained")
    figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize=10)
    return figure


def _height(chart: DotChart) -> float:
    return 0.9 + len(chart.rows) * max(0.26, 0.15 * len(chart.series))


def _draw_dots(axes: Axes, chart: DotChart, labelled: bool = True) -> None:
    low, high = chart.limits()
    for row in range(0, len(chart.rows), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=_STRIPE, linewidth=0, zorder=0)
    if chart.of_ratios:
        axes.axvline(0, color=_INK, linewidth=0.8)
    for series in chart.series:
        places = [(dot.power, dot.row + chart.offset(series)) for dot in series.dots]
        powers, rows = zip(*places, strict=True)
        axes.scatter(powers, rows, s=22, c=series.colour, marker=_MARKERS[series.marker], label=series.name, zorder=3)
        for dot, place in zip(series.dots, places, strict=True) if chart.one_dot_a_row else ():
            offset, side = (-6, "right") if chart.labels_left(dot) else (6, "left")
            axes.annotate(dot.label, place, (offset, 0), textcoords="offset points", ha=side, va="center", size=7.5)
    ticks = chart.ticks(8)
    axes.set_xticks([tick[0] for tick in ticks], [text + power.translate(_SUPERSCRIPTS) for _, text, power in ticks])
    axes.set_yticks(range(len(chart.rows)), [_short(row) if labelled else "" for row in chart.rows], parse_math=False)
    axes.set(xlim=(low, high), ylim=(len(chart.rows) - 0.5, -0.5), xlabel=f"{chart.axis} (log scale)", axisbelow=True)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#d9dde5", linewidth=0.6)
    if labelled and chart.series:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0, handletextpad=0.1)


@matplotlib.rc_context(_STYLE)
def draw_chart_pairs(charts: Sequence[tuple[str, DotChart, DotChart]]) -> Figure:
    """Under each title, a chart of costs and one of ratios with the same rows."""
    heights = [_height(costs) + 0.3 for _, costs, _ in charts]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    panels = figure.subfigures(len(charts), 1, height_ratios=heights, squeeze=False)[:, 0]
    for panel, (title, costs, ratios) in zip(panels, charts, strict=True):
        panel.suptitle("\n".join(_wrapped(title, 11)), x=0.01, ha="left", fontsize=10)
        left, right = panel.subplots(1, 2, width_ratios=(3, 2))
        _draw_dots(left, costs)
        _draw_dots(right, ratios, labelled=False)
    return figure


@matplotlib.rc_context(_STYLE)
def draw_icicles(title: str, ledgers: Mapping[str, Ledger], depth: int | None) -> Figure:
    """One for each model's ledger."""
    trees = icicles(ledgers.values(), _DEEPEST if depth is None else depth)
    thinnest = _THINNEST if depth is None else 0
    levels = 1 + max(block.depth for blocks in trees for block in blocks if block.share >= thinnest)
    # A level at which the cost does not yet divide has little to show, and gets a narrow column.
    narrow = min(levels - 1, *(1 + max(block.depth for block in blocks if block.in_trunk) for blocks in trees))
    column = max(_COLUMN_INCHES, (_LEAST_INCHES - narrow * _TRUNK_INCHES) / (levels - narrow))
    edges = list(accumulate([_TRUNK_INCHES] * narrow + [column] * (levels - narrow), initial=0.0))
    figure = _titled(title, edges[-1] + 0.1, (_ICICLE_INCHES + 0.35) * len(trees))
    for axes, model, blocks in zip(figure.subplots(len(trees), squeeze=False)[:, 0], ledgers, trees, strict=True):
        axes.set_title(f"{model.capitalize()} model. Each block's height is its share.", loc="left", size=9)
        axes.set(xlim=(0, edges[-1]), ylim=(1, 0))
        axes.set_axis_off()
        for block in blocks:
            if block.depth < levels:
                _draw_block(axes, block, edges[block.depth], edges[block.depth + 1], upright=block.depth < narrow)
    return figure


def _draw_block(axes: Axes, block: Block, left: float, right: float, upright: bool) -> None:
    """`left` and `right` are in inches. `upright` turns the label to run up the block."""
    top, height, width = block.start / (block.total or 1), 72 * _ICICLE_INCHES * block.share, 72 * (right - left)
    if height < 0.05:
        return
    edge = min(1.0, height / 4)
    axes.add_patch(Rectangle((left, top), right - left, block.share, fc=block.colour, ec="white", linewidth=edge))
    if height < 6.5 or (upright and not block.in_trunk):
        return
    along, across = (height, width) if upright else (width, height)
    lines = [_short(block.line.name), block.caption][: 2 if across >= 21 else 1]
    text = axes.text((left + right) / 2, top + block.share / 2, "\n".join(lines), ha="center", va="center", size=8)
    longest = max(
        TextToPath().get_text_width_height_descent(line, text.get_fontproperties(), False)[0] for line in lines
    )
    size = min(8, 8 * (along - 6) / (longest or 1), across - 1)
    text.set(fontsize=size, color=_INK, rotation=90 * upright, in_layout=False)


@matplotlib.rc_context(_STYLE)
def draw_shares(title: str, own_counts: Mapping[str, list[tuple[str, int]]], totals: Mapping[str, int]) -> Figure:
    """For each model, the T count of each gadget's own gates as a share of the total."""
    bars = {}
    for model, counts in own_counts.items():
        rest = counts[_MOST_GADGETS:]
        bars[model] = counts[:_MOST_GADGETS] + [(f"{len(rest)} more", sum(count for _, count in rest))] * bool(rest)
    heights = [0.8 + 0.24 * len(counts) for counts in bars.values()]
    figure = _titled(title, 7.5, sum(heights))
    panels = figure.subplots(len(bars), height_ratios=heights, squeeze=False)[:, 0]
    for axes, (model, counts) in zip(panels, bars.items(), strict=True):
        shares = [100 * count / totals[model] for _, count in counts]
        drawn = axes.barh(range(len(counts)), shares, color="#2272c3" if model == "circuit" else "#d9730d")
        axes.bar_label(drawn, [f"{format_number(count)} T" for _, count in counts], padding=3, size=7.5)
        axes.set_yticks(range(len(counts)), [_short(name) for name, _ in counts], parse_math=False)
        axes.set(xlim=(0, 1.18 * max(shares, default=1)), ylim=(max(len(counts), 1) - 0.4, -0.6))
        axes.set_xlabel(f"Share of the T count in the gadget's own gates, {model} model (%)")
        axes.tick_params(axis="y", length=0)
    return figure
