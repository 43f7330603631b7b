"""The rules for the steps, the order and the keep bits: against exact errors, and against what their bounds state."""

from collections.abc import Iterable, Iterator, Sequence
from math import pi
from random import Random
from typing import Any, NamedTuple

import mpmath
import numpy as np

from tledger.algorithms.core.matrices import sector_states
from tledger.algorithms.core.method import Method
from tledger.algorithms.series.hybridized.checks import channel_error, cut_product, held_potential, split_matrices
from tledger.algorithms.series.hybridized.oracles import MAX_WEIGHT, bessel_weights
from tledger.algorithms.series.hybridized.sizes import commutator_error, drift_error, least_order, series_error
from tledger.algorithms.series.taylor.checks import exponential
from tledger.algorithms.series.taylor.size_checks import BIT, Case, plan_with
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System
from tledger.counting.verification.check import EXACT, Check, both_sides, worst_of_each
from tledger.gadgets.core import without_data

_BUDGETS = 16
_STEPS_SLACK = 1.06
_EXACT_STEPS_SLACK = 20.0
_ORDER_SLACK = 2.0
_KEEP_SLACK = 8.0
_RESOLVED = 1e-12
"""Rounding hides a step's error where its budget is smaller."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def exact_channel_error(kinetic: np.ndarray, potential: np.ndarray, duration: float) -> float:
    draws = [cut_product(kinetic, potential, duration, (node + 1) / 2) for node in _NODES]
    return channel_error(draws, (_WEIGHTS / 2).tolist(), exponential(kinetic + potential, duration))


def exact_series_error(order: int, weight: float) -> float:
    """How far an amplified series is from |0⟩·exp(-iz·cos θ), with what it leaks, at the worst of a few θ."""
    with mpmath.workdps(60):
        terms = [(2 if k else 1) * mpmath.mpc(0, -1) ** k * mpmath.besselj(k, weight) for k in range(order + 1)]
        distances = []
        for angle in map(mpmath.mpf, (0, pi / 2, pi / (order + 1))):
            half = sum(term * mpmath.cos(k * angle) for k, term in enumerate(terms)) / 2
            overlap = half * (3 - 4 * abs(half) ** 2) * mpmath.expj(weight * mpmath.cos(angle))
            distances.append(mpmath.sqrt(abs(2 - 2 * overlap.real)))
        return float(max(distances))


def check_bounds() -> Iterator[Check]:
    """On one qubit with T = aZ and B = bX, whose commutators are as large as their norms allow."""
    z, x, potential, duration = np.diag([1.0 + 0j, -1]), np.array([[0j, 1], [1, 0]]), 0.07, 0.5
    for rule, kinetic, bound, slack in (
        ("commutator bound, short step", 0.02, commutator_error(0.02, potential, duration), 1.02),
        ("commutator bound, long step", 1.0, commutator_error(1.0, potential, duration), 1.7),
        ("qDRIFT's bound", pi / duration, drift_error(potential, duration), 2.5),
    ):
        found = exact_channel_error(kinetic * z, potential * x, duration)
        yield from both_sides(rule, found, bound, slack, "the exact error of the averaged step, on one qubit")
    wrong = (len(bessel_weights(3, 0.5)), least_order(1e-9, 0.5)) != (4, 1)
    yield Check(check="orders", deviation=wrong, level="count", detail="a weight for each, and at least the first")
    detail = "the exact error of the amplified series"
    yield from worst_of_each(
        check
        for order, weight in ((1, 0.01), (2, 0.3), (5, MAX_WEIGHT), (8, MAX_WEIGHT))
        for check in both_sides(
            "series' bound", exact_series_error(order, weight), series_error(order, weight), _ORDER_SLACK, detail
        )
    )


class _Trial(NamedTuple):
    """A budget's sizes, with what the rules state of them."""

    case: Case
    system: System

    @property
    def grid(self) -> DualPlaneWaveHamiltonian:
        return self.system.plane_waves

    @property
    def states(self) -> Sequence[int]:
        electrons = self.system.get("grid_electrons")
        return sector_states(self.grid.qubits, electrons) if electrons else range(1 << self.grid.qubits)

    @property
    def budget(self) -> float:
        """Of one step."""
        plan = self.case.plan
        whole = plan.failures["simulation"] if plan.tight else min(plan.errors["simulation"], plan.settings.p_fail / 2)
        return whole * self.case.loaded.scale / plan.time

    @property
    def rounding(self) -> float:
        return float(self.case.sizes.one_norm / 2 ** (self.case.sizes.keep_bits + 1))

    @property
    def angles(self) -> tuple[float, float]:
        """aτ and bτ."""
        kinetic, potential = self.grid.kinetic_one_norm, self.grid.potential_one_norm
        if "grid_electrons" in self.system:
            kinetic, potential = self.system["kinetic_range"] / 2, self.system["potential_range"] / 2
        return kinetic * self.case.loaded.scale, (potential + self.rounding) * self.case.loaded.scale

    @property
    def drawn(self) -> float:
        a, b = self.angles
        return a * b**2 / 3 + 7 * (a * b) ** 2 / 15 if self.case.plan.tight else 2 * b**2

    @property
    def length(self) -> float:
        """The step's length, as a part of what the nearest of its three limits allows."""
        draws = self.drawn / (15 / 16 * self.budget)
        return max(
            draws**0.5 if self.case.plan.tight else draws, self.case.step.series.weight / 1.1, 2 * sum(self.angles)
        )

    def series(self, fewer: int) -> float:
        """The exact error at this many orders fewer, as a part of what the draws leave."""
        series = self.case.step.series
        return exact_series_error(series.order - fewer, series.weight) / max(self.budget - self.drawn, 1e-300)


