"""The formats and constants of Sample's arithmetic.

Everything is in units of w, which bounds every W, and in terms of t = k²/k₁², where k₁ is the least wavenumber:

    g = π/(Ω·k²·w) = A/t ≤ 2          h = k²/(4G·w) = B·t ≤ 1
"""

from collections.abc import Sequence
from fractions import Fraction
from math import prod

import mpmath
from attrs import field, frozen

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.core import Wires, at_least, bits_for, split
from tledger.gadgets.fixed_point import Format, SineCosine
from tledger.gadgets.fixed_point.reference import evaluate


def lowest_bits_lost(charge: int, atoms: int) -> int:
    """A bound on Sample's error before its last rounding, in units of the lowest working bit.

    g is off by at most 3 of them, h by 2 and a cosine by 2. So the sum over J nuclei of total charge Q is off by
    2Q + 3J/2, and the diagonal term, which is the worst, by 7Q + 3J + 5. The rest covers products of two errors.
    """
    return 8 * charge + 4 * atoms + 8


@frozen(cache_hash=True)
class Layout:
    """All that Sample's gates depend on, but for the constants' values."""

    shape: tuple[int, ...]
    atoms: int = field(validator=at_least(0))
    charge: int = field(validator=at_least(0))
    """A bound on the sum of the nuclear charges."""
    square_bits: int = field(validator=at_least(1))
    """The bits of t's whole part."""
    fraction: int = field(validator=at_least(1))
    """The working bits after the point."""

    @property
    def axes(self) -> list[int]:
        """The points along each axis that has more than one, and so has qubits."""
        return [points for points in self.shape if points > 1]

    @property
    def site_bits(self) -> int:
        return sum(map(bits_for, self.shape))

    def coordinates(self, site: Wires) -> list[Wires]:
        """The part of a register for each of `axes`. The last axis lies lowest."""
        return split(site, *map(bits_for, reversed(self.axes)))[::-1]

    def _unsigned(self, whole_bits: int) -> Format:
        return Format(whole_bits + self.fraction, self.fraction, signed=False)

    @property
    def square(self) -> Format:
        return self._unsigned(self.square_bits)

    @property
    def coulomb(self) -> Format:
        return self._unsigned(2)

    @property
    def kinetic(self) -> Format:
        return self._unsigned(1)

    @property
    def charges(self) -> Format:
        return Format.holding(self.charge + 2, self.fraction)

    @property
    def term(self) -> Format:
        return Format(self.fraction + 1, self.fraction)

    @property
    def angle(self) -> Format:
        """In turns. A constant's rounding is multiplied by up to Σ m²/2, and then by 2π."""
        bits = self.fraction + bits_for(4 * sum(points**2 for points in self.axes))
        return Format(bits, bits)

    @property
    def turns(self) -> Format:
        """A constant of at most half a turn either way."""
        return Format(self.angle.bits + 1, self.angle.bits)

    @property
    def cordic(self) -> SineCosine:
        return SineCosine(self.angle, self.fraction)


@frozen(cache_hash=True)
class Constants:
    """The cell and its nuclei, as exact numbers. Each tuple over axes leaves out those with one point."""

    coulomb: Fraction
    """A."""
    kinetic: Fraction
    """B."""
    stretches: tuple[Fraction, ...]
    """What multiplies each ν² in t. All are 1 in a cube."""
    charges: tuple[Fraction, ...]
    nuclei: tuple[tuple[Fraction, ...], ...]
    """Each nucleus from the grid's first point, as fractions of the sides, to the nearest periodic image."""

    @classmethod
    def of(cls, hamiltonian: DualPlaneWaveHamiltonian, sample_bound: float, fraction: int) -> "Constants":
        shape, sides = hamiltonian.shape, [Fraction(side) for side in hamiltonian.sides]
        axes = [axis for axis, points in enumerate(shape) if points > 1]
        longest, bound = max(sides[axis] for axis in axes), Fraction(sample_bound)
        pi = evaluate(lambda: +mpmath.pi, fraction)

        def from_first_point(position: Sequence[float]) -> tuple[Fraction, ...]:
            parts = (Fraction(position[axis]) / sides[axis] + Fraction(shape[axis] // 2, shape[axis]) for axis in axes)
            return tuple(part - round(part) for part in parts)

        return cls(
            coulomb=longest**2 / (4 * pi * prod(sides) * bound),
            kinetic=pi**2 / (longest**2 * hamiltonian.points * bound),
            stretches=tuple((longest / sides[axis]) ** 2 for axis in axes),
            charges=tuple(map(Fraction, hamiltonian.charges.tolist())),
            nuclei=tuple(map(from_first_point, hamiltonian.positions.tolist())),
        )
