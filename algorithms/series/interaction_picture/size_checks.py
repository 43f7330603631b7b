"""The rules for the times and the arithmetic: against exact errors, and against what their bounds state."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import factorial, pi, sqrt

import numpy as np

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.series.interaction_picture.action import dyson_action
from tledger.algorithms.series.interaction_picture.checks import potential_energies
from tledger.algorithms.series.taylor.checks import check_evolution, exponential
from tledger.algorithms.series.taylor.size_checks import BIT, Case, check_bound, check_exact
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.counting.simulation import compose
from tledger.counting.verification.check import Check
from tledger.gadgets.fixed_point import HEADROOM, fourier_error

_TIMES_SLACK = 4.7
"""A bit is worth 4. The rule overstates the series' tail by under 1%, which counts 15-fold in what is left."""
_EXACT_TIMES_SLACK = 100.0
_EXACT_ARITHMETIC_SLACK = 20.0
_COMPOSED_BUDGETS = 12
_NORM_SLACK = 4.0


def _left_for_times(case: Case) -> float:
    """The distance that the series' tail leaves to one segment."""
    tail = sum(np.log(2) ** power / factorial(power) for power in range(case.step.order + 1, case.step.order + 20))
    return float(case.plan.evolution_error * case.loaded.scale / case.plan.time - tail * sqrt(3 + tail))


def check_times(cases: Sequence[Case], grid: DualPlaneWaveHamiltonian) -> Iterator[Check]:
    whole, potential = in_circuit_order(grid.pauli_sum().matrix()), np.diag(potential_energies(grid)).astype(complex)
    kinetic_norm = float(np.ptp(np.linalg.eigvalsh(whole - potential))) / 2

    def stated(case: Case) -> Iterator[float]:
        norm, samples = grid.potential_one_norm + case.plan.errors["arithmetic"], 1 << case.step.ham_t.widths["time"]
        commutators = 4 * kinetic_norm**2 * norm / 12 + 4 * norm**2 * kinetic_norm / 24
        yield case.loaded.scale**3 * commutators / samples**2 / _left_for_times(case)

    def exact(case: Case) -> float:
        """The error of M samples falls as 1/M², so it is found where rounding does not hide it."""
        duration, samples = case.loaded.scale, 1 << case.step.ham_t.widths["time"]
        few = min(samples, 64)
        half, kick = exponential(potential, duration / few / 2), exponential(whole - potential, duration / few)
        error = np.linalg.norm(np.linalg.matrix_power(half @ kick @ half, few) - exponential(whole, duration), 2)
        return float(error) * (few / samples) ** 2 / _left_for_times(case)

    yield from check_bound("time bits' bound", cases, stated, _TIMES_SLACK, "the bound on the commutators")
    yield from check_exact("time bits", cases[::4], exact, _EXACT_TIMES_SLACK, "the exact error of sampling the time")


def check_arithmetic(cases: Sequence[Case], grid: DualPlaneWaveHamiltonian) -> Iterator[Check]:
    energies, points, norm = potential_energies(grid), grid.points, grid.potential_one_norm
    weight, density = norm / points, 2 * sqrt(points)

    def drift(case: Case) -> float:
        return min(case.plan.errors["arithmetic"] / 2 / (weight * (2 * density + 1)), 1)

    def roundings(case: Case) -> Iterator[float]:
        formats, error = case.step.evolution.potential.formats, case.plan.errors["arithmetic"]
        yield fourier_error(grid.shape) * float(formats.density.resolution) / drift(case)
        yield points * weight * float(formats.square.resolution) / (error / 6)
        yield (density + drift(case)) ** 2 * float(formats.weight.resolution) / 2 / (error / 6)
        # Each point has a product, and two fields that are off by half a bit.
        yield 2 * points * float(formats.energy.resolution) / (error / 6)

    def ranges(case: Case) -> Iterator[float]:
        formats, largest = case.step.evolution.potential.formats, density + drift(case)
        yield HEADROOM * largest / float(formats.density.limit)
        yield largest**2 / float(formats.square.limit)
        yield weight / float(formats.weight.limit)
        yield (2 * norm + case.plan.errors["arithmetic"]) / float(formats.energy.limit)

    def exact(case: Case) -> float:
        gadget = case.step.evolution.potential
        outputs = compose(gadget, [{"system": state} for state in range(len(energies))])
        found = [float(gadget.formats.energy.decode(values["energy"])) for values, _ in outputs]
        return float(np.abs(found - energies).max()) / case.plan.errors["arithmetic"]

    def norms(case: Case) -> list[float]:
        largest = points * np.abs(case.step.evolution.potential.weights).max()
        return [max(largest, np.abs(energies).max() / 2) / norm]

    yield from check_bound("arithmetic's bound", cases, roundings, BIT, "each of the four roundings")
    yield from check_bound("range of registers", cases, ranges, 1.01 * BIT, "the bound on each of the four numbers")
    subject = "the error of U + V on every occupation"
    yield from check_exact("arithmetic", cases[:_COMPOSED_BUDGETS], exact, _EXACT_ARITHMETIC_SLACK, subject)
    yield from check_bound("potential's 1-norm", cases[:1], norms, _NORM_SLACK, "the largest G·|W| or |U + V|/2")


def check_counted_segment(case: Case, grid: DualPlaneWaveHamiltonian, states: Sequence[int]) -> Iterator[Check]:
    action, duration = dyson_action(case.step, states), case.loaded.scale
    hamiltonian = in_circuit_order(grid.pauli_sum().matrix())[np.ix_(action.states, action.states)]
    exponent = duration * (hamiltonian - case.loaded.offset * np.eye(len(hamiltonian)))
    allowed = duration * (case.plan.evolution_error / case.plan.time + case.plan.errors["arithmetic"])
    detail = f"at the counted order {case.step.order} and widths, within its part of the budget"
    assert action.backwards is not None
    for check in check_evolution([action.forwards, action.backwards], exponent, allowed, "composed", detail):
        yield replace(check, check=f"counted {check.check}")


def check_frames(cases: Sequence[Case]) -> Check:
    wrong = sum((case.step.frame_change is not None) != case.plan.tight for case in cases)
    detail = "they merge under the default conventions, and under no others"
    return Check(check="frames", deviation=wrong, tolerance=0, level="count", detail=detail)


def check_offset(case: Case, grid: DualPlaneWaveHamiltonian, electrons: int | None) -> Check:
    """The ground energy lies within ηλ_T/G above the least U + V. The offset must be in the middle of that range."""
    states = [state for state in range(1 << grid.qubits) if electrons in (None, state.bit_count())]
    lowest = min(states, key=potential_energies(grid).__getitem__)
    middle = potential_energies(grid)[lowest] + lowest.bit_count() * grid.kinetic.flat[0] / 2
    ground = np.linalg.eigvalsh(in_circuit_order(grid.pauli_sum().matrix())[np.ix_(states, states)])[0]
    outside = max(abs(ground - case.loaded.offset) - pi / 2 / case.loaded.scale, 0)
    return Check(
        check=f"offset for {electrons or 'any number of'} electrons",
        deviation=float(abs(case.loaded.offset - middle) + outside),
        level="classical",
        detail="in a dilute cell, it follows the least U + V, and the ground energy is in the range that is read",
    )
