"""A whole experiment's count against its parts, and the search for its runs against every choice."""

from dataclasses import replace
from functools import cache
from itertools import count, product
from math import ceil, comb, log2

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.experiment import cheapest_repeats, repeated, starts_for
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.initial_states.circuits import Form
from tledger.algorithms.initial_states.repetitions import cheapest_runs, fewest_runs, from_tails, tail_within
from tledger.algorithms.initial_states.request import StateRequest
from tledger.algorithms.initial_states.starts import Repeats, Start
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, Facts, all_hold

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
    groups = {
        "the whole count": _count,
        "the choice of runs": _choice,
        "the rule for repetitions": _repetitions,
        "the state": _states,
        "the state's orbitals": _orbitals,
        "the state's share of failure": _shares,
    }
    return tuple(all_hold(name, facts(), "on a small case") for name, facts in groups.items())


def _count() -> Facts:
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
    wide = count_method(load_system(_PARAMETERS | {"rotation_bits": 17}), "sparse", Settings())
    yield "a file's own width of rotations is used", wide.plan.settings.rotation_bits == 17
    other = count_method(system, "sparse", replace(settings, initial_state=None, conventions=CONVENTIONS["tfermion"]))
    runs, tail = other.result.runs, other.plan.settings.p_fail
    failure = (1 - 0.3 * (1 - tail / 2)) ** runs + 1 - (1 - tail / 2) ** runs
    yield "a paper's p_fail is one run's tail", abs(failure - 0.1) < 1e-9 and not other.plan.tight


def _choice() -> Facts:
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


def _repetitions() -> Facts:
    for overlap, p_fail in product((1.0, 0.95, 0.4, 0.03), (0.25, 0.01)):
        fewest = next(runs for runs in count(1) if (1 - overlap) ** runs < p_fail)
        yield "the fewest runs are those that could find the state", fewest_runs(overlap, p_fail) == fewest
        best = 2 * fewest + 1
        found = cheapest_runs(fewest, lambda runs, best=best: 6 + abs(runs - best))  # type: ignore[misc]
        yield "the cheapest runs are found, with their cost", found == (6, best)
    for overlap, runs, share in product((1.0, 0.4), (1, 9), (1e-6, 0.1, 0.6)):
        tail = tail_within(share, overlap, runs)
        # A run fails to serve if it misses the state or reads it too high, and any run may read too low.
        added = (1 - overlap + overlap * tail / 2) ** runs - (1 - overlap) ** runs + 1 - (1 - tail / 2) ** runs
        yield "the tails add their share", max(abs(added - share), abs(from_tails(tail, overlap, runs) - share)) < 1e-12


def _shares() -> Facts:
    forms: tuple[Form, ...] = "occupations", "momenta"
    for form, electrons, kind in product(forms, ((1, 0), (1, 1), (2, 0), (2, 1), (3, 3)), ("determinants", "mps")):
        # The first two runs miss the state nearly as often as is allowed.
        repeats = Repeats(Start(0.5, StateRequest(kind, 2), form, electrons, 3, True), 2, 0.2501)
        width = 4 * sum(electrons) if form == "momenta" else 32
        state = repeats.state(width)
        assert state is not None
        yield "the state fills the run's register", (state.widths["system"], state.orbitals) == (width, 16)
        collisions = sum(comb(each, 2) for each in electrons) / 2**state.seed_bits if form == "momenta" else 0
        error, share = getattr(state.state, "rounding_error", 0) + collisions, repeats.fixed.get("preparation", 0) / 2
        yield "only a state that can fail has a share, which it keeps", share / 7 <= error <= share
        yield "the runs have the rest", 0.9e-4 < repeats.room <= 1e-4 - 2 * share


def _orbitals() -> Facts:
    """Where the overlap is given, and so nothing is solved."""
    (alone,) = starts_for(find_method("sparse"), load_system(_PARAMETERS), Settings(overlap=0.3))
    yield "an overlap alone is taken as it is", (alone.overlap, alone.request) == (0.3, None)
    full = load_system(_PARAMETERS | {"electrons": 20})
    for state, size in (("determinants:5", 1), ("mps:3", 3)):
        (start,) = starts_for(find_method("sparse"), full, Settings(initial_state=state, overlap=0.5))
        yield "full orbitals hold one determinant, and limit no bond", [*start.sizes.values()] == [size]
    for electrons, wanted in ((2, 5), (2, 50), (2, 380), (3, 999), (7, 10**6), (2, 9999)):
        system = load_system(_PARAMETERS | {"grid_electrons": electrons})
        settings = Settings(initial_state=f"determinants:{wanted}", overlap=0.5)
        (start,) = starts_for(find_method("linear_t"), system, settings)
        held = [comb(size, (electrons + 1) // 2) * comb(size, electrons // 2) for size in range(28)]
        least = next((size for size, most in enumerate(held) if most >= wanted), 27)
        yield "a grid's state has about the fewest orbitals", least <= start.used <= min(least + least // 8, 27)
        yield "and no more determinants than they hold", start.sizes["determinants"] == min(wanted, held[27])


def _states() -> Facts:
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
    named = count_method(system.with_options(orbitals="localised"), "qdrift", Settings()).result.orbitals
    yield "a result names the orbitals that were counted", named == "localised"
    for name, turned in (("sparse", False), ("spectrum_amplification", True)):
        for overlap in (None, 0.5):
            (start,) = starts_for(find_method(name), system, Settings(initial_state="20,02", overlap=overlap))
            yield "a state is turned only to other orbitals", start.turned == turned
