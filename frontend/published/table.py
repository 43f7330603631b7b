"""The form of a table of published costs, ours or a user's. docs/reference/formats.md describes it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib.resources import as_file, files
from pathlib import Path
from typing import Any

from tledger.algorithms.core.conventions import Conventions
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.support.errors import InputError, suggestion
from tledger.options.keywords import SETTINGS_KEYS, SYSTEM_KEYS, check_keys, choose, parse_options
from tledger.options.settings_files import (
    beside,
    files_beside,
    normalise_keys,
    read_json_object,
    read_toml,
    starts_like_json,
)

TABLES = ("tfermion-molecules", "tfermion-femoco", "tfermion-jellium", "lee2021", "su2021", "low2025", "kivlichan2020")
VERSION = 1

_TABLE_KEYS = ("version", "name", "title", "source", "unit", "second_hand", "notes", "settings", "systems", "rows")
_BY_SYSTEM = ("inputs", "notes_by_system", "unknown", "qubits")
_ROW_KEYS = ("method", "label", "published", "settings", "note", "tally_of", *_BY_SYSTEM)
_VARIANT_KEYS = ("time_factor", "failure_weight", "budget", "phase_error", "free_rotations")
_KINDS: dict[type, str] = {str: "text", dict: "a table of keys and values", list: "a list", bool: "true or false"}


@dataclass(frozen=True, kw_only=True)
class PublishedCell:
    method: str
    label: str
    """Tells apart rows of one method."""
    system: str
    published: int
    inputs: dict[str, Any] | None
    """Parameters, or a `system` with its options. None if they were never published."""
    settings: Settings
    note: str
    qubits: int | None = None
    tally_of: str = ""
    """The authors whose prices the paper model adds up, where they are not those of the published figure."""


@dataclass(frozen=True, kw_only=True)
class PublishedTable:
    name: str
    title: str
    source: str
    unit: str
    """t_count or toffolis."""
    notes: tuple[str, ...]
    cells: tuple[PublishedCell, ...]
    second_hand: bool = False


def find_table(name: str | os.PathLike[str]) -> PublishedTable:
    """One of `TABLES`, or a TOML or JSON file."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A table is a name or a path, not {name!r:.60}.")
    if isinstance(name, str) and (key := name.strip().lower().replace("_", "-")) in TABLES:
        with as_file(files("tledger.published") / f"{key}.toml") as path:
            return _table(read_toml(path), path)
    path = Path(os.path.expanduser(name))
    if not os.path.exists(path) and not path.suffix and path.name == str(name):
        hint = suggestion(str(name), TABLES) or f" Give a file, or one of {', '.join(TABLES)}."
        raise InputError(f"There is no table {str(name)!r}.{hint}")
    data = (read_json_object(path) or {}) if starts_like_json(path) else read_toml(path)
    with within(str(name)):
        table = _table(data, path)
        return replace(table, cells=tuple(replace(cell, method=find_method(cell.method).name) for cell in table.cells))


