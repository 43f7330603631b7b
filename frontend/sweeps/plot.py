"""A sweep on logarithmic axes: the T count against size, and against 1/accuracy."""

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tledger.algorithms.core.registry import METHODS
from tledger.render.characters import printable
from tledger.render.files import write_file
from tledger.render.paths import check_plot_path
from tledger.sweeps.rows import Row
from tledger.sweeps.scaling import Series, all_series, fit_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_AXES = {"size": "Spin orbitals", "1/accuracy": "1/accuracy (1/Ha)"}
_MARKERS = "osD^v<>"
_MOST_NAMED_SERIES = 10
"""With more, the legend has a line for each method."""
_LONGEST_LABEL = 50


def save_plot(rows: Sequence[Row], path: str | os.PathLike[str]) -> None:
    from tledger.render.pictures.figures import figure_bytes

    format = check_plot_path(path)
    write_file(path, figure_bytes(draw(rows), format))


def draw(rows: Sequence[Row]) -> "Figure":
    """A panel for each axis along which something varies, and each kind of basis. Dots are counts; a line is a fit."""
    import matplotlib
    from matplotlib.figure import Figure

    every = list(all_series(rows))
    panels = {against: panel for against in _AXES if (panel := _panel(every, against))}
    panels = panels or {"1/accuracy": [series for series in every if series.against == "1/accuracy"]}
    split = [(against, *group) for against, panel in panels.items() for group in _by_basis(panel).items()]
    methods = list(dict.fromkeys(series.method for series in every))
    # A system's name is text, whatever signs it holds.
    with matplotlib.rc_context({"font.size": 9, "text.usetex": False, "text.parse_math": False}):
        figure = Figure(figsize=(9, 4.2 * len(split)), layout="constrained")
        accuracies = sorted({row["accuracy"] for row in rows})
        span = " to ".join(dict.fromkeys(f"{each:g}" for each in accuracies[:1] + accuracies[-1:]))
        figure.suptitle(f"Phase estimation to an accuracy of {span} Ha", x=0.01, ha="left", fontsize=10)
        for axes, (against, basis, panel) in zip(figure.subplots(len(split), squeeze=False)[:, 0], split, strict=True):
            _draw_panel(axes, panel, methods)
            axes.set_title(basis and f"Basis: {basis}", loc="left", size=9)
            axes.set(xlabel=_AXES[against], ylabel="T count")
    return figure


def _by_basis(panel: Sequence[Series]) -> dict[str, list[Series]]:
    """Methods in different kinds of basis solve different Hamiltonians, even for one system."""
    groups: dict[str, list[Series]] = {}
    for series in panel:
        groups.setdefault(METHODS[series.method].basis if series.method in METHODS else "", []).append(series)
    return groups or {"": []}


def _panel(every: Sequence[Series], against: str) -> list[Series]:
    """Empty if nothing varies along this axis. Otherwise the series that do, and enough others to show each count."""
    along = [series for series in every if series.against == against]
    panel = [series for series in along if len({x for x, _ in series.points}) > 1]
    shown = {(series.method, point) for series in panel for point in series.points}
    for series in along if panel else ():
        if new := {(series.method, point) for point in series.points} - shown:
            panel.append(series)
            shown |= new
    return panel


def _draw_panel(axes: "Axes", panel: Sequence[Series], methods: list[str]) -> None:
    from matplotlib import colormaps, ticker

    if not panel:
        axes.set_title("No point was counted")
        return
    palette = [colormaps["tab20"](index) for start in (0, 1) for index in range(start, 20, 2)]
    places = list(dict.fromkeys(series.held_fixed for series in panel))
    legend: dict[str, tuple] = {}
    for series in panel:
        colour = palette[methods.index(series.method) % len(palette)]
        marker = _MARKERS[places.index(series.held_fixed) % len(_MARKERS)]
        xs, counts = [x for x, _ in series.points], [float(count) for _, count in series.points]
        fill = "none" if series.model == "paper" else colour
        (dots,) = axes.loglog(xs, counts, marker, color=colour, markerfacecolor=fill, markersize=4.5)
        name = series.method if series.model == "circuit" else f"{series.method} ({series.model})"
        if len(panel) <= _MOST_NAMED_SERIES:
            name = printable(f"{name}, {series.held_fixed[:_LONGEST_LABEL]}")
        _, exponents = legend.setdefault(name, (dots, []))
        if fit := fit_series(series):
            axes.plot(xs, [10**fit.log10_prefactor * x**fit.exponent for x in xs], color=colour, linewidth=0.9)
            exponents.append(fit.exponent)
    labels = [name + _exponent_range(exponents) for name, (_, exponents) in legend.items()]
    handles = [dots for dots, _ in legend.values()]
    size = 8 if len(labels) <= 16 else 5.5
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=size)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if _decades(axes) < 2.5 else (1,)))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: f"{x:g}"))
    axes.xaxis.set_minor_formatter(ticker.FuncFormatter(lambda x, _: f"{x:g}" if _decades(axes) < 0.8 else ""))
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: f"{y:.0e}".replace("e+0", "e").replace("+", "")))
    axes.yaxis.set_minor_formatter(ticker.LogFormatter())
    axes.grid(color="#d9dde5", linewidth=0.6)


def _decades(axes: "Axes") -> float:
    low, high = axes.get_xlim()
    return math.log10(high / low)


def _exponent_range(exponents: Sequence[float]) -> str:
    ends = dict.fromkeys(f"{pick(exponents):.2f}" for pick in (min, max)) if exponents else {}
    return f": slope {' to '.join(ends)}" if ends else ""
