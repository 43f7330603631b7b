"""A determinant as a rising list of its occupied spin orbitals, one register for each electron."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random

from attrs import field, frozen

from tledger.gadgets.arithmetic import Subtract
from tledger.gadgets.core import Builder, Gadget, Values, Wires, at_least, bits_for, join, split_value
from tledger.gadgets.lookup import iterate


@frozen
class OnDeterminants(Gadget):
    """What these gadgets share. Each acts only on rising lists, and on positions below `electrons`."""

    electrons: int = field(validator=at_least(1))
    spin_orbitals: int = field(validator=at_least(2))

    def __attrs_post_init__(self) -> None:
        if self.electrons > self.spin_orbitals:
            raise ValueError(f"{self.electrons} electrons do not fit in {self.spin_orbitals} spin orbitals.")

    @property
    def orbital_bits(self) -> int:
        return bits_for(self.spin_orbitals)

    @property
    def position_bits(self) -> int:
        return bits_for(self.electrons)

    @property
    def shift_bits(self) -> int:
        return self.orbital_bits + 1

    @property
    def list_bits(self) -> int:
        return self.electrons * self.orbital_bits

    def slot(self, determinant: Wires, position: int) -> Wires:
        return determinant[position * self.orbital_bits : (position + 1) * self.orbital_bits]

    def encode(self, occupied: Sequence[int]) -> int:
        return join(*((orbital, self.orbital_bits) for orbital in occupied))

    def decode(self, determinant: int) -> list[int]:
        return split_value(determinant, *[self.orbital_bits] * self.electrons)

    def signed(self, shift: int) -> int:
        return shift - (shift >> self.orbital_bits << self.shift_bits)

    def accepts(self, determinant: int, position: int = 0, shift: int = 0, **others: int) -> bool:
        rising = all(low < high for low, high in pairwise([*self.decode(determinant), self.spin_orbitals]))
        return rising and position < self.electrons and abs(self.signed(shift)) < self.spin_orbitals

    def random_occupied(self, rng: Random) -> list[int]:
        return sorted(rng.sample(range(self.spin_orbitals), self.electrons))

    def random_input(self, rng: Random) -> Values:
        """The shift leads from one of the occupied orbitals, or to one, so that many moves are possible."""
        occupied, position = self.random_occupied(rng), rng.randrange(self.electrons)
        start = rng.choice([occupied[position], rng.choice(occupied)])
        shift = rng.choice([1, -1]) * (rng.randrange(self.spin_orbitals) - start) % (1 << self.shift_bits)
        chosen = {"determinant": self.encode(occupied), "position": position, "shift": shift}
        return {name: chosen.get(name, value) for name, value in super().random_input(rng).items()}


@frozen
class OrbitalAt(OnDeterminants):
    """target ^= determinant[position]. The list need not rise."""

    def registers(self) -> dict[str, int]:
        return {"determinant": self.list_bits, "position": self.position_bits, "target": self.orbital_bits}

    def build(self, c: Builder, determinant: Wires, position: Wires, target: Wires) -> None:
        for index, active in iterate(c, position, self.electrons):
            for bit in c.each(self.orbital_bits):
                c.ccx(active, self.slot(determinant, index)[bit], target[bit])

    def accepts(self, determinant: int, position: int = 0, shift: int = 0, **others: int) -> bool:
        return position < self.electrons

    def action(self, determinant: int, position: int, target: int) -> Values:
        return {"target": target ^ self.decode(determinant)[position]}

    def adjoint(self) -> Gadget:
        return self


def spacing(occupied: Sequence[int], position: int, spin_orbitals: int) -> int:
    """The distance between an electron's two neighbours. The first and last orbitals stand in for missing ones."""
    padded = [0, *occupied, spin_orbitals - 1]
    return padded[position + 2] - padded[position]


@frozen
class Spacing(OnDeterminants):
    """Writes the `spacing` of the electron at `position`."""

    clean = ("target",)

    def registers(self) -> dict[str, int]:
        return {"determinant": self.list_bits, "position": self.position_bits, "target": self.orbital_bits}

    def build(self, c: Builder, determinant: Wires, position: Wires, target: Wires) -> None:
        bits, read = self.orbital_bits, OrbitalAt(self.electrons, self.spin_orbitals)
        with c.compute() as neighbours:
            first, last, below = c.allocate(bits), c.allocate(bits), c.allocate(bits)
            c.xor(self.spin_orbitals - 1, last)
            c.call(read, determinant=[*first, *determinant[:-bits]], position=position, target=below)
        c.call(read, determinant=[*determinant[bits:], *last], position=position, target=target)
        c.call(Subtract(bits), addend=below, target=target)
        c.undo(neighbours)

    def action(self, determinant: int, position: int, target: int) -> Values:
        return {"target": spacing(self.decode(determinant), position, self.spin_orbitals)}
