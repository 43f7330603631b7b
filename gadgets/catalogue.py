"""Every gadget by name, with small instances of it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from importlib import import_module
from importlib.resources import files
from random import Random
from typing import Any

from tledger.gadgets.core import Claim, Gadget

Examples = dict[str, Callable[[int, Random], Sequence[Gadget]]]
"""For each name, the instances of a given size. The first is the one that is shown and exported."""

Further = dict[str, Callable[[Random], Sequence[Gadget]]]
"""For a name whose usual further sizes cost too much or miss a case, the instances to check in their place."""

Rules = dict[str, Callable[[Random], Iterable[Claim]]]
"""For a name, the claims that concern no one instance: its sizing rules, and its errors at large widths."""

FURTHER_SIZES = (1, 2, 5, 8)


@cache
def catalogue() -> Examples:
    """Gathers `EXAMPLES` from the `examples` module of each family's folder."""
    return _gather("examples", "EXAMPLES")


def further_instances(name: str, rng: Random) -> Sequence[Gadget]:
    """What `verify` checks beside the default size. A family's `examples` module may choose them in `FURTHER`."""
    chosen = _gather("examples", "FURTHER").get(name)
    return chosen(rng) if chosen else at_sizes(name, rng, *FURTHER_SIZES)


def at_sizes(name: str, rng: Random, *sizes: int) -> list[Gadget]:
    return [gadget for size in sizes for gadget in catalogue()[name](size, rng)]


def rule_claims(name: str, rng: Random) -> Iterable[Claim]:
    """From `RULES` in the family's `claims` module."""
    rules = _gather("claims", "RULES").get(name)
    return rules(rng) if rules else ()


@cache
def _gather(module: str, table: str) -> dict[str, Any]:
    gathered: dict[str, Any] = {}
    for folder in sorted(files("tledger.gadgets").iterdir(), key=lambda folder: folder.name):
        if folder.joinpath(f"{module}.py").is_file():
            family = getattr(import_module(f"tledger.gadgets.{folder.name}.{module}"), table, {})
            if repeated := gathered.keys() & family.keys():
                raise ValueError(f"Two families of gadgets use the name {repeated.pop()!r}.")
            gathered |= family
    return gathered
