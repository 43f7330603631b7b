"""What `help`, `inspect.signature` and a type checker learn of the public functions."""

import inspect
import pydoc
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import tledger
from tledger.cli.app import app
from tledger.options.declared import OPTIONS, EstimateKeywords
from tledger.options.keywords import ESTIMATE_KEYS, PHYSICAL_KEYS

FUNCTIONS = [name for name in tledger.__all__ if name.islower()]


def keywords(name):
    return set(inspect.signature(getattr(tledger, name)).parameters)


def test_every_field_is_declared_with_its_meaning():
    assert set(OPTIONS) == set(ESTIMATE_KEYS) == set(EstimateKeywords.__annotations__)
    flags = {option.name: option.help for option in typer.main.get_command(app).commands["estimate"].params}
    assert all(flags[key].startswith(option.summary) for key, option in OPTIONS.items())


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_explains_every_argument(name):
    function = getattr(tledger, name)
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    for item in inspect.signature(function).parameters.values():
        assert item.kind is not item.VAR_KEYWORD
        assert re.search(rf"^ +\*?{item.name}: \S+ \S+", text, re.MULTILINE), item.name


def test_each_function_shows_the_options_that_it_takes():
    logical = set(ESTIMATE_KEYS) - {"frontier", *PHYSICAL_KEYS}
    assert keywords("estimate") == {"system", "method", *ESTIMATE_KEYS} < keywords("breakdown")
    assert keywords("inspect") == {"system", "method", "hamiltonian", *logical}
    assert keywords("sweep") & set(ESTIMATE_KEYS) == logical
    assert keywords("physical") & set(ESTIMATE_KEYS) == set(PHYSICAL_KEYS) - {"physical"}
    assert "accuracy: The allowed error, in hartree. Default: 0.0016." in tledger.estimate.__doc__


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        *((name, "acuracy", "accuracy") for name in ("estimate", "inspect", "sweep")),
        ("physical", "factorys", "factories"),
        ("count", "modle", "model"),
        ("compare", "methd", "method"),
        ("verify", "sede", "seed"),
        ("export", "fromat", "format"),
    ],
)
def test_a_misspelt_keyword_gets_a_suggestion(name, wrong, right):
    with pytest.raises(tledger.InputError, match=f"no option `{wrong}`.*{right}"):
        getattr(tledger, name)("water", **{wrong: 1})


ACCEPTED = """\
from typing import assert_type
import tledger
assert_type(tledger.estimate("water", accuracy=1e-3, active=(6, 6), basis={"O": "6-31g"}), tledger.Estimates)
assert_type(tledger.estimate("water", "sparse", model="paper", physical=True, p_fail=None), tledger.Result)
assert_type(tledger.estimate("water", "sparse", model="both", factories=2), tledger.Estimates)
assert_type(tledger.estimate("water", ["sparse"]), tledger.Estimates)
assert_type(tledger.sweep(["water"], accuracy=[1e-3, 1e-2], basis=["sto-3g"], model="both"), tledger.Sweep)
assert_type(tledger.physical(toffolis=1e9, error_rate=1e-4), tledger.PhysicalCost)
assert_type(tledger.verify("qrom", size=4), tledger.Verification)
""".splitlines()
REJECTED = """\
tledger.estimate("water", acuracy=1e-3)
tledger.estimate("water", accuracy="x")
tledger.breakdown("water", "sparse", activ=(6, 6))
tledger.inspect("water", physical=True)
tledger.sweep(["water"], p_fail="x")
tledger.physical(toffolis=1, factories=1.5)
tledger.count(object(), modle="paper")
tledger.compare(methd="sparse")
tledger.verify(sede=1)
tledger.export("qrom", size="x")
""".splitlines()


def test_a_type_checker_rejects_wrong_keywords(tmp_path):
    # mypy cannot follow an editable install of this layout. Without site-packages it is quick.
    for name in ("", "algorithms", "chemistry", "counting", "gadgets"):
        source = Path(__file__).parents[3] / (name or "frontend")
        shutil.copytree(source, tmp_path / "tledger" / name, ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "use.py").write_text("\n".join(ACCEPTED + REJECTED))
    flags = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    run = subprocess.run([sys.executable, "-m", "mypy", *flags, "use.py"], cwd=tmp_path, capture_output=True, text=True)
    lines = {int(line) - len(ACCEPTED) for line in re.findall(r"^use.py:(\d+): error", run.stdout, re.MULTILINE)}
    assert lines == set(range(1, len(REJECTED) + 1)), run.stdout + run.stderr
