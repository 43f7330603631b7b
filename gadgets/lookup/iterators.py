"""Operators on the qubit that an address selects (Babbush et al., arXiv:1805.03662, sections III A and III B)."""

from math import prod
from typing import Literal

from attrs import field, frozen, validators

from tledger.gadgets import prices
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires, at_least, bits_for, split_value
from tledger.gadgets.lookup.iteration import aliased, iterate_grid


def _to_shape(shape: int | tuple[int, ...]) -> tuple[int, ...]:
    return shape if isinstance(shape, tuple) else (shape,)


@frozen
class _Iterator(Gadget):
    """`shape` is the target's length, or the sides of a grid whose coordinates the address holds."""

    shape: tuple[int, ...] = field(converter=_to_shape, validator=validators.deep_iterable(at_least(1)))
    pauli: Literal["x", "y", "z"] = field(default="x", validator=validators.in_(("x", "y", "z")))
    has_control: bool = True

    def registers(self) -> dict[str, int]:
        return {"control": int(self.has_control), "address": sum(map(bits_for, self.shape)), "target": prod(self.shape)}

    def _apply(self, c: Builder, control: int | Wires, target: int) -> None:
        {"x": c.cx, "y": c.cy, "z": c.cz}[self.pauli](control, target)

    def _masks(self, index: int) -> tuple[int, int]:
        """The qubits that get the Pauli, and those that get a Z."""
        raise NotImplementedError

    def _selected(self, control: int, address: int) -> tuple[int, int]:
        index = 0
        coordinates = split_value(address, *map(bits_for, reversed(self.shape)))
        for side, coordinate in zip(self.shape, reversed(coordinates), strict=True):
            index = index * side + aliased(coordinate, side)
        return self._masks(index) if control == self.has_control else (0, 0)

    def action(self, control: int, address: int, target: int) -> Values:
        return {} if self.pauli == "z" else {"target": target ^ self._selected(control, address)[0]}

    def phase(self, control: int, address: int, target: int) -> complex:
        paulis, string = self._selected(control, address)
        signs = string if self.pauli == "x" else string | paulis
        return (-1) ** (target & signs).bit_count() * (1j ** paulis.bit_count() if self.pauli == "y" else 1)

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        return prices.qrom(prod(self.shape))


@frozen
class UnaryIterator(_Iterator):
    """A Pauli on qubit `address` of the target."""

    def build(self, c: Builder, control: Wires, address: Wires, target: Wires) -> None:
        for index, active in iterate_grid(c, address, self.shape, control):
            self._apply(c, active, target[index])

    def _masks(self, index: int) -> tuple[int, int]:
        return 1 << index, 0


@frozen
class Accumulator(_Iterator):
    """A Pauli on every qubit of the target below `address`."""

    def build(self, c: Builder, control: Wires, address: Wires, target: Wires) -> None:
        with c.ancillas() as not_yet:
            c.cx(control, not_yet)
            for index, active in iterate_grid(c, address, self.shape, control):
                c.cx(active, not_yet)
                self._apply(c, not_yet, target[index])

    def _masks(self, index: int) -> tuple[int, int]:
        return (1 << index) - 1, 0


@frozen
class Majorana(_Iterator):
    """Z…Z X or Z…Z Y, ending on qubit `address`: a Majorana operator in the Jordan-Wigner encoding."""

    def build(self, c: Builder, control: Wires, address: Wires, target: Wires) -> None:
        with c.ancillas() as not_yet:
            c.cx(control, not_yet)
            for index, active in iterate_grid(c, address, self.shape, control):
                c.cx(active, not_yet)
                self._apply(c, active, target[index])
                c.cz(not_yet, target[index])

    def _masks(self, index: int) -> tuple[int, int]:
        return 1 << index, (1 << index) - 1
