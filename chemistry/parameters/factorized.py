"""The parameters of the sparse and the double-factorized Hamiltonian, truncated and then shifted."""

from collections.abc import Callable
from functools import partial
from typing import Any

from tledger.chemistry.factorizations.double import DoubleFactorization, choose_double_threshold, double_factorize
from tledger.chemistry.factorizations.judges.judge import Judge
from tledger.chemistry.factorizations.pair_factors import PairFactors
from tledger.chemistry.factorizations.search import search_double, search_sparse
from tledger.chemistry.factorizations.sparse import SparseHamiltonian, choose_sparse_threshold, sparsify
from tledger.chemistry.factorizations.truncation import Truncation
from tledger.chemistry.options import HAMILTONIAN_OPTIONS, TRUNCATION_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter, rotating
from tledger.chemistry.parameters.judged import chosen_truncation, searched_factors
from tledger.chemistry.parameters.sizes import is_large, is_shifted
from tledger.chemistry.problem import Problem

_OPTIONS = (*TRUNCATION_OPTIONS, "shift")


def sparse_form(system: Problem) -> SparseHamiltonian:
    """The Hamiltonian that the method `sparse` encodes."""
    form = sparsify(system.integrals, _threshold(system, "sparse"))
    return form.shifted(overwrite=True, dual=system.options.tight and is_large(system)) if is_shifted(system) else form


def double_factorized_form(system: Problem) -> DoubleFactorization:
    """The Hamiltonian that the method `double_factorization` encodes."""
    threshold = _threshold(system, "df")
    if system.options.truncated_by_hand:
        # A threshold that is known beforehand spares the weak fragments' share of the first factorization.
        pairs = None if threshold else system.pair_factors
        form = double_factorize(system.integrals, system.options.rank, threshold, pairs=pairs)
    else:
        pairs = searched_factors(system) if _truncation(system, "df").rank else system.pair_factors
        form = _diagonalised(system, pairs).cut(system.integrals, threshold)
    return form.shifted() if is_shifted(system) else form


def _diagonalised(system: Problem, pairs: PairFactors) -> DoubleFactorization:
    name = f"{pairs.rank} diagonalised factors"
    return system.remember(name, HAMILTONIAN_OPTIONS, lambda: double_factorize(system.integrals, pairs=pairs))


def _threshold(system: Problem, prefix: str) -> float:
    return (
        (system.options.threshold or 0.0) if system.options.truncated_by_hand else _truncation(system, prefix).threshold
    )


def _truncation(system: Problem, prefix: str) -> Truncation:
    if prefix == "sparse":
        return chosen_truncation(system, prefix, search_sparse, partial(choose_sparse_threshold, system.integrals))

    def search(judge: Judge, tolerance: float) -> Truncation:
        pairs = searched_factors(system)
        return search_double(judge, pairs, tolerance, _diagonalised(system, pairs))

    return chosen_truncation(
        system,
        prefix,
        search,
        lambda *rule: choose_double_threshold(system.integrals, system.pair_factors, *rule),
    )


def _has_integrals(system: Problem) -> bool:
    return system.has_integrals


def _family(
    prefix: str, title: str, form: Callable[[Problem], Any], sizes: dict[str, tuple[str, Domain]]
) -> list[Parameter]:
    """`sizes` are attributes of the form. They are read together, so that the form itself need not be kept."""

    def read(system: Problem) -> dict[str, Any]:
        built = form(system)
        return {name: getattr(built, name) for name in sizes}

    def size(name: str) -> Callable[[Problem], Any]:
        return lambda system: system.remember(f"{prefix}_sizes", _OPTIONS, lambda: read(system))[name]

    return [
        *(
            Parameter(
                f"{prefix}_{name}", f"{meaning} of {title}", domain, size(name), _has_integrals, _OPTIONS, is_large
            )
            for name, (meaning, domain) in sizes.items()
        ),
        Parameter(
            f"{prefix}_threshold",
            f"the threshold of {title}",
            Domain.NON_NEGATIVE,
            lambda system: _threshold(system, prefix),
            _has_integrals,
            TRUNCATION_OPTIONS,
            is_large,
        ),
        Parameter(
            f"{prefix}_truncation_error",
            f"how far the threshold of {title} moves the correlated energy",
            Domain.NON_NEGATIVE,
            lambda system: _truncation(system, prefix).error,
            lambda system: system.has_integrals and not system.options.truncated_by_hand,
            TRUNCATION_OPTIONS,
            is_large,
        ),
    ]


PARAMETERS = (
    Parameter(
        "shift_electrons",
        "the number of electrons whose energies the symmetry shift keeps",
        Domain.COUNT,
        lambda system: system.kind.electrons(system),
        is_shifted,
    ),
    *rotating(
        *_family(
            "sparse",
            "the sparse Hamiltonian",
            sparse_form,
            {
                "one_norm": ("the 1-norm", Domain.NON_NEGATIVE),
                "entries": ("the distinct coefficients", Domain.COUNT_OR_ZERO),
            },
        )
    ),
    *_family(
        "df",
        "the double factorization",
        double_factorized_form,
        {
            "one_norm": ("the 1-norm", Domain.NON_NEGATIVE),
            "one_body_norm": ("the one-body part of the 1-norm", Domain.NON_NEGATIVE),
            "rank": ("the fragments", Domain.COUNT_OR_ZERO),
            "eigenvectors": ("the eigenvectors in all the fragments", Domain.COUNT_OR_ZERO),
        },
    ),
)
