"""Exported circuits, read back by Qiskit and Cirq."""

import re
from cmath import exp
from collections import defaultdict
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import cirq
import numpy as np
import pytest
import sympy
from qiskit import qasm3
from qualtran import BloqBuilder, QBit, QUInt, Register, Side
from qualtran.bloqs.arithmetic import Add
from qualtran.bloqs.basic_gates import CNOT, Rz, XGate
from qualtran.bloqs.chemistry.black_boxes import QROAM as Stub
from qualtran.bloqs.mcmt import And

import tledger
from tledger.algorithms.core.registry import METHODS
from tledger.api.export_sizes import gadget_example
from tledger.counting.export.named_circuit import count_gates
from tledger.counting.flatten import flatten
from tledger.gadgets.catalogue import catalogue
from tledger.gadgets.lookup import QROM

LONG = {
    "q_col",
    "orbital",
    "taylor_on_the_fly",
    "configuration_interaction",
    "low_depth_taylor_on_the_fly",
    "interaction_picture",
}
NAMES = [*catalogue(), *METHODS]


def example(name, size=None, seed=0):
    if name in METHODS:
        return METHODS[name].load().example(size or 2, Random(seed))
    return catalogue()[name](size or 3, Random(seed))[0]


def assert_counted(circuit, name):
    counted, found = tledger.count(example(name)), defaultdict(int, circuit.count_ops())
    gates = (found["ccx"] + found["cswap"], found["t"] + found["tdg"], found["rz"], circuit.num_qubits)
    assert gates == (counted.toffolis, counted.t_gates, counted.rotations, counted.logical_qubits)
    assert found["measure"] == circuit.num_clbits


@pytest.mark.filterwarnings("ignore:This is an experimental")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.exhaustive] * (name in LONG)) for name in NAMES]
)
def test_qiskit_finds_the_counted_gates(name):
    # Qiskit's full reader takes 5 ms a line. Its native one is quick, but knows neither `if` nor `gphase`.
    text = tledger.export(name, format="qasm")
    plain = re.sub(r"(?m)^if \(\w+\[\d+\]\) \{ (.*) \}$|^gphase\(.*\);$", r"\1", text)
    assert_counted(qasm3.loads_experimental(plain), name)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", NAMES)
def test_qiskits_full_reader_takes_each_file(name):
    lines = tledger.export(name, format="qasm").splitlines()
    if len(lines) <= 600:
        circuit = qasm3.loads("\n".join(lines))
        assert_counted(circuit, name)
    else:
        # Of a long file, it reads one statement of each shape.
        shapes = {re.sub(r"\w+\[\d+\](?! \w)|\(-?\d[^)]*\)", "_", line): line for line in lines}
        circuit = qasm3.loads("\n".join(shapes.values()))
    registers = [(register.name, register.size) for register in circuit.qregs]
    declared = [(name, width) for name, width in example(name).widths.items() if width]
    assert registers[: len(declared)] == declared


def basis_state(circuit, values):
    registers = {register.name: register for register in circuit.qregs}
    places = [
        circuit.find_bit(registers[name][place]).index
        for name, value in values.items()
        for place in range(value.bit_length())
        if value >> place & 1
    ]
    return sum(1 << place for place in places)


def simulate(circuit, state, rng):
    """A sparse state under Qiskit's own matrices, with sampled measurements."""
    outcomes = {}

    def apply(instructions, state):
        for item in instructions:
            places = [circuit.find_bit(qubit).index for qubit in item.qubits]
            if item.operation.name == "if_else":
                bit, wanted = item.operation.condition
                state = apply(item.operation.blocks[0].data, state) if outcomes[bit] == wanted else state
            elif item.operation.name == "measure":
                chance = sum(abs(value) ** 2 for key, value in state.items() if key >> places[0] & 1)
                outcome = outcomes[item.clbits[0]] = rng.random() < chance
                norm = (chance if outcome else 1 - chance) ** 0.5
                state = {key: value / norm for key, value in state.items() if key >> places[0] & 1 == outcome}
            else:
                matrix, after = item.operation.to_matrix(), defaultdict(complex)
                for key, value in state.items():
                    column = sum((key >> place & 1) << bit for bit, place in enumerate(places))
                    for row in np.flatnonzero(matrix[:, column]).tolist():
                        flips = sum(((row ^ column) >> bit & 1) << place for bit, place in enumerate(places))
                        after[key ^ flips] += matrix[row, column] * value
                state = {key: value for key, value in after.items() if abs(value) > 1e-13}
        return state

    return {key: value * exp(1j * circuit.global_phase) for key, value in apply(circuit.data, state).items()}


