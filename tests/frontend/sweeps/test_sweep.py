"""What a sweep counts, and how it is asked for."""

import csv
import json
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import tledger
from tledger.chemistry import kinds, problem
from tledger.cli import main
from tledger.sweeps.request import read_request
from tledger.sweeps.rows import COLUMNS

DOCS = Path(__file__).parents[3] / "docs"
COUNTS = ("t_count", "toffolis", "t_gates", "rotations", "logical_qubits")

pytestmark = pytest.mark.usefixtures("counted")


def read_csv(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_combination_in_order_equals_its_estimate():
    axes = ["LiH", "H2"], ["sto-3g", "3-21G"], ["qdrift", "linear_t"], [1e-3, 1e-2]
    shared = {"grid": 3, "p_fail": 0.1, "conventions": "tfermion"}
    tledger.sweep(axes[0], axes[2], basis=axes[1], accuracy=axes[3], output="t.csv", **shared)
    rows = read_csv("t.csv")
    assert list(rows[0])[:8] == "schema system basis method accuracy t_count toffolis logical_qubits".split()  # noqa: SIM905
    for row, (system, basis, method, accuracy) in zip(rows, product(*axes), strict=True):
        assert (row["system"], row["basis"], row["method"], float(row["accuracy"])) == (system, basis, method, accuracy)
        result = tledger.estimate(system, method, basis=basis, accuracy=accuracy, **shared)
        assert [row[key] for key in COUNTS] == [str(getattr(result, key)) for key in COUNTS]
    assert [row["spin_orbitals"] for row in rows[:4]] == ["12", "12", "54", "54"]
    assert rows[0]["options"] == "grid=3"


def test_each_accuracy_has_its_own_truncation():
    options = {"basis": "sto-3g", "conventions": "tfermion"}
    for row in tledger.sweep("LiH", "sparse", accuracy=[0.1, 1e-5], **options):
        assert row["t_count"] == tledger.estimate("LiH", "sparse", accuracy=row["accuracy"], **options).t_count


def test_chemistry_is_computed_once_without_the_cache(monkeypatch):
    calls = []
    for module, name in ((problem, "solve"), (kinds, "active_integrals"), (problem, "pair_factors")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, f=real, **k: calls.append(f.__name__) or f(*a, **k))
    options = {"basis": "sto-3g", "grid": 3, "active": (2, 2), "conventions": "tfermion", "cache": False}
    result = tledger.sweep("H2", accuracy=[1e-2, 1e-3], **options)
    assert [row["status"] for row in result] == ["ok"] * 2 * len(tledger.methods())
    assert sorted(calls) == ["active_integrals", "pair_factors", "solve"]


def test_an_scf_that_fails_is_tried_once(monkeypatch):
    calls = []
    monkeypatch.setattr(problem, "solve", lambda *_, **__: calls.append(1) or 1 / 0)
    result = tledger.sweep("H2", ["qdrift", "sparse", "linear_t"], grid=3, conventions="tfermion")
    assert [row["status"] for row in result] == ["failed", "failed", "ok"] and calls == [1]
    assert result[0]["reason"] == "ZeroDivisionError: division by zero"


def test_failed_points_are_rows(toy, capsys):
    arguments = "H2 missing.xyz toy.json -m qdrift -m linear_t --basis sto-3g --basis nonsense --grid 3 -o t.csv"
    assert main(["sweep", *arguments.split(), "--conventions", "tfermion"]) == 0
    rows = read_csv("t.csv")
    assert [row["status"] for row in rows] == ["ok"] * 2 + ["failed"] * 6 + ["ok", "failed"]
    assert "Unknown basis" in rows[2]["reason"] and "does not exist" in rows[4]["reason"]
    assert "grid_points" in rows[9]["reason"] and rows[9]["t_count"] == rows[9]["basis"] == ""
    assert "7 of the points failed" in capsys.readouterr().err


def test_a_group_skips_what_a_name_fails(toy, counted):
    first = tledger.sweep(toy, "tfermion", output="t.csv")
    assert {row["status"] for row in first} == {"ok", "skipped"} and len(first) == 12
    counted.clear()
    second = tledger.sweep(toy, ["tfermion", "linear_t"], output="t.csv")
    assert [point.method for point in counted] == [row["method"] for row in second.failed] == ["linear_t"]


def test_json_lines_hold_exact_integers(toy):
    result = tledger.sweep(toy, "qdrift", model="both", output="t.jsonl")
    rows = [json.loads(line) for line in Path("t.jsonl").read_text().splitlines()]
    assert rows == [{"schema": 1} | row for row in result] and [row["model"] for row in rows] == ["circuit", "paper"]
    assert rows[0]["t_count"] == tledger.estimate(toy, "qdrift").t_count > 2**53
    result.save("copy.jsonl")
    assert Path("copy.jsonl").read_bytes() == Path("t.jsonl").read_bytes()


def test_systems_of_one_name_are_told_apart(toy):
    Path("other").mkdir()
    Path("other/toy.json").write_text(toy.read_text().replace("9000", "8000"))
    gases = [{"system": "jellium", "grid": side} for side in (2, 3)]
    bare = [{"spin_orbitals": 8, "one_norm": norm} for norm in (1, 2)]
    systems = ["toy.json", "other/toy.json", toy, *gases, *bare, {"system": toy, "name": "mine"}]
    assert [row["system"] for row in tledger.sweep(systems, "qdrift", conventions="tfermion")] == [
        *("toy.json", "other/toy.json", "jellium (grid=2)", "jellium (grid=3)"),
        *("parameters #1", "parameters #2", "mine"),
    ]


def test_python_objects_are_swept_and_resumed(counted):
    from ase.build import molecule
    from pyscf import gto

    def systems():
        mole = gto.M(atom="H 0 0 0; H 0 0 0.74", basis="sto-3g", verbose=0)
        return [
            mole,
            molecule("H2"),
            (-np.eye(2), np.full((2,) * 4, 0.25)),
            tledger.inspect("H2", basis="3-21G").system,
        ]

    mean_field = systems()[0].RHF().run()
    options = {"accuracy": np.array([1e-3]), "conventions": "tfermion", "output": "t.csv"}
    result = tledger.sweep([*systems(), mean_field], "qdrift", **options)
    expected = [tledger.estimate(s, "qdrift", accuracy=1e-3, conventions="tfermion") for s in [*systems(), mean_field]]
    assert [row["t_count"] for row in result] == [each.t_count for each in expected]
    assert tledger.sweep([*systems(), mean_field], "qdrift", **options).resumed == len(counted) == 5


@pytest.mark.usefixtures("hydrogen_files")
def test_factors_count_by_their_contents():
    options = {"basis": "sto-3g", "thc_factors": "factors.npz", "conventions": "lee2021"}
    (row,) = tledger.sweep("h2.xyz", "tensor_hypercontraction", output="t.csv", **options)
    assert row["t_count"] == tledger.estimate("h2.xyz", "tensor_hypercontraction", **options).t_count
    np.savez("factors.npz", etaPp=np.ones((3, 2)), MPQ=np.ones((3, 3)))
    with pytest.warns(tledger.InputWarning, match="not part of this sweep"):
        (row,) = tledger.sweep("h2.xyz", "tensor_hypercontraction", output="t.csv", **options)
    assert row["reason"].startswith("The factors in factors.npz miss")


def test_a_toml_file_takes_paths_from_its_folder_and_yields_to_flags(toy, capsys):
    Path("study").mkdir()
    toy.rename("study/toy.json")
    text = 'systems = ["toy.json"]\nmethods = ["qdrift"]\naccuracy = [1e-2, 1e-3]\np-fail = 0.1\noutput = "t.csv"\n'
    Path("study/s.toml").write_text(f"{text}physical = true\n")
    assert main(["sweep", "study/s.toml"]) == 0
    assert [(row["accuracy"], row["p_fail"]) for row in read_csv("study/t.csv")] == [("0.01", "0.1"), ("0.001", "0.1")]
    capsys.readouterr()
    assert main(["sweep", "--config", "study/s.toml", "--accuracy", "0.5", "-o", "u.csv", "-f", "json"]) == 0
    assert [(row["accuracy"], row["p_fail"]) for row in json.loads(capsys.readouterr().out)["rows"]] == [(0.5, 0.1)]


@pytest.mark.parametrize(
    ("arguments", "toml", "words"),
    [
        ("H2", "", "--output"),
        ("-o t.csv", "", "No system"),
        ("H2 -o t.xlsx", "", ".csv or .jsonl"),
        ("H2 -o nowhere/t.csv", "", "no folder"),
        ("H2 -o t.csv --plot t.bmp", "", ".png"),
        ("H2 -o t.csv --workers 0", "", "at least 1"),
        ("H2 -o t.csv --workers 2 --scheduler tcp://127.0.0.1:1", "", "only one"),
        ("H2 -o t.csv --accuracy 1e-3 --accuracy 0", "", "accuracy"),
        ("H2 -o t.csv -m qdirft", "", "Did you mean qdrift"),
        ("watter -o t.csv", "", "water"),
        ("s.toml -o t.csv", "acuracy = 1", "s.toml: There is no key `acuracy`"),
        ("s.toml -o t.csv", "[sweep]", "no sections"),
        ("s.toml -o t.csv", "accuracy = []", "empty"),
        ("s.toml -o t.csv", "systems = [3]", "Each of `systems`"),
        ("s.toml -o t.csv", "basis = 'a'\nbases = ['b']", "Keep one"),
        ("s.toml -o t.csv", "systems = [{system = 'H2', accuracy = 1}]", "key of a system"),
        ("H2 s.toml -o t.csv", "", "--config"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(arguments, toml, words, capsys):
    Path("s.toml").write_text(toml)
    assert main(["sweep", *arguments.split()]) == 2
    assert words in capsys.readouterr().err and not Path("t.csv").exists()


def test_a_sweep_that_counts_nothing_ends_with_code_2(toy, capsys):
    assert main(["sweep", str(toy), "-m", "linear_t", "-o", "t.csv"]) == 2
    assert "grid_points" in capsys.readouterr().err and read_csv("t.csv")[0]["status"] == "failed"


def test_the_manual_has_every_column_and_a_file_that_reads():
    formats = (DOCS / "reference" / "formats.md").read_text(encoding="utf-8").partition("## Sweeps")[2]
    assert all(f"`{column}`" in formats for column in COLUMNS)
    page = (DOCS / "how-to" / "sweep.md").read_text(encoding="utf-8")
    Path("s.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    assert read_request({}, "s.toml").entries[-1].options == {"spin": 2}
