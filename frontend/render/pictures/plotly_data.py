"""What the page's script draws, as JSON data.

JavaScript rounds an integer past 2⁵³, so every count travels as text. Plotly reads tags in its labels, so a chart's
labels are escaped here. The icicle's are escaped by the script, which first cuts them to fit.
"""

import html
from collections.abc import Sequence
from typing import Any

from tledger.algorithms.core.result import Result
from tledger.counting.count import Count
from tledger.render.characters import printable
from tledger.render.document import format_number
from tledger.render.pictures.charts import COLOURS, Curves, DotChart, Histogram
from tledger.render.pictures.icicle import Block


def _label(*lines: str) -> str:
    return "<br>".join(html.escape(printable(line), quote=False) for line in lines)


def _row_axis(rows: Sequence[str]) -> dict[str, Any]:
    # Numbered rows, because Plotly would read a name such as "54" as a number.
    return {"tickvals": list(range(len(rows))), "ticktext": list(map(_label, rows)), "range": [len(rows) - 0.5, -0.5]}


def _ticks(chart: DotChart, most: int) -> dict[str, Any]:
    ticks = chart.ticks(most)
    texts = [f"{text}<sup>{exponent.replace('-', '−')}</sup>" if exponent else text for _, text, exponent in ticks]
    return {"tickvals": [place for place, *_ in ticks], "ticktext": texts}


def dot_figure(chart: DotChart) -> dict[str, Any]:
    low, high = chart.limits()
    traces = [
        {
            "type": "scatter",
            "mode": "markers+text" if chart.one_dot_a_row else "markers",
            "name": series.name,
            "x": [dot.power for dot in series.dots],
            "y": [dot.row + chart.offset(series) for dot in series.dots],
            "text": [dot.label for dot in series.dots],
            "textposition": ["middle left" if chart.labels_left(dot) else "middle right" for dot in series.dots],
            "textfont": {"size": 11},
            "hovertext": [_label(*dot.lines) for dot in series.dots],
            "hoverinfo": "text",
            "customdata": [dot.case for dot in series.dots],
            "cliponaxis": False,
            "marker": {"color": series.colour, "symbol": series.marker, "size": 10 if chart.one_dot_a_row else 8},
        }
        for series in chart.series
    ]
    return {
        "data": traces,
        "xaxis": {"title": {"text": f"{chart.axis} (log scale)"}, "range": [low, high], **_ticks(chart, 10)},
        "narrowTicks": _ticks(chart, 6),
        "yaxis": _row_axis(chart.rows),
        "rowHeight": max(26, 17 * len(chart.series) if chart.one_dot_a_row else 12 * len(chart.series)),
        "rule": 0 if chart.of_ratios else None,
    }


def histogram_figure(chart: Histogram) -> dict[str, Any]:
    bars = {"type": "bar", "x": chart.places, "y": chart.heights, "width": chart.width, "hoverinfo": "x+y"}
    return {
        "data": [bars | {"marker": {"color": COLOURS[0]}}],
        "xaxis": {"title": {"text": _label(chart.axis)}, "range": chart.limits},
        "yaxis": {"title": {"text": "Probability"}},
        "band": chart.reach,
    }


def curves_figure(chart: Curves) -> dict[str, Any]:
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": _label(name),
            "x": [float(across) for across, _ in points],
            "y": [float(upwards) for _, upwards in points],
            "hovertext": [_label(name, *map(format_number, point)) for point in points],
            "hoverinfo": "text",
            "marker": {"color": COLOURS[index % len(COLOURS)]},
        }
        for index, (name, points) in enumerate(chart.points.items())
    ]
    across, upwards = (
        {"title": {"text": _label(title)}, "type": "log", "exponentformat": "power", "minorloglabels": "complete"}
        | {"nticks": 5}
        for title in (chart.across, chart.upwards)
    )
    return {"data": traces, "xaxis": across, "yaxis": upwards, "band": None}


def budget_figure(results: Sequence[Result], rows: Sequence[str], accuracy: float | None) -> dict[str, Any]:
    sources = dict.fromkeys(source for result in results for source in result.errors)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": _label(source),
            "x": [1000 * result.errors.get(source, 0) for result in results],
            "y": list(range(len(results))),
            "width": 0.55,
            "hovertext": [
                _label(row, f"{source}: {format_number(result.errors.get(source, 0))} Ha")
                for row, result in zip(rows, results, strict=True)
            ],
            "hoverinfo": "text",
            "marker": {"color": COLOURS[index % len(COLOURS)]},
        }
        for index, source in enumerate(sources)
    ]
    return {
        "data": traces,
        "xaxis": {"title": {"text": "Error (millihartree)"}, "rangemode": "tozero", "exponentformat": "e"},
        "yaxis": _row_axis(rows),
        "rowHeight": 26,
        "rule": accuracy and 1000 * accuracy,
    }


def icicle_data(blocks: Sequence[Block], result: Result | Count) -> list[dict[str, Any]]:
    """Only a block without children has a `value`. Plotly sums those, so rounding cannot overfill a parent."""
    parents = {block.parent for block in blocks}
    data = []
    for index, block in enumerate(blocks):
        line = block.line
        whole, remainder = divmod(line.t_count, line.calls or 1)
        gates = {
            kind: "not tallied" if getattr(result, kind) is None else f"{getattr(line, kind):,}"
            for kind in ("toffolis", "t_gates", "rotations")
        }
        data.append(
            {
                "name": printable(line.name),
                "caption": block.caption,
                "parent": block.parent,
                "value": 0 if index in parents else block.share,
                "colour": block.colour,
                "share": block.share_text,
                "t_count": f"{line.t_count:,}",
                "calls": f"{line.calls:,}",
                "brief": format_number(line.t_count),
                "briefCalls": format_number(line.calls),
                "each": f"about {format_number(line.t_count / (line.calls or 1), 6)}" if remainder else f"{whole:,}",
                "source": printable(line.source),
                "cut": block.cut,
                **gates,
            }
        )
    return data
