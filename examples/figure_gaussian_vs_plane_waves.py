"""Redraws the comparison in arXiv:2110.05899 of Taylor series in Gaussian and plane-wave bases.

    python examples/figure_gaussian_vs_plane_waves.py gaussian-vs-plane-waves.pdf

The inputs are those that its authors publish. As there, the two bases are not matched in their error.
"""

import argparse

from matplotlib.figure import Figure

import tledger

METHODS = {
    "taylor_naive": ("Gaussian, precomputed", "#2272c3", "o-"),
    "taylor_on_the_fly": ("Gaussian, on the fly", "#2272c3", "s--"),
    "low_depth_taylor": ("Plane waves, precomputed", "#d9730d", "o-"),
    "low_depth_taylor_on_the_fly": ("Plane waves, on the fly", "#d9730d", "s--"),
}


def draw(comparison: tledger.Comparison) -> Figure:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    paper, circuit = figure.subplots(1, 2, sharey=True)
    for method, (label, colour, line) in METHODS.items():
        rows = [row for row in comparison if row.method == method]
        molecules = [row.system for row in rows]
        style = {"color": colour, "markersize": 4, "linewidth": 1}
        paper.plot(molecules, [float(row.paper) for row in rows], line, **style)
        paper.scatter(molecules, [float(row.published) for row in rows], s=80, color="none", edgecolor=colour)
        circuit.plot(molecules, [float(row.circuit) for row in rows], line, label=label, **style)
    paper.set(title="Paper tally, and published (rings)", ylabel="T gates", yscale="log")
    circuit.set(title="Circuit count")
    for axes in (paper, circuit):
        axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draw the T count of Taylor series in two bases.")
    parser.add_argument("output", help="a file ending in .png, .svg or .pdf")
    output = parser.parse_args().output
    draw(tledger.compare("tfermion-molecules", method=list(METHODS))).savefig(output, dpi=160)
