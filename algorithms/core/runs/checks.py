"""The checks of a whole run that every method passes: its length, its budgets, and the energy that it reads."""

from collections.abc import Iterator
from functools import cache
from math import asin, floor, pi, sin, sqrt
from random import Random

import numpy as np
from attrs import evolve

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import Counted, count_method
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.method import Method
from tledger.algorithms.core.phase_estimation import PhaseEstimation, WalkPhaseEstimation
from tledger.algorithms.core.registry import FIRST_QUANTIZED, METHODS
from tledger.algorithms.core.runs.control import check_control
from tledger.algorithms.core.runs.exact import GroundState, ground_state_for
from tledger.algorithms.core.runs.outcomes import window_density
from tledger.algorithms.core.runs.simulation import load_step, simulate_counted
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.examples import helium_hydride, small_cell, small_grid
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System
from tledger.counting.synthesis import t_per_rotation
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.core.summary import peak_qubits

_PART_OF_THE_WIDTH = 1 / 20
_LOW_P_FAIL = 0.002
_PHASES = 16
_TAIL_SLACK = 1.25
_FEW_STEPS = (1, 2, 11)


@cache
def _example(name: str) -> tuple[System, GroundState, str]:
    info = METHODS[name]
    if info.basis == FIRST_QUANTIZED:
        system, subject = load_system(small_cell(), SystemOptions(electrons=1)), "one electron in a skewed cell"
    elif info.on_grid:
        system = load_system(small_grid((3,), 1), SystemOptions(electrons=2))
        subject = "two electrons on a line of 3 points"
    else:
        system, subject = helium_hydride(), "HeH⁺"
    return system, ground_state_for(system, info), subject


def counted_example(name: str, conventions: str = "default", p_fail: float = Settings.p_fail) -> Counted:
    """A system with no symmetry, at an accuracy of a twentieth of its spectrum's width."""
    system, ground, _ = _example(name)
    settings = Settings(accuracy=_PART_OF_THE_WIDTH * ground.width, p_fail=p_fail, conventions=CONVENTIONS[conventions])
    return count_method(system, name, settings)


def check_run(name: str, rng: Random) -> Iterator[Check]:
    method = METHODS[name].load()
    if type(method).load is Method.load:
        return
    usual = counted_example(name)
    yield _check_report(usual)
    for counted in (usual, counted_example(name, p_fail=_LOW_P_FAIL), counted_example(name, "conservative")):
        yield from _check_budgets(counted, rng)
    if method.simulated:
        yield from _check_reading(usual)


def _check_report(counted: Counted) -> Check:
    """The ledger is built apart from the tally, and the figures are copied from there."""
    result, plan, circuit = counted.result, counted.plan, counted.result.circuit
    assert isinstance(circuit, PhaseEstimation)
    gates = tally(circuit)
    price = t_per_rotation(gates.rotations, plan.distance("synthesis"), plan.settings.synthesis)
    pairs = [
        ((result.toffolis, result.t_gates, result.rotations), (gates.toffolis, gates.t_gates, gates.rotations)),
        ((result.t_per_rotation, result.t_count), (price, gates.t_count(price))),
        (result.logical_qubits, peak_qubits(circuit)),
        ((result.errors, result.failures, result.parameters["time"]), (plan.errors, plan.failures, plan.time)),
    ]
    wrong, detail = sum(ours != theirs for ours, theirs in pairs), "a result's figures are its circuit's and its plan's"
    return Check(check="reported figures", deviation=wrong, tolerance=0, level="count", detail=detail)


def _check_budgets(counted: Counted, rng: Random) -> Iterator[Check]:
    result, settings, circuit = counted.result, counted.plan.settings, counted.result.circuit
    assert isinstance(circuit, PhaseEstimation)
    case = f"{settings.conventions.name}, p_fail {settings.p_fail:g}"
    for steps in _FEW_STEPS:
        check_control(evolve(circuit, steps=steps), rng)
    shift = result.errors["qpe"]
    loaded = load_step(counted)
    found = worst_tail(
        circuit, _turn(loaded, shift) if isinstance(circuit, WalkPhaseEstimation) else 2 * shift * loaded.scale
    )
    tail, detail = result.failures.get("qpe", settings.p_fail), f"the worst phase's tail in {circuit.steps:.3g} steps"
    yield from both_sides(f"run length ({case})", found, tail, _TAIL_SLACK if result.failures else None, detail)

    spent = sum(result.failures.values())
    if "simulation" in result.failures:
        # The worst state at that distance is turned straight towards the outcomes that fail.
        turned = sin(asin(sqrt(tail)) + 2 * asin(counted.plan.evolution_error / 2)) ** 2
        spent = max(spent, turned + spent - tail - result.failures["simulation"])
    spent = max(spent / settings.p_fail, sum(result.errors.values()) / settings.accuracy)
    detail = "the shares, over the accuracy or p_fail"
    yield Check(check=f"budgets ({case})", deviation=spent, tolerance=1 + 1e-12, level="classical", detail=detail)


def _turn(walk: Loaded, shift: float) -> float:
    """The least change in a walk's phase that moves the energy by `shift`, over the states that it is sized for."""
    if walk.highest_energy is None or walk.highest_energy + shift >= walk.offset:
        return shift / walk.scale
    low, high = (max((walk.highest_energy + each - walk.offset) / walk.scale, -1) for each in (0, shift))
    return asin(high) - asin(low)


def worst_tail(circuit: PhaseEstimation, reach: float) -> float:
    """The largest probability, over the phase, of an outcome's angle further than `reach` from it."""
    count, density = 1 << circuit.widths["estimate"], window_density(circuit)
    spacing, tails = 2 * pi / count, []
    for offset in (np.arange(_PHASES) + 0.5) / _PHASES:
        within = np.arange(-floor(reach / spacing + offset), floor(reach / spacing - offset) + 1) + offset
        tails.append(1 - float(density(within * spacing).sum() / float(count)))
    return max(tails)


def _check_reading(counted: Counted) -> Iterator[Check]:
    _, ground, subject = _example(counted.result.method)
    run, settings = simulate_counted(counted, ground), counted.plan.settings
    yield Check(
        check="whole run",
        deviation=1 - run.success_probability,
        tolerance=settings.p_fail,
        level="composed",
        detail=f"how often the counted circuit misses the ground energy of {subject} by {settings.accuracy:.2g} Ha",
    )
    yield Check(
        check="likeliest energy",
        deviation=abs(run.energy - run.exact_energy),
        tolerance=settings.accuracy - 0.75 * counted.result.errors["qpe"],
        level="composed",
        detail="it is off by no more than the other errors, and a quarter of phase estimation's",
    )
