"""The reference pages against the product."""

import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

import tledger.gadgets
from tledger.cli.app import app
from tledger.cli.config import read_config
from tledger.options.keywords import ESTIMATE_KEYS

REFERENCE = Path(__file__).parents[2] / "docs" / "reference"


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (REFERENCE / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_every_flag_is_documented():
    pages = REFERENCE / "command-line.md", REFERENCE.parent / "how-to" / "hardware.md"
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    commands = typer.main.get_command(app).commands.values()
    flags = {name for command in commands for option in command.params for name in option.opts if name[:2] == "--"}
    assert len(flags) > 30 and flags <= set(re.findall(r"--[a-z-]+", text))


def test_the_example_files_are_read(run, tmp_path):
    (tmp_path / "run.toml").write_text(example("command-line.md", "toml"))
    assert read_config("run.toml")["active"] == [8, 6]
    (tmp_path / "table.toml").write_text(example("formats.md", "toml"))
    ratios = [row["paper_ratio"] for row in run("compare", "table.toml", "-f", "json").json["rows"]]
    assert ratios == pytest.approx([1, 1], rel=0.2)


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(example("python.md", "python"), {})
    assert "T gates of linear_t for water" in capsys.readouterr().out


def test_the_python_reference_has_every_public_name_and_option(tmp_path):
    config = REFERENCE.parents[1] / "mkdocs.yml"
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--quiet", "-f", config, "-d", tmp_path], check=True)
    page = (tmp_path / "reference" / "python.html").read_text(encoding="utf-8")
    families = [import_module(item.name) for item in pkgutil.iter_modules(tledger.gadgets.__path__, "tledger.gadgets.")]
    names = {f"tledger.{name}" for name in tledger.__all__}
    # A name that has moved to another family stays in its old `__all__`, but is documented where it lives.
    names |= {
        f"{home.__name__}.{name}" for home in families for name in vars(home) if name in vars(home).get("__all__", ())
    }
    assert "tledger.gadgets.lookup.QROAM" in names
    # A function that has its module's name is documented by its full path.
    anchors = {re.sub(r"(\.\w+)\1$", r"\1", anchor) for anchor in re.findall(r' id="([\w.]+)"', page)}
    assert names - anchors == set()
    assert re.findall(r"<tr>\s*<td><code>(\w+)</code></td>", page) == list(ESTIMATE_KEYS)
    assert "The allowed error, in hartree. Default: 0.0016." in page
