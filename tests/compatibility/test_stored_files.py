"""Files as release 0.1.0 wrote or read them. They are held to their own numbers, since default costs may change.

In `release-0.1.0`, that release ran:

    tledger estimate H2 --basis sto-3g -m qdrift -m sparse --model both --physical --output results.json
    tledger breakdown H2 --basis sto-3g -m sparse --output breakdown.json
    tledger inspect H2 --basis sto-3g --save parameters.json
    tledger sweep study.toml
    tledger sweep study.toml --output sweep.jsonl

It also read `config.toml` and `table.toml`, and pickled the objects of `objects.pickle`.
"""

import csv
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import tledger
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.pauli import jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.cli import main
from tledger.gadgets.rotations import QFT


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("release-0.1.0"), tmp_path / "release"))


def stored(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def output(*arguments):
    assert main([*arguments, "--output", "output.json"]) == 0
    return stored("output.json")


def assert_holds(new, old, place=""):
    """`new` has all of `old`, and may have more keys."""
    if isinstance(old, dict):
        for key in old.keys() - {"tledger"}:
            assert_holds(new[key], old[key], f"{place}/{key}")
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for index, item in enumerate(old):
            assert_holds(new[index], item, f"{place}/{index}")
    else:
        assert new == old, place


@pytest.mark.parametrize(("command", "name"), [("estimate", "results.json"), ("breakdown", "breakdown.json")])
def test_saved_results_open_whole(command, name):
    assert_holds(output(command, name), stored(name))
    counts = [(record["method"], record["model"], record["t_count"]) for record in stored(name)["results"]]
    assert [(result.method, result.model, result.ledger.t_count) for result in tledger.load(name)] == counts


def test_parameters_open_whole():
    values = {
        key: value for key, value in stored("parameters.json").items() if key not in ("version", "name", "origin")
    }
    system = load_system("parameters.json")
    assert json.loads(json.dumps({key: system[key] for key in values})) == values
    results = output("estimate", "parameters.json", "-m", "qdrift", "-m", "sparse", "-m", "linear_t")["results"]
    assert len(results) == 3


def test_a_configuration_file_sets_all_that_it_did():
    found = output("estimate", "H2", "--config", "config.toml")
    assert_holds(found["assumptions"], {"accuracy": 0.01, "p_fail": 0.2, "conventions": "tfermion", "model": "paper"})
    assert found["system"]["basis"] == "sto-3g"
    rates = {result["method"]: result["physical"]["error_rate"] for result in found["results"]}
    assert rates == {"qdrift": 1e-4, "sparse": 1e-4}


def test_a_table_compares_as_it_did():
    (row,) = output("compare", "table.toml")["rows"]
    assert_holds(row, {"system": "H2", "method": "sparsity_low_rank", "published": 12 * 10**9, "paper": 12585999152})


def rows_of(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


@pytest.mark.parametrize("table", [Path("sweep.csv"), Path("sweep.jsonl")])
def test_a_resumed_sweep_loses_no_row(table):
    def points(rows):
        return [(row["system"], row["basis"], row["method"], row["accuracy"], row["p_fail"]) for row in rows]

    old = rows_of(table)
    assert main(["sweep", "study.toml", "--workers", "1", "--output", str(table)]) == 0
    new = rows_of(table)
    assert len(old) == 8 and points(new) == points(old) and {row["status"] for row in new} == {"ok"}
    # Rows of another version are set aside, in a copy of the table.
    kept = [row for path in Path().glob(f"sweep*{table.suffix}") for row in rows_of(path)]
    assert all(any(row.items() <= other.items() for other in kept) for row in old)


@pytest.mark.skipif(np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="The pickle holds arrays of NumPy 2.")
def test_pickles_load():
    with pytest.warns(DeprecationWarning, match="has moved"):
        objects = pickle.loads(Path("objects.pickle").read_bytes())
    system, expected = objects["system"], jordan_wigner(random_integrals(2))
    assert system["one_norm"] == pytest.approx(1.6077722412759479, rel=1e-12)
    assert (system.name, system["electrons"], system.with_options(electrons=1)["electrons"]) == ("integrals", 2, 1)
    assert objects["pauli_sum"].terms == pytest.approx(expected.terms)
    assert objects["gadget"] == QFT(3)
    assert isinstance(objects["error"], tledger.InputError)
