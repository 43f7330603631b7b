"""The command that computes a result again, worked out from what the result records."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.settings import Settings
from tledger.options.keywords import SETTINGS_KEYS, SYSTEM_KEYS
from tledger.published.table import TABLES
from tledger.results.assumptions import conventions_name, has_conventions

_ALWAYS_STATED = ("accuracy", "p_fail")
_PYTHON_OBJECTS = ("pyscf molecule", "pyscf mean field", "pyscf cell", "pyscf cell mean field", "pauli sum", "grid")


def estimate_command(
    kind: str, system: Mapping[str, Any], assumptions: Mapping[str, Any], methods: Sequence[str] | None, **others: Any
) -> tuple[str, str]:
    """`methods` is None for all of them. `others` are the options that follow those of the system and the settings."""
    if "conventions" not in assumptions:
        return "", "This result does not record its system and settings, so no command can be given."
    known = CONVENTIONS.get(str(conventions_name(assumptions)))
    if known is None or not has_conventions(assumptions, known):
        return "", "The conventions were defined in Python, so no command gives these results."
    if system.get("kind") in _PYTHON_OBJECTS:
        return "", "The system was a Python object, so no command gives these results."
    options: dict[str, Any] = {"method": methods}
    options |= {key: system.get(key) for key in SYSTEM_KEYS}
    if "atoms" in system or "active" in system:
        del options["electrons"]  # It was worked out, and not chosen.
    assumptions = {**assumptions, "conventions": known.name}
    for key in SETTINGS_KEYS:
        default = "default" if key == "conventions" else getattr(Settings, key)
        # Conventions that override these would warn of them.
        if (key in _ALWAYS_STATED and known.budget != "on top") or assumptions.get(key) != default:
            options[key] = assumptions.get(key)
    options["frontier"] = (kind == "estimate" and options.get("frontier")) or None
    built_in = _is_built_in(system.get("kind"), assumptions["notes"])
    command = shlex.join(["tledger", kind, system["name"] if built_in else "SYSTEM", *_flags(options | others)])
    return command, "" if built_in else f"SYSTEM stands for the input that gave {system['name']}."


def _is_built_in(kind: object, notes: Sequence[str]) -> bool:
    from_collection = any(note.endswith("of the G2 collection.") for note in notes)
    return kind == "jellium" or (kind == "geometry" and from_collection)


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        name = key.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        elif value is not None:
            yield f"--{name}"
            yield ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def compare_command(names: Sequence[str], methods: Sequence[str]) -> tuple[str, str]:
    chosen = _flags({"method": methods}) if set(methods) < set(METHODS) else ()
    command = shlex.join(["tledger", "compare", *(name if name in TABLES else "TABLE" for name in names), *chosen])
    own = [name for name in names if name not in TABLES]
    return command, f"TABLE stands for the file that holds {', then '.join(own)}." if own else ""
