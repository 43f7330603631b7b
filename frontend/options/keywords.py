"""Sorts a caller's options into those of the system and those of the estimate. This module imports nothing slow."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.conventions import CONVENTIONS, Conventions
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.initial_states.request import as_text
from tledger.chemistry.options import DERIVED_OPTIONS, NO_K_POINTS, SystemOptions
from tledger.chemistry.support.errors import Caution, InputError, suggestion
from tledger.counting.hardware.machine import HARDWARE_KEYS, Hardware
from tledger.counting.synthesis import SYNTHESES

if TYPE_CHECKING:
    from tledger.chemistry.system import System


SYSTEM_KEYS = tuple(field.name for field in fields(SystemOptions) if field.name not in DERIVED_OPTIONS)
SETTINGS_KEYS = tuple(field.name for field in fields(Settings))
PHYSICAL_KEYS = ("physical", *HARDWARE_KEYS)
"""The options of an estimate that concern hardware."""
ESTIMATE_KEYS = (*SETTINGS_KEYS, *SYSTEM_KEYS, *PHYSICAL_KEYS)
MODELS = ("circuit", "paper", "both")
_ONE_CHOICE = (
    ("ao_labels", "active", "frozen_core"),
    ("cell", "wigner_seitz_radius"),
    ("grid", "plane_wave_factor"),
    ("shape", "factors"),
)
"""Options that are different ways to make one choice."""


@dataclass(frozen=True)
class Options:
    """Options that have been checked."""

    given: dict[str, Any]
    """Those that the caller set."""
    system: SystemOptions
    settings: Settings
    """With the first of `models`."""
    models: tuple[str, ...]

    def overridden(self) -> list[Caution]:
        """A sentence for each thing that was asked for, and that the conventions do not deliver."""
        conventions, accuracy, sentences = self.settings.conventions, self.settings.accuracy, []
        if "accuracy" in self.given and conventions.budget == "on top":
            sentences.append(
                f"The conventions {conventions.name} override the accuracy of {accuracy:g} Ha: phase estimation alone "
                f"errs by {conventions.phase_error or accuracy:g} Ha, and the other errors come on top of that."
            )
        if "p_fail" in self.given and conventions.failure_weight is None:
            sentences.append(
                f"The conventions {conventions.name} make no allowance for failure, so a `p_fail` of "
                f"{self.settings.p_fail:g} is not promised."
            )
        return list(map(Caution, sentences))

    def load_system(self, source: object) -> "System":
        """The system, set to truncate within its share of the accuracy."""
        from tledger.algorithms.core.estimation import with_truncation_share
        from tledger.chemistry.loading import load_system
        from tledger.chemistry.system import System

        if isinstance(source, System):
            system = source.with_options(**{key: self.given[key] for key in SYSTEM_KEYS if key in self.given})
        else:
            system = load_system(source, self.system)
        return with_truncation_share(system, self.settings)


def check_keys(given: Collection[str], known: Collection[str], what: str = "option") -> None:
    for key in given:
        if key not in known:
            if key in ("kpts", "kpoints", "k_points", "kmesh") and "supercell" in known:
                raise InputError(f"There is no {what} `{key}`. {NO_K_POINTS}")
            raise InputError(f"There is no {what} `{key}`.{suggestion(key, known) or f' Use {_listed(known)}.'}")


def choose(name: str, value: object, choices: Collection[str]) -> str:
    """One of `choices`, written in any letter case."""
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    raise InputError(f"`{name}` must be {_listed(choices)}, not {value!r:.60}.")


def overridden_by(given: Collection[str]) -> set[str]:
    """The options that give way to these, because they make the same choice."""
    return {key for group in _ONE_CHOICE if set(given) & set(group) for key in group}


def parse_options(options: Mapping[str, Any]) -> Options:
    """None stands for an option's default."""
    check_keys(options, (*SYSTEM_KEYS, *SETTINGS_KEYS))
    given = {key: _plain(value) for key, value in options.items() if value is not None}
    for key, choices in (("model", MODELS), ("synthesis", SYNTHESES), ("conventions", CONVENTIONS)):
        if key in given and not (key == "conventions" and isinstance(given[key], Conventions)):
            given[key] = choose(key, given[key], choices)
    if "initial_state" in given:
        given["initial_state"] = as_text(given["initial_state"])
    model = given.get("model", Settings.model)
    models = MODELS[:2] if model == "both" else (model,)
    settings: dict[str, Any] = {key: given[key] for key in SETTINGS_KEYS if key in given} | {"model": models[0]}
    if isinstance(settings.get("conventions"), str):
        settings["conventions"] = CONVENTIONS[settings["conventions"]]
    system = SystemOptions(**{key: given[key] for key in SYSTEM_KEYS if key in given})
    return Options(given, system, Settings(**settings), models)


def check_physical(options: Mapping[str, Any]) -> None:
    """Refuses bad values among `PHYSICAL_KEYS`, before any long work."""
    if not isinstance(options.get("physical"), bool | None):
        raise InputError(f"`physical` must be true or false, not {options['physical']!r:.60}.")
    Hardware(**hardware_given(options))


def hardware_given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: options[key] for key in HARDWARE_KEYS if options.get(key) is not None}


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, Integral) and not isinstance(value, bool) else value


def _listed(choices: Collection[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
