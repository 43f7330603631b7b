"""Exponents and the plot."""

import math
from pathlib import Path
from random import Random

import pytest
from scipy.stats import linregress

import tledger
from tledger.sweeps.plot import draw
from tledger.sweeps.scaling import Series, all_series, fit_series


def series(points):
    return Series(method="qdrift", model="circuit", against="size", points=tuple(points))


@pytest.mark.parametrize("seed", range(5))
def test_a_fit_is_scipys(seed):
    rng = Random(seed)
    points = [(x, round(1e25 * x**3.5 * rng.uniform(0.7, 1.4))) for x in rng.sample(range(4, 400), 6)]
    fit = fit_series(series(points))
    line = linregress([math.log10(x) for x, _ in points], [math.log10(y) for _, y in points])
    assert (fit.exponent, fit.standard_error, fit.log10_prefactor) == pytest.approx(
        (line.slope, line.stderr, line.intercept)
    )


@pytest.mark.parametrize(
    "points",
    [[(2, 4), (8, 64)], [(2, 4), (2, 4), (8, 64)], [(10, 100), (11, 121), (12, 144)], [(2, 10), (4, 10**6), (8, 20)]],
    ids=["two points", "two sizes", "narrow", "scattered"],
)
def test_points_that_support_no_fit_get_none(points):
    assert fit_series(series(points)) is None


def test_a_series_varies_one_thing():
    rows = [
        {"system": system, "basis": basis, "method": "m", "model": "circuit", "accuracy": accuracy}
        | {"spin_orbitals": atoms * shells, "t_count": round(atoms**2 * shells**5 / accuracy)}
        for system, atoms in (("a", 1), ("b", 2), ("c", 4))
        for basis, shells in (("x", 2), ("y", 4), ("z", 8))
        for accuracy in (0.1, 0.01, 0.001)
    ]
    fits = [fit_series(each) for each in all_series(rows)]
    found = {(fit.against, fit.system is None, round(fit.exponent, 6)) for fit in fits}
    assert len(fits) == 27 and found == {("size", True, 2), ("size", False, 5), ("1/accuracy", False, 1)}


@pytest.mark.usefixtures("counted")
def test_qdrifts_steps_give_its_exponents_and_the_plot_shows_them():
    """qDRIFT takes 2λ²t²/ε_HS steps, which is of order λ²/ε³, and here λ grows as N²."""
    systems = [{"name": f"$x^_{size}$", "spin_orbitals": size, "one_norm": size**2} for size in (8, 16, 32)]
    options = {"accuracy": [1e-2, 1e-3, 1e-4], "model": "paper", "conventions": "tfermion"}
    result = tledger.sweep(systems, "qdrift", plot="p.svg", **options)
    assert [round(fit.exponent) for fit in result.fits] == [4] * 3 + [3] * 3
    assert f"{result.fits[0].exponent:.2f} ±" in result.render()
    assert f"$x^_8$: slope {result.fits[3].exponent:.2f}" in Path("p.svg").read_text()
    for axes in draw(result.rows).axes:
        dots = [y for line in axes.lines if line.get_linestyle() == "None" for y in line.get_ydata()]
        assert sorted(dots) == sorted(float(row["t_count"]) for row in result)


@pytest.mark.usefixtures("counted")
@pytest.mark.parametrize("method", ["qdrift", "linear_t"])
def test_one_point_or_none_can_be_plotted(toy, method):
    result = tledger.sweep(toy, method, plot="p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG") and "No exponent" in result.render()


def test_a_method_with_one_size_is_plotted_too():
    common = {"basis": "x", "model": "circuit", "accuracy": 0.1}
    cells = [("a", "m", 4, 10), ("b", "m", 8, 20), ("a", "n", 54, 30), ("b", "n", 54, 40)]
    rows = [common | dict(zip(("system", "method", "spin_orbitals", "t_count"), row, strict=True)) for row in cells]
    (axes,) = draw(rows).axes
    assert sorted(y for line in axes.lines for y in line.get_ydata()) == [10, 20, 30, 40]
