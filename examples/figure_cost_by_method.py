"""Redraws the cost by molecule and method of arXiv:2110.05899, from the inputs that its authors publish.

python examples/figure_cost_by_method.py cost-by-method.pdf
"""

import argparse
from itertools import cycle, groupby

from matplotlib import colormaps
from matplotlib.figure import Figure

import tledger


def draw(comparison: tledger.Comparison) -> Figure:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    paper, circuit = figure.subplots(1, 2, sharey=True)
    colours = [*colormaps["tab10"](range(10)), "black", "navy"]
    by_method = groupby(comparison, key=lambda row: row.method)
    for (method, group), colour, marker in zip(by_method, cycle(colours), cycle("os^Dv")):
        rows = list(group)
        molecules = [row.system for row in rows]
        style = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1}
        paper.plot(molecules, [float(row.paper) for row in rows], **style)
        paper.scatter(molecules, [float(row.published) for row in rows], s=80, color="none", edgecolor=colour)
        circuit.plot(molecules, [float(row.circuit) for row in rows], label=method, **style)
    paper.set(title="Paper tally, and published (rings)", ylabel="T gates", yscale="log")
    circuit.set(title="Circuit count")
    for axes in (paper, circuit):
        axes.grid(axis="y", alpha=0.3)
    # The legend follows the lines from the top down.
    lines = sorted(circuit.lines, key=lambda line: -line.get_ydata()[-1])
    figure.legend(handles=lines, loc="outside right center", frameon=False)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draw the T count of eight molecules by twelve methods.")
    parser.add_argument("output", help="a file ending in .png, .svg or .pdf")
    output = parser.parse_args().output
    draw(tledger.compare("tfermion-molecules")).savefig(output, dpi=160)
