import csv
import io
import json
import os
import subprocess
import sys
from dataclasses import fields

import pytest
from attrs import frozen

import tledger
from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.options import SystemOptions
from tledger.cli.flags import FRONTIER_FLAG, SETTINGS_FLAGS, SYSTEM_FLAGS
from tledger.counting.simulation.errors import CannotSimulate
from tledger.gadgets.catalogue import catalogue
from tledger.gadgets.core import CircuitTooLarge, Gadget

LOW_RANK = ("-m", "sparsity_low_rank")


def imports_of(*commands):
    """The packages that a new process holds after running these commands."""
    script = (
        f"import sys\nfrom tledger.cli import main\nassert not any(map(main, {commands!r}))\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )


def test_quick_commands_import_nothing_slow():
    modules = imports_of(["--help"], ["--version"], ["methods"], ["estimate", "--help"], ["methods", "-f", "json"])
    assert "typer" in modules and not modules & {"numpy", "qualtran", "pyscf", "cirq", "scipy"}


def test_saved_results_are_shown_without_qualtran(saved):
    modules = imports_of(["estimate", str(saved)], ["breakdown", str(saved), "-m", "linear_t"])
    assert "tledger.counting.ledger" in modules and not modules & {"qualtran", "pyscf", "cirq"}


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([sys.executable, "-m", "tledger", "methods"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


def test_an_ascii_locale_gets_ascii(saved):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONIOENCODING"} | {"LC_ALL": "C"}
    command = [sys.executable, "-m", "tledger", "breakdown", saved, "-m", "linear_t", "--model", "circuit"]
    text = subprocess.run(command, env=environment, capture_output=True, check=True).stdout.decode("ascii")
    assert "epsilon_QPE" in text and "####" in text and "\\u" not in text


def test_every_option_is_a_flag():
    assert {field.name for field in fields(SystemOptions)} - set(SYSTEM_FLAGS) == {"truncation_tolerance", "tight"}
    assert {field.name for field in fields(Settings)} == {*SETTINGS_FLAGS, *FRONTIER_FLAG}


def test_flags_reach_the_system_and_the_settings(run):
    data = run(
        *("estimate", "LiH", *LOW_RANK, "--basis", "sto-3g", "--active", "2,2", "--rank", 2, "--no-shift"),
        *("--no-cache", "--accuracy", 0.01, "--p-fail", 0.1, "--keep-bits", 9, "--model", "paper", "-f", "json"),
    ).json
    assert data["system"].items() >= {"active": [2, 2], "rank": 2, "shift": False, "spin_orbitals": 4}.items()
    assert data["assumptions"].items() >= {"accuracy": 0.01, "p_fail": 0.1, "keep_bits": 9, "model": "paper"}.items()


def test_estimate_has_the_fixed_json_keys(run, toy):
    done = run("estimate", toy, "--format", "json")
    (result,) = done.json["results"]
    assert done.json["schema"] == 1 and done.err == ""
    assert (
        result["t_count"] == 4 * result["toffolis"] + result["t_gates"] + result["rotations"] * result["t_per_rotation"]
    )
    assert all(type(result[key]) is int for key in ("t_count", "toffolis", "t_gates", "rotations", "logical_qubits"))
    assert "qpe" in result["errors"] and {"lambda", "steps"} <= result["parameters"].keys()
    assert {item["method"] for item in done.json["skipped"] if item["reason"]} == set(METHODS) - {"sparsity_low_rank"}


def test_csv_has_whole_counts_and_the_skipped_methods(run, toy, parameters):
    rows = {row["method"]: row for row in csv.DictReader(io.StringIO(run("estimate", toy, "-f", "csv").out))}
    assert int(rows["sparsity_low_rank"]["t_count"]) == tledger.estimate(parameters, "sparsity_low_rank").t_count
    assert rows["linear_t"]["t_count"] == "" and "grid_points" in rows["linear_t"]["skipped"]


@pytest.mark.parametrize("format", ["table", "json", "csv", "markdown", "latex"])
def test_every_command_has_every_format_with_its_assumptions(run, toy, format):
    for command in (["estimate", toy], ["breakdown", toy, *LOW_RANK], ["compare", "lee2021", *LOW_RANK]):
        done = run(*command, "--format", format)
        assert done.code == 0 and "A Toffoli is 4 T gates" in done.out and "taken as given" in done.out
    for command, word in ((["verify", "qrom"], "behaviour"), (["inspect", toy], "rank"), (["methods"], "Gaussian")):
        assert word in run(*command, "--format", format).out


def test_tables_fit_80_columns(run, saved):
    commands = [["estimate", saved], ["estimate", saved, "--model", "circuit"], ["methods"], ["verify", "qroam"]]
    for method in tledger.load(saved).methods:
        for view in (["--model", "circuit"], ["--model", "both"], ["--model", "circuit", "--by", "gadget"]):
            commands.append(["breakdown", saved, "-m", method, *view])
    for command in commands:
        done = run(*command)
        assert done.code == 0 and max(map(len, done.out.splitlines())) <= 80, done.out
        assert "\x1b" not in done.out and "…" not in done.out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["estimate", "watr"], ["water"]),
        (["estimate", "H2", "--basis", "nonesuch"], ["nonesuch"]),
        (["estimate", "H2", "--spin", 1], ["spin"]),
        (["estimate", "H2", "--charge", 2], ["charge"]),
        (["estimate", "H2", "--accuracy", 0], ["accuracy"]),
        (["estimate", "H2", "--p-fail", "nan"], ["failure probability"]),
        (["estimate", "H2", "--format", "yaml"], ["yaml", "markdown"]),
        (["estimate", "absent.xyz"], ["absent.xyz", "does not exist"]),
        (["estimate", "toy.json", "-m", "linear_t"], ["`grid_points`", "needed by"]),
        (["estimate", "toy.json", "--max-qubits", 1], ["No method can run", "--max-qubits", "`grid_one_norm`"]),
        (["estimate", "toy.json", "-o", "absent/out.json"], ["Cannot write", "no folder"]),
        (["estimate", "toy.json", "-o", "."], ["Cannot write", "a folder"]),
        (["inspect", "toy.json", "--save", "absent/out.json"], ["Cannot write"]),
        (["breakdown", "toy.json"], ["--method"]),
        (["breakdown", "toy.json", *LOW_RANK, "--focus", "Prepar"], ["Did you mean Prepare"]),
        (["verify", "qroamm"], ["Did you mean qroam"]),
        (["verify", "qroam", "--size", 0], ["`size`"]),
        (["verify", "qroam", "--size", 10**9], ["10,000"]),
        (["compare", "lee2020"], ["Did you mean lee2021"]),
        (["compare", "lee2021", "-m", "linear_t"], ["No row"]),
    ],
)
def test_bad_input_gets_one_message(run, toy, arguments, words):
    assert run(*arguments).refused(*words)