def declared_action(gadget, rng):
    """A random superposition of inputs, and what the gadget says that it becomes, as (values, amplitude) pairs."""
    candidates = [dict.fromkeys(gadget.widths, 0) | gadget.random_input(rng) for _ in range(200)]
    accepted = {str(item): item for item in candidates if not hasattr(gadget, "accepts") or gadget.accepts(**item)}
    inputs = list(accepted.values())[:16]
    before = [(values, exp(7j * rng.random()) / len(inputs) ** 0.5) for values in inputs]
    after = []
    for values, weight in before:
        if hasattr(gadget, "action"):
            outputs = [(gadget.action(**values), gadget.phase(**values) if hasattr(gadget, "phase") else 1)]
        else:
            outputs = gadget.amplitudes(**values)
        after += [(values | changes, weight * amplitude) for changes, amplitude in outputs]
    return before, after


def gap(circuit, gadget, seed):
    rng = Random(seed)
    before, after = declared_action(gadget, rng)
    state = defaultdict(complex, simulate(circuit, {basis_state(circuit, key): value for key, value in before}, rng))
    for values, amplitude in after:
        state[basis_state(circuit, values)] -= amplitude
    return max(map(abs, state.values()))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("add", 3),
        ("majorana", 3),
        ("qroam", 9),
        ("unlookup", 7),
        ("dirty_unlookup", 5),
        ("controlled_swap", 2),
        ("controlled_hadamard", 2),
        ("uniform", 3),
        ("arbitrary_state", 4),
        ("ffft", 3),
    ],
)
def test_the_qasm_acts_as_the_gadget_does(name, size):
    circuit = qasm3.loads(tledger.export(name, format="qasm", size=size, seed=5))
    assert max(gap(circuit, example(name, size, 5), seed) for seed in range(6)) < 1e-9


@pytest.mark.parametrize(("name", "fix_up"), [("add", r" cz [^;]*;(?= \})"), ("unlookup", r"if [^\n]*\{ c?z [^\n]*")])
def test_without_its_fix_ups_it_does_not(name, fix_up):
    circuit = qasm3.loads(re.sub(fix_up, "", tledger.export(name, format="qasm")))
    assert max(gap(circuit, example(name), seed) for seed in range(6)) > 0.1


@pytest.mark.parametrize("name", ["add", "unlookup", "arbitrary_state", "qrom"])
def test_the_cirq_json_acts_as_the_gadget_does(name):
    circuit, gadget = cirq.read_json(json_text=tledger.export(name, format="cirq")), example(name)
    qubits = sorted(circuit.all_qubits())
    assert len(qubits) == tledger.count(gadget).logical_qubits

    def vector(pairs):
        state = np.zeros((2,) * len(qubits), complex)
        for values, amplitude in pairs:
            parts = (qubit.name.rstrip("]").split("[") for qubit in qubits)
            state[tuple(values.get(register, 0) >> int(place) & 1 for register, place in parts)] += amplitude
        return state.ravel()

    for seed in range(4):
        before, after = declared_action(gadget, Random(seed))
        simulator = cirq.Simulator(dtype=np.complex128, seed=seed)
        found = simulator.simulate(circuit, qubit_order=qubits, initial_state=vector(before)).final_state_vector
        assert np.allclose(found, vector(after), atol=1e-9)


def run_classically(bloq, **values):
    circuit = qasm3.loads(tledger.export(bloq, format="qasm"))
    return (
        circuit,
        lambda **outputs: (
            simulate(circuit, {basis_state(circuit, values): 1}, Random(0))
            == pytest.approx({basis_state(circuit, outputs): 1})
        ),
    )


def test_a_qualtran_bloq_keeps_its_registers_in_our_bit_order():
    assert run_classically(Add(QUInt(3)), a=3, b=1)[1](a=3, b=4)
    assert run_classically(And(1, 0), ctrl_=0b01)[1](ctrl_=0b01, target=1)
    assert run_classically(And(1, 0).adjoint(), ctrl_=0b01, target=1)[1](ctrl_=0b01)


def test_registers_that_come_and_go_stay_in_place():
    builder = BloqBuilder()
    gone = builder.add_register(Register("gone", QBit(), side=Side.LEFT))
    kept = builder.add_register("kept", 2)
    made = builder.add(XGate(), q=gone)
    bloq = builder.finalize(kept=kept, made=made)
    assert run_classically(bloq, kept=2)[1](kept=2, made=1)
    assert run_classically(bloq, gone=1, kept=1)[1](kept=1)
    assert "Must start in |0>: made." in tledger.export(bloq)


def test_names_that_the_language_reserves_are_changed_and_stay_distinct():
    builder = BloqBuilder()
    names = ["x", "x_", "angle", "work", "erased", "a <b>\n"]
    wires = {name: builder.add_register(name, 1) for name in names}
    wires["x"], wires["x_"] = builder.add(CNOT(), ctrl=wires["x"], target=wires["x_"])
    pair, ancilla = builder.add(And(), ctrl=[wires["work"], wires["erased"]])
    wires["work"], wires["erased"] = builder.add(And().adjoint(), ctrl=pair, target=ancilla)
    bloq = builder.finalize(**wires)
    circuit, gives = run_classically(bloq, x__=1)
    assert [item.name for item in circuit.qregs] == ["x__", "x_", "angle_", "work", "erased", "a__b__", "work_"]
    assert gives(x__=1, x_=1) and "The register x is written x__." in tledger.export(bloq, format="qasm")
    assert "a <b>\\n[0]" in ElementTree.fromstring(tledger.export(bloq, format="svg")).itertext()


