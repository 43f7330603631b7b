"""From one run to the whole experiment: its initial state, its repetitions, and its cost within fewer qubits."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any

from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.registry import FIRST_QUANTIZED, MethodInfo
from tledger.algorithms.core.result import FrontierPoint
from tledger.algorithms.core.settings import MIN_P_FAIL, Settings
from tledger.algorithms.initial_states.circuits import Experiment, Form
from tledger.algorithms.initial_states.repetitions import cheapest_runs, fewest_runs
from tledger.algorithms.initial_states.request import parse_state
from tledger.algorithms.initial_states.starts import Repeats, Start, starts
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.synthesis import t_per_rotation
from tledger.counting.tally import tally
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits

_FRONTIER_POINTS = 10
_HOPELESS = 1.5
"""Larger states are not tried once one costs this many times the least."""


def whole_circuit(method: Method[Any], sizes: Any, plan: Plan) -> Gadget:
    run = method.run(sizes, plan)
    if not plan.repeats:
        return run
    if plan.repeats.start.request and "system" not in run.widths:
        raise UnsupportedInput("This method's circuit has no register `system` to prepare. Give --overlap alone.")
    return Experiment(run, plan.repeats.runs, plan.repeats.state(run.widths.get("system", 0)))


def rotation_price(circuit: Gadget, plan: Plan) -> int:
    settings = plan.settings
    rotations = tally(circuit, settings.model).rotations // (plan.repeats.runs if plan.repeats else 1)
    if settings.conventions.free_rotations or not rotations:
        return 0
    return t_per_rotation(rotations, plan.distance("synthesis"), settings.synthesis)


def form_of(info: MethodInfo) -> Form:
    return "momenta" if info.basis == FIRST_QUANTIZED else "list" if info.load().lists_orbitals else "occupations"


def starts_for(info: MethodInfo, system: System, settings: Settings) -> list[Start]:
    request = None if settings.initial_state is None else parse_state(settings.initial_state)
    if request and settings.model == "paper":
        raise UnsupportedInput("The papers tally no initial state. For the paper model, give --overlap alone.")
    found = starts(system, form_of(info), info.basis != "Gaussian", request, settings.overlap)
    return [replace(start, turned=True) for start in found] if info.load().has_own_orbitals else found


def repeated(plan: Plan, repeats: Repeats | None) -> Plan:
    """One run's plan, where the runs together divide their room for failure as `plan` divides `p_fail`."""
    if repeats is None:
        return plan
    shares = plan.failures or {"qpe": plan.settings.p_fail}
    each = repeats.each({cause: repeats.room * share / plan.settings.p_fail for cause, share in shares.items()})
    if (p_fail := sum(each.values())) < MIN_P_FAIL:
        raise UnsupportedInput(f"Each run would have to fail less often than {MIN_P_FAIL:g}. Raise --p-fail.")
    return Plan(
        replace(plan.settings, p_fail=min(p_fail, 1 - MIN_P_FAIL)), plan.errors, each if plan.tight else {}, repeats
    )


def whole_failures(plan: Plan) -> dict[str, float]:
    """The shares of `p_fail`, over all the runs."""
    return plan.repeats.whole(plan.failures) if plan.repeats and plan.tight else dict(plan.failures)


def cheapest_repeats(plan: Plan, choices: list[Start], t_count: Callable[[Plan], int]) -> Repeats:
    """Among starts of rising size, and any number of runs."""
    p_fail = plan.settings.p_fail

    def cost(start: Start, runs: int) -> float:
        try:
            return t_count(repeated(plan, Repeats(start, runs, p_fail)))
        except UnsupportedInput:
            return inf

    least, best = inf, Repeats(choices[0], fewest_runs(choices[0].overlap, p_fail), p_fail)
    for start in choices:
        found, runs = cheapest_runs(fewest_runs(start.overlap, p_fail), partial(cost, start))
        if found < least:
            least, best = found, Repeats(start, runs, p_fail)
        elif found > _HOPELESS * least:
            break
    return best


def repeat_statements(method: Method[Any], system: System, sizes: Any, plan: Plan) -> Iterator[str]:
    if (repeats := plan.repeats) is None:
        return
    yield from repeats.start.notes
    if repeats.start.overlap < 1 and method.folds_spectrum(system, sizes):
        yield Caution(
            "The phase is periodic in the energy, so a higher state can be read as a lower one. The runs are counted "
            "as if the initial state overlapped no state that is so high."
        )
    if repeats.runs > 1 and not plan.tight:
        ignored = "what else spoils a run" if plan.settings.conventions.failure_weight else "a run's tail or errors"
        yield Caution(
            f"These rules do not add up {ignored} over the {repeats.runs:,} runs. One wrong run can be the lowest, so "
            "the experiment may fail more often than --p-fail. The circuit model's default conventions count that."
        )


def frontier(method: Method[Any], system: System, plan: Plan, sizes: Any) -> tuple[FrontierPoint, ...]:
    """From the counted circuit down to the narrowest, under the same error budget. Each point is a whole circuit."""

    def within(limit: int) -> Any:
        return method.sizes(system, replace(plan, settings=replace(plan.settings, max_qubits=limit)))

    def point(sizes: Any) -> FrontierPoint:
        gates = tally(circuit := whole_circuit(method, sizes, plan))
        return FrontierPoint(peak_qubits(circuit), gates.toffolis, gates.t_count(rotation_price(circuit, plan)))

    points, fewest = [point(sizes)], 1
    try:
        within(fewest)
    except TooManyQubits as error:
        fewest = error.needed
    width = peak_qubits(method.run(sizes, plan))
    shrink = (fewest / width) ** (1 / _FRONTIER_POINTS)
    while width > fewest:
        limit = max(min(int(width * shrink), width - 1), fewest)
        width = min(peak_qubits(method.run(sizes := within(limit), plan)), limit)
        # A wide initial state may leave nothing to gain.
        if (found := point(sizes)).logical_qubits < points[-1].logical_qubits:
            points = [*(each for each in points if each.t_count < found.t_count), found]
    return tuple(points)
