"""Checks of the count of a file, or of a Cirq or Qiskit circuit."""

from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from tledger.counting.flatten import FlatCircuit
from tledger.counting.reading.recorder import Lowered
from tledger.counting.reading.sources import Source
from tledger.counting.simulation.errors import DirtyAncilla
from tledger.counting.simulation.gates import run_circuit
from tledger.counting.tally import Tally, tally_gates
from tledger.counting.verification.check import Check
from tledger.counting.verification.consistency import describe
from tledger.gadgets.core import StubError
from tledger.gadgets.core.operations import Gate
from tledger.gadgets.interop.turns import Euler, Turn, elementary

MAX_WRITTEN = 200_000
"""Gates and calls that are written out, beyond those that counting had to read."""
_WIDEST_GATE = 6
_MOST_GATES = 300
_AXES = {
    "x": [[0, 1], [1, 0]],
    "y": [[0, -1j], [1j, 0]],
    "z": [[1, 0], [0, -1]],
    "h": [[1, 1], [1, -1]],
}


def verify_source(source: Source, seed: int = 0) -> tuple[list[Check], list[str]]:
    """The checks, and a sentence for each thing that could not be checked."""
    counted = source.record()
    unchecked = ["What the circuit as a whole computes: it declares no behaviour to compare with.", *counted.warnings]
    checks, gates = [], list(counted.distinct.values())
    if counted.root.size > MAX_WRITTEN + counted.steps:
        unchecked.append(
            f"The count against the flattened gates: they are about {counted.root.size:.2g}, and loops and "
            f"definitions are written out to at most {MAX_WRITTEN:,}."
        )
    else:
        try:
            ours, written = Tally(*counted.root.total), tally_gates(source.record(flat=True).written)
        except StubError as error:
            checks.append(Check(check="decomposition", deviation=1, tolerance=0, level="count", detail=str(error)))
        else:
            gap = max(abs(first - second) for first, second in zip(ours, written, strict=True))
            detail = f"counted: {describe(ours)}; flattened: {describe(written)}"
            checks.append(Check(check="flattened gates", deviation=gap, tolerance=0, level="count", detail=detail))
    fit = [gate for gate in gates if gate.qubits <= _WIDEST_GATE and _has_angles(gate)]
    one_of_each = {gate.name: gate for gate in fit}
    chosen = sorted(fit, key=lambda gate: gate is not one_of_each[gate.name])[:_MOST_GATES]
    if chosen:
        rng = Random(seed)
        worst, name = max((gate_error(gate, rng), gate.name) for gate in chosen)
        detail = f"the elementary gates that are counted for {len(chosen)} distinct gates make their matrices"
        checks.append(Check(check="gate matrices", deviation=worst, detail=detail if worst < 1e-9 else f"of {name}"))
    if len(chosen) < len(gates):
        unchecked.append(
            f"The matrices of some gates. At most {_MOST_GATES} distinct gates are simulated, each on at most "
            f"{_WIDEST_GATE} qubits and with known angles."
        )
    return [replace(check, target=source.name) for check in checks], unchecked


def _has_angles(gate: Lowered) -> bool:
    return all(value == value for turn in gate.turns for value in turn)


def gate_error(gate: Lowered, rng: Random) -> float:
    """How far the simulated elementary gates are from the gate's matrix, global phase included."""
    operations: list[Any] = [Gate(*step) for step in elementary(gate.turns, gate.qubits)]
    width = max([gate.qubits, 1, *(qubit + 1 for step in operations for qubit in step.qubits)])
    size = 1 << gate.qubits
    try:
        outputs = run_circuit(FlatCircuit(operations, {"qubits": range(width)}, width, 0, True), range(size), rng)
    except DirtyAncilla:
        return float("inf")
    # Our simulator has qubit 0 least significant.
    order = np.arange(size).reshape((2,) * gate.qubits).T.ravel()
    found = np.array([[output.get(state, 0) for output in outputs] for state in range(size)])[np.ix_(order, order)]
    expected = gate.matrix() if gate.matrix else None
    if expected is None:
        expected = np.eye(size)
        for turn in gate.turns:
            expected = _matrix(turn, gate.qubits) @ expected
    return float(np.abs(found - expected).max())


def _matrix(turn: Turn | Euler, qubits: int) -> Any:
    """Straight from the definition of a turn, for a gate that comes with no matrix."""
    if isinstance(turn, Euler):
        cos, sin = np.cos(turn.theta / 2), np.sin(turn.theta / 2)
        phi, lam = np.exp(1j * turn.phi), np.exp(1j * turn.lam)
        single = np.array([[cos, -lam * sin], [phi * sin, phi * lam * cos]])
    elif turn.axis:
        axis = np.array(_AXES[turn.axis]) / (np.sqrt(2) if turn.axis == "h" else 1)
        single = (np.eye(2) + axis + np.exp(1j * turn.angle) * (np.eye(2) - axis)) / 2
        single = single * np.exp(-0.5j * turn.angle * turn.centred)
    else:
        single = np.eye(2)
    active: Any = np.eye(1)
    acting = active
    for qubit in range(qubits):
        factor = np.diag([0, 1]) if qubit in turn.controls else np.eye(2)
        active = np.kron(active, factor)
        acting = np.kron(acting, factor @ single if qubit == turn.target else factor)
    return np.eye(1 << qubits) - active + np.exp(1j * turn.phase) * acting
