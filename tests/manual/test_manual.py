"""The README, the manual and the examples, run as written."""

import re
import runpy
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import nbclient
import nbformat
import pytest

import tledger.algorithms.trotter
from tledger.algorithms.core.registry import METHODS, MethodInfo
from tledger.chemistry.parameters import PARAMETERS
from tledger.cli import main
from tledger.gadgets.catalogue import catalogue

ROOT = Path(__file__).parents[2]
OUTPUTS = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("outputs.py"))))
WALKTHROUGHS = [
    "README.md",
    "docs/tutorial.md",
    "docs/how-to/verify-a-count.md",
    "docs/how-to/count-a-circuit.md",
    "docs/how-to/drill-into-a-cost.md",
    "docs/how-to/compare-with-a-table.md",
]
PYTHON_PAGES = [
    *WALKTHROUGHS,
    "docs/how-to/add-a-gadget.md",
    "docs/how-to/publish.md",
    "docs/how-to/solids.md",
    "docs/reference/gadgets.md",
    "docs/reference/parameters.md",
    "docs/methods/qdrift.md",
]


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


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/how-to/whole-experiment.md", "docs/how-to/publish.md"]
)
def test_commands_run(page, capsys):
    found = commands("".join(blocks(page, "sh")))
    assert found
    for arguments in found:
        assert main(arguments) == 0, (arguments, capsys.readouterr().err)


@pytest.mark.parametrize("page", PYTHON_PAGES)
def test_python_runs(page):
    assert blocks(page, "python")
    exec("\n".join(blocks(page, "python")), {"__name__": __name__})


def test_the_other_tools_print_the_figures_shown(capsys):
    code = "".join(blocks("docs/reference/other-tools.md", "python"))
    exec(code, {})
    shown = re.findall(r"^print\(.*  # (.*)", code, re.MULTILINE)
    assert capsys.readouterr().out.splitlines() == shown and len(shown) == 10


@pytest.mark.parametrize("page", sorted({*WALKTHROUGHS, *(str(page.relative_to(ROOT)) for page in OUTPUTS.PAGES)}))
def test_the_output_shown_is_what_the_command_prints(page):
    found = OUTPUTS.BLOCK.findall(read(page))
    assert len(found) == len(blocks(page, "console")) > 0
    for arguments, shown in found:
        fresh = OUTPUTS.abridged(OUTPUTS.printed(arguments), shown)
        assert OUTPUTS.agree(shown, fresh), f"Run `python tests/manual/outputs.py`. `{arguments}` prints:\n{fresh}"


@pytest.mark.parametrize(
    ("shown", "fresh", "same"),
    [
        ("control  5.55e-16  passed", "control     0  passed", True),
        ("sparse 1.36e9", "sparse 1.37e9", True),
        ("tensor_hypercontraction 1.95e9\nsparse 2.00e9", "sparse 2.00e9\ntensor_hypercontraction 2.10e9", True),
        ("tensor_hypercontraction 1.95e9", "tensor_hypercontraction 2.50e9", False),
        ("sparse 1.36e9", "sparse 1.38e9", False),
        ("qubits 5,739", "qubits 5,740", False),
        ("control 5.55e-16", "control 5.55e-6", False),
        ("control passed", "control failed", False),
        ("sparse 1", "sparse 1\nqdrift 2", False),
    ],
)
def test_only_noise_is_overlooked_in_the_output(shown, fresh, same):
    assert OUTPUTS.agree(shown, fresh) == same


def test_a_rewrite_keeps_the_cuts():
    output = "Title\n\nTable 2\na\nb\nc\n\nNotes\n\nAll 3\nd\n\nEnd\n"
    assert OUTPUTS.abridged(output, "Table 1\nz\n...\n\nAll 1\n") == "...\n\nTable 2\na\n...\n\nAll 3\nd\n\n...\n"
    with pytest.raises(ValueError, match="Gone"):
        OUTPUTS.abridged(output, "Gone\n")


def test_the_guides_import_only_from_the_public_modules():
    public = set(re.findall(r"^\| `(tledger[\w.]*)`", read("docs/reference/compatibility.md"), re.MULTILINE))
    public |= {f"tledger.gadgets.{path.parent.name}" for path in ROOT.glob("gadgets/*/examples.py")}
    pages = [
        ROOT / "README.md",
        *ROOT.glob("docs/*.md"),
        *ROOT.glob("docs/how-to/*.md"),
        *ROOT.glob("docs/reference/*.md"),
    ]
    imported = set(re.findall(r"^(?:from|import) (tledger[\w.]*)", "".join(map(read, pages)), re.MULTILINE))
    assert "tledger.gadgets.core" in imported and imported <= public


def test_each_gadget_is_listed_under_its_family():
    listed, family = {}, None
    for first, names in re.findall(r"^\|(?: `(\w+)`)? \| (`.*`) \|", read("docs/reference/gadgets.md"), re.MULTILINE):
        family = first or family
        listed.setdefault(family, set()).update(re.findall(r"\w+", names))
    assert listed == {family: set(import_module(f"tledger.gadgets.{family}.examples").EXAMPLES) for family in listed}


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
    family = tledger.algorithms.trotter
    monkeypatch.setattr(family, "__path__", [*family.__path__, str(tmp_path)])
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
