"""Every gadget by name, with small instances of it."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from importlib.resources import files
from random import Random

from tledger.gadgets.core import Gadget

Examples = dict[str, Callable[[int, Random], Sequence[Gadget]]]
"""For each name, the instances of a given size. The first is the one that is shown and exported."""


@cache
def catalogue() -> Examples:
    """Gathers `EXAMPLES` from the `examples` module of each family's folder."""
    examples: Examples = {}
    for folder in sorted(files("tledger.gadgets").iterdir(), key=lambda folder: folder.name):
        if folder.joinpath("examples.py").is_file():
            family = import_module(f"tledger.gadgets.{folder.name}.examples").EXAMPLES
            if repeated := examples.keys() & family.keys():
                raise ValueError(f"Two families of gadgets use the name {repeated.pop()!r}.")
            examples |= family
    return examples
