"""Cirq's and Qiskit's circuits, against those libraries' own matrices and counts."""

import json
from collections import Counter
from math import pi
from random import Random

import cirq
import numpy as np
import pytest
import qiskit
import sympy
from qiskit import qasm2, qasm3
from qiskit.circuit import library
from qualtran import CtrlSpec
from qualtran.bloqs import basic_gates as bloqs
from qualtran.bloqs.arithmetic import Product
from qualtran.cirq_interop import BloqAsCirqGate, CirqGateAsBloq

import tledger
from tledger import InputError
from tledger.counting.reading.recorder import Lowered
from tledger.counting.verification.circuits import gate_error
from tledger.gadgets.interop import turns
from tledger.gadgets.interop.cirq_gates import cirq_turns
from tledger.gadgets.interop.named_gates import NAMED_GATES

Q = cirq.LineQubit.range(5)
STANDARD = {name: gate for name, gate in library.get_standard_gate_name_mapping().items() if name in NAMED_GATES}


def angle(rng):
    return rng.choice([rng.uniform(-7, 7), rng.randrange(-8, 9) * pi / 4, rng.randrange(-2, 3) * pi])


def assert_verified(circuit):
    verification = tledger.verify(circuit)
    assert verification.passed and "gate matrices" in [check.check for check in verification], verification


@pytest.mark.parametrize("name", STANDARD)
def test_the_gates_that_are_counted_make_qiskits_matrix_under_any_controls(name):
    rng, named = Random(name), NAMED_GATES[name]
    for controls in (0, 1, 2) * (1 + 2 * named.angles) if named.qubits < 3 else (0, 1):
        angles = [angle(rng) for _ in range(named.angles)]
        matrix = qiskit.quantum_info.Operator(STANDARD[name].base_class(*angles)).reverse_qargs().data
        whole = np.eye(len(matrix) << controls, dtype=complex)
        whole[-len(matrix) :, -len(matrix) :] = matrix
        built = turns.after_controls(named.turns(*angles), controls, dict.fromkeys(range(controls), 1))
        assert gate_error(Lowered(name, named.qubits + controls, built, whole.copy), rng) < 1e-9, (angles, controls)


@pytest.mark.parametrize(("name", "angles"), [("h", ()), ("swap", ()), ("crz", (7.0,)), ("u", (1.0, 0.3, pi - 0.3))])
def test_a_fractional_power_is_the_principal_one(name, angles):
    matrix = qiskit.quantum_info.Operator(STANDARD[name].base_class(*angles)).reverse_qargs().data
    values, vectors = np.linalg.eig(matrix)
    root = vectors @ np.diag((values + 1e-14j) ** 0.3) @ np.linalg.inv(vectors)
    built = turns.raised(NAMED_GATES[name].turns(*angles), 0.3)
    assert gate_error(Lowered(name, NAMED_GATES[name].qubits, built, root.copy), Random(0)) < 1e-9


def cirq_gates(rng):
    def half_turns():
        return angle(rng) / pi

    powers = [cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate, cirq.HPowGate, cirq.CXPowGate, cirq.CZPowGate]
    powers += [cirq.CCXPowGate, cirq.CCZPowGate, cirq.XXPowGate, cirq.YYPowGate, cirq.ZZPowGate]
    powers += [cirq.SwapPowGate, cirq.ISwapPowGate]
    return [
        *(gate(exponent=half_turns(), global_shift=rng.choice([0, -0.5, 0.2])) for gate in powers),
        *(gate(angle(rng)) for gate in (cirq.rx, cirq.ry, cirq.rz, cirq.ms)),
        *(cirq.X, cirq.CSWAP, cirq.I, cirq.DensePauliString("XIY", coefficient=-1), cirq.GlobalPhaseGate(1j)),
        cirq.PhasedXPowGate(phase_exponent=half_turns(), exponent=half_turns()),
        cirq.PhasedXZGate(x_exponent=half_turns(), z_exponent=half_turns(), axis_phase_exponent=half_turns()),
        cirq.PhasedISwapPowGate(phase_exponent=half_turns(), exponent=half_turns()),
        cirq.FSimGate(angle(rng), angle(rng)),
        cirq.MatrixGate(cirq.testing.random_unitary(2, random_state=rng.randrange(99))),
        cirq.MatrixGate(cirq.unitary(rng.choice([cirq.Y, cirq.T, cirq.H]))),
        cirq.PauliStringPhasorGate(-cirq.DensePauliString("YIZ"), exponent_neg=half_turns(), exponent_pos=0.1),
        cirq.PhaseGradientGate(num_qubits=3, exponent=half_turns()),
        cirq.QuantumFourierTransformGate(3, without_reverse=rng.random() < 0.5),
    ]