@contextmanager
def within(place: str) -> Iterator[None]:
    """Says where an `InputError` arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _get(record: Mapping[str, Any], key: str, kind: type, default: Any = None) -> Any:
    wanted = _KINDS[kind]
    value = default if record.get(key) is None else record[key]
    if value is None:
        raise InputError(f"`{key}` is missing. Give it as {wanted}.")
    if not isinstance(value, kind):
        raise InputError(f"`{key}` must be {wanted}, not {value!r:.40}.")
    return value


def _table(raw: Mapping[str, Any], path: Path) -> PublishedTable:
    data = normalise_keys(raw)
    if data.get("version") not in (VERSION, str(VERSION)):
        found = f"version {data['version']!r:.40}" if "version" in data else "no version"
        raise InputError(f"This table has {found}, and this tledger reads tables that begin `version = {VERSION}`.")
    check_keys(data, _TABLE_KEYS, "key")
    notes, rows = _get(data, "notes", list, []), _get(data, "rows", list)
    if not all(isinstance(note, str) for note in notes):
        raise InputError("`notes` must be a list of sentences, each in quotes.")
    if not rows or not all(isinstance(row, dict) for row in rows):
        raise InputError("A table needs rows, each under its own [[rows]].")
    systems, settings = _get(data, "systems", dict), normalise_keys(_get(data, "settings", dict, {}))
    _settings(settings)
    cells: list[PublishedCell] = []
    for number, row in enumerate(rows, 1):
        with within(f"row {number}"):
            cells += _cells(normalise_keys(row), systems, settings, path)
    name = _get(data, "name", str, path.stem)
    return PublishedTable(
        name=name,
        title=_get(data, "title", str, ""),
        source=_get(data, "source", str, ""),
        unit=choose("unit", data.get("unit", "t_count"), ("t_count", "toffolis")),
        notes=tuple(notes),
        cells=tuple(cells),
        second_hand=_get(data, "second_hand", bool, False),
    )


def _cells(
    row: Mapping[str, Any], systems: Mapping[str, Any], table_settings: dict[str, Any], path: Path
) -> Iterator[PublishedCell]:
    check_keys(row, _ROW_KEYS, "key")
    published = _get(row, "published", dict)
    if not published or not systems:
        raise InputError("`published` needs a figure for at least one of the table's `systems`.")
    check_keys(published, systems, "system")
    inputs, notes, unknown, qubits = (_get(row, key, dict, {}) for key in _BY_SYSTEM)
    check_keys([*inputs, *notes, *unknown, *qubits], published, "published figure for")
    settings = _settings(table_settings | normalise_keys(_get(row, "settings", dict, {})))
    for system, figure in published.items():
        remarks = [_get(row, "note", str, ""), _get(notes, system, str, ""), _get(unknown, system, str, "")]
        given = _get(systems, system, dict) | _get(inputs, system, dict, {})
        with within(system):
            cell_inputs, count = None if system in unknown else _inputs(given, path), _figure(figure)
            width = _figure(qubits[system], "qubits, such as 2142") if system in qubits else None
        yield PublishedCell(
            method=_get(row, "method", str),
            label=_get(row, "label", str, ""),
            system=system,
            published=count,
            inputs=cell_inputs,
            settings=settings,
            note=" ".join(filter(None, remarks)),
            qubits=width,
            tally_of=_get(row, "tally_of", str, ""),
        )


def _is_positive(value: Any, most: float = 1e300) -> bool:
    return type(value) in (int, float) and 0 < value <= most


def _figure(value: Any, what: str = "gates, such as 6.2e16") -> int:
    from tledger.chemistry.readers.fields import unquoted

    value = unquoted(value)
    if not _is_positive(value) or value < 1:
        raise InputError(f"The published figure must be a number of {what}, not {value!r:.40}.")
    # By way of its digits, so that 1.4e27 does not become 1399999999999999991237574656.
    return round(Decimal(repr(value)))


def _inputs(given: dict[str, Any], path: Path) -> dict[str, Any]:
    if "system" not in given:
        return given
    options = normalise_keys(given)
    source = _get(options, "system", str)
    del options["system"]
    check_keys(options, SYSTEM_KEYS)
    parse_options(options)
    options |= files_beside(path, options)
    return {"system": beside(path, source) if os.path.isfile(beside(path, source)) else source} | options


def _settings(given: Mapping[str, Any]) -> Settings:
    check_keys(given, [key for key in (*SETTINGS_KEYS, *_VARIANT_KEYS) if key != "model"], "setting")
    settings = parse_options({key: value for key, value in given.items() if key in SETTINGS_KEYS}).settings
    changes = {key: _variant_value(key, given[key]) for key in _VARIANT_KEYS if key in given}
    if not changes:
        return settings
    variant: Conventions = replace(settings.conventions, name=f"{settings.conventions.name}, varied", **changes)
    if "phase_error" in changes and variant.budget != "on top":
        raise InputError('`phase_error` is used only with `budget = "on top"`. Set that, or set `accuracy` instead.')
    return replace(settings, conventions=variant)


def _variant_value(key: str, value: Any) -> Any:
    if key == "budget":
        return choose(key, value, ("optimised", "equal", "on top"))
    if key == "free_rotations":
        if not isinstance(value, bool):
            raise InputError(f"`free_rotations` must be true or false, not {value!r:.40}.")
        return value
    if key == "failure_weight" and value == "none":
        return None
    most = 1 if key == "phase_error" else 1000
    if not _is_positive(value, most) or value < 1e-12:
        raise InputError(f"`{key}` must be a number from 1e-12 to {most}, not {value!r:.40}.")
    return float(value)
