"""Still figures, the paths that they and reports may take, and the scripts that redraw the paper's."""

import os
import re
import runpy
import subprocess
import sys
from dataclasses import replace
from math import log10
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

import tledger
from tledger.render.pictures.charts import Dot, DotChart, Series

ROOT = Path(__file__).parents[3]
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "PDF": b"%PDF"}


@pytest.mark.parametrize(
    ("suffix", "arguments"),
    [
        ("png", ["estimate"]),
        ("svg", ["breakdown", "-m", "linear_t", "--by", "gadget"]),
        ("PDF", ["breakdown", "-m", "sparse", "--depth", "2"]),
    ],
)
def test_the_suffix_chooses_the_format(run, saved, suffix, arguments):
    done = run(*arguments, saved, "--plot", f"figure.{suffix}")
    assert (done.code, done.out, done.err) == tuple(vars(run(*arguments, saved)).values())
    assert Path(f"figure.{suffix}").read_bytes().startswith(SIGNATURES[suffix])


def test_each_dot_is_at_its_count(hydrogen):
    panels = hydrogen.plot().axes
    assert len({axes.get_xlim() for axes in panels}) == 1
    for axes, group in zip(panels, hydrogen.problems.values(), strict=True):
        methods = [label.get_text() for label in axes.get_yticklabels()]
        for dots, model in zip(axes.collections, ("circuit", "paper"), strict=False):
            drawn = {methods[round(row)]: power for power, row in dots.get_offsets()}
            assert drawn == pytest.approx({item.method: log10(item.t_count) for item in group if item.model == model})


def test_a_comparison_draws_the_ratios():
    comparison = tledger.compare("tfermion-jellium")
    ratios = comparison.plot().axes[1]
    assert list(10 ** ratios.collections[1].get_offsets()[:, 0]) == pytest.approx(
        [row.circuit / row.published for row in comparison]
    )


def test_an_icicle_is_to_scale(hydrogen):
    breakdown = tledger.breakdown(hydrogen, "sparsity_low_rank", model="circuit", focus="Walk", depth=1)
    _, *blocks = breakdown.plot().axes[0].patches
    shares = [child.t_count / breakdown.ledger.t_count for child in breakdown.ledger.children if child.t_count]
    assert [block.get_height() for block in blocks] == pytest.approx(shares)
    assert [block.get_y() for block in blocks] == pytest.approx([sum(shares[:index]) for index in range(len(shares))])


@pytest.mark.parametrize("of_ratios", [False, True])
@pytest.mark.parametrize(
    "values", [(1,), (10**8,), (0.98, 1.03), (0.6, 3.7), (1e-11, 30), (10**8, 10**46), (1, 10**308)]
)
def test_an_axis_holds_its_dots_and_its_ticks_say_where_they_are(values, of_ratios):
    chart = DotChart("", ["row"], [Series("", "", "", [Dot(0, value, ()) for value in values])], of_ratios)
    (low, high), ticks = chart.limits(), chart.ticks(6)
    assert all(low < log10(value) < high for value in values) and 2 <= len(ticks) <= 6
    for place, text, exponent in ticks:
        assert low <= place <= high and log10(float(text)) * int(exponent or 1) == pytest.approx(place)


@pytest.mark.parametrize("by", [None, "tree", "gadget"])
def test_a_name_is_not_mathematics(hydrogen, tmp_path, by):
    name = r"$\no^$ <b>&_#"
    ledger = tledger.Ledger(name, 1, 0, 9, 0, 0)
    result = replace(hydrogen[0], method=name, ledger=ledger, t_count=9)
    estimates = replace(hydrogen, system={"name": name}, results=(result,))
    with matplotlib.rc_context({"text.usetex": True}):
        (tledger.breakdown(estimates, by=by) if by else estimates).plot(tmp_path / "name.svg")
    texts = [item.text for item in ElementTree.parse(tmp_path / "name.svg").iterfind(".//{*}text")]
    assert name in texts and any(name in text and text != name for text in texts)


@pytest.mark.parametrize("command", [["estimate", "water"], ["breakdown", "water", "-m", "sparse"], ["compare"]])
def test_a_bad_path_is_refused_before_the_computation(run, monkeypatch, command):
    monkeypatch.setattr("tledger.options.keywords.Options.load_system", lambda *_: pytest.fail("It began to compute"))
    os.mkdir("folder.html")
    assert run(*command, "--plot", "figure.jpg").refused("figure.jpg", ".png, .svg or .pdf")
    assert run(*command, "--plot", "absent/figure.png").refused("no folder absent")
    assert run(*command, "--report", "results.json").refused("results.json", ".html")
    assert run(*command, "--report", "folder.html").refused("it is a folder")
    assert run(*command, "--report", "a.html", "--output", "./a.html").refused("same file")


@pytest.mark.parametrize(("flag", "name"), [("--report", "old.html"), ("--plot", "old.svg")])
def test_a_failed_write_leaves_the_old_file(run, saved, monkeypatch, flag, name):
    def full(*_):
        raise OSError(28, "No space left on device")

    Path(name).write_text("old")
    monkeypatch.setattr(os, "replace", full)
    done = run("estimate", saved, "-m", "qdrift", flag, name)
    assert done.code == 2 and "No space left" in done.err
    assert os.listdir() == [name] and Path(name).read_text() == "old"


def test_drawing_is_imported_only_when_it_is_asked_for(saved, tmp_path):
    script = (
        "import sys\nfrom tledger.cli import main\n"
        "main(['estimate', '--help'])\nassert not {'plotly', 'jinja2', 'matplotlib'} & set(sys.modules)\n"
        f"assert not main(['estimate', {str(saved)!r}, '-m', 'qdrift', '--report', 'a.html', '--plot', 'a.svg'])\n"
        "assert not {'qualtran', 'pyscf', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("script", "labels"),
    [
        ("figure_gaussian_vs_plane_waves.py", ["NaCl", "Plane waves, on the fly"]),
        pytest.param("figure_cost_by_method.py", ["NaCl", "configuration_interaction"], marks=pytest.mark.exhaustive),
    ],
)
def test_the_papers_figures_are_redrawn(tmp_path, monkeypatch, script, labels):
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path / "figure.svg")])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    drawn = (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert all(label in drawn for label in labels)


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = (ROOT / "docs" / "how-to" / "reports.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert sorted(os.listdir()) == ["hydrogen.html", "hydrogen.pdf", "ledger.png"]
