"""The package as a user gets it, outside the checkout."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tledger.cli import main

ROOT = Path(__file__).parents[2]
FOLDERS = ("algorithms", "chemistry", "counting", "frontend", "gadgets")

OFFLINE = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("The network was used.")

sys.addaudithook(refuse)
import tledger.cli
assert tledger.__file__.startswith(sys.argv[1]), tledger.__file__
sys.exit(tledger.cli.main(sys.argv[2:]))
"""

WITHOUT_SIMULATOR = """
import sys

sys.modules["qblaze"] = None
import tledger.cli
sys.exit(tledger.cli.main(sys.argv[1:]))
"""


def run(*command, **options):
    finished = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    listed = map(Requirement, (*project["dependencies"], *extras["dask"], *extras["qdk"], *extras["smiles"]))
    return {requirement.name: requirement for requirement in listed}


def imported_names():
    for path in (path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
                yield from ((*start, *alias.name.split(".")) for alias in node.names)


def test_only_the_public_names_of_declared_packages_are_imported():
    foreign = {name for name in imported_names() if name[0] not in (*sys.stdlib_module_names, "tledger")}
    assert {name for name in foreign if any(part[0] == "_" and part[-1] != "_" for part in name)} == set()
    # The first comes with dask[distributed]. The second is imported only for a caller who holds its circuit.
    declared = {*requirements(), "distributed", "qiskit"}
    providers = packages_distributions()
    assert {name[0] for name in foreign if not declared & set(map(str.lower, providers[name[0]]))} == set()


@pytest.mark.parametrize(
    ("platform", "machine", "required"),
    [("linux", "x86_64", True), ("darwin", "arm64", True), ("linux", "aarch64", False)],
)
def test_the_simulator_is_not_required_on_linux_for_arm(platform, machine, required):
    assert requirements()["qblaze"].marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == required


def test_estimating_needs_no_simulator():
    command = (sys.executable, "-c", WITHOUT_SIMULATOR, "estimate", "H2", "--basis", "sto-3g", "--model", "both")
    assert "double_factorization" in run(*command)


@pytest.mark.parametrize("arguments", [["uniform"], ["uniform", "--size", "3"], ["linear_t"]])
def test_verify_names_the_missing_simulator(arguments, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "qblaze", None)
    assert main(["verify", *arguments]) == 2
    printed = capsys.readouterr()
    assert "needs the package qblaze" in " ".join(printed.err.split()) and not printed.out


@pytest.mark.exhaustive
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_copy_runs_offline_and_repeats_itself(route, tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index", "--no-build-isolation")
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, source)
        (package,) = tmp_path.glob("tledger-*.whl")
    else:
        git = ("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost")
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run(*git, *step)
        package = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--target", site, package)

    # A user's own modules must not shadow ours.
    home.mkdir()
    for folder in FOLDERS:
        (home / f"{folder}.py").write_text("raise ImportError")
    environment = os.environ | {"PYTHONPATH": str(site), "TLEDGER_CACHE_DIR": str(tmp_path / "cache")}

    def tledger(*arguments):
        return run(sys.executable, "-c", OFFLINE, site, *arguments, cwd=home, env=environment)

    first = tledger("estimate", "water", "--format", "json")
    assert first == tledger("estimate", "water", "--format", "json")
    assert first == tledger("estimate", "water", "--format", "json", "--no-cache")
    assert "N1024" in tledger("compare", "tfermion-jellium", "--report", "page.html")
    assert (home / "page.html").stat().st_size > 10**5

    data = {
        path.relative_to(source / "frontend")
        for path in (source / "frontend").rglob("*")
        if path.is_file() and path.suffix != ".py"
    }
    assert Path("moves.toml") in data
    assert [path for path in data if not (site / "tledger" / path).is_file()] == []
    assert run(site / "bin" / "tledger", "estimate", "water", "--format", "json", cwd=home, env=environment) == first
    old_path = "from tledger.chemistry.pauli import PauliSum; print(PauliSum.__module__)"
    assert "hamiltonians.pauli" in run(sys.executable, "-c", old_path, cwd=home, env=environment)
