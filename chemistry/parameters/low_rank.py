"""The parameters of the truncated low-rank factorization."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tledger.chemistry.factorizations.low_rank import LowRankFactorization, choose_truncation, factorize
from tledger.chemistry.factorizations.truncation import Truncation
from tledger.chemistry.parameters.definition import TRUNCATION_OPTIONS, Domain, Parameter
from tledger.chemistry.parameters.sizes import has_electrons
from tledger.chemistry.support.cache import cached_json
from tledger.chemistry.support.errors import UnsupportedInput

if TYPE_CHECKING:
    from tledger.chemistry.system import System


_MOST_ORBITALS_IN_A_SUMMARY = 40


def low_rank_form(system: System) -> LowRankFactorization:
    def compute() -> LowRankFactorization:
        options = system.options
        rank, threshold = (options.rank, options.threshold or 0) if _by_hand(system) else _truncation(system)[:2]
        form = factorize(system.integrals, rank, threshold, pairs=system.pair_factors)
        if not form.rank:
            cause = "Lower `threshold`." if system.pair_factors.rank else "This Hamiltonian has no two-body term."
            raise UnsupportedInput(f"The low-rank factorization is left with no factor. {cause}")
        return form

    return system.remember("low_rank", TRUNCATION_OPTIONS, compute)


def _by_hand(system: System) -> bool:
    return system.options.rank is not None or system.options.threshold is not None


def _truncation(system: System) -> Truncation:
    def compute() -> Truncation:
        integrals, tolerance, method = system.integrals, system.options.truncation_tolerance, system.options.correlation
        if not tolerance or not has_electrons(system):
            return Truncation(system.pair_factors.rank, 0.0, 0.0)
        key = [integrals.one_body, integrals.two_body, integrals.electrons_by_spin, tolerance, method]
        choice = cached_json(
            "low-rank",
            key,
            lambda: choose_truncation(integrals, system.pair_factors, tolerance, method),
            enabled=system.options.cache,
        )
        return Truncation(*choice)

    return system.remember("low_rank_truncation", TRUNCATION_OPTIONS, compute)


def _slow(system: System) -> bool:
    return system.integrals.orbitals > _MOST_ORBITALS_IN_A_SUMMARY


def _of_form(key: str, meaning: str, domain: Domain, attribute: str) -> Parameter:
    return Parameter(
        key,
        meaning,
        domain,
        lambda system: getattr(system.low_rank, attribute),
        lambda system: system.has_integrals,
        TRUNCATION_OPTIONS,
        _slow,
    )


PARAMETERS = (
    _of_form("rank", "the number of low-rank factors, L", Domain.COUNT, "rank"),
    _of_form("low_rank_one_norm", "the paper's low-rank 1-norm", Domain.POSITIVE, "paper_one_norm"),
    _of_form("low_rank_entries", "the paper's count of low-rank entries, d", Domain.COUNT, "paper_entries"),
    _of_form("uncentred_low_rank_one_norm", "the 1-norm of the paper's Prepare", Domain.POSITIVE, "uncentred_one_norm"),
    _of_form("centred_low_rank_one_norm", "the 1-norm that the low-rank circuit needs", Domain.POSITIVE, "one_norm"),
    _of_form("low_rank_row_entries", "the most entries in one low-rank factor", Domain.COUNT, "row_entries"),
    Parameter(
        "low_rank_threshold",
        "the size below which low-rank entries are dropped",
        Domain.NON_NEGATIVE,
        lambda system: (system.options.threshold or 0) if _by_hand(system) else _truncation(system).threshold,
        lambda system: system.has_integrals,
        TRUNCATION_OPTIONS,
        _slow,
    ),
    Parameter(
        "low_rank_truncation_error",
        "how far the low-rank truncation moves the correlated energy",
        Domain.NON_NEGATIVE,
        lambda system: _truncation(system).error,
        lambda system: system.has_integrals and not _by_hand(system),
        TRUNCATION_OPTIONS,
        _slow,
    ),
)
