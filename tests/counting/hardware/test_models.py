"""Litinski's factories, the reaction time, and Microsoft's estimator."""

import json
import sys
from pathlib import Path

import pytest

import tledger

CASES = [(675, 64 * 10**7), (2142, 53 * 10**8), (2142, 10**13)]


def cost(qubits, toffolis, **options):
    return tledger.physical(toffolis=toffolis, logical_qubits=qubits, **options)


@pytest.mark.parametrize(("case", "ratio"), [(CASES[0], 1.00), (CASES[1], 0.96), (CASES[2], 0.90)])
def test_litinskis_factories_need_about_the_qubits_that_microsoft_finds(case, ratio):
    """These are the figures in the manual."""
    ours, theirs = (cost(*case, hardware=name) for name in ("litinski", "microsoft"))
    assert ours.physical_qubits / theirs.physical_qubits == pytest.approx(ratio, abs=0.005)
    assert (ours.hardware_model, theirs.hardware_model) == ("litinski", "microsoft")


def test_a_layout_with_litinskis_factories_by_hand():
    found = cost(2142, 10**13)
    cycles = 4 * 10**13 * 128 // 4
    storage = [3213 * cycles * 0.1 * 0.1 ** ((distance + 1) / 2) for distance in (35, 37)]
    assert found.hardware_model == "litinski" and found.run_seconds == cycles / 1e6 and storage[0] > 0.1
    assert found.physical_qubits == 3213 * 2 * 37**2 + 4 * 73_400
    assert found.failure_probability == pytest.approx(storage[1] + 4e13 * 4.5e-20)
    assert "at most 2.9e12" in cost(2142, 10**13, hardware="gidney-fowler").reason


def test_litinskis_figures_are_those_of_their_source():
    from tledger.counting.hardware import factories, microsoft

    microsoft._estimator()
    from qdk.qre.models import Litinski19Factory

    for rate, protocols in factories._LITINSKI.items():
        entries = [entry for listed in Litinski19Factory()._entries[rate][0].values() for entry in listed]
        theirs = {(entry.error_rate, entry.space, entry.cycles, entry.output_states) for entry in entries}
        assert {(each.error, each.qubits, each.cycles, 1) for each in protocols} <= theirs


@pytest.mark.parametrize("name", ["gidney-fowler", "litinski", "microsoft", "cultivation", "yoked"])
def test_no_gate_is_quicker_than_the_reaction_time(name):
    slow, free = (cost(500, 10**9, t_gates=10**8, factories=1000, hardware=name, reaction_time=t) for t in (500, 0))
    assert free.run_seconds < 1.1e9 * 500e-6 <= slow.run_seconds < 1.1 * 1.1e9 * 500e-6
    assert slow.failure_probability <= 0.1 and slow.code_distance >= free.code_distance


def test_a_thousand_factories_wait_ten_microseconds_a_toffoli():
    assert cost(*CASES[1], factories=1000).run_seconds == 53_000


def test_cultivation_and_yoked_storage_save_qubits_with_no_telemetry():
    plain, cultivated, yoked = (cost(*CASES[1], hardware=name) for name in ("microsoft", "cultivation", "yoked"))
    assert yoked.physical_qubits < cultivated.physical_qubits / 2 and yoked.run_seconds > cultivated.run_seconds
    assert cultivated.factory_qubits < plain.factory_qubits / 4
    assert not sys.modules["qdk.telemetry"].TELEMETRY_ENABLED


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"toffolis": 10**30}, "give no layout either"),
        ({"toffolis": 10**30, "hardware": "litinski"}, "at most 2.2e18 T states"),
        ({"toffolis": 10**6, "hardware": "litinski", "error_rate": 0.002}, "at most 0.001"),
        ({"toffolis": 10**17, "hardware": "cultivation"}, "64-bit"),
        ({"toffolis": 10**6, "hardware": "cultivation", "error_rate": 0.005}, "finds no layout"),
    ],
)
def test_no_layout_has_a_reason(options, cause, capfd):
    found = tledger.physical(logical_qubits=100, **options)
    assert cause in found.reason and found.physical_qubits is None and capfd.readouterr() == ("", "")


def test_bad_hardware_is_named(monkeypatch):
    for options, cause in (({"hardware": "ions"}, "no hardware 'ions'"), ({"reaction_time": -1}, "reaction time")):
        with pytest.raises(tledger.InputError, match=cause):
            cost(10, 10, **options)
    monkeypatch.setitem(sys.modules, "qdk", None)
    with pytest.raises(tledger.InputError, match=r"tledger\[qdk\]"):
        cost(10, 10, hardware="yoked")


def test_saved_hardware_keeps_its_model():
    released = Path(__file__).parents[2] / "compatibility/release-0.1.0/results.json"
    old = tledger.estimate(released).hardware
    assert (old.hardware, old.reaction_time) == ("gidney-fowler", 0)
    new = tledger.estimate(released, hardware="cultivation", reaction_time=3)
    assert [result.physical for result in tledger.estimate(json.loads(new.render("json")))] == [r.physical for r in new]
