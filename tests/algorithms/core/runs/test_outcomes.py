"""The closed forms against phase estimation written out, and against every gate of a small run."""

from math import pi
from random import Random

import numpy as np
import pytest
from attrs import frozen
from scipy.stats import unitary_group

from tledger.algorithms.core.loaded import Action
from tledger.algorithms.core.phase_estimation import (
    EvolutionPhaseEstimation,
    Step,
    TurningPhaseEstimation,
    WalkPhaseEstimation,
)
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.core.runs.control import check_control
from tledger.algorithms.core.runs.outcomes import spectrum
from tledger.algorithms.core.taper import Taper
from tledger.algorithms.qubitization.walk import BlockEncoding, Walk
from tledger.algorithms.trotter.merged_step import MergedStep, Phasing
from tledger.chemistry.examples import small_grid
from tledger.counting.simulation import block, simulate
from tledger.gadgets.rotations import PauliRotation

TAPERS = [None, Taper(1, 0.8), Taper(2, 1.1)]


@frozen
class Turns(Step):
    """Its backward step is not the inverse of its forward one."""

    def registers(self):
        return {"direction": 1, "system": 1}

    def build(self, c, direction, system):
        for string, angle in (("X", 0.3), ("Z", 0.5), ("Y", -0.1)):
            c.call(PauliRotation(1, string, angle), direction=direction, system=system)


@frozen
class Mixture(BlockEncoding):
    def registers(self):
        return {"control": 1, "ancilla": 1, "system": 1}

    def build(self, c, control, ancilla, system):
        c.ry(ancilla, 1.1)
        c.cz(control, system)
        with c.ancillas() as both:
            c.and_(control, ancilla, both)
            c.cy(both, system)
            c.sdg(both)
            c.unand(control, ancilla, both)
        c.ry(ancilla, -1.1)


def probabilities(circuit, action, state):
    count = 1 << circuit.widths["estimate"]
    return spectrum(circuit, action, np.array(state, dtype=complex)).density(2 * pi * np.arange(count) / count) / count


def from_gates(circuit, **start):
    found = np.zeros(1 << circuit.widths["estimate"])
    for values, amplitude in simulate(circuit, [start])[0]:
        found[values["estimate"]] += abs(amplitude) ** 2
    return found


@pytest.mark.parametrize("taper", TAPERS)
@pytest.mark.parametrize("steps", [1, 5, 8])
def test_an_evolution_has_the_outcomes_of_its_gates(steps, taper):
    circuit = EvolutionPhaseEstimation(Turns(), steps, taper)
    check_control(circuit, Random(0))
    assert probabilities(circuit, gate_action(Turns(), [0, 1]), [1, 0]) == pytest.approx(from_gates(circuit), abs=1e-9)


@pytest.mark.parametrize("taper", TAPERS)
@pytest.mark.parametrize("steps", [1, 5, 8])
def test_a_walk_has_the_outcomes_of_its_gates(steps, taper):
    circuit = WalkPhaseEstimation(Walk(Mixture()), steps, taper)
    check_control(circuit, Random(0))
    action = Action(states=(0, 1), forwards=block(Mixture(), fixed={"control": 1}))
    assert probabilities(circuit, action, [1, 0]) == pytest.approx(from_gates(circuit), abs=1e-9)


@pytest.mark.parametrize("steps", [2, 7])
def test_merged_steps_have_the_outcomes_of_their_gates(steps):
    """The start is no eigenstate, so that a wrong half step would show."""
    step = MergedStep.of_size(Phasing((2,), True, 3), True).with_data(small_grid((2,), 1), 0.4)
    circuit, states = TurningPhaseEstimation(step, steps), [0b0011, 0b0110, 0b1001, 0b1100]
    check_control(circuit, Random(0))
    expected = from_gates(circuit, system=0b0011)
    assert probabilities(circuit, gate_action(step, states), [1, 0, 0, 0]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("taper", TAPERS)
def test_a_random_step_has_the_mean_outcomes_of_all_its_circuits(taper):
    steps, weights = 4, (0.3, 0.7)
    forwards, backwards = unitary_group.rvs(2, size=4, random_state=1).reshape(2, 2, 2, 2)
    circuit = EvolutionPhaseEstimation(Turns(), steps, taper)
    count, state = 1 << circuit.widths["estimate"], np.array([0.6, 0.8j])
    wanted = np.zeros(count)
    for draws in np.ndindex(*[2] * steps):
        rows = []
        for value in range(steps + 1):
            row = circuit.control_state.amplitude(value) * state
            for place, draw in enumerate(draws):
                row = (backwards if place < value else forwards)[draw] @ row
            rows.append(row)
        wanted += np.prod(np.take(weights, draws)) * (abs(np.fft.fft(rows, count, axis=0)) ** 2).sum(axis=1) / count
    action = Action(states=(0, 1), forwards=forwards, backwards=backwards, probabilities=weights)
    assert probabilities(circuit, action, state) == pytest.approx(wanted, abs=1e-6)
