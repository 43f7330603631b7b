"""The rules of release 0.1.0 still give its counts. It wrote `counts.json` and the parameters, for LiH."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import tledger
from tledger.algorithms.core.conventions import CONVENTIONS

FOLDER = Path(__file__).parent / "release-0.1.0"
RELEASED = json.loads((FOLDER / "counts.json").read_text())


@pytest.fixture(scope="module")
def lithium_hydride():
    return tledger.inspect("LiH", basis="sto-3g", grid=3).system


@pytest.mark.parametrize(
    ("released", "options"),
    [
        ("default", {"conventions": "conservative"}),
        ("default", {"conventions": replace(CONVENTIONS["default"], name="mine")}),
        ("tfermion", {"conventions": "tfermion"}),
        ("lee2021", {"conventions": "lee2021"}),
        ("paper", {"model": "paper"}),
    ],
)
def test_only_the_default_circuit_model_has_new_rules(lithium_hydride, released, options):
    counts = {method: [pytest.approx(t, rel=1e-4), qubits] for method, (t, qubits) in RELEASED[released].items()}
    saved = tledger.estimate(FOLDER / "lithium-hydride.json", list(counts), **options)
    assert {item.method: [item.t_count, item.logical_qubits] for item in saved} == counts
    # A new SCF changes a 1-norm's ninth digit. That changes the last bits of 1e13 steps, and so the window's ancillas.
    for item in tledger.estimate(lithium_hydride, list(counts), **options):
        assert item.t_count == counts[item.method][0]


def test_the_default_is_never_dearer_than_it_was(lithium_hydride):
    for result in tledger.estimate(lithium_hydride, list(RELEASED["default"])):
        assert result.t_count < RELEASED["default"][result.method][0] / 2


def test_saved_results_of_the_old_default_do_not_pass_for_the_new_one():
    data = json.loads(tledger.estimate("H2", ["qdrift"], basis="sto-3g", conventions="conservative").render("json"))
    data["assumptions"]["conventions"] = data["assumptions"]["convention_values"]["name"] = "default"
    del data["assumptions"]["tight"]
    old = tledger.estimate(data, conventions="conservative")
    assert old.records()[0]["conventions"] == "conservative" and "now called conservative" in " ".join(
        old.render().split()
    )
    assert "--conventions conservative" in old._command()[0]
    with pytest.raises(tledger.InputError, match="`conventions` cannot change"):
        tledger.estimate(data, conventions="default")
