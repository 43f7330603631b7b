"""The README, the manual and the examples, run as written."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import tledger.algorithms
from tledger.algorithms.core.registry import METHODS, MethodInfo
from tledger.chemistry.parameters import PARAMETERS
from tledger.cli import main
from tledger.gadgets.catalogue import catalogue

ROOT = Path(__file__).parents[2]
WALKTHROUGHS = [
    "README.md",
    "docs/tutorial.md",
    "docs/how-to/verify-a-count.md",
    "docs/how-to/drill-into-a-cost.md",
    "docs/how-to/compare-with-a-table.md",
]
PYTHON_PAGES = [*WALKTHROUGHS, "docs/how-to/add-a-gadget.md", "docs/reference/gadgets.md", "docs/methods/qdrift.md"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def commands(text):
    return [shlex.split(line, comments=True) for line in re.findall(r"(?:^|/bin/)tledger (.*)", text, re.MULTILINE)]


@pytest.mark.parametrize("page", WALKTHROUGHS)
def test_commands_run(page, capsys):
    found = commands("".join(blocks(page, "sh")))
    assert found
    for arguments in found:
        assert main(arguments) == 0, (arguments, capsys.readouterr().err)


@pytest.mark.parametrize("page", PYTHON_PAGES)
def test_python_runs(page):
    assert blocks(page, "python")
    exec("\n".join(blocks(page, "python")), {"__name__": __name__})


def test_the_readme_shows_real_output(capsys):
    assert main(["estimate", "water"]) == 0
    printed = {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines() if line}
    shown = [line.split() for line in blocks("README.md", "text")[0].splitlines() if line.split()[0] in METHODS]
    assert len(shown) == len(METHODS)
    for method, t_count, *_ in shown:
        # The hypercontraction fit is a long optimisation, whose end depends on the processor's rounding.
        tolerance = 0.15 if method == "tensor_hypercontraction" else 0.01
        assert float(t_count) == pytest.approx(float(printed[method][0]), rel=tolerance)


def test_the_differences_page_has_todays_totals():
    rows = re.findall(r"^\| `(\w+)` \| (\S+) \| (\S+) \|", read("docs/explanation/differences.md"), re.MULTILINE)
    estimates = tledger.estimate("water", "tfermion", model="both", conventions="tfermion")
    assert len(rows) == 12
    for method, *shown in rows:
        counted = [estimates[method, model].t_count for model in ("paper", "circuit")]
        assert [float(figure) for figure in shown] == pytest.approx(counted, rel=0.05), method


def test_a_new_method_is_one_module_and_one_registry_line(tmp_path, monkeypatch, capsys):
    page = "docs/how-to/add-a-method.md"
    (tmp_path / "lie_trotter.py").write_text(blocks(page, "python")[0], encoding="utf-8")
    monkeypatch.setattr(tledger.algorithms, "__path__", [*tledger.algorithms.__path__, str(tmp_path)])
    (info,) = eval(blocks(page, "py")[0], {"MethodInfo": MethodInfo})
    monkeypatch.setitem(METHODS, info.name, info)
    for arguments in [*commands(blocks(page, "text")[0]), ["methods"]]:
        assert main(arguments) == 0
        assert "lie_trotter" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["verify_a_count", "drill_into_a_cost", "compare_with_a_table"])
def test_examples_run(name, capsys):
    try:
        runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    except SystemExit as ending:
        assert ending.code == 0
    assert "Toffoli" in capsys.readouterr().out


@pytest.mark.exhaustive
def test_the_notebook_runs_and_renders():
    notebook = nbclient.execute(nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4))
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert sum("text/html" in data for data in shown) == 4


def test_the_manual_builds_with_no_broken_link(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "-f", ROOT / "mkdocs.yml", "-d", tmp_path / "site"]
    finished = subprocess.run(build, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert all((ROOT / link).exists() for link in re.findall(r"\]\(([^)#]+)", read("README.md")))


def test_every_gadget_method_and_parameter_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    assert [name for name in catalogue() if f"`{name}`" not in read("docs/reference/gadgets.md")] == []
    assert [key for key in PARAMETERS if f"`{key}`" not in manual] == []
    assert {page.stem for page in (ROOT / "docs" / "methods").iterdir()} == set(METHODS)
