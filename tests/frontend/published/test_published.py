"""Our two models against the published tables, for every cell whose method is registered."""

import json
import tomllib
from functools import cache

import pytest

import tledger
from tledger.algorithms.core.registry import METHODS
from tledger.published.table import TABLES, find_table

LEE_METHODS = ("sparse", "double_factorization", "tensor_hypercontraction")

OWN_TABLE = """
version = 1
title = "My notes"
unit = "toffolis"

[settings]
conventions = "lee2021"

[systems]
toy = { spin_orbitals = 8, low_rank_one_norm = 90.0, rank = 6 }
file.system = "toy.json"
lost = {}

[[rows]]
method = "sparsity_low_rank"
published = { toy = 1.4e27, file = 1000, lost = 5 }
settings = { keep_bits = 5 }
inputs.toy = { rank = 7 }
unknown.lost = "Never printed."

[[rows]]
method = "linear_t"
published.toy = 1e6
"""


@cache
def rows(table, method):
    return tledger.compare(table, method=method).rows


def registered(table):
    return [method for method in dict.fromkeys(cell.method for cell in find_table(table).cells) if method in METHODS]


def test_the_tables_have_all_their_cells():
    assert [len(find_table(name).cells) for name in TABLES] == [96, 10, 12, 8, 12, 2, 1]


@pytest.mark.parametrize("method", registered("tfermion-molecules"))
def test_molecules_within_7_percent(method):
    for row in rows("tfermion-molecules", method):
        assert row.paper == pytest.approx(row.published, rel=0.07), row
        assert row.circuit, row


@pytest.mark.parametrize("method", registered("tfermion-femoco"))
def test_femoco_within_10_percent_where_the_inputs_are_known(method):
    for row in rows("tfermion-femoco", method):
        if (method, row.system) == ("rand_ham", "Li"):
            assert (row.paper, row.circuit) == (None, None) and "never published" in row.note
        else:
            assert row.paper == pytest.approx(row.published, rel=0.1) and row.circuit, row


def test_jellium_within_5_percent_and_near_babbush_et_al():
    by_label = {}
    for row in rows("tfermion-jellium", "linear_t"):
        by_label.setdefault(row.label, []).append(row)
    for row in by_label["tfermion"] + by_label["conditions"]:
        assert row.paper == pytest.approx(row.published, rel=0.05), row
    largest = by_label["babbush2018"][-1]
    assert largest.system == "N1024" and largest.circuit <= 1.15 * largest.published


def test_su_et_als_tally_is_within_20_percent_above_their_script():
    for row in rows("su2021", "first_quantized_qubitization"):
        assert row.published < row.paper < 1.2 * row.published and row.circuit < 1.05 * row.published, row


def test_jellium_one_norms_come_from_the_grid():
    inputs = [dict(cell.inputs) for cell in find_table("tfermion-jellium").cells[:4]]
    found = [tledger.inspect(options.pop("system"), **options) for options in inputs]
    assert [system["spin_orbitals"] for system in found] == [54, 128, 250, 1024]
    # Babbush et al. round these to 5, 23, 64 and 640.
    one_norms = [5.035324, 22.814891, 63.718251, 635.12492]
    assert [system["grid_one_norm"] for system in found] == pytest.approx(one_norms, rel=2e-7)


@pytest.mark.parametrize("method", registered("lee2021"))
def test_lee_et_al_within_1_percent_and_the_circuit_at_most_a_tenth_more(method):
    for row in rows("lee2021", method):
        if method in LEE_METHODS:
            assert row.paper == pytest.approx(row.published, rel=0.01), row
            assert row.circuit <= 1.1 * row.published, row
        else:
            assert row.circuit and "single factorization" in row.note


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_a_users_table_is_computed_as_estimate_does(run, toy, parameters, tmp_path, monkeypatch, suffix):
    path = tmp_path / f"mine.{suffix}"
    path.write_text(OWN_TABLE if suffix == "toml" else json.dumps(tomllib.loads(OWN_TABLE)), encoding="utf-16")
    monkeypatch.chdir(tmp_path.parent)
    changed, from_file, lost, unsupported = run("compare", path, "-f", "json").json["rows"]
    for row, rank in ((changed, 7), (from_file, 6)):
        for model in ("circuit", "paper"):
            options = {"conventions": "lee2021", "keep_bits": 5, "model": model}
            result = tledger.estimate(parameters | {"rank": rank}, "sparsity_low_rank", **options)
            assert 0 <= row[model] - result.toffoli_equivalent < 1
    assert (changed["table"], changed["published"]) == ("mine", 14 * 10**26)
    assert (lost["circuit"], lost["note"]) == (None, "Never printed.")
    assert unsupported["circuit"] is None and "grid_points" in unsupported["note"]


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ("version = 1", "version = 2", ["version 2"]),
        ("version = 1", "", ["no version"]),
        ("unit =", "units =", ["Did you mean unit"]),
        ('"toffolis"', '"gates"', ["t_count or toffolis"]),
        ('"linear_t"', '"linear"', ["Did you mean linear_t"]),
        ("published.toy", "published.tox", ["row 2", "Did you mean toy"]),
        ("1e6", '"many"', ["row 2", "number of gates"]),
        ("1e6", "inf", ["number of gates"]),
        ("keep_bits = 5", "keep_bit = 5", ["row 1", "Did you mean keep_bits"]),
        ("keep_bits = 5", "failure_weight = -1", ["`failure_weight`"]),
        ("keep_bits = 5", 'phase_error = 0.1, budget = "equal"', ["on top"]),
        ("rank = 7", "rnak = 7", ["toy", "Did you mean rank"]),
        ("inputs.toy", "inputs.tox", ["tox"]),
        ("lost = {}", "lost = 3", ["`lost` must be a table"]),
        ("toy.json", "absent.json", ["absent.json"]),
    ],
)
def test_a_bad_table_is_named_with_its_place(run, toy, tmp_path, before, after, words):
    (tmp_path / "mine.toml").write_text(OWN_TABLE.replace(before, after))
    assert run("compare", "mine.toml").refused("mine", *words)
