"""Which judge a system's truncations have, and the choice that it makes for each form."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tledger.chemistry.factorizations.judges.judge import Judge, appoint
from tledger.chemistry.factorizations.pair_factors import ROUNDING, PairFactors
from tledger.chemistry.factorizations.search import WHOLE, rough_low_rank_cost, rough_sparse_cost
from tledger.chemistry.factorizations.truncation import Truncation
from tledger.chemistry.options import HAMILTONIAN_OPTIONS, TRUNCATION_OPTIONS, SystemOptions
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.sizes import has_electrons, is_large
from tledger.chemistry.problem import Problem
from tledger.chemistry.scf.correlation import reference_mean_field
from tledger.chemistry.support.cache import cached_json

_OPTIONS = (*HAMILTONIAN_OPTIONS, "correlation", "tight")


def correlation_of(system: Problem) -> str:
    return system.options.correlation or ("auto" if system.options.tight else "mp2")


def has_plain_search(system: Problem) -> bool:
    """Whether every trial is solved, and may use the whole tolerance, as the rules that are not tight have it."""
    return not system.options.tight and correlation_of(system) in ("mp2", "ccsd")


def reference_of(system: Problem) -> Any:
    """The SCF of the integrals themselves."""
    return system.remember("reference", HAMILTONIAN_OPTIONS, lambda: reference_mean_field(system.integrals))


def judge_of(system: Problem) -> Judge:
    """The energy is solved once, in the canonical orbitals."""

    def compute() -> Judge:
        if system.orbitals == "canonical":
            return appoint(system.integrals, correlation_of(system), lambda: reference_of(system))
        return judge_of(system.canonical).rotated(system.rotation, system.integrals)

    return system.remember("judge", _OPTIONS, compute)


def judging_key(system: Problem) -> list[Any]:
    """For the cache: all that a judge depends on."""
    integrals = system.canonical.integrals
    hamiltonian = [integrals.one_body, integrals.two_body, integrals.electrons_by_spin, integrals.reference]
    return [*hamiltonian, system.rotation, correlation_of(system), has_plain_search(system)]


def factorizes_in_part(system: Problem) -> bool:
    return not has_plain_search(system) and system.has_weak_factors


def searched_factors(system: Problem) -> PairFactors:
    """Those that a search may keep."""
    tolerance = system.options.truncation_tolerance
    return system.strong_factors(tolerance) if factorizes_in_part(system) else system.pair_factors


def may_cost_less_whole(system: Problem, kept: Callable[[], int], *, factors: bool) -> bool:
    """`kept` counts a truncation's factors, or else its entries. A large form that drops many saves more than it pays.

    Where the search drops even strong factors, the weak ones would cost far more than the truncation's share.
    """
    if not (system.options.tight and _is_judged(system)) or system.options.truncated_by_hand:
        return False
    if not factorizes_in_part(system):
        return True
    if factors:
        return kept() >= 0.95 * searched_factors(system).rank
    return kept() >= sum(np.count_nonzero(np.abs(row) >= ROUNDING) for row in system.integrals.two_body) / 4


ROUGH_COSTS: dict[str, Callable[[Problem, float], float]] = {
    "sparse_truncation_error": lambda system, threshold: rough_sparse_cost(system.integrals, threshold),
    "low_rank_truncation_error": lambda system, threshold: rough_low_rank_cost(
        system.integrals, system.strong_factors(SystemOptions.truncation_tolerance), threshold, system.options.rank
    ),
}


def rough_cost(system: Problem, error_key: str) -> float:
    """Of a form at a typical threshold, with no search. It serves only to compare one form in different orbitals."""
    options = system.options
    typical = options.truncation_tolerance / 3 if _is_judged(system) else 0.0
    threshold = (options.threshold or 0.0) if options.truncated_by_hand else typical
    return system.remember(f"rough {error_key}", TRUNCATION_OPTIONS, lambda: ROUGH_COSTS[error_key](system, threshold))


def chosen_truncation(
    system: Problem, name: str, search: Callable[[Judge, float], Truncation], plain: Callable[[float, str], Truncation]
) -> Truncation:
    """Both searches take the tolerance. The `plain` one takes the energy's name in place of a judge."""
    tolerance = system.options.truncation_tolerance

    def choose() -> Truncation:
        if has_plain_search(system):
            return plain(tolerance, correlation_of(system))
        return search(judge_of(system), tolerance)

    def compute() -> Truncation:
        if not _is_judged(system):
            return WHOLE
        key = [judging_key(system), tolerance]
        return Truncation(*cached_json(f"{name}-truncation", key, choose, enabled=system.options.cache))

    return system.remember(f"{name}_truncation", TRUNCATION_OPTIONS, compute)


def _is_judged(system: Problem) -> bool:
    return system.has_integrals and has_electrons(system) and system.options.truncation_tolerance > 0


def _verdict(system: Problem) -> list[str]:
    def compute() -> list[str]:
        if has_plain_search(system):
            return [correlation_of(system), appoint(system.integrals, "mp2").doubt]
        judge = judge_of(system)
        return [judge.name, judge.doubt]

    return system.remember(
        "verdict", _OPTIONS, lambda: cached_json("judge", judging_key(system), compute, enabled=system.options.cache)
    )


def _is_automatic(system: Problem) -> bool:
    """A threshold by hand leaves the hypercontraction's fit to the judge."""
    return _is_judged(system) and system.options.rank is None


def _is_slow(system: Problem) -> bool:
    return is_large(system) or system.options.truncated_by_hand


PARAMETERS = (
    Parameter(
        "truncation_judge",
        "the energy that judges truncations",
        Domain.TEXT,
        lambda system: _verdict(system)[0],
        _is_automatic,
        _OPTIONS,
        _is_slow,
    ),
    Parameter(
        "truncation_doubt",
        "why that judge may be wrong, if there is a sign of that",
        Domain.TEXT,
        lambda system: _verdict(system)[1],
        _is_automatic,
        _OPTIONS,
        _is_slow,
    ),
)