@pytest.mark.parametrize("seed", range(3))
def test_cirqs_gates_have_cirqs_matrices_and_the_same_count_in_json(seed, saved, gates):
    plain = cirq_gates(Random(seed))
    every = plain + [cirq.ControlledGate(gate, control_values=[seed % 2]) for gate in plain]
    circuit = cirq.Circuit(gate.on(*Q[: gate.num_qubits()]) for gate in every)
    circuit.append([cirq.X(Q[0]) * cirq.Z(Q[1]), (cirq.X(Q[0]) * cirq.Y(Q[2])) ** 0.25, cirq.T(Q[0]).with_tags("tag")])
    circuit.append([cirq.H(Q[0]).controlled_by(Q[1], Q[2]), cirq.ParallelGate(cirq.T, 2).on(*Q[:2])])
    assert_verified(circuit)
    assert gates(saved(cirq.to_json(circuit), "circuit.json")) == gates(circuit)


def test_a_pauli_phasor_turns_the_states_that_its_string_negates():
    string = cirq.DensePauliString("YIZ")
    qubits, built = cirq_turns(cirq.PauliStringPhasorGate(string, exponent_neg=0.3), {})
    matrix = np.eye(8) + (1j**0.6 - 1) * (np.eye(8) - cirq.unitary(string)) / 2
    assert gate_error(Lowered("", qubits, built, matrix.copy), Random(0)) < 1e-9


def test_verify_catches_a_wrong_rule_and_a_wrong_multiplication(monkeypatch, saved):
    path = saved("qubit q; gate g a { t a; } g q; g q;")
    with monkeypatch.context() as patch:
        patch.setattr(turns, "_PHASES", ((),) * 8)
        assert [check.check for check in tledger.verify(path, cirq.T) if not check.passed] == ["gate matrices"] * 2
    monkeypatch.setattr("tledger.counting.count._plus", lambda first, second, times: second)
    assert [check.check for check in tledger.verify(path) if not check.passed] == ["flattened gates"]


@pytest.mark.parametrize("seed", range(4))
def test_random_qiskit_circuits_have_qiskits_counts(seed, saved, gates):
    rng = Random(seed)

    def random_circuit(qubits, parts):
        circuit = qiskit.QuantumCircuit(qubits)
        for _ in range(30):
            fixed = STANDARD[rng.choice(["h", "s", "sx", "t", "tdg", "cx", "cz", "swap", "ccx", "cswap", "rccx"])]
            turned = rng.choice([library.RZGate, library.RXGate, library.PhaseGate, library.RZZGate])(rng.random())
            gate = rng.choice([fixed, fixed, turned, *parts])
            circuit.append(gate, rng.sample(range(qubits), gate.num_qubits))
        return circuit

    inner = random_circuit(3, []).to_gate()
    circuit = random_circuit(5, [inner, inner.inverse()])
    basis = ["h", "s", "sdg", "sx", "sxdg", "t", "tdg", "cx", "cz", "swap", "ccx", "cswap", "rz", "rx", "p"]
    theirs = Counter(qiskit.transpile(circuit, basis_gates=basis, optimization_level=0).count_ops())
    expected = theirs["ccx"] + theirs["cswap"], theirs["t"] + theirs["tdg"], theirs["rz"] + theirs["rx"] + theirs["p"]
    assert gates(circuit) == gates(saved(qasm2.dumps(circuit))) == gates(saved(qasm3.dumps(circuit))) == expected
    assert_verified(circuit)


