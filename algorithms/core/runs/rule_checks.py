"""The checks of the rules that all methods share: phase estimation, its window, the conventions and the budgets."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import product
from math import acos, ceil, log2, pi, sqrt
from random import Random
from types import MappingProxyType
from typing import Any

import numpy as np
from attrs import frozen

from tledger.algorithms.core.budget import optimise, share_both, share_errors
from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import _best_plan, t_count_at, with_truncation_share
from tledger.algorithms.core.experiment import cheapest_repeats, repeated, whole_failures
from tledger.algorithms.core.grids import grid_shape, nuclear_charge
from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation, Step, WalkPhaseEstimation
from tledger.algorithms.core.runs.checks import worst_tail
from tledger.algorithms.core.runs.control import check_control
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.core.taper import best_taper
from tledger.algorithms.initial_states.starts import Start
from tledger.chemistry.loading import load_system
from tledger.counting.flatten import flatten
from tledger.counting.simulation.gates import run_circuit
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, Facts, all_hold
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core import Builder, Gadget, Wires
from tledger.gadgets.core.summary import peak_qubits
from tledger.gadgets.rotations import PhaseGradient

_ABOVE_THE_BEST_WINDOW = {0.25: 1.01, 0.05: 1.01, 1e-3: 1.01, 1e-8: 1.15}
"""For each tail, a bound on the run's length over the least possible."""


@cache
def check_rules() -> tuple[Check, ...]:
    """They need no system, so one run serves every method."""
    return (
        all_hold("shared budgets", _budgets(), "the conventions' definitions, and searches whose best is known"),
        all_hold("window", _windows(), "its tails, and its length against the prolate window's"),
        all_hold("phase estimation", _runs(), "a walk and an evolution of one qubit, for the sized steps", "gates"),
    )


def _same(found: Mapping[str, float], **wanted: float) -> bool:
    return found.keys() == wanted.keys() and all(abs(found[key] - wanted[key]) <= 1e-9 * wanted[key] for key in wanted)


@frozen
class _Turn(Step):
    """A walk whose block is cos(angle), or an evolution by the phase exp(∓i·angle)."""

    angle: float
    is_walk: bool = True
    width_of_data: int = 0

    def registers(self) -> dict[str, int]:
        controls = {"control": 1, "reflect": 1, "ancilla": 1} if self.is_walk else {"direction": 1}
        return controls | {"gradient": 1, "data": self.width_of_data}

    def setup(self) -> Gadget:
        return PhaseGradient(3)

    def build(self, c: Builder, **wires: Wires) -> None:
        c.t(wires["data"])
        if not self.is_walk:
            c.rz(wires["direction"], 2 * self.angle)
            return
        c.ry(wires["ancilla"], -self.angle)
        c.cz(wires["control"], wires["ancilla"])
        c.ry(wires["ancilla"], self.angle)
        c.cz(wires["reflect"], wires["ancilla"])


def _runs() -> Facts:
    tight = Plan(Settings(), {"qpe": 0.8}, {"qpe": 0.05})
    for one_norm in (0, 0.1, 3, 1e6):
        steps = tight.walk_steps(one_norm)
        yield "a walk's steps are λt, rounded up", steps == max(ceil(one_norm * tight.time), 1)
    for steps, taper, is_walk in product((1, 2, 6), (None, tight.taper), (True, False)):
        circuit = (WalkPhaseEstimation if is_walk else EvolutionPhaseEstimation)(_Turn(1, is_walk), steps, taper)
        check_control(circuit, Random(steps))
        yield "the run's count is that of its gates", all(check.passed for check in check_counts(circuit))
    conservative = Plan(Settings(conventions=CONVENTIONS["conservative"]), {"qpe": 0.8})
    for plan, (is_walk, energy) in product((tight, conservative), ((True, 0.37), (False, -1.1))):
        steps = plan.walk_steps(2)
        scale = 2 if is_walk else plan.time / steps
        step = _Turn(acos(energy / scale) if is_walk else energy * scale, is_walk)
        circuit = (WalkPhaseEstimation if is_walk else EvolutionPhaseEstimation)(step, steps, plan.taper)
        (state,) = run_circuit(flatten(circuit), [0], Random(0))
        outcomes = np.array([*state]) % (1 << circuit.widths["estimate"])
        errors, chances = circuit.energy(outcomes, scale) - energy, np.abs([*state.values()]) ** 2
        yield "the gates read the energy", chances[np.abs(errors) > 0.8].sum() <= (0.05 if plan.tight else 0.25)
        if plan.tight:
            yield "the likeliest energy is the true one", abs(errors[chances.argmax()]) < 0.05


