"""The second-order Trotter formula, with the terms in a fresh random order at each step."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, permutations, product
from math import ceil, factorial, sqrt
from random import Random

from attrs import frozen

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.symmetry_shift.checks import check_shift
from tledger.algorithms.symmetry_shift.choice import applied_strings, shift_assumptions, shift_pays
from tledger.algorithms.trotter.channel_checks import (
    channel_errors,
    check_channel,
    check_sampling,
    example_hamiltonian,
    holds_strings,
    measured_error,
)
from tledger.algorithms.trotter.random_action import averaged_action
from tledger.algorithms.trotter.random_step import FRESH_DRAWS, Draw, RandomStep, channel_budget, round_steps
from tledger.algorithms.trotter.size_checks import check_steps
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.core import Gadget, Price
from tledger.gadgets.prices import TFERMION
from tledger.gadgets.rotations import PauliRotation

_EXAMPLE_ANGLE = 0.1
_MOST_SIMULATED_ORBITALS = 3
_AVERAGED_TERMS = 4
_SLACK = 100
_COST_POWERS = {"one_norm": 1, "largest_coefficient": 0.5, "pauli_terms": 1}
"""The rotations go as λ·√Λ·Γ. A shift lowers λ, but can add strings."""
_TWO_TERMS = PauliSum(1, 0.0, {"Z": 1.0, "X": -1.0})
_SLACKS_OF_TWO_TERMS = ((0.01, 3), (0.5, 30))


def step_error(one_norm: float, largest: float, step_time: float) -> float:
    """Bounds half the diamond distance of the averaged step from exact evolution, on the whole Fock space.

    Write L_j for the commutator with -i·h_j·P_j, and L for their sum. One order gives exp(τL + τ³Z + O(τ⁵)). In the
    mean of Z, commutators of three different terms cancel, leaving Σ [L_j, [L_j, L_k]]/48, of norm at most Λλ²/6.
    So the channels differ by τ³Z + τ⁴(LZ + ZL)/2, and by two Taylor remainders of at most (2λτ)⁵/120 each.
    """
    angle = one_norm * step_time
    return largest * step_time * angle**2 * (1 + 2 * angle) / 12 + 4 * angle**5 / 15


def least_steps(one_norm: float, largest: float, time: float, error: float) -> int:
    """The fewest steps whose errors add up to at most `error`, with λτ at most 1."""

    def suffices(steps: int) -> bool:
        return steps * step_error(one_norm, largest, time / steps) <= error

    low = high = max(1, ceil(one_norm * time))
    while not suffices(high):
        low, high = high + 1, 2 * high
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if suffices(middle) else (middle + 1, high)
    return high


@frozen
class ShuffledStep(RandomStep):
    """Every term for half the step, then every term again in reverse. The two rotations in the middle are one."""

    @property
    def rotations(self) -> int:
        return 2 * self.term_count - 1

    def rotation(self, place: int) -> tuple[str, float]:
        assert self.terms is not None and self.draw is not None and self.step_time is not None
        string, weight = self.terms[self.draw[min(place, self.rotations - 1 - place)]]
        return string, weight * self.step_time / (1 if place == self.term_count - 1 else 2)

    def sample(self, rng: Random) -> Draw:
        return tuple(rng.sample(range(self.term_count), self.term_count))

    def distribution(self) -> Iterator[tuple[Draw, float]]:
        return ((order, 1 / factorial(self.term_count)) for order in permutations(range(self.term_count)))

    def paper(self) -> Price:
        return Price(calls=[(PauliRotation(self.qubits), 2 * self.term_count)], source=f"{TFERMION}, appendix A")


@frozen
class RandHamSizes:
    spin_orbitals: int
    one_norm: float | None
    largest_coefficient: float
    terms: int
    steps: int
    shifted: bool = False


class RandHam(Method[RandHamSizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "largest_coefficient", "terms"

    def sizes(self, system: System, plan: Plan) -> RandHamSizes:
        if shift_pays(system, plan, _COST_POWERS):
            one_norm, largest, terms = (system[f"shifted_{key}"] for key in _COST_POWERS)
            steps = round_steps(least_steps(one_norm, largest, plan.time, channel_budget(plan)), plan)
            return RandHamSizes(system["spin_orbitals"], one_norm, largest, terms, steps, shifted=True)
        largest, one_norm, error = system["largest_coefficient"], system.get("one_norm"), channel_budget(plan)
        if plan.paper:
            # The paper's 8Γ²·(πΛ(1 + p)/(2δp))^1.5/ε_HS rotations, at 2Γ a step. Its t is π(1 + p)/(√2·δ·p).
            terms = system["terms"]
            steps = max(1, ceil(4 * terms * (largest * plan.time / sqrt(2)) ** 1.5 / error))
        else:
            terms = system["pauli_terms" if "pauli_terms" in system else "terms"]
            one_norm = one_norm or terms * largest
            steps = round_steps(least_steps(one_norm, largest, plan.time, error), plan)
        return RandHamSizes(system["spin_orbitals"], one_norm, largest, terms, steps)

    def circuit(self, sizes: RandHamSizes) -> Gadget:
        return EvolutionPhaseEstimation(ShuffledStep(sizes.spin_orbitals, sizes.terms), sizes.steps)

    def load(self, system: System, sizes: RandHamSizes, plan: Plan) -> Loaded:
        return ShuffledStep.loaded(applied_strings(system, sizes.shifted), plan.time / sizes.steps)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return averaged_action(loaded, states)

    def example(self, size: int, rng: Random) -> Gadget:
        return _example_step(example_hamiltonian(size, rng), rng)

    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        hamiltonian = _few_terms(example_hamiltonian(size, rng, _MOST_SIMULATED_ORBITALS))
        step, (one_norm, largest, _) = _example_step(hamiltonian, rng), hamiltonian.norms
        yield from check_channel(step, hamiltonian, lambda time: step_error(one_norm, largest, time), order=3)
        yield check_sampling(step)
        yield from check_shift(self, holds_strings, rng)
        yield from check_steps("rand_ham", measured_error, _SLACK, _bounded_error, random=True)
        yield _check_search()
        yield _check_stated_bound()
        for step_time, slack in _SLACKS_OF_TWO_TERMS:
            found = max(channel_errors(ShuffledStep.of(_TWO_TERMS, step_time), _TWO_TERMS).values())
            detail = "the exact error of a step, for two equal terms that anticommute"
            yield from both_sides(f"bound at τ = {step_time}", found, step_error(2, 1, step_time), slack, detail)

    def assumptions(self, system: System, sizes: RandHamSizes, plan: Plan) -> Iterable[str]:
        yield FRESH_DRAWS
        yield from shift_assumptions(system, sizes.shifted, wanted=plan.tight)
        if not plan.paper and "pauli_terms" not in system:
            yield "`terms` is taken at face value as the number of Pauli strings, since `pauli_terms` is not given."
        if not plan.paper and "one_norm" not in system:
            yield "`one_norm` is not given, so it is bounded by the number of terms times the largest coefficient."


def _check_search() -> Check:
    gaps = []
    for time, error in product((0.01, 3.3, 20.0), (0.02, 0.3, 1e3)):
        enough = (n for n in count(1) if n >= 2.5 * time and n * step_error(2.5, 0.7, time / n) <= error)
        gaps.append(abs(least_steps(2.5, 0.7, time, error) - next(enough)))
    return Check(check="fewest steps", deviation=max(gaps), level="classical", detail="against trying every number")


def _check_stated_bound() -> Check:
    """Exact errors stay under half of the bound, so they could not tell if a part were left out."""
    one_norm, largest, time = 1.7, 0.6, 0.4
    generator, mean = 2 * one_norm, largest * one_norm**2 / 6
    parts = time**3 * mean + time**4 * generator * mean + 2 * (generator * time) ** 5 / factorial(5)
    deviation, detail = abs(2 * step_error(one_norm, largest, time) / parts - 1), "it is half the sum of its parts"
    return Check(check="a step's bound", deviation=deviation, level="classical", detail=detail)


def _bounded_error(counted: Counted, loaded: Loaded) -> float:
    one_norm, largest, _ = applied_strings(counted.system, counted.sizes.shifted).norms
    return step_error(one_norm, largest, loaded.scale)


def _example_step(hamiltonian: PauliSum, rng: Random) -> ShuffledStep:
    return ShuffledStep.of(hamiltonian, _EXAMPLE_ANGLE / hamiltonian.one_norm, rng.getrandbits(32))


def _few_terms(hamiltonian: PauliSum) -> PauliSum:
    """Few enough to average over all their orders: the largest, and the largest that do not commute with it."""
    first, *others = sorted(hamiltonian.terms, key=lambda string: -abs(hamiltonian.terms[string]))

    def commutes(string: str) -> bool:
        return sum(len({ours, theirs} - {"I"}) == 2 for ours, theirs in zip(first, string, strict=True)) % 2 == 0

    kept = [first, *sorted(others, key=commutes)][:_AVERAGED_TERMS]
    return PauliSum(hamiltonian.qubits, 0.0, {string: hamiltonian.terms[string] for string in kept})


METHOD = RandHam()
