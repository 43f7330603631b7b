"""`--physical`, in every format and from saved results."""

import csv
import io
import json

import pytest

import tledger
from tledger.results.report.physical import format_duration


def physical(run, *arguments):
    return run("estimate", *arguments, "-f", "json").json["results"][0].get("physical")


def test_synthesised_rotations_consume_t_states(run, toy, parameters):
    result = tledger.estimate(parameters, "sparsity_low_rank", physical=True)
    t_states = result.t_gates + result.rotations * result.t_per_rotation
    assert t_states > result.t_gates
    bare = tledger.physical(toffolis=result.toffolis, t_gates=t_states, logical_qubits=result.logical_qubits)
    assert result.physical == bare == tledger.physical(result) and bare.physical_qubits
    assert set(bare.assumptions) <= set(result.assumptions)
    assert physical(run, toy, "--physical") == bare.to_dict()
    assert physical(run, toy) is None


@pytest.mark.parametrize("format", ["table", "markdown", "latex", "csv", "json"])
def test_every_format_has_the_figures_and_the_assumptions(run, toy, format):
    qubits = physical(run, toy, "--factories", 2)["physical_qubits"]
    out = run("estimate", toy, "--factories", 2, "-f", format).out
    assert qubits < 10**6 and str(qubits) in out.replace("{,}", "").replace(",", "")
    assert "2 CCZ factories" in " ".join(out.split())


def test_a_missing_figure_has_a_reason_and_no_number(run, saved):
    rows = csv.DictReader(io.StringIO(run("estimate", saved, "--physical", "-f", "csv").out))
    kinds = set()
    for row in (row for row in rows if not row["skipped"]):
        figures = [row[key] for key in ("run_seconds", "physical_qubits", "code_distance", "failure_probability")]
        assert all(figures) if not row["reason"] else not any(figures)
        assert 4 * int(row["ccz_states"]) + int(row["t_states"]) == int(row["t_count"])
        kinds.add((row["reason"][:9], bool(row["distillation_seconds"])))
    assert kinds == {("", True), ("No layout", False), ("There is ", True)}
    out = run("estimate", saved, "--physical").out
    assert "No layout meets" in " ".join(out.split()) and max(map(len, out.splitlines())) <= 80


def test_saved_results_keep_their_hardware_but_for_what_is_changed(run, toy, tmp_path):
    run("estimate", toy, "--error-rate", 1e-4, "-o", "out.json")
    assert run("estimate", "out.json", "-f", "json").out == (tmp_path / "out.json").read_text()
    assert physical(run, "out.json", "--factories", 9) == physical(run, toy, "--factories", 9, "--error-rate", 1e-4)
    assert run("estimate", "out.json", "--no-physical", "-f", "json").out == run("estimate", toy, "-f", "json").out


@pytest.mark.parametrize(
    "change", [{"t_states": 1}, {"run_seconds": "soon"}, {"error_rate": 2}, {"factories": 1.5}, {"reason": 3}]
)
def test_damaged_figures_are_refused(run, toy, tmp_path, change):
    data = run("estimate", toy, "--physical", "-f", "json").json
    data["results"][0]["physical"] |= change
    (tmp_path / "bad.json").write_text(json.dumps(data))
    assert run("estimate", "bad.json").refused("damaged")


def test_a_configuration_file_sets_the_hardware_and_flags_win(run, toy, tmp_path):
    config = tmp_path / "run.toml"
    config.write_text("physical = true\nfactories = 8\ncycle-time = 2\n")
    found = physical(run, toy, "--config", config, "--factories", 3)
    assert (found["factories"], found["cycle_time"]) == (3, 2)
    assert physical(run, toy, "--config", config, "--no-physical") is None
    assert run("breakdown", toy, "-m", "sparsity_low_rank", "--config", config).code == 0
    config.write_text("physical = false\n")
    assert physical(run, toy, "--config", config, "--factories", 3)["factories"] == 3
    config.write_text('physical = "yes"\n')
    assert run("estimate", toy, "--config", config).refused("run.toml", "true or false")


def test_bad_hardware_is_refused_before_the_system_is_read(run):
    assert run("estimate", "absent.xyz", "--error-rate", 0.5).refused("threshold")


def test_durations():
    seconds = [0.5, 119, 600, 3 * 3600, 10 * 86400, 365.25 * 86400e30]
    assert [*map(format_duration, seconds)] == ["0.5 s", "119 s", "10 min", "3 hours", "10 days", "1.00e30 years"]
