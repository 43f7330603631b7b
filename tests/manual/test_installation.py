"""The package as a user gets it, outside the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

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


def run(*command, **options):
    finished = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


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
