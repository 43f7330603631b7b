"""A gadget's arguments by name, to show them and to change them. A dot leads into a record that it holds."""

import inspect
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

import attrs

from tledger.gadgets.core import Gadget

_T = TypeVar("_T")


def _fields(record: Any, prefix: str = "") -> Iterator[tuple[str, Any, bool]]:
    for field in attrs.fields(type(record)) if attrs.has(type(record)) else ():
        value, is_data = getattr(record, field.name), bool(field.metadata.get("data"))
        if field.init and attrs.has(type(value)) and not is_data:
            yield from _fields(value, f"{prefix}{field.alias}.")
        elif field.init:
            yield prefix + field.alias, value, is_data


def sizes_of(gadget: Gadget) -> dict[str, Any]:
    """The arguments that set its cost."""
    return {name: value for name, value, is_data in _fields(gadget) if not is_data}


def data_of(gadget: Gadget) -> dict[str, Any]:
    return {name: value for name, value, is_data in _fields(gadget) if is_data}


def derived_sizes(record: Any, prefix: str = "") -> dict[str, int]:
    """The whole numbers that it works out from its arguments, such as a block size that was left to it."""
    sizes = {}
    for name, member in inspect.getmembers(type(record)):
        if isinstance(member, property | cached_property) and name[0] != "_" and not hasattr(Gadget, name):
            try:
                value = getattr(record, name)
            except (ValueError, TypeError, AssertionError):  # It needs data that this instance lacks.
                continue
            if type(value) is int:
                sizes[prefix + name] = value
    for field in attrs.fields(type(record)) if attrs.has(type(record)) else ():
        if isinstance(inner := getattr(record, field.name), Gadget):
            sizes |= derived_sizes(inner, f"{prefix}{field.alias}.")
    return sizes


def with_arguments(record: _T, changes: Mapping[str, Any]) -> _T:
    """The names are those of `sizes_of` and `data_of`."""
    current: Any = record
    own = {name: value for name, value in changes.items() if "." not in name}
    for field in attrs.fields(type(current)):
        prefix = f"{field.alias}."
        if inner := {name.removeprefix(prefix): value for name, value in changes.items() if name.startswith(prefix)}:
            own[field.alias] = with_arguments(getattr(current, field.name), inner)
    return attrs.evolve(current, **own)