def test_an_unknown_flag_is_bad_input(run):
    done = run("estimate", "H2", "--acuracy", 1)
    assert (done.code, done.out) == (2, "") and "--accuracy" in done.err


@pytest.mark.parametrize("refusal", [CircuitTooLarge, CannotSimulate])
def test_a_circuit_beyond_reach_is_refused_but_a_fault_of_ours_is_not_hidden(run, monkeypatch, refusal):
    def fail(size, rng):
        raise error

    monkeypatch.setitem(catalogue(), "qrom", fail)
    error = refusal("Too much.")
    assert run("verify", "qrom").refused("Too much.") and run("verify", "qrom", "--size", 9).refused("size 9")
    error = ValueError("A fault.")
    with pytest.raises(ValueError, match="A fault"):
        run("verify", "qrom")


def test_notes_on_the_input_go_to_stderr_and_stay_in_the_result(run, toy):
    done = run("estimate", toy, "--basis", "sto-3g", "-f", "json")
    assert "`basis` does not apply" in done.err and "`basis` does not apply" in done.json["assumptions"]["notes"][0]


def test_saved_parameters_give_the_estimates_of_the_molecule(run):
    options = ("H2", "--basis", "sto-3g", "--grid", 2)
    system = run("inspect", *options, "--save", "h2.json", "-f", "json").json["system"]
    assert {"spin_orbitals", "electrons", "core_energy", "lambda"} <= system.keys()
    first, second = (
        run("estimate", *source, "-m", "linear_t,sparsity_low_rank", "-f", "json").json
        for source in (options, ["h2.json"])
    )
    assert [result["ledger"] for result in first["results"]] == [result["ledger"] for result in second["results"]]


def test_verify_sets_three_counts_side_by_side(run):
    data = run("verify", "qrom", "--size", 37, "-f", "json").json
    counts = data["targets"][0]["counts"]
    # The paper prices 37 entries at 4·37 T. Unary iteration without a control takes 37 - 2 Ands.
    assert 4 * counts["annotation"]["toffolis"] + counts["annotation"]["t_gates"] == 148
    assert counts["call_graph"] == counts["flattened"] == {"toffolis": 35, "t_gates": 0, "rotations": 0}
    assert all(check["target"] == "qrom" and check["deviation"] <= check["tolerance"] for check in data["checks"])
    text = run("verify", "qroam", "--size", 5).out
    assert text.index("Annotation") < text.index("Flattened Cirq") < text.index("arXiv") < text.index("behaviour")


def test_verify_says_how_a_method_was_checked(run):
    done = run("verify", "linear_t")
    assert done.code == 0 and "Simulated gate by gate\n- block encoding" in done.out


@frozen
class Idle(Gadget):
    """Claims to flip its bit, and does not."""

    def registers(self):
        return {"bit": 1}

    def build(self, c, bit):
        pass

    def action(self, bit):
        return {"bit": 1 - bit}


def test_a_failed_check_exits_with_1(run, monkeypatch):
    monkeypatch.setitem(catalogue(), "idle", lambda size, rng: [Idle()])
    for others in ([], ["qrom", "add", "uniform", "qft"]):
        done = run("verify", "idle", *others)
        assert done.code == 1 and "idle, behaviour: deviation 1" in done.out and "checks FAILED" in done.out
    assert json.loads(run("verify", "idle", "-f", "json").out)["passed"] is False
    assert not tledger.verify("idle")


@pytest.mark.exhaustive
def test_a_bare_verify_covers_every_gadget_and_method(run):
    assert {check["target"] for check in run("verify", "-f", "json").json["checks"]} == {*catalogue(), *METHODS}


def test_lambda_is_printed_as_papers_quote_it(run, tmp_path):
    (tmp_path / "row.json").write_text('{"spin_orbitals": 108, "one_norm": 294.8, "rank": 360, "eigenvectors": 13031}')
    printed = run("estimate", "row.json", "-m", "double_factorization", "--conventions", "lee2021").out
    assert ["lambda", "294.8"] in [line.split() for line in printed.splitlines()]
    assert "truncation adds a tenth of the accuracy" in " ".join(printed.split())


def test_a_refusal_names_its_method_among_several(run):
    assert run("estimate", "H2", "-m", "linear_t,sparsity_low_rank", "--threshold", 100).refused("sparsity_low_rank")


def test_inspect_does_not_call_an_impossible_parameter_slow(run):
    printed = " ".join(run("inspect", "H2", "--threshold", 100).out.split())
    assert "left with no factor" in printed and "slow to compute: thc_one_norm" in printed
