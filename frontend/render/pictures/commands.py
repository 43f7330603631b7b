"""The command that computes a result again, worked out from what the result records."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.settings import Settings
from tledger.counting.hardware.machine import HARDWARE_KEYS
from tledger.options.keywords import SETTINGS_KEYS, SYSTEM_KEYS
from tledger.published.table import TABLES
from tledger.results.breakdown import Breakdown
from tledger.results.comparison import Comparison
from tledger.results.estimates import Estimates

_ALWAYS_STATED = ("accuracy", "p_fail")
_PYTHON_OBJECTS = ("pyscf molecule", "pyscf mean field", "pauli sum", "grid")


def recomputing_command(result: Estimates | Breakdown | Comparison) -> tuple[str, str]:
    """The command, which is empty if there is none, and a remark on what it leaves to the reader."""
    if isinstance(result, Comparison):
        return _compare(result)
    estimates = result.estimates if isinstance(result, Breakdown) else result
    assumptions, system = estimates.assumptions, estimates.system
    if "conventions" not in assumptions:
        return "", "This result does not record its system and settings, so no command can be given."
    known = CONVENTIONS.get(str(assumptions["conventions"]))
    if known is None or vars(known) != assumptions.get("convention_values"):
        return "", "The conventions were defined in Python, so no command gives these results."
    if system.get("kind") in _PYTHON_OBJECTS:
        return "", "The system was a Python object, so no command gives these results."
    held = {*estimates.methods, *(item.method for item in estimates.skipped)}
    options: dict[str, Any] = {"method": None if held == set(METHODS) else estimates.methods}
    options |= {key: system.get(key) for key in SYSTEM_KEYS}
    if "atoms" in system or "active" in system:
        del options["electrons"]  # It was worked out, and not chosen.
    for key in SETTINGS_KEYS:
        default = "default" if key == "conventions" else getattr(Settings, key)
        if key in _ALWAYS_STATED or assumptions.get(key) != default:
            options[key] = assumptions.get(key)
    if isinstance(result, Breakdown):
        options |= {"depth": result.depth, "focus": result.focus, "by": None if result.by == "tree" else result.by}
    elif hardware := estimates.hardware:
        options |= {"physical": True} | {key: getattr(hardware, key) for key in HARDWARE_KEYS}
    built_in = _is_built_in(estimates)
    command = shlex.join(["tledger", result.kind, system["name"] if built_in else "SYSTEM", *_flags(options)])
    return command, "" if built_in else f"SYSTEM stands for the input that gave {system['name']}."


def _is_built_in(estimates: Estimates) -> bool:
    kind = estimates.system.get("kind")
    from_collection = any(note.endswith("of the G2 collection.") for note in estimates.assumptions["notes"])
    return kind == "jellium" or (kind == "geometry" and from_collection)


def _flags(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        name = key.replace("_", "-")
        if isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        elif value is not None:
            yield f"--{name}"
            yield ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _compare(comparison: Comparison) -> tuple[str, str]:
    names = [table.name for table in comparison.tables]
    methods = list(dict.fromkeys(row.method for row in comparison))
    chosen = _flags({"method": methods}) if set(methods) < set(METHODS) else ()
    command = shlex.join(["tledger", "compare", *(name if name in TABLES else "TABLE" for name in names), *chosen])
    own = [name for name in names if name not in TABLES]
    return command, f"TABLE stands for the file that holds {', then '.join(own)}." if own else ""
