"""A whole experiment's count against its parts, and the search for its runs against every choice."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import ceil, log2

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.experiment import cheapest_repeats, repeated, starts_for
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.initial_states.starts import Repeats, Start
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check

_Facts = Iterator[tuple[str, bool]]
_PARAMETERS = {
    "spin_orbitals": 20,
    "electrons": 5,
    "sparse_one_norm": 9.0,
    "sparse_entries": 1500,
    "grid_electrons": 7,
    "grid_points": 27,
}


@cache
def check_whole_count() -> tuple[Check, ...]:
    groups = {"the whole count": _count, "the choice of runs": _choice, "the state": _states}
    checks = []
    for name, facts in groups.items():
        wrong = [statement for statement, holds in facts() if not holds]
        detail = f"it is not so that {wrong[0]}" if wrong else "on a small case"
        checks.append(Check(check=name, deviation=len(wrong), tolerance=0, level="classical", detail=detail))
    return tuple(checks)


def _count() -> _Facts:
    system, settings = load_system(_PARAMETERS), Settings(p_fail=0.1, initial_state="mps:3", overlap=0.3)
    result, _, _, plan, _ = counted = count_method(system, "sparse", settings)
    runs, tail, synthesis = result.runs, plan.failures["qpe"], plan.failures["synthesis"]
    state = plan.repeats.state(20)  # type: ignore[union-attr]
    assert state is not None
    rounding = state.state.rounding_error
    failure = (1 - 0.3 * (1 - tail / 2)) ** runs + 1 - (1 - tail / 2) ** runs + runs * (synthesis + rounding)
    yield "the runs fail nearly as often as allowed", 0.099 < failure <= 0.1
    yield "the shares of failure are those of all the runs", abs(sum(result.failures.values()) - 0.1) < 1e-9
    yield "rounding has most of its share", 0.5 < runs * rounding / result.failures["preparation"] <= 1
    parts = [tally(part) for part in (counted.run, state, state.setup()) if part]
    price = 10 + 4 * ceil(log2(sum(part.rotations for part in parts) / synthesis))
    yield (
        "each run has its state and its rotations",
        result.t_count == runs * sum(each.t_count(price) for each in parts),
    )
    other = count_method(system, "sparse", replace(settings, initial_state=None, conventions=CONVENTIONS["tfermion"]))
    runs, tail = other.result.runs, other.plan.settings.p_fail
    failure = (1 - 0.3 * (1 - tail / 2)) ** runs + 1 - (1 - tail / 2) ** runs
    yield "a paper's p_fail is one run's tail", abs(failure - 0.1) < 1e-9 and not other.plan.tight


def _choice() -> _Facts:
    plan = Plan(Settings(p_fail=0.1), {"qpe": 0.001}, {"qpe": 0.09, "synthesis": 0.01})
    prices = {0.02: 1, 0.2: 20, 0.21: 23, 0.6: 40, 0.7: 200, 1.0: 1}

    def cost(each: Plan) -> int:
        assert each.repeats is not None
        return ceil(each.repeats.runs * prices[each.repeats.start.overlap] * 1000 / each.failures["qpe"] ** 0.3)

    for overlaps in ([0.02], [0.2, 0.21, 0.6, 0.7], [1.0]):
        choices = [*map(Start, overlaps)]
        every = (Repeats(start, runs, 0.1) for start in choices for runs in range(1, 200))
        best = min((each for each in every if each.room > 0), key=lambda each: cost(repeated(plan, each)))
        yield "the cheapest start and runs are found", cheapest_repeats(plan, choices, cost) == best


def _states() -> _Facts:
    system = load_system(_PARAMETERS)
    for name, state, form, electrons, used, size in (
        ("sparse", "hf", "occupations", (3, 2), 3, 1),
        ("sparse", "determinants:9999", "occupations", (3, 2), 10, 120 * 45),
        ("configuration_interaction", "hf", "list", (3, 2), 10, 1),
        ("linear_t", "mps:99999", "occupations", (4, 3), 8, 99999),
        ("linear_t", f"determinants:{70 * 56}", "occupations", (4, 3), 8, 70 * 56),
        ("linear_t", f"determinants:{70 * 56 + 1}", "occupations", (4, 3), 10, 70 * 56 + 1),
        ("first_quantized_qubitization", "hf", "momenta", (4, 3), 4, 1),
    ):
        (start,) = starts_for(find_method(name), system, Settings(initial_state=state, overlap=0.5))
        found = start.form, start.electrons, start.used, *start.sizes.values(), start.turned
        yield f"{state} has its sizes in {name}", found == (form, electrons, used, size, True)
    system = load_system(random_integrals(2, 5), SystemOptions(electrons=2, cache=False))
    for name, turned in (("sparse", False), ("spectrum_amplification", True)):
        for overlap in (None, 0.5):
            (start,) = starts_for(find_method(name), system, Settings(initial_state="20,02", overlap=overlap))
            yield "a state is turned only to other orbitals", start.turned == turned
    every = starts_for(find_method("sparse"), system, Settings(initial_state="determinants"))
    sizes = [start.sizes["determinants"] for start in every]
    yield "each power of two is tried", sizes == [1, 2, 4] and abs(every[-1].overlap - 1) < 1e-9
    yield "Hartree-Fock orbitals are turned to the file's", all(start.turned for start in every)