def _windows() -> Facts:
    # The outcomes' spacing costs most where one has just left the accuracy, which depends on the tail.
    for tail in np.linspace(0.2, 0.3, 12):
        taper, length = best_taper(tail)
        found = worst_tail(EvolutionPhaseEstimation(_Turn(1), 1023, taper), 2 * length / 1023)
        yield "the length allows for the outcomes' spacing", 0.98 * tail < found <= tail
    nodes, weights = np.polynomial.legendre.leggauss(40)
    yield "the least tails still lengthen the run", best_taper(1e-14)[1] > best_taper(1e-13)[1] + 1
    for tail, excess in _ABOVE_THE_BEST_WINDOW.items():
        taper, length = best_taper(tail)
        # These windows just fill their register and just overflow one, so their outcomes are the coarsest and finest.
        for values in (1024, 1025):
            found = worst_tail(EvolutionPhaseEstimation(_Turn(1), values - 1, taper), 2 * length / (values - 1))
            yield f"the tail is at most {tail:g}, and near it", 0.5 * tail < found <= tail * (1 + 1e-5)
        # The prolate window keeps the largest eigenvalue of the sinc kernel within its width.
        width = length / excess / pi
        kernel = width * np.sinc(width * (nodes[:, None] - nodes)) * np.sqrt(np.outer(weights, weights))
        best = 1 - np.linalg.eigvalsh(kernel)[-1]
        yield f"no window for a tail of {tail:g} is much shorter", best > tail


class _Toy(Method[Any]):
    """A walk with one rounded width, which costs gates and qubits."""

    errors, paper_errors, failures = ("qpe", "rounding", "synthesis"), ("qpe", "synthesis"), ("synthesis",)
    fixed_by = MappingProxyType({"rounding": "keep_bits"})
    truncation_key, fits_max_qubits = "sparse_truncation_error", True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return ()

    def sizes(self, system: Any, plan: Plan) -> Gadget:
        bits = plan.settings.fixed_bits("keep_bits") or ceil(-log2(plan.errors["rounding"]))
        circuit = WalkPhaseEstimation(_Turn(1, width_of_data=bits), plan.walk_steps(1), plan.taper)
        if peak_qubits(circuit) > (allowed := plan.settings.max_qubits or 999):
            raise TooManyQubits(peak_qubits(circuit), allowed)
        return circuit

    def circuit(self, sizes: Gadget) -> Gadget:
        return sizes

    def example(self, size: int, rng: Random) -> Gadget:
        return _Turn(1)

    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        return ()


def _budgets() -> Facts:
    yield from _conventions()
    yield from _searches()
    yield from _plans()
    yield from _repetitions()
    cases: list[tuple[Any, int, float]] = [
        ({"grid_points": 27, "grid_electrons": 54}, 3, 54),
        ({"grid_points": 28, "grid_electrons": 3, "atoms": 0}, 4, 0),
        ({"grid_points": 999, "grid_electrons": 3, "atoms": 1, "nuclear_charge": 4}, 10, 4),
        ({"grid_points": 1, "grid_electrons": 2, "atoms": 1}, 1, 2),
    ]
    for grid, side, charge in cases:
        yield "a bare grid is the least cube", (grid_shape(grid), nuclear_charge(grid)) == ((side,) * 3, charge)


def _conventions() -> Facts:
    """Each paper's rules, for an accuracy of 0.01 and a `p_fail` of 0.2."""
    names, reserved = ("qpe", "synthesis", "rounding", "angles"), {"truncation": 0.002}
    under = {name: Settings(accuracy=0.01, p_fail=0.2, conventions=rules) for name, rules in CONVENTIONS.items()}
    times = {"default": 1.5, "conservative": 1.5, "tfermion": 3 / sqrt(2), "babbush2018": sqrt(2)}
    times |= {"lee2021": 0.5, "low2025": 0.5, "su2021": 0.5}
    found = {name: Plan(under[name], {"qpe": 0.004}).time * 0.004 / pi for name in times}
    yield "each run is as long as its conventions say", _same(found, **times)
    yield "the default alone is tight", [name for name in times if CONVENTIONS[name].tight] == ["default"]
    yield "lee2021 fixes its widths", [*map(under["lee2021"].fixed_bits, ("keep_bits", "rotation_bits"))] == [10, 16]
    for name, qpe, synthesis, rest in (
        ("tfermion", 0.00375, 0.00375, 0.00025),
        ("babbush2018", 0.01, 0.001, 0.001),
        ("lee2021", 0.001, 0.0001, 0.0001),
        ("low2025", 0.001, 0.0001, 0.0001),
        ("su2021", sqrt(0.01**2 - 0.0023**2), 0.0001, 0.0001),
    ):
        found = share_errors(under[name], names, names[:2], reserved, lambda shares: 1)
        wanted = dict(zip(names, (qpe, synthesis, rest, rest), strict=True))
        yield f"{name} shares the error as its paper does", _same(found, **wanted, **reserved)
    plan = Plan(under["conservative"], {"qpe": 0.5, "simulation": 0.1, "synthesis": 0})
    yield "a distance is its share", (plan.evolution_error, plan.distance("synthesis")) == (0.1, 0.005)
    plan = Plan(under["default"], {"qpe": 0.5}, {"qpe": 0.25, "simulation": 0.25, "synthesis": 0.1})
    # From 30° to 45° off the states that succeed.
    chord = abs(np.exp(1j * pi / 4) - np.exp(1j * pi / 6))
    yield "a distance is its share", abs(plan.evolution_error - chord) < 1e-12 and plan.distance("synthesis") == 0.1


