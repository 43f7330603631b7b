"""The parameters of the truncated low-rank factorization."""

from tledger.chemistry.factorizations.low_rank import LowRankFactorization, choose_truncation, factorize
from tledger.chemistry.factorizations.search import search_low_rank
from tledger.chemistry.factorizations.truncation import Truncation
from tledger.chemistry.options import TRUNCATION_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter, rotating
from tledger.chemistry.parameters.judged import chosen_truncation, searched_factors
from tledger.chemistry.parameters.sizes import is_large
from tledger.chemistry.problem import Problem
from tledger.chemistry.support.errors import UnsupportedInput


def low_rank_form(system: Problem) -> LowRankFactorization:
    def compute() -> LowRankFactorization:
        options = system.options
        rank, threshold = (
            (options.rank, options.threshold or 0) if system.options.truncated_by_hand else _truncation(system)[:2]
        )
        pairs = searched_factors(system) if rank and not options.truncated_by_hand else system.pair_factors
        form = factorize(system.integrals, rank or None, threshold, pairs=pairs)
        if not form.rank:
            cause = "Lower `threshold`." if system.pair_factors.rank else "This Hamiltonian has no two-body term."
            raise UnsupportedInput(f"The low-rank factorization is left with no factor. {cause}")
        return form

    return system.remember("low_rank", TRUNCATION_OPTIONS, compute)


def _truncation(system: Problem) -> Truncation:
    return chosen_truncation(
        system,
        "low_rank",
        lambda judge, tolerance: search_low_rank(judge, searched_factors(system), tolerance),
        lambda *rule: choose_truncation(system.integrals, system.pair_factors, *rule),
    )


def _of_form(key: str, meaning: str, domain: Domain, attribute: str) -> Parameter:
    return Parameter(
        key,
        meaning,
        domain,
        lambda system: getattr(low_rank_form(system), attribute),
        lambda system: system.has_integrals,
        TRUNCATION_OPTIONS,
        is_large,
    )


PARAMETERS = rotating(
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
        lambda system: (
            (system.options.threshold or 0) if system.options.truncated_by_hand else _truncation(system).threshold
        ),
        lambda system: system.has_integrals,
        TRUNCATION_OPTIONS,
        is_large,
    ),
    Parameter(
        "low_rank_truncation_error",
        "how far the low-rank truncation moves the correlated energy",
        Domain.NON_NEGATIVE,
        lambda system: _truncation(system).error,
        lambda system: system.has_integrals and not system.options.truncated_by_hand,
        TRUNCATION_OPTIONS,
        is_large,
    ),
)
