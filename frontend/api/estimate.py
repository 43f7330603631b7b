"""The main job: what phase estimation of a system costs, by one method or many."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from tledger.algorithms.core.registry import METHODS, expand_names
from tledger.algorithms.core.result import Result
from tledger.api.physical import with_physical
from tledger.chemistry.support.errors import InputWarning, UnsupportedInput
from tledger.chemistry.support.progress import progress
from tledger.options.declared import EstimateKeywords, KeywordsButModel
from tledger.options.keywords import (
    PHYSICAL_KEYS,
    SETTINGS_KEYS,
    SYSTEM_KEYS,
    Options,
    check_keys,
    check_physical,
    parse_options,
)
from tledger.options.selection import GROUPS, method_names, named_methods
from tledger.options.signatures import takes_options
from tledger.results.assumptions import assumptions_of, unequal_cells, unequal_times
from tledger.results.estimates import Estimates, Skipped, ranked
from tledger.results.narrowing import select_saved
from tledger.results.saved import saved_estimates

if TYPE_CHECKING:
    from tledger.chemistry.system import System

_MOST_REASONS = 3


# The overloads overlap because "all" is a str, and a str is iterable. The first that matches is the right one.
@overload
def estimate(  # type: ignore[overload-overlap]
    system: object, method: Literal["all", "tfermion"] = ..., **options: Unpack[EstimateKeywords]
) -> Estimates: ...
@overload
def estimate(  # type: ignore[overload-overlap]
    system: object, method: str, *, model: Literal["both"], **options: Unpack[KeywordsButModel]
) -> Estimates: ...
@overload
def estimate(system: object, method: str, **options: Unpack[EstimateKeywords]) -> Result: ...  # type: ignore[overload-overlap]
@overload
def estimate(system: object, method: Iterable[str], **options: Unpack[EstimateKeywords]) -> Estimates: ...


@takes_options
def estimate(
    system: object, method: str | Iterable[str] = "all", **options: Unpack[EstimateKeywords]
) -> Result | Estimates:
    """Counts the gates and qubits that phase estimation of a system's energy needs, by one method or several.

    Args:
        system: Anything that the command line takes, such as a molecule's name or a file. It may also be a dict of
            parameters; a list of symbols and coordinates; a PySCF molecule, cell or mean field; an ASE `Atoms`; an
            OpenFermion `InteractionOperator`, `MolecularData` or `QubitOperator`; a tuple of arrays; or
            `tledger.inspect(...).system`, which keeps its chemistry from one call to the next.
            Saved `Estimates` are narrowed to what you ask for, not recomputed.
        method: A name from `tledger.methods()`, a list of names, "all", or "tfermion" for the methods of
            arXiv:2110.05899.
        **options: The command line's flags with underscores, such as `accuracy=1e-3`, `active=(6, 6)` or
            `physical=True`. `None` stands for an option's default.

    Returns:
        A `Result` for one method's name. A list of names, "all", "tfermion" or `model="both"` gives `Estimates`,
            cheapest first.

    Raises:
        InputError: The system, the method or an option is not valid.
        UnsupportedInput: The system lacks what a named method needs. Under "all" and "tfermion", such a method is
            listed as skipped instead.
    """
    estimates = estimate_all(system, method, **options)
    one_method = isinstance(method, str) and method_names(method)[0] not in GROUPS and len(method_names(method)) == 1
    if not one_method or _parse(options).given.get("model") == "both":
        return estimates
    # Alone, a result has to carry the assumptions that a collection states once for all.
    return replace(estimates[0], assumptions=(*estimates.common_assumptions, *estimates[0].assumptions))


def estimate_all(source: object, method: str | Iterable[str] = "all", /, **options: Any) -> Estimates:
    """As `estimate`, but always a collection."""
    return with_physical(_logical_estimates(source, method_names(method), _parse(options)), options)


def _parse(options: Mapping[str, Any]) -> Options:
    """Checks all the options, and returns those of the logical count."""
    check_keys(options, (*SYSTEM_KEYS, *SETTINGS_KEYS, *PHYSICAL_KEYS))
    check_physical(options)
    return parse_options({key: value for key, value in options.items() if key not in PHYSICAL_KEYS})


def _logical_estimates(source: object, names: Sequence[str], parsed: Options) -> Estimates:
    if (saved := saved_estimates(source)) is not None:
        return select_saved(saved, names, parsed)
    chosen, named = expand_names(names), named_methods(names)
    system = parsed.load_system(source)
    results, skipped = [], []
    with progress("Counting") as step:
        for name in chosen:
            step.detail = name
            for model in parsed.models:
                try:
                    results.append(_run(system, name, model, parsed, asked_for=name in named))
                except UnsupportedInput as error:
                    if name in named and (model != "paper" or METHODS[name].load().has_paper_model):
                        if missing := _missing(system, [name], [model]):
                            raise UnsupportedInput(f"{name} cannot run. {_lacking(system, missing, model)}") from error
                        if len(chosen) > 1 and name not in str(error):
                            raise UnsupportedInput(f"{name} cannot run. {error}") from error
                        raise
                    skipped.append(Skipped(name, str(error), model))
    if not results:
        raise UnsupportedInput(_why_none_ran(system, skipped))
    return collect(system, parsed, results, skipped)


def collect(
    system: "System", options: Options, results: Sequence[Result], skipped: Sequence[Skipped] = ()
) -> Estimates:
    """Results that were just counted, with all that was assumed."""
    overridden = options.overridden()
    for sentence in overridden:
        warnings.warn(sentence, InputWarning, stacklevel=5)
    assumptions = assumptions_of(options.settings, options.models, system.notes)
    assumptions["statements"] += [*unequal_times(results), *unequal_cells(results)]
    return Estimates(
        system=_describe(system, results),
        assumptions=assumptions,
        results=ranked(replace(result, warnings=(*overridden, *result.warnings)) for result in results),
        skipped=tuple(skipped),
    )


def _run(system: "System", name: str, model: Any, options: Options, asked_for: bool) -> Result:
    from tledger.algorithms.core.estimation import estimate_method, reason_to_skip

    settings = replace(options.settings, model=model)
    if not asked_for and (reason := reason_to_skip(system, name, settings)):
        raise UnsupportedInput(reason)
    return estimate_method(system, name, settings)


def _describe(system: "System", results: Sequence[Result]) -> dict[str, Any]:
    description = system.describe()
    # These sizes need the integrals, which plane-wave methods alone should not wait for.
    if not system.has_integrals or any(METHODS[result.method].basis == "Gaussian" for result in results):
        description |= {key: system[key] for key in ("spin_orbitals", "electrons") if key in system}
    return description


def _needs(name: str, model: str) -> tuple[str, ...]:
    return METHODS[name].load().needs(model == "paper")


def _missing(system: "System", names: Iterable[str], models: Sequence[str]) -> list[str]:
    needed = dict.fromkeys(key for name in names for model in models for key in _needs(name, model))
    return [key for key in needed if key not in system]


def _lacking(system: "System", missing: Sequence[str], model: str) -> str:
    """Names each missing parameter, with the methods that need it."""
    keys_of: dict[str, list[str]] = {}
    for key in missing:
        keys_of.setdefault(", ".join(name for name in METHODS if key in _needs(name, model)), []).append(f"`{key}`")
    lacks = "; ".join(f"{', '.join(keys)} (needed by {users})" for users, keys in keys_of.items())
    mend = "Add what is missing" if system.kind.has_only_parameters else "Choose another method"
    return f"{system.name} is {system.source.description} without {lacks}. {mend}, or give a molecule."


def _why_none_ran(system: "System", skipped: Sequence[Skipped]) -> str:
    model = skipped[0].model
    methods: dict[str, list[str]] = {}
    for item in skipped:
        if not _missing(system, [item.method], [item.model]):
            methods.setdefault(item.reason, []).append(item.method)
    others = [
        reason if names[0] in reason or len(methods) == 1 else f"{', '.join(dict.fromkeys(names))}: {reason}"
        for reason, names in methods.items()
    ]
    if len(others) > _MOST_REASONS:
        others[_MOST_REASONS:] = ["Name another method with --method to see its reason."]
    missing = _missing(system, [item.method for item in skipped], [model])
    return " ".join(["No method can run.", *others, *([_lacking(system, missing, model)] if missing else [])])
