"""What a sweep is asked for, from arguments and from a TOML file. This module imports nothing slow."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tledger.algorithms.core.registry import expand_names
from tledger.chemistry.options import FILE_OPTIONS
from tledger.chemistry.support.errors import InputError
from tledger.options.keywords import (
    PHYSICAL_KEYS,
    SETTINGS_KEYS,
    SYSTEM_KEYS,
    Options,
    check_keys,
    overridden_by,
    parse_options,
)
from tledger.options.selection import method_names, named_methods
from tledger.options.settings_files import beside, files_beside, normalise_keys, read_toml

_ALIASES = {"system": "systems", "methods": "method", "bases": "basis", "accuracies": "accuracy"}
_OPTION_KEYS = tuple(key for key in (*SYSTEM_KEYS, *SETTINGS_KEYS) if key != "frontier")
_KEYS = ("systems", "method", "output", "plot", "workers", "scheduler", *_OPTION_KEYS)
_FOR_OTHER_COMMANDS = ("format", "frontier", *PHYSICAL_KEYS)
_RIVALS = {"workers": "scheduler", "scheduler": "workers"}


@dataclass(frozen=True)
class Entry:
    """One system, with the name and the options that are its alone."""

    source: object
    name: str | None
    options: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Request:
    entries: tuple[Entry, ...]
    bases: tuple[str | None, ...]
    methods: tuple[str, ...]
    named_methods: frozenset[str]
    """Those that were asked for by name, and not only in a group."""
    accuracies: tuple[float, ...]
    options: Options
    """Without the basis and the accuracy."""
    overridden: tuple[str, ...] = ()
    """What was asked for, and the conventions do not deliver."""
    output: str | None
    plot: str | None
    workers: int | None
    scheduler: str | None


def read_request(arguments: Mapping[str, Any], config: str | os.PathLike[str] | None = None) -> Request:
    """`arguments` win over the file `config`. None stands for an argument that was not given."""
    given = _without_aliases({key: value for key, value in arguments.items() if value is not None})
    check_keys(given, _KEYS)
    systems = _systems(given.get("systems", []))
    if config is None and len(systems) == 1 and _is_toml(systems[0]):
        config = systems[0]
        del given["systems"]
    if config is not None:
        overridden = overridden_by(given) | {rival for key, rival in _RIVALS.items() if key in given}
        given = {key: value for key, value in _read_file(config).items() if key not in overridden} | given
    request = _checked(given)
    if not request.entries:
        raise InputError("No system was given. Name some, such as H2 LiH water, or list `systems` in a TOML file.")
    return request


def _read_file(path: str | os.PathLike[str]) -> dict[str, Any]:
    raw = read_toml(path)
    try:
        table = _without_aliases(normalise_keys(raw))
        config = {key: value for key, value in table.items() if key not in _FOR_OTHER_COMMANDS}
        for key, value in config.items():
            if isinstance(value, dict) and key not in ("systems", "basis", "ecp"):
                raise InputError(f"There are no sections. Remove the line [{key}], and keep its keys.")
        check_keys(config, _KEYS, "key")
        _checked(config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    config["systems"] = [_system_beside(path, item) for item in _systems(config.get("systems", []))]
    return config | {key: beside(path, config[key]) for key in ("output", "plot", *FILE_OPTIONS) if key in config}


def _system_beside(file: str | os.PathLike[str], item: Any) -> Any:
    if _is_entry(item):
        entry = normalise_keys(item)
        return entry | files_beside(file, entry) | {"system": _system_beside(file, entry["system"])}
    if not isinstance(item, str) or item.lower().startswith(("pubchem:", "smiles:")):
        return item
    is_path = os.path.isfile(beside(file, item)) or os.path.splitext(item)[1] or os.path.basename(item) != item
    return beside(file, item) if is_path else item


def _checked(given: Mapping[str, Any]) -> Request:
    options = parse_options({key: given.get(key) for key in _OPTION_KEYS if key not in ("basis", "accuracy")})
    names = method_names(given.get("method", "all"))
    bases = [
        basis if basis is None else parse_options({"basis": basis}).system.basis for basis in _axis(given, "basis")
    ]
    asked = [parse_options(options.given | {"accuracy": value}) for value in _axis(given, "accuracy")]
    accuracies = [float(point.settings.accuracy) for point in asked]
    workers, scheduler = given.get("workers"), given.get("scheduler")
    if workers is not None and (type(workers) is not int or workers < 1):
        raise InputError(f"`workers` must be a whole number of at least 1, not {workers!r:.40}.")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"`scheduler` must be an address, such as tcp://127.0.0.1:8786, not {scheduler!r:.40}.")
    if workers and scheduler:
        raise InputError("`workers` counts local processes, and `scheduler` uses a cluster's. Give only one of them.")
    return Request(
        entries=tuple(map(_entry, _systems(given.get("systems", [])))),
        bases=tuple(dict.fromkeys(bases)),
        methods=tuple(expand_names(names)),
        named_methods=frozenset(named_methods(names)),
        accuracies=tuple(dict.fromkeys(accuracies)),
        options=options,
        overridden=tuple(dict.fromkeys(sentence for point in asked for sentence in point.overridden())),
        output=_path(given, "output"),
        plot=_path(given, "plot"),
        workers=workers,
        scheduler=scheduler and scheduler.strip(),
    )


def _entry(item: Any) -> Entry:
    if isinstance(item, int | float | list) and not _is_geometry(item):
        raise InputError(f"Each of `systems` must be a name, a file or a table, not {item!r:.40}.")
    if _is_toml(item):
        raise InputError(f"{item} describes a sweep, and is no system. Give it as --config.")
    if not _is_entry(item):
        return Entry(item, None, {})
    options = normalise_keys(item)
    check_keys(options, ("system", "name", *SYSTEM_KEYS), "key of a system")
    source, name = options.pop("system"), options.pop("name", None)
    if name is not None and not (isinstance(name, str) and name.strip()):
        raise InputError(f"The `name` of a system must be text, not {name!r:.40}.")
    return Entry(source, name, parse_options(options).given)


def _is_entry(item: object) -> bool:
    """Any other mapping is a set of parameters."""
    return isinstance(item, Mapping) and any(str(key).strip().lower() == "system" for key in item)


def _is_toml(item: object) -> bool:
    return isinstance(item, str | os.PathLike) and str(item).lower().endswith(".toml")


def _is_geometry(value: Any) -> bool:
    """Such as [("H", (0, 0, 0)), ("H", (0, 0, 0.74))]."""
    first = value[0] if isinstance(value, list | tuple) and value else None
    if not isinstance(first, list | tuple) or len(first) < 2:
        return False
    return isinstance(first[0], str | int) and not isinstance(first[1], str)


def _systems(value: Any) -> list[Any]:
    """ASE's atoms, a list of atoms and a tuple of arrays can be iterated over, yet each is one system."""
    arrays = isinstance(value, tuple) and any(hasattr(item, "ndim") for item in value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return list(value) if isinstance(value, list | tuple) and not arrays and not _is_geometry(value) else [value]


def _axis(given: Mapping[str, Any], key: str) -> list[Any]:
    value = given.get(key)
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]
    if not values:
        raise InputError(f"`{key}` is an empty list. Give at least one, or leave it out.")
    return values


def _path(given: Mapping[str, Any], key: str) -> str | None:
    if key in given and not isinstance(given[key], str | os.PathLike):
        raise InputError(f"`{key}` must be the path of a file, not {given[key]!r:.40}.")
    return os.fspath(given[key]) if key in given else None


def _without_aliases(table: Mapping[str, Any]) -> dict[str, Any]:
    for alias, key in _ALIASES.items():
        if alias in table and key in table:
            raise InputError(f"`{alias}` and `{key}` mean the same. Keep one.")
    # A generator, such as that of `Path.glob`, can be read only once.
    return {
        _ALIASES.get(key, key): list(value) if hasattr(value, "__next__") else value for key, value in table.items()
    }
