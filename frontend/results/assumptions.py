"""What a run took for granted, as data and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tledger.algorithms.core.conventions import Conventions
from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.result import Result
from tledger.algorithms.core.settings import Settings

_MODELS = {
    "circuit": "The circuit model counts the elementary gates of a working circuit.",
    "paper": "The paper model adds up the prices that each method's source gives.",
}
_OF_BOTH = "The two models"
_SYSTEM_KEYS_NOT_SHOWN = ("name", "kind", "truncation_tolerance")
_OF_ORBITALS = ("basis", "ecp", "active", "ao_labels", "frozen_core", "orbital_spin", "spin_orbitals", "electrons")


def assumptions_of(settings: Settings, models: Sequence[str], notes: Sequence[str]) -> dict[str, Any]:
    """The settings by name; `statements`, which puts them in words; and the `notes` on the system."""
    assumptions = asdict(settings) | {
        "conventions": settings.conventions.name,
        "convention_values": asdict(settings.conventions),
        "tight": settings.conventions.tight,
        "statements": [*settings_statements(settings), *_MODELS.values()],
        "notes": list(notes),
    }
    return narrowed_to(models, assumptions)


def narrowed_to(models: Sequence[str], assumptions: dict[str, Any]) -> dict[str, Any]:
    """The assumptions without what they say of other models."""
    others = [opening for model in _MODELS if model not in models for opening in (f"The {model} model", _OF_BOTH)]
    statements = [statement for statement in assumptions["statements"] if not statement.startswith(tuple(others))]
    return assumptions | {"model": models[0] if len(models) == 1 else "both", "statements": statements}


def conventions_name(assumptions: Mapping[str, Any]) -> Any:
    """As this version calls them. Version 0.1.0 recorded no `tight`, and its default is now `conservative`."""
    name = assumptions.get("conventions")
    return "conservative" if name == "default" and "tight" not in assumptions else name


def has_conventions(assumptions: Mapping[str, Any], conventions: Conventions) -> bool:
    """Whether saved results were counted under these."""
    values = assumptions.get("convention_values")
    held = values | {"name": conventions_name(assumptions)} if isinstance(values, dict) else None
    return held == asdict(conventions) and assumptions.get("tight", False) == conventions.tight


def unequal_times(results: Sequence[Result]) -> Iterator[str]:
    """A sentence if a method's two models run for different times, which their ratio would otherwise hide."""
    times = {(result.method, result.model): result.parameters["time"] for result in results}
    ratios = [
        times[method, "circuit"] / time
        for (method, model), time in times.items()
        if model == "paper" and (method, "circuit") in times
    ]
    if any(abs(ratio - 1) > 0.01 for ratio in ratios):
        span = " to ".join(dict.fromkeys(f"{pick(ratios):.2g}" for pick in (min, max)))
        yield f"{_OF_BOTH} run for different times: the circuit's is {span} times the paper's, which is in the ratio."


def unequal_cells(results: Sequence[Result]) -> Iterator[str]:
    """A sentence if a molecule's two models are in different groups, where they have no ratio."""
    on_grid = [result for result in results if result.method in METHODS and METHODS[result.method].on_grid]
    if len({(result.method, result.problem) for result in on_grid}) > len({result.method for result in on_grid}):
        yield (
            f"{_OF_BOTH} have different cells: the circuit's lies along the molecule's own axes, and the paper's along "
            "the input's. With --cell, both have the input's."
        )


def settings_statements(settings: Settings) -> Iterator[str]:
    conventions, accuracy = settings.conventions, settings.accuracy
    if conventions.budget == "on top":
        phase_error = conventions.phase_error or accuracy
        but = "" if phase_error == accuracy else ", but truncation adds a tenth of the accuracy"
        yield f"Phase estimation errs by {phase_error:g} Ha, and each other error adds a tenth of that{but}."
    elif conventions.budget == "in quadrature":
        yield (
            f"Each error but phase estimation's and truncation's is 1% of {accuracy:g} Ha. Their sum and phase "
            "estimation's error add in quadrature to that accuracy."
        )
    else:
        shares = "at the least cost" if conventions.budget == "optimised" else "in fixed shares"
        yield f"The errors sum to at most {accuracy:g} Ha, {shares}."
    failure = (
        "no allowance for failure"
        if conventions.failure_weight is None
        else f"a failure probability of {settings.p_fail:g}"
    )
    time = conventions.time_factor * conventions.failure_factor(settings.p_fail)
    if conventions.tight:
        yield (
            f"The circuit model follows the default conventions: the shortest run that fails with probability at most "
            f"{settings.p_fail:g}, counting the tail of phase estimation and every error that spoils a run."
        )
    opening = "The paper model has the" if conventions.tight else f"Conventions {conventions.name}:"
    yield f"{opening} evolution time {time:.4g}π/ε_QPE, with {failure}."
    rotation = "rotations are free" if conventions.free_rotations else f"rotations have the {settings.synthesis} price"
    yield f"A Toffoli is 4 T gates, and {rotation}."
    if settings.repeats:
        yield "Every cost covers all the runs as if they were one, and the lowest energy that they read is the answer."
    else:
        yield "One run of phase estimation is counted, on an eigenstate, without preparing that state."
    if settings.max_qubits:
        yield f"At most {settings.max_qubits:,} logical qubits are used."


def caption_of(assumptions: Mapping[str, Any]) -> str:
    """The main assumptions in one sentence."""
    values = assumptions.get("convention_values")
    if not isinstance(values, dict):
        return ""
    # Some conventions override the accuracy, or make no allowance for failure.
    error, on_top = values.get("phase_error") or assumptions.get("accuracy"), values.get("budget") == "on top"
    aims = [f"{'Phase estimation alone errs by' if on_top else 'The accuracy is'} {error} Ha"]
    aims += [f"the failure probability is {assumptions.get('p_fail')}"] if values.get("failure_weight") else []
    rotations = "are free" if values.get("free_rotations") else f"have the {assumptions.get('synthesis')} price"
    state, overlap = assumptions.get("initial_state"), assumptions.get("overlap")
    start = f"from the initial state {state}" if state else f"at an overlap of {overlap}, without its preparation"
    runs = f"all the runs {start}" if state or overlap else "one run on an eigenstate"
    limit = f" At most {assumptions['max_qubits']} logical qubits are used." if assumptions.get("max_qubits") else ""
    return (
        f"{' and '.join(aims)}, under the {conventions_name(assumptions)} conventions. A Toffoli is 4 T gates, and "
        f"rotations {rotations}. The counts are for {runs}.{limit}"
    )


def system_facts(system: Mapping[str, Any], results: Sequence[Result]) -> dict[str, Any]:
    """What holds for all these results. A basis or an active space is not that of a result on a grid."""
    on_grid = any(result.method in METHODS and METHODS[result.method].basis != "Gaussian" for result in results)
    hidden = _OF_ORBITALS if on_grid and "basis" in system else ()
    return {key: value for key, value in system.items() if key not in hidden}


def system_title(system: Mapping[str, Any]) -> str:
    """Such as "water (basis 6-31G, atoms 3, charge 0)"."""
    details = [
        f"{key.replace('_', ' ')} {','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in system.items()
        if key not in _SYSTEM_KEYS_NOT_SHOWN
    ]
    return f"{system['name']} ({', '.join(details)})" if details else system["name"]
