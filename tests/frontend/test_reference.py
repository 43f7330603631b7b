"""The reference pages against the product."""

import re
from pathlib import Path

import pytest
import typer.main

from tledger.cli.app import app
from tledger.cli.config import read_config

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
