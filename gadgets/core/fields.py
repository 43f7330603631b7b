"""Fields of a gadget: sizes, which set its cost, and data, which only simulation needs."""

from typing import Any, TypeVar, cast

import attrs

DATA = {"data": True}
"""Marks a field as data: `table: tuple[int, ...] | None = field(default=None, metadata=DATA)`."""

_T = TypeVar("_T")


def bits_for(values: int) -> int:
    """⌈log₂ values⌉: the qubits that hold 0 to values - 1."""
    return max(values - 1, 0).bit_length()


def at_least(minimum: int) -> Any:
    """An attrs validator for a size. It refuses NumPy integers, which overflow silently."""

    def validate(instance: object, attribute: Any, value: object) -> None:
        if not isinstance(value, int) or value < minimum:
            raise ValueError(
                f"{type(instance).__name__} needs {attribute.name} to be an int of at least {minimum}, not {value!r}."
            )

    return validate


def _fields(value: object) -> tuple[Any, ...]:
    return getattr(type(value), "__attrs_attrs__", ())


def lacks_data(value: object) -> bool:
    """Whether a gadget, or a record that it holds, was built from sizes alone."""
    return any(
        getattr(value, field.name) is None if field.metadata.get("data") else lacks_data(getattr(value, field.name))
        for field in _fields(value)
    )


def without_data(value: _T) -> _T:
    """The same gadget, built from its sizes alone."""
    record: Any = value
    if type(record) is tuple:
        return cast(_T, tuple(without_data(item) for item in record))
    changes = {
        field.alias: None if field.metadata.get("data") else without_data(getattr(record, field.name))
        for field in _fields(record)
        if field.init
    }
    changes = {name: new for name, new in changes.items() if new is not getattr(record, name, None)}
    return attrs.evolve(record, **changes) if changes else value
