"""Every module, name and flag of release 0.1.0, reached in each way that a program could."""

import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
import typer.main

import tledger
from tledger.cli.app import app
from tledger.moves import MOVES

ROOT = Path(__file__).parents[2]


def listed(file):
    lines = (Path(__file__).with_name("release-0.1.0") / file).read_text().splitlines()
    return {key: names for key, *names in map(str.split, lines)}


NAMES, FLAGS = listed("names.txt"), listed("flags.txt")


def executed(statement):
    """The names that a statement on the second line of a program binds, and the warnings that it gives."""
    namespace = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        exec(compile(f"\n{statement}", "program.py", "exec"), namespace)
    return namespace, [warning for warning in caught if "has moved" in str(warning.message)]


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


@pytest.mark.parametrize("module", NAMES)
def test_released_names_import_and_point_to_their_home(module):
    starred, _ = executed(f"from {module} import *")
    for name in NAMES[module]:
        for statement in (
            f"from {module} import {name} as found",
            f"import sys; found = sys.modules[{module!r}].{name}",
        ):
            namespace, caught = executed(statement)
            assert namespace["found"] is starred[name]
            assert bool(caught) == (name not in vars(sys.modules[module]))
            for warning in caught:
                assert (warning.category, warning.filename, warning.lineno) == (DeprecationWarning, "program.py", 2)
                home = re.fullmatch(rf"{module}\.{name} has moved\. Import it from (\S+)\.", str(warning.message))[1]
                at_home, again = executed(f"from {home} import {name}")
                assert at_home[name] is starred[name] and not again


def test_no_released_name_means_two_things_among_its_homes():
    for module, homes in MOVES.items():
        namespaces = [vars(importlib.import_module(home.partition(":")[0])) for home in homes]
        for name in NAMES.get(module, ()):
            assert len({id(namespace[name]) for namespace in namespaces if name in namespace}) <= 1, (module, name)


@pytest.mark.parametrize("command", FLAGS)
def test_released_flags_remain(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(FLAGS[command]) <= {flag for option in parameters for flag in (*option.opts, *option.secondary_opts)}


def test_what_never_existed_still_fails():
    with pytest.raises(ImportError, match="Nothing"):
        executed("from tledger.chemistry.pauli import Nothing")
    with pytest.raises(ModuleNotFoundError):
        executed("import tledger.formats.nothing")
    assert not hasattr(tledger, "nothing") and not hasattr(importlib.import_module("tledger.chemistry"), "nothing")


def test_an_old_path_serves_as_a_base_class():
    from tledger.algorithms.core.method import Method

    namespace, _ = executed("import tledger.algorithms.method\nclass Own(tledger.algorithms.method.Method): pass")
    assert namespace["Own"].__bases__ == (Method,)


def test_a_walk_finds_only_modules_that_exist():
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*has moved")
        for package in ("tledger", "tledger.algorithms", "tledger.chemistry", "tledger.counting", "tledger.gadgets"):
            found = [
                info.name for info in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
            ]
            assert found and all(Path(importlib.util.find_spec(name).origin).is_file() for name in found)


def test_old_modules_are_attributes_of_their_packages():
    program = """
import tledger.chemistry.loading
print(tledger.chemistry.pauli.PauliSum.__name__, tledger.chemistry.readers.xyz.read_xyz.__name__)
print(tledger.formats.document.Document.__name__)
"""
    finished = python("-c", program)
    assert finished.stdout.split() == ["PauliSum", "read_xyz", "Document"], finished.stderr
    assert "<string>:3: DeprecationWarning: tledger.chemistry.pauli.PauliSum has moved" in finished.stderr


def test_reloading_keeps_old_names():
    program = """
from importlib import reload
import tledger.chemistry.pauli, tledger.counting.hardware, tledger.gadgets.states
for module in (tledger.moves, tledger, tledger.chemistry.pauli, tledger.counting.hardware, tledger.gadgets.states) * 2:
    assert reload(module) is module
assert tledger.gadgets.states.__all__.count("QFT") == 1
tledger.chemistry.pauli.PauliSum, tledger.counting.hardware.Hardware, tledger.chemistry.errors.InputError, tledger.load
"""
    finished = python("-c", program)
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("arguments", [["tledger", "--version"], ["tledger.chemistry.parameters.definition"]])
def test_a_module_that_remains_can_be_run(arguments):
    finished = python("-m", *arguments)
    assert finished.returncode == 0, finished.stderr


def test_folders_left_for_their_bytecode_hide_nothing(tmp_path):
    package, ignore = tmp_path / "tledger", shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "frontend", package, ignore=ignore)
    for folder in ("algorithms", "chemistry", "counting", "gadgets"):
        shutil.copytree(ROOT / folder, package / folder, ignore=ignore)
    for module in NAMES:
        tmp_path.joinpath(*module.split(".")[:-1], "__pycache__").mkdir(parents=True, exist_ok=True)
    program = f"""
import importlib, tledger
assert tledger.__file__.startswith({str(tmp_path)!r})
for module, names in {NAMES!r}.items():
    [getattr(importlib.import_module(module), name) for name in names]
"""
    finished = python("-", input=program, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert finished.returncode == 0, finished.stderr[-2000:]
