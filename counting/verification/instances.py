"""The instance of a gadget that `verify` shows: its arguments, a user's changes to them, and its annotation."""

import inspect
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from tledger.chemistry.support.errors import InputError, suggestion
from tledger.counting.tally import Node, Tally, parts, tally
from tledger.gadgets.arguments import data_of, sizes_of, with_arguments
from tledger.gadgets.core import Gadget, Inverse, Price, without_data

MAX_ARGUMENT = 10_000
_MOST_REASONS = 8


def plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value if isinstance(value, bool | int | float | str | None) else f"{value!r:.60}"


def statement(gadget: Gadget) -> str:
    """What the gadget says that it does and costs."""
    if isinstance(gadget, Inverse):
        return f"The inverse of this: {statement(gadget.forward)}"
    return " ".join((inspect.getdoc(type(gadget)) or "").split())


def changed(gadget: Gadget, given: Mapping[str, Any]) -> Gadget:
    """The example's data are kept if they still fit. Otherwise it is built from its sizes alone."""
    sizes, data = sizes_of(gadget), data_of(gadget)
    changes = {}
    for name, value in given.items():
        key, value = _full_name(gadget, str(name), [*sizes, *data]), _frozen(value)
        if key in sizes:
            _check_size(key, value, sizes[key])
        changes[key] = value
    try:
        tally(kept := with_arguments(gadget, changes))  # Often only a subroutine finds that the data do not fit.
    except ValueError:
        return with_arguments(without_data(gadget), changes)
    return kept


def _full_name(gadget: Gadget, name: str, known: Collection[str]) -> str:
    name = name.strip().replace("-", "_")
    matches = [name] if name in known else [key for key in known if key.endswith(f".{name}")]
    if len(matches) > 1:
        raise InputError(f"`{name}` could mean {' or '.join(matches)}. Give the whole name.")
    if not matches:
        listed = f" It has {', '.join(known)}." if known else ""
        raise InputError(f"{gadget.label} has no argument `{name:.60}`.{suggestion(name, known) or listed}")
    return matches[0]


def _frozen(value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


def _check_size(name: str, value: Any, held: Any) -> None:
    for kinds, words in (((bool,), "true or false"), ((int,), "a whole number"), ((float, int), "a number")):
        if type(held) is kinds[0] and type(value) not in kinds and not (value is None and kinds == (int,)):
            raise InputError(f"`{name}` must be {words}, not {value!r:.60}.")
    if any(type(item) is int and abs(item) > MAX_ARGUMENT for item in (value if type(value) is tuple else [value])):
        raise InputError(f"`{name}` must be at most {MAX_ARGUMENT:,}, since the gadget is simulated.")


def _cost(gates: Tally) -> str:
    rotations = f" and {gates.rotations:,} rotation{'s' * (gates.rotations != 1)}" if gates.rotations else ""
    return f"{gates.t_count(0):,} T{rotations}"


def why_annotation_differs(gadget: Gadget) -> list[str]:
    """A sentence for the gadget, or for each annotated subroutine, that is priced otherwise than it is counted."""
    reasons = [*dict.fromkeys(_reasons(gadget, set()))]
    return reasons[:_MOST_REASONS] + ["Further subroutines differ too."] * (len(reasons) > _MOST_REASONS)


def _reasons(gadget: Any, seen: set[Node]) -> Iterator[str]:
    priced, counted = _cost(tally(gadget, "paper")), _cost(tally(gadget))
    if priced == counted or gadget in seen:
        return
    seen.add(gadget)
    if (price := gadget.paper()) is None:
        for callee, _ in parts(gadget, "circuit")[1]:
            yield from _reasons(callee, seen)
        return
    name = f"The inverse of {gadget.label}" if isinstance(gadget, Inverse) else gadget.label
    forward = " It prices an inverse like the gadget itself." if isinstance(gadget, Inverse) else ""
    yield (
        f"{name} is built here with {counted}. Its source prices a construction of its own at {priced}, "
        f"as {_working(price)}.{forward}"
    )


def _working(price: Price) -> str:
    own = Tally(price.toffolis, price.t_gates, price.rotations)
    terms = [price.formula or _cost(own)] if any(own) or price.formula else []
    for callee, times in price.calls:
        name = callee.name if isinstance(callee, Price) else callee.label
        terms.append(f"{times:,} × {name} at {_cost(tally(callee, 'paper'))}")
    return " + ".join(terms) or "nothing"