@pytest.mark.parametrize("seed", range(4))
def test_random_cirq_circuits_have_cirqs_counts(seed, saved, gates):
    kinds = [[cirq.CCX, cirq.CCZ, cirq.CSWAP], [cirq.T, cirq.T**-1, cirq.X**0.75], [cirq.rz(0.3), cirq.Y**0.1]]
    domain = {gate: gate.num_qubits() for kind in (*kinds, [cirq.H, cirq.S, cirq.CZ, cirq.SWAP]) for gate in kind}
    circuit = cirq.testing.random_circuit(Q, 40, 0.9, domain, random_state=seed)
    expected = tuple(sum(operation.gate in kind for operation in circuit.all_operations()) for kind in kinds)
    texts = (
        cirq.to_json(circuit),
        json.dumps(cirq.to_json([circuit])),
        circuit.to_qasm(),
        circuit.to_qasm(version="3.0"),
    )
    assert {gates(circuit), *(gates(saved(text)) for text in texts)} == {expected}


def test_qiskits_control_flow_controls_and_own_gates(gates):
    circuit, mine = qiskit.QuantumCircuit(5, 1), qiskit.QuantumCircuit(1, name="x")
    mine.t(0)
    circuit.append(mine.to_gate(), [0])
    circuit.mcx([0, 1, 2, 3], 4, ctrl_state=5)
    circuit.append(library.SGate().power(0.5, annotated=True), [0])
    with circuit.for_loop(range(10**12)):
        circuit.ccx(0, 1, 2)
    with circuit.for_loop(range(4)) as index:
        circuit.rz(index * pi / 4, 0)
    with circuit.if_test((0, 1)):
        circuit.rx(qiskit.circuit.Parameter("a"), 0)
    with circuit.while_loop((0, 1)):
        circuit.t(0)
        circuit.measure(0, 0)
    assert gates(circuit) == (3 + 10**12, 5, 1) and len(tledger.count(circuit).warnings) == 3
    circuit.append(qiskit.circuit.Gate("oracle", 1, []), [0])
    with pytest.raises(InputError, match="instruction 7: The gate `oracle` has no definition"):
        tledger.count(circuit)


def test_cirq_subcircuits_are_multiplied_with_their_symbols(saved):
    symbol = sympy.Symbol("s")
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.Z(Q[0]) ** (symbol / 2)), repetitions=10**12)
    outer = cirq.FrozenCircuit(inner.with_params({symbol: 0.5}), inner.with_qubit_mapping({Q[0]: Q[1]}))
    circuit = cirq.Circuit(cirq.CircuitOperation(outer), cirq.CircuitOperation(outer, repetitions=-2))
    for source in circuit, saved(cirq.to_json(circuit)):
        counted = tledger.count(source)
        assert (counted.t_gates, counted.rotations, counted.logical_qubits) == (3 * 10**12, 3 * 10**12, 2)


class Twice(cirq.Gate):
    def __init__(self, fault=None):
        self.fault = fault

    def _num_qubits_(self):
        return 2

    def _decompose_(self, qubits):
        if self.fault == "raises":
            raise KeyError("inside")
        return NotImplemented if self.fault else cirq.T.on_each(qubits)


def test_a_users_cirq_gate_is_decomposed_or_named(gates):
    assert gates(Twice()) == gates(Twice().on(*Q[:2])) == gates(cirq.inverse(Twice())) == (0, 2, 0)
    assert gates(Twice().controlled()) == (2, 2, 0)
    for gate in Twice("raises"), Twice("opaque"), cirq.depolarize(0.1), cirq.XPowGate(dimension=3):
        with pytest.raises(InputError, match=f"The gate {type(gate).__name__}"):
            tledger.count(gate)


def test_a_bloq_in_a_cirq_circuit_counts_as_it_does_alone(gates):
    built, stub = bloqs.CSwap(2), BloqAsCirqGate(Product(1, 1))
    assert gates(built.on(*Q)) == (2, 0, 0) and tledger.verify(built.on(*Q)).passed
    assert tledger.count(stub.on(*Q[:4])).priced_share == 1 and not tledger.verify(stub.on(*Q[:4])).passed


