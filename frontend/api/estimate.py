"""The main job: what phase estimation of a system costs, by one method or many."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

from tledger.algorithms.core.registry import METHODS, expand_names
from tledger.algorithms.core.result import Result
from tledger.api.load import saved_estimates
from tledger.api.physical import PHYSICAL_KEYS, check_physical, with_physical
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.support.progress import progress
from tledger.options.keywords import SETTINGS_KEYS, SYSTEM_KEYS, Options, check_keys, parse_options
from tledger.options.selection import GROUPS, method_names, named_methods, select_saved
from tledger.results.assumptions import assumptions_of
from tledger.results.estimates import Estimates, Skipped, ranked

if TYPE_CHECKING:
    from tledger.chemistry.system import System


@overload
def estimate(system: object, method: Literal["all", "tfermion"] = ..., **options: Any) -> Estimates: ...
@overload
def estimate(system: object, method: str, *, model: Literal["both"], **options: Any) -> Estimates: ...
@overload
def estimate(system: object, method: str, **options: Any) -> Result: ...
@overload
def estimate(system: object, method: Iterable[str], **options: Any) -> Estimates: ...


def estimate(system: object, method: str | Iterable[str] = "all", **options: Any) -> Result | Estimates:
    """The cost of phase estimation of `system`.

    `system` is a molecule's name, a file, a dict of parameters, a PySCF, ASE or OpenFermion object, or saved results.
    `options` are the command line's flags: `basis="cc-pVDZ"`, `p_fail=0.1`, `shift=False`, `physical=True`.

    One method's name gives its `Result`. A list of names, "all", "tfermion" or `model="both"` gives `Estimates`,
    cheapest first. Under "all" and "tfermion", a method that the system cannot support is listed as skipped;
    a method that is named raises `UnsupportedInput`.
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
                    if name in named:
                        if missing := _missing(system, [name], [model]):
                            raise UnsupportedInput(f"{name} cannot run. {_lacking(system, missing, model)}") from error
                        if len(chosen) > 1 and name not in str(error):
                            raise UnsupportedInput(f"{name} cannot run. {error}") from error
                        raise
                    skipped.append(Skipped(name, str(error), model))
    if not results:
        raise UnsupportedInput(_why_none_ran(system, skipped))
    return Estimates(
        system=_describe(system, results),
        assumptions=assumptions_of(parsed.settings, parsed.models, system.notes),
        results=ranked(results),
        skipped=tuple(skipped),
    )


def _run(system: "System", name: str, model: Any, options: Options, asked_for: bool) -> Result:
    from tledger.algorithms.core.estimation import estimate_method

    if not asked_for and (reason := METHODS[name].load().reason_to_skip(system)):
        raise UnsupportedInput(reason)
    return estimate_method(system, name, replace(options.settings, model=model))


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
    mend = "Add what is missing" if system.source.kind == "parameters" else "Choose another method"
    return f"{system.name} is {system.source.description} without {lacks}. {mend}, or give a molecule."


def _why_none_ran(system: "System", skipped: Sequence[Skipped]) -> str:
    model = skipped[0].model
    others = dict.fromkeys(item.reason for item in skipped if not _missing(system, [item.method], [item.model]))
    missing = _missing(system, [item.method for item in skipped], [model])
    return " ".join(["No method can run.", *others, *([_lacking(system, missing, model)] if missing else [])])
