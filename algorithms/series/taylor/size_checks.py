"""The sizing rules that all series share, through `sizes` and `load`, under many budgets and from both sides."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from math import factorial, log
from random import Random
from typing import Any, NamedTuple

import mpmath
from attrs import evolve

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.series.taylor.sizes import series_tail
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import without_data

BIT = 2.0
"""The slack of a rule that rounds up to a whole bit."""

_BUDGETS = 96
_FLOAT = 1 + 1e-9
_SEGMENTS_SLACK = 1.02
_ORDER_SLACK = 2.0
_TAIL_SLACK = 1.02


class Case(NamedTuple):
    plan: Plan
    sizes: Any
    loaded: Loaded

    @classmethod
    def of(cls, method: Method[Any], system: System, plan: Plan) -> "Case":
        sizes = method.sizes(system, plan)
        return cls(plan, sizes, method.load(system, sizes, plan))

    @property
    def step(self) -> Any:
        return self.loaded.step

    @property
    def one_norm(self) -> float:
        """The λ that the loaded step takes its block encoding to have."""
        return float(self.step.weight / self.loaded.scale)


def plan_with(*, simulation: float = 0.01, tight: bool = True, **errors: float) -> Plan:
    """`simulation` is a probability under the default rules, and a distance under the conservative ones."""
    errors = {"qpe": 1e-2} | errors
    if tight:
        failures = {"qpe": 0.1, "simulation": simulation, "synthesis": 0.01}
        return Plan(Settings(), errors | {"simulation": 0.0, "synthesis": 0.0}, failures)
    return Plan(
        Settings(conventions=CONVENTIONS["conservative"]), errors | {"simulation": simulation, "synthesis": 1e-4}
    )


def random_cases(method: Method[Any], system: System, rng: Random, count: int = _BUDGETS) -> list[Case]:
    """Each share is drawn by itself, so that no rule can pass on another's. Every third budget is conservative."""
    shifts = [name for name in method.errors if name not in ("qpe", *method.failures)]
    plans = (
        plan_with(
            qpe=10 ** rng.uniform(-3, -2),
            simulation=10 ** rng.uniform(-4, -1),
            tight=index % 3 != 2,
            **{name: 10 ** rng.uniform(-6, -2) for name in shifts},
        )
        for index in range(count)
    )
    return [Case.of(method, system, plan) for plan in plans]


def _two_checks(rule: str, used: float, spare: float, slack: float, found: str, tight: str) -> Iterator[Check]:
    yield Check(check=f"{rule} is enough", deviation=used, tolerance=_FLOAT, level="classical", detail=found)
    yield Check(check=f"{rule} is tight", deviation=spare, tolerance=slack * _FLOAT, level="classical", detail=tight)


def _inverse(part: float) -> float:
    return 1 / part if part > 0 else float("inf")


def check_bound(
    rule: str, cases: Sequence[Case], used: Callable[[Case], Iterable[float]], slack: float, what: str
) -> Iterator[Check]:
    """`used` evaluates what a rule states, as parts of what it may be. Each is at most 1, and at least 1/`slack`."""
    parts = [(case.plan.tight, part) for case in cases for part in used(case)]
    most, least = max(part for _, part in parts), min(part for tight, part in parts if tight)
    found = f"{what}, over what is allowed, at its worst in {len(cases)} budgets"
    return _two_checks(rule, most, _inverse(least), slack, found, "the most that any default budget leaves unused")


def check_exact(
    rule: str, cases: Sequence[Case], used: Callable[[Case], float], slack: float, what: str
) -> Iterator[Check]:
    """`used` is a true error as a part of its share. Rounding varies it, so only the largest must reach 1/`slack`."""
    parts = [(case.plan.tight, used(case)) for case in cases]
    most, nearest = max(part for _, part in parts), max(part for tight, part in parts if tight)
    found = f"{what}, over its share, at its worst in {len(cases)} budgets"
    return _two_checks(rule, most, _inverse(nearest), slack, found, "the share over the error, where they are nearest")


def exact_distance(order: int, weight: float) -> float:
    """How far an amplified series is from |0⟩·exp(-iEτ) at E = λ, where that is largest, with what it leaks."""
    with mpmath.workdps(80):
        exponent = mpmath.mpc(0, -weight)
        half = sum(exponent**power / mpmath.factorial(power) for power in range(order + 1)) / 2
        block = half * (3 - 4 * abs(half) ** 2)
        return float(mpmath.sqrt(2 - 2 * (block * mpmath.exp(-exponent)).real))


def _check_tail() -> Iterator[Check]:
    """An order is a whole number, so a bound that is a little short would seldom change one."""
    parts = [
        sum(weight**power / factorial(power) for power in range(order + 1, 40)) / series_tail(order, weight)
        for order, weight in product((1, 2, 5, 14), (0.1, log(2)))
    ]
    found = "the terms that are left out, over their bound"
    return _two_checks("series' tail", max(parts), 1 / min(parts), _TAIL_SLACK, found, "the bound, over those terms")


def check_series_sizes(method: Method[Any], cases: Sequence[Case], series_share: float = 1.0) -> Iterator[Check]:
    """The circuit that is counted against the one that is loaded, and then its segments and their order."""
    runs: list[Any] = [method.circuit(case.sizes) for case in cases]
    unpriced = {"paper_reflected": 0} if hasattr(cases[0].step, "paper_reflected") else {"paper_orbitals": None}
    wrong = sum(
        without_data(evolve(run.step, **unpriced)) != without_data(evolve(case.step, **unpriced))
        or abs(run.steps * case.loaded.scale / case.plan.time - 1) > 1e-12
        or abs(case.one_norm / case.sizes.one_norm - 1) > 1e-12
        for run, case in zip(runs, cases, strict=True)
    )
    detail = f"in {len(cases)} budgets, the counted segments are the loaded one, at the reported λ, and fill the time"
    yield Check(check="counted sizes", deviation=wrong, tolerance=0, level="count", detail=detail)
    yield from check_bound("segments", cases, lambda case: [case.step.weight / log(2)], _SEGMENTS_SLACK, "τλ")
    yield from _check_tail()

    def used(case: Case, order: int) -> float:
        distance = exact_distance(order, case.step.weight) * case.plan.time / case.loaded.scale
        return distance / (series_share * case.plan.evolution_error)

    yield from _two_checks(
        "order",
        max(used(case, case.step.order) for case in cases),
        max(_inverse(used(case, case.step.order - 1)) for case in cases if case.plan.tight),
        _ORDER_SLACK,
        f"the exact error of all segments at E = λ, over its share, at its worst in {len(cases)} budgets",
        "the share, over the exact error at one order less",
    )