@pytest.mark.parametrize(
    ("expected", "qasm", "theirs", "gate", "bloq"),
    [
        ((1, 0, 0), "ccx", library.CCXGate(), cirq.CCX, bloqs.Toffoli()),
        ((1, 0, 0), "ccz", library.CCZGate(), cirq.CCZ, bloqs.ZGate().controlled(CtrlSpec(cvs=[1, 0]))),
        ((1, 0, 0), "cswap", library.CSwapGate(), cirq.CSWAP, bloqs.TwoBitCSwap()),
        ((0, 0, 0), "cp(pi)", library.CPhaseGate(pi), cirq.CZ, bloqs.CZPowGate(exponent=1)),
        ((0, 0, 0), "cp(0)", library.CPhaseGate(0), cirq.CZ**2, bloqs.CZPowGate(exponent=0)),
        ((1, 0, 0), "ctrl @ s", library.CSGate(), cirq.CZ**0.5, bloqs.SGate().controlled()),
        ((1, 0, 1), "cu1(1)", library.CPhaseGate(1), cirq.CZ**0.3, bloqs.CZPowGate(exponent=0.3)),
        ((0, 0, 2), "crz(1)", library.CRZGate(1), cirq.rz(1).controlled(), bloqs.CRz(1)),
        ((0, 0, 2), "ctrl @ U(1, 0, 0)", library.CRYGate(1), cirq.ry(1).controlled(), bloqs.Ry(1).controlled()),
        ((0, 2, 0), "ctrl @ U(pi/2, 0, pi)", library.CHGate(), cirq.H.controlled(), bloqs.CHadamard()),
        ((2, 0, 0), "ctrl @ ccx", library.MCXGate(3), cirq.X.controlled(3), bloqs.Toffoli().controlled()),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_gate_costs_the_same_however_it_is_spelled(expected, qasm, theirs, gate, bloq, saved, gates):
    path = saved(f"{qasm} {', '.join(f'${qubit}' for qubit in range(gate.num_qubits()))};")
    assert [gates(spelling) for spelling in (path, theirs, gate, CirqGateAsBloq(gate), bloq)] == [expected] * 5


def operation(gate):
    return {"cirq_type": "GateOperation", "gate": gate, "qubits": [{"cirq_type": "LineQubit", "x": 0}]}


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (operation({"cirq_type": "VendorGate"}), "VendorGate is not known"),
        (operation({"cirq_type": "CZPowGate", "exponent": 1}), "takes 2 qubits"),
        (operation({"cirq_type": "ZPowGate"}), "exponent"),
        (operation({"cirq_type": "ZPowGate", "exponent": "0.25"}), "where a number should"),
        (operation({"cirq_type": "_PauliX"}) | {"qubits": [{"cirq_type": "linequbit", "x": 0}]}, "not a kind of qubit"),
        (operation({"cirq_type": "_PauliX"}) | {"qubits": [{"cirq_type": "LineQubit", "x": "0"}]}, "does not name"),
        ('# saved\n{"cirq_type": "Circuit"}', "line 1: This is not valid JSON"),
        (operation({"cirq_type": "Rz", "rads": {"cirq_type": "pandas.DataFrame"}}), "pandas.DataFrame"),
        (operation({"cirq_type": "QuantumFourierTransformGate", "num_qubits": 10**9}), "the limit is 500"),
        ({"cirq_type": "os.system", "command": "true"}, "not a circuit"),
        ({"cirq_type": "Circuit", "moments": [{"cirq_type": "REF", "key": 3}]}, "not JSON as Cirq writes it"),
        ([{"cirq_type": "Circuit", "moments": []}] * 2, "a list of 2"),
        ({"atoms": []}, "no `cirq_type`"),
        ('{"cirq_type":\n', "line 2: This is not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_json_is_refused_and_cirq_never_reads_it(document, cause, saved, monkeypatch):
    monkeypatch.setattr(cirq, "read_json", None)
    with pytest.raises(InputError, match=cause):
        tledger.count(saved(document if isinstance(document, str) else json.dumps(document)))
