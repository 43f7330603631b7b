"""The fermionic swap, which reorders modes with Clifford gates alone, and the two-mode Fourier transform."""

from collections.abc import Callable
from math import sqrt

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from tledger.gadgets.controls import ControlledHadamard
from tledger.gadgets.core import Builder, Gadget, Price, Wires, at_least
from tledger.gadgets.fermions.modes import ModeTransform
from tledger.gadgets.prices import TFERMION


def _swap_ends(c: Builder, modes: Wires) -> None:
    first, between, last = modes[0], modes[1:-1], modes[-1]
    c.swap(first, last)
    c.cz(first, modes[1:])
    c.cz(last, between)


def reorder(c: Builder, modes: Wires, source: Callable[[int], int]) -> None:
    """Brings mode `source(j)` to place j, by fermionic swaps."""
    for place in c.each(len(modes)):
        found = source(place)
        while found < place:  # An earlier swap has moved it on.
            found = source(found)
        if found > place:
            _swap_ends(c, modes[place : found + 1])


def transpose(c: Builder, modes: Wires, columns: int) -> None:
    """Reorders a table of modes that is stored row by row, so that it is stored column by column."""
    rows = len(modes) // columns
    reorder(c, modes, lambda place: place % rows * columns + place // rows)


@frozen
class FermionicSwap(ModeTransform):
    """Exchanges two modes that are `distance` apart, with a sign for each particle that another passes."""

    distance: int = field(default=1, validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return {"system": self.distance + 1}

    def build(self, c: Builder, system: Wires) -> None:
        _swap_ends(c, system)

    def matrix(self) -> NDArray[np.float64]:
        return np.eye(self.width)[[self.distance, *range(1, self.distance), 0]]

    def adjoint(self) -> Gadget:
        return self


@frozen
class F2(ModeTransform):
    """The Fourier transform of two neighbouring modes: H on the states of one particle, and -1 on that of two."""

    def registers(self) -> dict[str, int]:
        return {"system": 2}

    def build(self, c: Builder, system: Wires) -> None:
        first, second = system
        c.cx(second, first)
        c.call(ControlledHadamard(1), control=first, target=second)
        c.cx(second, first)
        c.cz(first, second)

    def matrix(self) -> NDArray[np.float64]:
        return np.array([[1, 1], [1, -1]]) / sqrt(2)

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return Price(t_gates=2, source=f"{TFERMION}, appendix E")
