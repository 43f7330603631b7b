"""Phase estimation's own gates, checked at the counted width and number of steps.

The outcomes are computed from three facts: the window's amplitudes, the steps that each value of the control applies,
and the Fourier transform. This module holds each of them against the gates, and raises `FaultyCircuit` if it is false.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from math import inf, pi, sqrt
from operator import itemgetter
from random import Random

import numpy as np

from tledger.algorithms.core.loaded import FaultyCircuit
from tledger.algorithms.core.phase_estimation import PhaseEstimation, WalkPhaseEstimation
from tledger.counting.simulation.chain import Chain
from tledger.counting.simulation.classical import BasisStates
from tledger.gadgets.core import Builder, Gadget, bits_for, without_data
from tledger.gadgets.core.operations import Allocate, Call, Operation

_SAMPLES = 24
_TOLERANCE = 1e-6

_Run = tuple[dict[str, list[int]], int]
"""The step's controls in each sampled state, and the number of steps in a row that have them."""


class _Tracer(Builder):
    """Runs the gates as they come, on some values of the control register, and records the calls between them.

    Unary iteration passes at once over each range of steps that none of those values selects.
    """

    longest_loop = inf

    def __init__(self, circuit: PhaseEstimation, values: Sequence[int], rng: Random) -> None:
        super().__init__(circuit.width, folded=False)
        self.circuit, self.wires = circuit, dict(circuit.own_wires())
        self.states = BasisStates(len(values), circuit.width + 2 * len(self.wires["estimate"]) + 8, rng)
        self.states.write(self.wires["estimate"], values)
        self.before: list[Call] = []
        self.runs: list[_Run] = []
        self.after: list[Call] = []
        self._step = without_data(circuit.step)

    def is_idle(self, qubit: int) -> bool:
        return not any(self.states.read([qubit]))

    def each(self, indices: int | range) -> Iterator[int]:
        passes = range(indices) if isinstance(indices, int) else indices
        state = self.states.read(range(self._next_wire))
        self._times = len(passes)
        yield from passes[:1]
        self._times = 1
        _require(state == self.states.read(range(self._next_wire)), "A step that is not selected changes the control.")

    def add(self, operation: Operation, times: int = 1) -> None:
        if isinstance(operation, Call) and without_data(operation.gadget) == self._step:
            given = dict(zip(operation.gadget.widths, operation.wires, strict=True))
            _require(not self.after and self._on_own_registers(operation), "A step is out of place.")
            controls = {name: self.states.read(wires) for name, wires in given.items() if name not in self.wires}
            self.runs.append((controls, self._times))
        elif isinstance(operation, Call):
            (self.after if self.runs else self.before).append(operation)
        elif not isinstance(operation, Allocate):
            _require(not self.after, "A gate follows the Fourier transform.")
            self.states.apply(operation)

    def _on_own_registers(self, call: Call) -> bool:
        given = zip(call.gadget.widths, call.wires, strict=True)
        return all(list(wires) == list(self.wires.get(name, wires)) for name, wires in given)


def check_control(circuit: PhaseEstimation, rng: Random) -> None:
    """`circuit` holds the step with its data."""
    values = _sampled_values(circuit.window, rng)
    tracer = _Tracer(circuit, values, rng)
    circuit.build(tracer, **tracer.wires)
    estimate, setup = tracer.wires["estimate"], circuit.step.setup()
    intact = tracer.states.read(estimate) == values and np.allclose(tracer.states.phases(), 1)
    _require(intact, "Driving the steps changes the control register.")
    _require(len(tracer.before) == 1 + bool(setup) and len(tracer.after) == 1, "A stage is missing.")
    *preparations, window = tracer.before
    _require(all(call.gadget == setup and tracer._on_own_registers(call) for call in preparations), "Wrong setup.")
    on_control = [list(window.wires[0]), list(tracer.after[0].wires[0])]
    _require(on_control == [list(estimate[: bits_for(circuit.window)]), list(estimate)], "A stage is on wrong qubits.")
    _require(window.gadget == circuit.control_state, "The window is not the one that was sized.")
    (_check_walk_powers if isinstance(circuit, WalkPhaseEstimation) else _check_directions)(tracer, values)
    _check_window(circuit.control_state)
    _check_fourier(tracer.after[0].gadget)


def _sampled_values(count: int, rng: Random) -> list[int]:
    """With those at both ends, whose steps are treated apart."""
    ends = {value % count for value in range(-3, 4)}
    return sorted(ends | {rng.randrange(count) for _ in range(_SAMPLES)})


def _check_walk_powers(tracer: _Tracer, values: Sequence[int]) -> None:
    """On W^n|0⟩, a whole step adds one to n, and a step with no reflection gives W^(-n-1)|0⟩."""
    for sample, value in enumerate(values):
        power = 0
        for controls, times in tracer.runs:
            control, reflect = controls["control"][sample], controls["reflect"][sample]
            _require(control >= reflect, "A step reflects without applying the Hamiltonian.")
            power = power + times if reflect else -power - 1 if control and times % 2 else power
        _require(power == tracer.circuit.steps - value, f"Control value {value} applies the walk {power} times.")


def _check_directions(tracer: _Tracer, values: Sequence[int]) -> None:
    for sample, value in enumerate(values):
        # Each step's controls as one number: 1 for its direction, and 2 for a turn.
        kinds = (
            (sum(bits[sample] << (name == "turn") for name, bits in controls.items()), times)
            for controls, times in tracer.runs
        )
        found = [(kind, sum(times for _, times in group)) for kind, group in groupby(kinds, itemgetter(0))]
        turns = int("turn" in tracer.circuit.step.widths)
        wanted = [run for run in ((1, value), (2, turns), (0, tracer.circuit.steps - turns - value)) if run[1]]
        _require(found == wanted, f"Control value {value} does not run that many steps backwards, and then the rest.")


@lru_cache(maxsize=64)
def _check_window(window: Gadget) -> None:
    assert hasattr(window, "values") and hasattr(window, "amplitude")
    state, rng = Chain.after(window), Random(0)
    for value in [*_sampled_values(window.values, rng), *_sampled_values(1 << window.width, rng)]:
        found = state.overlap([np.eye(2)[value >> place & 1] for place in range(window.width)])
        wrong = abs(found - window.amplitude(value)) * sqrt(window.values)
        _require(wrong < _TOLERANCE, f"The window has the wrong amplitude at {value}.")


@lru_cache(maxsize=64)
def _check_fourier(transform: Gadget) -> None:
    size = 1 << transform.width
    for value in (size - 1, Random(0).randrange(size)):
        turns = [(value << place) % size / size for place in range(transform.width)]
        wanted = [np.array([1, np.exp(-2j * pi * turn)]) / sqrt(2) for turn in turns]
        found = Chain.after(transform, value).overlap(wanted)
        _require(abs(found - 1) < _TOLERANCE, f"The Fourier transform of {value} is wrong.")


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise FaultyCircuit(f"Phase estimation is faulty. {fault}")
