"""The parameters of the tensor hypercontraction, from a fit or from a file of factors."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tledger.chemistry.factorizations.hypercontraction import Hypercontraction, hypercontract, misfit
from tledger.chemistry.factorizations.hypercontraction_fit import fit_hypercontraction
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.options import HAMILTONIAN_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.judged import correlation_of, has_plain_search, judge_of
from tledger.chemistry.parameters.sizes import has_electrons, is_shifted
from tledger.chemistry.problem import Problem
from tledger.chemistry.readers.integrals.thc_factors import read_thc_factors
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError

_OPTIONS = (*HAMILTONIAN_OPTIONS, "rank", "truncation_tolerance", "correlation", "tight", "shift", "thc_factors")
_NAME = "hypercontraction"
_MOST_ORBITALS_IN_A_QUICK_FIT = 20
_LARGEST_RELATIVE_MISFIT = 0.1


class _Measured(NamedTuple):
    form: Hypercontraction
    misfit: float
    error: float
    fitted: Integrals


def hypercontracted_form(system: Problem) -> Hypercontraction:
    """The Hamiltonian that the method `tensor_hypercontraction` encodes."""
    return _measured(system).form


def hypercontracted_integrals(system: Problem) -> Integrals:
    """The same without its symmetry shift."""
    return _measured(system).fitted


def fit_is_slow(system: Problem) -> bool:
    """Whether the parameters still need a fit, and one that can take minutes."""
    return (
        _is_fitted(system)
        and system.integrals.orbitals > _MOST_ORBITALS_IN_A_QUICK_FIT
        and not system.remembers(_NAME, _OPTIONS)
    )


def _is_fitted(system: Problem) -> bool:
    return system.has_integrals and not system.options.thc_factors


def _measured(system: Problem) -> _Measured:
    return system.remember(_NAME, _OPTIONS, lambda: _fitted(system) if _is_fitted(system) else _loaded(system))


def _fitted(system: Problem) -> _Measured:
    integrals, options, shift = system.integrals, system.options, is_shifted(system)
    choices: dict[str, Any] = {"rank": options.rank, "shift": shift, "correlation": correlation_of(system)}

    def compute() -> dict[str, Any]:
        judge = judge_of(system) if has_electrons(system) and not has_plain_search(system) else None
        fit = fit_hypercontraction(integrals, options.truncation_tolerance, judge=judge, **choices)
        return {name: value for name, value in fit._asdict().items() if value is not None}

    electrons = integrals.electrons, integrals.spin
    key = [integrals.one_body, integrals.two_body, electrons, options.truncation_tolerance, choices, options.tight]
    fit = cached_arrays(_NAME, key, compute, enabled=options.cache)
    form, fitted = hypercontract(integrals, fit["vectors"], fit["couplings"], shift=shift, density=fit.get("density"))
    return _Measured(form, misfit(fitted, integrals), float(np.nan_to_num(fit["error"], posinf=0)), fitted)


def _loaded(system: Problem) -> _Measured:
    integrals, path = system.integrals, str(system.options.thc_factors)
    # The mean field of half filling leaves the centred one-body term that of the exact integrals, as Lee et al. do.
    factors = read_thc_factors(path, integrals.orbitals)
    form, fitted = hypercontract(integrals, *factors, shift=is_shifted(system), density=np.eye(integrals.orbitals))
    distance, size = misfit(fitted, integrals), misfit(replace(integrals, two_body=0 * fitted.two_body), integrals)
    if not distance <= _LARGEST_RELATIVE_MISFIT * size:
        raise InputError(
            f"The factors in {path} miss these integrals by {distance:.3g} Ha, of {size:.3g} in all. "
            "They must be fitted to the same Hamiltonian, in the same orbitals."
        )
    return _Measured(form, distance, 0.0, fitted)


def _parameter(
    name: str,
    meaning: str,
    domain: Domain,
    read: Callable[[_Measured], Any],
    available: Callable[[Problem], bool] = lambda system: system.has_integrals,
) -> Parameter:
    def compute(system: Problem) -> Any:
        return read(_measured(system))

    return Parameter(f"thc_{name}", meaning, domain, compute, available, _OPTIONS, _is_fitted, fit_is_slow)


PARAMETERS = (
    _parameter("one_norm", "the 1-norm of the hypercontraction", Domain.NON_NEGATIVE, lambda fit: fit.form.one_norm),
    _parameter("rank", "the vectors of the hypercontraction, M", Domain.COUNT, lambda fit: fit.form.rank),
    _parameter(
        "misfit", "the Frobenius norm of what the hypercontraction misses", Domain.NON_NEGATIVE, lambda fit: fit.misfit
    ),
    _parameter(
        "energy_error",
        "how far the hypercontraction's fit moves the correlated energy",
        Domain.NON_NEGATIVE,
        lambda fit: fit.error,
        lambda system: _is_fitted(system) and has_electrons(system),
    ),
    _parameter(
        "truncation_error",
        "the error that the hypercontraction adds to the budget, unless its rank is set by hand",
        Domain.NON_NEGATIVE,
        lambda fit: fit.error,
        lambda system: _is_fitted(system) and system.options.rank is None,
    ),
)