def _trials(method: Method[Any], rng: Random) -> Iterator[_Trial]:
    """Cells in which the draws, the series' weight and the period set the steps. The last has no electron count."""
    for points, side, charge, electrons, errors in (
        (3, 3.0, 2.0, 2, (-5, -2)),
        (4, 60.0, 0.1, 1, (-2, -1)),
        (3, 0.25, 2.0, 2, (-3, -1)),
        (2, 3.0, 2.0, None, (-5, -2)),
    ):
        grid = DualPlaneWaveHamiltonian.from_cell((points,), side, [charge], [[0.07 * side]])
        system = load_system(grid, SystemOptions(electrons=electrons))
        for index in range(_BUDGETS):
            qpe, simulation, rounding = (10 ** rng.uniform(*each) for each in ((-2, -1), errors, (-5, 0)))
            plan = plan_with(qpe=qpe, simulation=simulation, rounding=rounding, tight=index % 4 != 3)
            yield _Trial(Case.of(method, system, plan), system)


def _check_parts(rule: str, used: Iterable[float], least: float, slack: float, what: str) -> Iterator[Check]:
    """The parts of what is allowed that are `used` must not pass 1, and `least` must reach 1/`slack`."""
    yield from both_sides(rule, max(used), 1 + EXACT, None, f"{what}, over what is allowed, in the worst budget")
    detail = "what is allowed, over what is used"
    yield Check(check=f"{rule} is tight", deviation=1 / least, tolerance=slack, level="classical", detail=detail)


def check_sizes(method: Method[Any], rng: Random) -> Iterator[Check]:
    trials = list(_trials(method, rng))
    cases = [trial.case for trial in trials]
    runs: list[Any] = [method.circuit(case.sizes) for case in cases]
    wrong = sum(
        without_data(run.step) != without_data(case.step)
        or abs(run.steps * case.loaded.scale / case.plan.time - 1) > 1e-12
        or abs(case.step.series.weight / case.loaded.scale / case.sizes.one_norm - 1) > 1e-12
        for run, case in zip(runs, cases, strict=True)
    )
    detail = f"in {len(cases)} budgets, the counted steps are the loaded one, at the reported λ, and fill the time"
    yield Check(check="counted sizes", deviation=wrong, tolerance=0, level="count", detail=detail)

    tight = [trial for trial in trials if trial.case.plan.tight]
    gap = max(abs(commutator_error(*trial.angles, 1) / trial.drawn - 1) for trial in tight)
    yield Check(check="commutator bound's terms", deviation=gap, level="classical", detail="as they are derived")
    lengths = [trial.length for trial in trials]
    yield from _check_parts("steps' bound", lengths, min(lengths), _STEPS_SLACK, "the length of a step")
    at_one_less = min(trial.series(1) for trial in trials if trial.case.sizes.order > 1)
    used = (trial.series(0) for trial in trials)
    yield from _check_parts("order", used, at_one_less, _ORDER_SLACK, "the exact error of the series")
    bits = [trial.rounding / trial.case.plan.errors["rounding"] for trial in trials if trial.case.sizes.keep_bits > 1]
    yield from _check_parts("keep bits' bound", bits, min(bits), BIT, "λ times half of the last keep bit")

    draws, moves, turns = [], [], []
    for trial in trials:
        (kinetic, potential), loaded = split_matrices(trial.grid, trial.states), trial.case.loaded
        held = held_potential(trial.case.step, trial.grid, trial.states)
        moves.append(float(np.abs(held - potential).max()) / trial.case.plan.errors["rounding"])
        if trial.budget > _RESOLVED:
            draws.append(exact_channel_error(kinetic, held, loaded.scale) / trial.budget)
        energies = np.linalg.eigvalsh(kinetic + potential) - loaded.offset
        among = np.abs((kinetic + potential).diagonal() - loaded.offset).min() < EXACT
        turns.append(np.abs(energies).max() * loaded.scale if among else np.inf)
    yield from _check_parts("steps", draws, max(draws), _EXACT_STEPS_SLACK, "the exact error of the averaged step")
    yield from _check_parts("keep bits", moves, max(moves), _KEEP_SLACK, "the error of U + V on every occupation")
    detail = "the largest |E|τ, from an offset that is the energy of a determinant of these electrons"
    yield Check(check="no alias", deviation=max(turns), tolerance=1, level="classical", detail=detail)