def _searches() -> Facts:
    """Σ w/share is least where the shares go as √w."""
    weights = {"qpe": 9.0, "rounding": 1e-6, "angles": 4.0}

    def cost(*budgets: Mapping[str, float]) -> float:
        return sum(weights[name] / share for shares in budgets for name, share in shares.items() if name in weights)

    settings, least = Settings(accuracy=0.5, p_fail=0.1), sum(map(sqrt, weights.values())) ** 2
    shares = share_errors(settings, [*weights], (), {"truncation": 0.1}, cost)
    yield "the shares are the best", 0.5 - 1e-12 < sum(shares.values()) <= 0.5 and cost(shares) < 1.002 * least / 0.4
    errors, failures = share_both(settings, [*weights], ["qpe", "angles"], {"truncation": 0.1}, cost)
    spent = _same({"errors": sum(errors.values()), "failures": sum(failures.values())}, errors=0.5, failures=0.1)
    yield "both budgets' shares are the best", spent and cost(errors, failures) < 1.002 * (least / 0.4 + 25 / 0.1)

    def valley(shares: Mapping[str, float]) -> float:
        """Each share's best value moves with the other's, so one round of moves gains only part of the way."""
        first, second = (log2(shares[name]) + 14 for name in ("first", "second"))
        return 1000 + 12 * (first - second) ** 2 + (first + second) ** 2

    yield "the search goes on while it gains", valley(optimise(["qpe", "first", "second"], 1, valley)) < 1001

    def limited(shares: Mapping[str, float]) -> float:
        """The widths may add up to 10. The best are 7 and 3, which no move of a single share reaches."""
        first, second = (ceil(-log2(shares[name]) - 1e-9) for name in ("first", "second"))
        return 99 * (first + second != 10) + abs(first - 7) + 1

    yield "widths are traded", limited(optimise(["qpe", "first", "second"], 1, limited, coupled=True)) == 1


def _plans() -> Facts:
    method, settings = _Toy(), Settings(accuracy=0.01)
    for measured, kept in ((0.0002, 0.001), (0.003, 0.003)):
        system = with_truncation_share(load_system({"sparse_truncation_error": measured}), settings)
        plan = _best_plan(method, system, replace(settings, keep_bits=5))
        yield "truncation keeps its share", _same(plan.errors, qpe=0.01 - kept, synthesis=0, truncation=kept)
    plan = _best_plan(method, system, settings)
    counts = tally(circuit := method.sizes(system, plan))
    price = 10 + 4 * ceil(log2(counts.rotations / plan.failures["synthesis"]))
    yield "rotations share the error of synthesis", t_count_at(method, system, plan) == counts.t_count(price)
    free = replace(settings, conventions=replace(CONVENTIONS["conservative"], free_rotations=True))
    yield "free rotations are free", t_count_at(method, system, replace(plan, settings=free)) == counts.t_count(0)
    narrow = _best_plan(method, system, replace(settings, max_qubits=peak_qubits(circuit) - 1))
    yield "a limit on qubits is kept", peak_qubits(method.sizes(system, narrow)) < peak_qubits(circuit)
    bare = load_system({"spin_orbitals": 4})
    for accuracy in (0.0016, 0.001, 0.5):
        tolerance = with_truncation_share(bare, Settings(accuracy=accuracy)).options.truncation_tolerance
        yield "truncation may use a tenth of the accuracy", abs(10 * tolerance / accuracy - 1) < 1e-9


def _repetitions() -> Facts:
    """The lowest of several runs, from the better of two starts."""
    method, system = _Toy(), load_system({"spin_orbitals": 4})
    t_count = partial(t_count_at, method, system)
    for name in ("default", "conservative"):
        plan = _best_plan(method, system, Settings(accuracy=0.01, p_fail=0.1, conventions=CONVENTIONS[name]))
        repeats = cheapest_repeats(plan, [Start(0.2), Start(0.6)], t_count)
        runs, each = repeats.runs, repeated(plan, repeats)
        cheapest = t_count(each) <= t_count(repeated(plan, repeats._replace(runs=runs + 1)))
        yield "the cheapest start and runs are chosen", cheapest and repeats.start.overlap == 0.6
        counts = tally(run := method.sizes(system, each))
        price = 10 + 4 * ceil(log2(counts.rotations / each.distance("synthesis")))
        yield "every run is counted", t_count(each) == runs * counts.t_count(price)
        assert isinstance(run, WalkPhaseEstimation)
        low = worst_tail(run, each.errors["qpe"]) / 2
        failure = (1 - 0.6 * (1 - low)) ** runs + 1 - (1 - low) ** runs + runs * each.failures.get("synthesis", 0)
        yield "the runs together fail no more often than allowed", 0.08 * each.tight < failure <= 0.1
        yield "their shares spend p_fail", abs(sum(whole_failures(each).values()) - 0.1 * each.tight) < 1e-9