def test_the_suffix_or_the_option_chooses_the_format(run, tmp_path):
    for suffix, format in {"qasm": "qasm", "JSON": "cirq", "txt": "text", "svg": "svg"}.items():
        assert run("export", "qrom", "--size", 5, "-o", f"out.{suffix}").code == 0
        written = (tmp_path / f"out.{suffix}").read_text()
        assert written == run("export", "QROM", "--size", 5, "-f", format).out
        assert written == tledger.export("qrom", tmp_path / "other.dat", size=5, format=format)


def test_a_drawing_shows_each_gate_once_within_80_columns(run):
    text = run("export", "add", "--size", 6).out
    wires = "".join(line for line in text.splitlines() if re.match(r" *\w+\[\d+\] -", line))
    assert (wires.count("And"), wires.count("Erase")) == (5, 5)
    assert text.isascii() and max(map(len, text.splitlines())) <= 80
    labels = list(ElementTree.fromstring(tledger.export("add", size=6, format="svg")).itertext())
    assert (labels.count("And"), labels.count("Erase"), labels.count("X")) == (5, 5, wires.count("X"))


def test_a_fix_up_is_drawn_after_its_measurement():
    lines = tledger.export("unlookup", size=4).splitlines()
    wires = [line for line in lines if re.match(r" *\w+\[\d+\] -", line)]
    measured = max(line.find("MX:") for line in wires)
    assert 0 < measured < min(line.find("?") for line in wires if "?" in line)


@pytest.mark.parametrize("name", NAMES)
def test_an_enormous_size_is_refused_or_gives_a_short_circuit(name):
    try:
        text = tledger.export(name, size=10**9, format="text")
    except tledger.InputError as error:
        assert re.search(r"size 1,000,000,000 is too large: .* \d[\d,.e]* gates on [\d,]+ qubits", str(error))
    else:
        assert f"{name} at size 1,000,000,000" in text


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", catalogue())
def test_a_forecast_never_refuses_what_would_fit(name):
    for size in (32, 45, 64, 128):
        try:
            gadget_example(name, size, 0, 20_000, "")
        except tledger.InputError:
            assert count_gates(example(name, size), 20_000) > 20_000
            return


@pytest.mark.parametrize("name", ["unlookup", "multiply", "linear_t"])
def test_the_size_of_a_circuit_is_known_without_flattening_it(name):
    gadget = example(name, 4)
    assert count_gates(gadget, 10**6) == sum(len(gate.bits) or 1 for gate in flatten(gadget).gates)


def test_refusals_leave_a_file_whole(run, tmp_path):
    (tmp_path / "out.qasm").write_text("before")
    assert run("export", "qrom", "--size", 10**9, "-o", "out.qasm").refused("too large", "1,000,000 gates")
    assert run("export", "q_col").refused("gates on", "--format qasm")
    assert run("export", "qroom", "-o", "out.qasm").refused("qrom")
    assert run("export", "qrom", "--size", 0, "-o", "out.qasm").refused("size")
    assert run("export", "taylor_naive", "--size", 7, "-o", "out.qasm").refused("orbitals, not 7")
    assert run("export", "qrom", "-o", "out.pdf").refused(".qasm", "--format")
    assert run("export", "qrom", "-f", "json").refused("cirq")
    assert run("export", "qrom", "-o", "absent/out.qasm").refused("no folder")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["before"]


@pytest.mark.parametrize(
    ("target", "words"),
    [(QROM(8, 3), "sizes alone"), (Rz(sympy.Symbol("a")), "angle"), (Stub(8, 3), "stub"), (3, "Qualtran bloq")],
)
def test_what_has_no_gates_to_write_is_refused(target, words):
    with pytest.raises(tledger.InputError, match=words):
        tledger.export(target, format="qasm")


def test_a_whole_phase_estimation_is_refused_with_its_size(parameters):
    with pytest.raises(tledger.InputError, match=r"at least \d\.\d+e\d+ gates on \d+ qubits"):
        tledger.export(tledger.estimate(parameters, "sparsity_low_rank").circuit, format="qasm")


@pytest.mark.parametrize(("page", "printed"), [("export", "qubit[4] a;"), ("hardware", "6805914 133.68")])
def test_the_manuals_python_runs(page, printed, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = (Path(__file__).parents[3] / "docs" / "how-to" / f"{page}.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], {})
    assert printed in capsys.readouterr().out
