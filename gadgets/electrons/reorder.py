"""Moving one electron and putting the list back in order (arXiv:2110.05899, algorithm 1)."""

from collections.abc import Sequence

from attrs import frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Add, Equal, LessThan, LessThanConstant
from tledger.gadgets.controls import all_of
from tledger.gadgets.core import Builder, Price, Values, Wires
from tledger.gadgets.electrons.determinants import OnDeterminants, OrbitalAt
from tledger.gadgets.lookup import iterate

SOURCE = f"{prices.TFERMION}, appendix C"


def moved(occupied: Sequence[int], position: int, shift: int, spin_orbitals: int) -> tuple[list[int], int] | None:
    """The list with one electron shifted, and that electron's new position. None if it has no free orbital there."""
    orbital, others = occupied[position] + shift, [*occupied[:position], *occupied[position + 1 :]]
    if orbital in others or not 0 <= orbital < spin_orbitals:
        return None
    result = sorted([*others, orbital])
    return result, result.index(orbital)


@frozen
class Reorder(OnDeterminants):
    """Adds the signed `shift` to the orbital at `position`, and writes the sorted list and the orbital's place in it.

    Where the new orbital is taken or does not exist, `valid` stays 0 and the outputs copy the inputs.

    As in the paper, comparisons read the input and steer swaps in a copy, so that they can be erased. The paper
    sweeps only downwards; a second sweep serves an electron that moves up.
    """

    clean = ("result", "new_position", "valid")

    def registers(self) -> dict[str, int]:
        inputs = {"determinant": self.list_bits, "position": self.position_bits, "shift": self.shift_bits}
        return inputs | {"result": self.list_bits, "new_position": self.position_bits, "valid": 1}

    def build(
        self,
        c: Builder,
        determinant: Wires,
        position: Wires,
        shift: Wires,
        result: Wires,
        new_position: Wires,
        valid: Wires,
    ) -> None:
        bits, electrons = self.orbital_bits, self.electrons
        with c.compute() as comparisons:
            orbital, change, allowed = self._destination(c, determinant, position, shift)
            lower = c.allocate(electrons)
            for index in c.each(electrons):
                c.call(LessThan(bits), first=self.slot(determinant, index), second=orbital, target=lower[index])
        c.cx(allowed, valid)
        c.cx(determinant, result)
        c.cx(position, new_position)
        with c.compute() as marks:
            here = c.allocate(electrons)
            for index, active in iterate(c, position, electrons):
                c.cx(active, here[index])
        for index in c.each(electrons):
            for bit in c.each(bits):
                c.ccx(here[index], change[bit], self.slot(result, index)[bit])
        with c.compute() as sums:
            reached = here  # reached[k] says that k ≥ position.
            for index in c.each(electrons - 1):
                c.cx(reached[index], reached[index + 1])

        def swap(index: int, *conditions: int) -> None:
            with all_of(c, conditions) as passes:
                c.cswap(passes, self.slot(result, index), self.slot(result, index + 1))
                c.xor(index ^ (index + 1), new_position, passes)

        c.x([*reached, *lower])
        for index in c.each(range(electrons - 2, -1, -1)):
            swap(index, reached[index], lower[index])
        c.x([*reached, *lower])
        for index in c.each(electrons - 1):
            swap(index, reached[index], lower[index + 1])
        c.undo([*comparisons, *marks, *sums])

    def _destination(self, c: Builder, determinant: Wires, position: Wires, shift: Wires) -> tuple[Wires, Wires, Wires]:
        """The electron's orbital after the move, its XOR with the one before, and whether the move is allowed."""
        bits = self.orbital_bits
        orbital, total, change = c.allocate(bits), c.allocate(bits + 1), c.allocate(bits)
        exists, free, allowed = c.allocate(3)
        read = OrbitalAt(self.electrons, self.spin_orbitals)
        c.call(read, determinant=determinant, position=position, target=orbital)
        c.cx(orbital, total[:bits])
        c.call(Add(bits + 1), addend=shift, target=total)
        c.call(LessThanConstant(bits + 1, self.spin_orbitals), value=total, target=exists)
        # At most one electron is there, and the one that moves is counted twice.
        c.x(free)
        c.call(Equal(bits), first=orbital, second=total[:bits], target=free)
        for index in c.each(self.electrons):
            c.call(Equal(bits), first=self.slot(determinant, index), second=total[:bits], target=free)
        c.and_(exists, free, allowed)
        c.cx(orbital, total[:bits])
        for bit in c.each(bits):
            c.and_(allowed, total[bit], change[bit])
        c.cx(change, orbital)
        return orbital, change, (allowed,)

    def action(self, determinant: int, position: int, shift: int, **outputs: int) -> Values:
        move = moved(self.decode(determinant), position, self.signed(shift), self.spin_orbitals)
        if move is None:
            return {"result": determinant, "new_position": position}
        return {"result": self.encode(move[0]), "new_position": move[1], "valid": 1}

    def paper(self) -> Price:
        calls = [
            (prices.mcx(self.list_bits), 1),
            (prices.swap(1), self.electrons),
            (prices.compare(self.orbital_bits), self.electrons + 1),
        ]
        return Price(calls=calls, source=SOURCE)
