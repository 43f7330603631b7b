"""Rotations of fermionic modes. Spin orbital (p, σ) is qubit 2p + σ of the Jordan-Wigner encoding."""

from collections.abc import Iterator
from itertools import combinations
from random import Random

import numpy as np
from attrs import field, frozen

from tledger.gadgets.core import Amplitudes, Builder, Claim, Gadget, Values, Wires, at_least
from tledger.gadgets.fermions.givens_angles import angle_word, orbital_error, rotated_pairs, rotation_matrix, word_bits
from tledger.gadgets.rotations import AddToGradient, gradient_qubits


@frozen
class OrbitalRotation(Gadget):
    """Turns the spin-up orbital that `angles` describes into the first, with orbitals - 1 Givens rotations.

    A rotation acts only where its two modes hold one electron, and there it is a controlled addition or subtraction
    of the angle into the phase gradient: 2·bits - 3 Ands.
    """

    orbitals: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(2))

    def registers(self) -> dict[str, int]:
        return {
            "angles": word_bits(self.orbitals, self.bits),
            "gradient": gradient_qubits(self.bits),
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, angles: Wires, gradient: Wires, system: Wires) -> None:
        size = self.bits - 1
        turn = AddToGradient(self.bits, size, has_control=True, has_direction=True)
        for index in c.each(self.orbitals - 1):
            low, high = (2 * orbital for orbital in rotated_pairs(self.orbitals)[index])
            first, second, between = system[low], system[high], system[low + 1 : high]
            with c.compute() as diagonal:
                c.cx(first, second)
                c.sdg(first)
                c.h(first)
                c.x(first)
                c.cx(between, [first] * len(between))
            angle = angles[index * size : (index + 1) * size]
            c.call(turn, control=second, direction=first, addend=angle, gradient=gradient)
            c.undo(diagonal)

    def on_gradient(self, angles: int, system: int) -> Amplitudes:
        """A determinant's amplitudes are the minors of the one-electron matrix."""
        modes = range(2 * self.orbitals)
        matrix = np.eye(len(modes))
        matrix[::2, ::2] = rotation_matrix(angles, self.orbitals, self.bits)
        occupied = [mode for mode in modes if system >> mode & 1]
        down = [mode for mode in occupied if mode % 2]
        for up in combinations(modes[::2], len(occupied) - len(down)):
            rows = sorted([*up, *down])
            yield {"system": sum(1 << mode for mode in rows)}, np.linalg.det(matrix[rows][:, occupied])

    def claims(self, rng: Random) -> Iterator[Claim]:
        worst = 0.0
        for _ in range(16):
            orbital = np.array([rng.gauss(0, 1) for _ in range(self.orbitals)])
            orbital /= np.linalg.norm(orbital)
            gathered = rotation_matrix(angle_word(orbital, self.bits), self.orbitals, self.bits) @ orbital
            worst = max(worst, 2 * float(np.linalg.norm(gathered[1:])))
        yield "rounding of the angles", worst, orbital_error(self.orbitals, self.bits)


@frozen
class SpinSwap(Gadget):
    """If `control` is 1, turns each spin-down mode into its spin-up one, and that into minus the spin-down one."""

    orbitals: int = field(validator=at_least(0))

    def registers(self) -> dict[str, int]:
        return {"control": 1, "system": 2 * self.orbitals}

    def build(self, c: Builder, control: Wires, system: Wires) -> None:
        for orbital in c.each(self.orbitals):
            up, down = system[2 * orbital], system[2 * orbital + 1]
            with c.compute() as test:
                lone = c.allocate()
                c.cx(up, down)
                c.and_(control, down, lone[0])
            c.cz(lone, up)
            c.cx(lone, up)
            c.undo(test)

    def _halves(self, system: int) -> tuple[int, int]:
        even = (4**self.orbitals - 1) // 3
        return system & even, system >> 1 & even

    def action(self, control: int, system: int) -> Values:
        up, down = self._halves(system)
        return {"system": down | up << 1} if control else {}

    def phase(self, control: int, system: int) -> complex:
        up, down = self._halves(system)
        return (-1) ** (control * (up & ~down).bit_count())
