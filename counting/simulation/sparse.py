"""Sparse state-vector simulation. This is the only module that touches qblaze."""

from cmath import exp
from collections.abc import Iterator, Sequence
from math import pi
from random import Random
from typing import Any

import psutil

from tledger.counting.flatten import FlatCircuit
from tledger.counting.simulation.errors import CannotSimulate, DirtyAncilla
from tledger.gadgets.core import bits_for
from tledger.gadgets.core.operations import Gate

_PHASES = {"z": pi, "s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}
_CLEAN = 1e-16
"""The probability of |1⟩ that rounding may leave in a clean ancilla."""
_MOST_MEMORY = 2**30
"""The growth in bytes at which a state is refused. The next Hadamard gate could double it."""
_SAFE_DOUBLINGS = 16


def run_sparse(circuit: FlatCircuit, inputs: Sequence[int], rng: Random) -> Iterator[tuple[int, int, complex]]:
    """Runs basis states, and yields (position in `inputs`, output basis state, amplitude).

    The inputs run together, entangled with a label register. A measurement that learnt anything about the input
    would therefore show in the amplitudes.
    """
    label_bits = bits_for(len(inputs))
    if circuit.qubits + label_bits + 1 > _qblaze().Simulator.max_qubit_count():
        raise CannotSimulate(f"The circuit's {circuit.qubits:,} qubits are too many to simulate. Use a smaller size.")
    state = _State(circuit.qubits, rng)
    labels = range(circuit.qubits + 1, circuit.qubits + 1 + label_bits)
    for qubit in labels:
        state.hadamard(qubit)
    for label in range(1 << label_bits):
        controls = [(state.one, True), *((qubit, bool(label >> place & 1)) for place, qubit in enumerate(labels))]
        value = inputs[label % len(inputs)]
        for qubit in range(value.bit_length()):
            if value >> qubit & 1:
                state.simulator.mcx(controls, qubit)
    for operation in circuit.operations:
        if isinstance(operation, Gate):
            state.apply(operation)
        else:
            for qubit in operation.wires:
                state.require_zero(qubit, "An ancilla was freed while not in |0⟩.")
    scale = exp(1j * state.global_phase) * 2 ** (label_bits / 2)
    mask = (1 << circuit.qubits) - 1
    for index, amplitude in state.simulator:
        if (label := index >> labels.start) < len(inputs):
            yield label, index & mask, amplitude * scale


def _qblaze() -> Any:
    """Imported only to simulate, so that counting works on a platform for which it has no wheel."""
    try:
        import qblaze
    except ImportError as error:
        raise CannotSimulate(
            f"Simulating this circuit needs the package qblaze, which could not be loaded ({error}). Run "
            "`pip install qblaze`. On Linux for ARM it has no wheel, and must be built from its source."
        ) from error
    return qblaze


class _State:
    """qblaze merges one-qubit gates and drops their global phase, so ours are controlled on a qubit held at |1⟩."""

    def __init__(self, one: int, rng: Random) -> None:
        self.simulator = _qblaze().Simulator(thread_count=1)
        self.one = one
        self.simulator.x(one)
        self.rng = rng
        self.global_phase = 0.0
        self.outcomes: dict[int, bool] = {}
        self.known_zero: set[int] = set()
        self._doublings = 0
        self._process = psutil.Process()
        self._memory_before = self._process.memory_info().rss

    def hadamard(self, qubit: int) -> None:
        """The one gate that adds amplitudes. qblaze cannot count them quickly, so their memory is watched."""
        self.simulator.h(qubit)
        self._doublings += 1
        if self._doublings > _SAFE_DOUBLINGS:
            self.simulator.flush()
            if self._process.memory_info().rss - self._memory_before > _MOST_MEMORY:
                raise CannotSimulate("The state has too many amplitudes to simulate. Use a smaller size.")

    def require_zero(self, qubit: int, complaint: str) -> None:
        if qubit not in self.known_zero and self.simulator.qubit_probs(qubit)[1] > _CLEAN:
            raise DirtyAncilla(complaint)
        self.known_zero.add(qubit)

    def _measure_x(self, qubit: int) -> bool:
        self.simulator.h(qubit)
        outcome = self.simulator.measure(qubit, self.rng.getrandbits(64))
        if outcome:
            self.simulator.cx(self.one, qubit)
        self.known_zero.add(qubit)
        return outcome

    def _phase(self, qubit: int, angle: float) -> None:
        self.simulator.mcphase([(self.one, True), (qubit, True)], float(angle))

    def apply(self, gate: Gate) -> None:
        name, qubits, angle, bits = gate
        if name == "and":
            self.require_zero(qubits[2], "The target of an And was not in |0⟩.")
        self.known_zero.difference_update(qubits)
        if name == "measure_x":
            self.outcomes[bits[0]] = self._measure_x(qubits[0])
        elif bits and not sum(self.outcomes[bit] for bit in bits) % 2:
            return
        elif name == "unand":
            # A wrong target would spoil only half of the outcomes, so look at it first.
            self.simulator.ccx(*qubits)
            self.require_zero(qubits[2], "An And was erased that no longer held the AND of its controls.")
            self.simulator.ccx(*qubits)
            if self._measure_x(qubits[2]):
                self.simulator.cz(*qubits[:2])
        elif name in _PHASES:
            self._phase(qubits[0], _PHASES[name])
        elif name == "h":
            self.hadamard(qubits[0])
        elif name == "x":
            self.simulator.cx(self.one, qubits[0])
        elif name == "y":
            self._phase(qubits[0], pi)
            self.simulator.cx(self.one, qubits[0])
            self.global_phase += pi / 2
        elif angle is None:
            getattr(self.simulator, "ccx" if name == "and" else name)(*qubits)
        elif name == "rz":
            self._phase(qubits[0], angle)
            self.global_phase -= angle / 2
        else:
            self.global_phase += angle
