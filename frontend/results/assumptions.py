"""What a run took for granted, as data and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tledger.algorithms.core.settings import Settings

_MODELS = {
    "circuit": "The circuit model counts the elementary gates of a working circuit.",
    "paper": "The paper model adds up the prices that each method's source gives.",
}
_SYSTEM_KEYS_NOT_SHOWN = ("name", "kind", "truncation_tolerance")


def assumptions_of(settings: Settings, models: Sequence[str], notes: Sequence[str]) -> dict[str, Any]:
    """The settings by name; `statements`, which puts them in words; and the `notes` on the system."""
    assumptions = asdict(settings) | {
        "conventions": settings.conventions.name,
        "convention_values": asdict(settings.conventions),
        "statements": [*settings_statements(settings), *_MODELS.values()],
        "notes": list(notes),
    }
    return narrowed_to(models, assumptions)


def narrowed_to(models: Sequence[str], assumptions: dict[str, Any]) -> dict[str, Any]:
    """The assumptions without what they say of other models."""
    others = [statement for model, statement in _MODELS.items() if model not in models]
    statements = [statement for statement in assumptions["statements"] if statement not in others]
    return assumptions | {"model": models[0] if len(models) == 1 else "both", "statements": statements}


def settings_statements(settings: Settings) -> Iterator[str]:
    conventions, accuracy = settings.conventions, settings.accuracy
    if conventions.budget == "on top":
        phase_error = conventions.phase_error or accuracy
        but = "" if phase_error == accuracy else ", but truncation adds a tenth of the accuracy"
        yield f"Phase estimation errs by {phase_error:g} Ha, and each other error adds a tenth of that{but}."
    else:
        shares = "at the least cost" if conventions.budget == "optimised" else "in fixed shares"
        yield f"The errors sum to at most {accuracy:g} Ha, {shares}."
    failure = (
        "no allowance for failure"
        if conventions.failure_weight is None
        else f"a failure probability of {settings.p_fail:g}"
    )
    time = conventions.time_factor * conventions.failure_factor(settings.p_fail)
    yield f"Conventions {conventions.name}: evolution time {time:.4g}π/ε_QPE, with {failure}."
    rotation = "rotations are free" if conventions.free_rotations else f"rotations have the {settings.synthesis} price"
    yield f"A Toffoli is 4 T gates, and {rotation}."
    yield "One run of phase estimation is counted, without preparing the initial state."
    if settings.max_qubits:
        yield f"At most {settings.max_qubits:,} logical qubits are used."


def system_title(system: Mapping[str, Any]) -> str:
    """Such as "water (basis 6-31G, atoms 3, charge 0)"."""
    details = [
        f"{key.replace('_', ' ')} {','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in system.items()
        if key not in _SYSTEM_KEYS_NOT_SHOWN
    ]
    return f"{system['name']} ({', '.join(details)})" if details else system["name"]
