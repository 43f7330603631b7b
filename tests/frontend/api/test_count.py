"""`count` as a command, our own exports read back, and the instance that `verify` shows."""

import csv
import io
import re
import subprocess
import sys
from math import pi, remainder
from pathlib import Path

import pytest

import tledger
from tledger.algorithms.core.registry import METHODS
from tledger.gadgets.catalogue import catalogue

PROGRAM = """OPENQASM 3;
qubit[3] q;
gate pair a, b, c { ccx a, b, c; t c; }
gate block a, b, c { pair a, b, c; pair c, b, a; rz(0.1) a; }
for int i in [1:10] block q[0], q[1], q[2];
pair q[0], q[1], q[2];
"""


@pytest.fixture
def program(run):
    Path("=a<b>.qasm").write_text(PROGRAM) if sys.platform != "win32" else pytest.skip("The name is not allowed.")
    return "=a<b>.qasm"


def test_the_json_has_the_counts_and_the_files_own_tree(run, program):
    data = run("count", program, "-f", "json").json
    each = 10 + 4 * 17  # Ten rotations share an error of 1e-4, and log₂(1e5) is 16.6.
    totals = {"t_count": 4 * 21 + 21 + 10 * each, "toffolis": 21, "t_gates": 21, "rotations": 10, "logical_qubits": 3}
    assert {"schema": 1, "warnings": [], **totals}.items() <= data.items()
    assert [(line["name"], line["calls"]) for line in data["tree"]["children"]] == [("for, line 5", 10), ("pair", 1)]
    assert run("count", program, "--toffoli-t", "7", "-f", "json").json["t_count"] == totals["t_count"] + 3 * 21
    focused = run("count", program, "--focus", "pair", "--toffoli-t", "7", "-f", "json").json["tree"]
    assert (focused["calls"], focused["t_count"]) == (21, 21 * 8)


def test_every_format_shows_the_count_and_keeps_the_name_as_text(run, program):
    counted = tledger.count(program, by="gadget")
    assert all("885" in counted.render(format) for format in ("table", "markdown", "latex", "csv"))
    rows = list(csv.DictReader(io.StringIO(tledger.count(program).render("csv"))))
    assert (rows[0]["name"], rows[0]["t_count"]) == (f"'{program}", "885")
    run("count", program, "--report", "page.html", "--plot", "figure.svg")
    page = Path("page.html").read_text(encoding="utf-8")
    assert "=a&lt;b&gt;.qasm" in page and program not in page and Path("figure.svg").stat().st_size


def test_the_price_of_a_toffoli_does_not_change_the_magic_states(program):
    four, seven = (tledger.physical(tledger.count(program, toffoli_t=price)) for price in (4, 7))
    assert (seven.ccz_states, seven.t_states) == (four.ccz_states, four.t_states) == (21, 801)


@pytest.mark.parametrize(
    "options", [{"toffoli_t": 0}, {"toffoli_t": 4.5}, {"strict": "no"}, {"model": "paper"}, {"focus": "pare"}]
)
def test_a_bad_option_is_refused(options, program):
    with pytest.raises(tledger.InputError, match="pair" if "focus" in options else next(iter(options))):
        tledger.count(program, **options)


def test_counting_a_file_loads_neither_chemistry_nor_a_circuit_library(program):
    script = "import sys, tledger.cli; tledger.cli.main(['count', sys.argv[1]]); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script, program], capture_output=True, check=True).stdout.split()
    assert b"885" in words and not {b"numpy", b"pyscf", b"cirq", b"qualtran"} & set(words)


def assert_export_reads_back(name, formats):
    """The export states its own count. A rotation there may happen to be by a multiple of π/4."""
    text = tledger.export(name, format="qasm")
    stated = re.search(r"// (\d+) Toffoli, (\d+) T, (\d+) rotations, (\d+) qubits", text).groups()
    toffolis, t_gates, rotations, qubits = map(int, stated)
    for angle in map(float, re.findall(r"^rz\((.*?)\)", text, re.MULTILINE)):
        if angle == 0 or (abs(angle) > 0.5 and abs(remainder(angle, pi / 4)) < 1e-11):
            rotations, t_gates = rotations - 1, t_gates + round(angle / (pi / 4)) % 2
    for format in formats:
        Path("export").write_text(text if format == "qasm" else tledger.export(name, format=format))
        found = tledger.count("export")
        assert (found.toffolis, found.t_gates, found.rotations) == (toffolis, t_gates, rotations), (name, format)
        assert found.logical_qubits == qubits


@pytest.mark.parametrize("name", ["unlookup", "alias_sampler", "ffft", "linear_t"])
def test_an_export_reads_back_with_its_count(name, run):
    assert_export_reads_back(name, ["qasm", "cirq"])


@pytest.mark.exhaustive
def test_every_export_reads_back_with_its_count(run):
    for name in (*catalogue(), *METHODS):
        assert_export_reads_back(name, ["qasm"])


def test_verify_shows_what_is_needed_to_work_out_a_count(run):
    (target,) = run("verify", "qroam", "--size", "37", "-f", "json").json["targets"]
    given, block = target["instance"]["arguments"], target["instance"]["derived"]["block_size"]
    assert target["counts"]["call_graph"]["toffolis"] == -(-given["entries"] // block) - 2 + given["bits"] * (block - 1)
    assert "68 T" in (reason := target["instance"]["differences"][0]) and "76 T" in reason and "k = 4" in reason


def test_a_gadgets_arguments_can_be_set(run):
    result = run("verify", "qroam", "--size", "9", "--set", "bits=5", "--set", "block=2", "-f", "json").json
    assert result["targets"][0]["counts"]["flattened"]["toffolis"] == 5 - 2 + 5
    assert result["passed"] and "behaviour" in [check["check"] for check in result["checks"]]
    (inner,) = tledger.verify("unlookup", arguments={"bits": 9, "data": [1, 500, 7]}).targets
    assert inner.passed and inner.instance.arguments["lookup.bits"] == 9 and not inner.unchecked
    (bare,) = tledger.verify("qrom", arguments={"entries": 6, "has_control": True}).targets
    assert bare.counts["call_graph"]["toffolis"] == 5 and "Set data too" in bare.unchecked[0]
    (deep,) = tledger.verify("flagged_sampler", size=2, arguments={"rows": 4}).targets
    assert deep.passed and deep.unchecked


@pytest.mark.parametrize(
    ("target", "arguments", "cause"),
    [
        ("qroam", {"bit": 2}, "Did you mean bits"),
        ("qroam", {"block": 3}, "power of two"),
        ("qroam", {"bits": "many"}, "whole number"),
        ("qroam", {"bits": 10**9}, "at most 10,000"),
        ("gadgets", {"bits": 2}, "one gadget"),
    ],
)
def test_a_bad_argument_is_refused(target, arguments, cause):
    with pytest.raises(tledger.InputError, match=cause):
        tledger.verify(target, arguments=arguments)
