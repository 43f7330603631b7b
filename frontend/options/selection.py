"""Which methods a caller asks for."""

from collections.abc import Iterable

from tledger.algorithms.core.registry import find_method, full_name
from tledger.chemistry.support.errors import InputError

GROUPS = ("all", "tfermion")


def method_names(method: object) -> list[str]:
    """The names in one string or several, each of which may list them with commas."""
    items = list(method) if isinstance(method, Iterable) and not isinstance(method, str) else [method]
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"`method` must be a method's name or a list of names, not {method!r:.60}.")
    names = [full_name(name) for item in map(str, items) for name in item.split(",")]
    if not any(names):
        raise InputError("No method was given. `tledger methods` lists them.")
    return [name for name in names if name]


def named_methods(names: Iterable[str]) -> list[str]:
    """The methods that are asked for by name, and not only as part of a group."""
    return [find_method(name).name for name in names if name not in GROUPS]
