"""Phase estimation, simulated whole, in the number of steps that is counted."""

import numpy as np
import pytest
from attrs import frozen

from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation, Step, WalkPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.walk import Prepare, PrepareSelect, Select, Walk
from tledger.counting.simulation import simulate
from tledger.counting.verification.bloqs import count_bloq
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.lookup import iterate
from tledger.gadgets.rotations import AddToGradient, PhaseGradient

# H = 0.9 Z₀ + 0.25 Z₁ - 0.35 Z₀Z₁ + 0.5, whose energies have both signs.
WEIGHTS = np.array([0.9, 0.25, 0.35, 0.5])
ONE_NORM = WEIGHTS.sum()
ENERGIES = [0.9 * z0 + 0.25 * z1 - 0.35 * z0 * z1 + 0.5 for z1 in (1, -1) for z0 in (1, -1)]


@frozen
class FourWeights(Prepare):
    reflected = ("term",)

    def registers(self):
        return {"term": 2}

    def build(self, c, term):
        roots = np.sqrt(WEIGHTS).reshape(2, 2)
        c.ry(term[1], 2 * np.arctan2(*np.linalg.norm(roots, axis=1)[::-1]))
        low, high = np.arctan2(roots[:, 1], roots[:, 0])
        c.ry(term[0], low + high)
        c.cx(term[1], term[0])
        c.ry(term[0], low - high)
        c.cx(term[1], term[0])


@frozen
class FourTerms(Select):
    def registers(self):
        return {"control": 1, "term": 2, "system": 2}

    def build(self, c, control, term, system):
        for index, active in iterate(c, term, 4, control):
            c.cz(active, [system[:1], system[1:], system, []][index])
            if index == 2:
                c.z(active)


@frozen
class Precession(Step):
    angle: float

    def registers(self):
        return {"direction": 1, "system": 1}

    def build(self, c, direction, system):
        c.cx(direction, system)
        c.rz(system, 2 * self.angle)
        c.cx(direction, system)


@frozen
class GradientTurn(Step):
    """Adds 1 to a phase gradient, or subtracts it. That is a phase only if `setup` has prepared the gradient."""

    bits: int

    def registers(self):
        return {"direction": 1, **self.setup().widths}

    def setup(self):
        return PhaseGradient(self.bits)

    def build(self, c, direction, gradient):
        with c.ancillas() as one:
            c.x(one)
            c.call(AddToGradient(self.bits, 1, has_direction=True), direction=direction, addend=one, gradient=gradient)
            c.x(one)


def success(outputs, energy_of, energy, error):
    return sum(
        abs(amplitude) ** 2 for values, amplitude in outputs if abs(energy_of(values["estimate"]) - energy) <= error
    )


WALK = Walk(PrepareSelect(FourWeights(), FourTerms()))


@pytest.mark.parametrize(
    ("error", "p_fail", "steps"), [(0.3, 0.25, 27), (0.21, 0.5, 23), (0.4, 0.1, 44), (0.25, 0.25, 32)]
)
def test_a_walk_meets_its_error_for_energies_of_both_signs(error, p_fail, steps):
    assert min(ENERGIES) < -error < error < max(ENERGIES)
    assert Plan(Settings(p_fail=p_fail), {"qpe": error}).walk_steps(ONE_NORM) == steps
    circuit = WalkPhaseEstimation(WALK, steps)
    assert count_bloq(circuit).ledger["Walk"].calls == steps
    for outputs, energy in zip(simulate(circuit, [{"system": state} for state in range(4)]), ENERGIES, strict=True):
        assert success(outputs, lambda outcome: circuit.energy(outcome, ONE_NORM), energy, error) >= 1 - p_fail


def test_a_quarter_of_the_steps_is_too_few():
    circuit = WalkPhaseEstimation(WALK, 7)
    outputs = simulate(circuit, [{"system": state} for state in range(4)])
    rates = [
        success(output, lambda outcome: circuit.energy(outcome, ONE_NORM), energy, 0.3)
        for output, energy in zip(outputs, ENERGIES, strict=True)
    ]
    assert min(rates) < 0.75


@pytest.mark.parametrize("energy", [0.13, 0.5, 0.99])
@pytest.mark.parametrize("p_fail", [0.05, 0.25, 0.6])
def test_an_evolution_meets_its_error_in_the_counted_time(energy, p_fail):
    error = 0.15
    time = Plan(Settings(p_fail=p_fail), {"qpe": error}).time
    steps = int(np.ceil(time / np.log(2)))
    circuit = EvolutionPhaseEstimation(Precession(energy * time / steps), steps)
    for outputs, sign in zip(simulate(circuit, [{"system": 0}, {"system": 1}]), (1, -1), strict=True):
        assert (
            success(outputs, lambda outcome: circuit.energy(outcome, time / steps), sign * energy, error) >= 1 - p_fail
        )


def test_a_steps_setup_is_run_first_and_counted_once():
    circuit = EvolutionPhaseEstimation(GradientTurn(4), 31)
    (outputs,) = simulate(circuit, [{}])
    assert success(outputs, lambda outcome: circuit.energy(outcome, 1), -2 * np.pi / 16, 0.15) > 0.99
    assert count_bloq(circuit).ledger["PhaseGradient"].calls == 1


@pytest.mark.parametrize("steps", [1, 2, 3, 4, 7])
def test_the_counts_are_those_of_the_gates(steps):
    for circuit in (WalkPhaseEstimation(WALK, steps), EvolutionPhaseEstimation(Precession(0.1), steps)):
        assert all(check.passed for check in check_counts(circuit))
