"""The two ends of a move of one electron, given its colour (arXiv:2110.05899, appendix C).

Of two determinants that differ in one orbital, *home* is the one where that electron's `spacing` is smaller, or the
first on a tie, and *away* is the other. The colour holds the electron's `position` at home, the `shift` from home to
away, `strict` if home is the second, and `which`.

Home and the colour fix away. From away, any electron might be the one that moved, but those that would return to the
same position at home are consecutive and lie closer together than its spacing there. Only the first and last of them
can have a spacing that large, so one bit, `which`, tells them apart.
"""

from collections.abc import Sequence

from attrs import frozen

from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Equal, LessThan
from tledger.gadgets.controls import all_of
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires
from tledger.gadgets.electrons.determinants import OnDeterminants, Spacing, spacing
from tledger.gadgets.electrons.reorder import SOURCE, Reorder, moved
from tledger.gadgets.fixed_point import Negate

End = tuple[list[int], int] | None
"""The determinant at the other end, and the electron's position in away."""


def find_home(away: Sequence[int], position: int, shift: int, strict: int, which: int, spin_orbitals: int) -> End:
    candidates = []
    for origin in range(len(away)):
        move = moved(away, origin, -shift, spin_orbitals)
        if move is None or move[1] != position:
            continue
        if spacing(away, origin, spin_orbitals) >= spacing(move[0], position, spin_orbitals) + strict:
            candidates.append((move[0], origin))
    return candidates[which] if which < len(candidates) else None


def find_away(home: Sequence[int], position: int, shift: int, strict: int, which: int, spin_orbitals: int) -> End:
    move = moved(home, position, shift, spin_orbitals)
    back = move and find_home(move[0], position, shift, strict, which, spin_orbitals)
    return move if back and back[0] == list(home) else None


@frozen
class _FindEnd(OnDeterminants):
    """Writes the other end to `partner`, and the position in away to `origin`. Without one, `partner` is a copy."""

    clean = ("partner", "origin", "found")

    def registers(self) -> dict[str, int]:
        colour = {"position": self.position_bits, "shift": self.shift_bits, "strict": 1, "which": 1}
        outputs = {"partner": self.list_bits, "origin": self.position_bits, "found": 1}
        return {"determinant": self.list_bits} | colour | outputs

    @property
    def _reorder(self) -> Reorder:
        return Reorder(self.electrons, self.spin_orbitals)

    def _move(self, c: Builder, determinant: Wires, position: Wires, shift: Wires) -> tuple[Wires, Wires, Wires]:
        result, new_position, valid = c.allocate(self.list_bits), c.allocate(self.position_bits), c.allocate()
        inputs = {"determinant": determinant, "position": position, "shift": shift}
        c.call(self._reorder, **inputs, result=result, new_position=new_position, valid=valid)
        return result, new_position, valid

    def _write_partner(
        self, c: Builder, determinant: Wires, position: Wires, shift: Wires, found: Wires, partner: Wires
    ) -> None:
        with c.compute() as move:
            gated = c.allocate(len(shift))
            for bit in c.each(len(shift)):
                c.and_(found, shift[bit], gated[bit])
            result, _, _ = self._move(c, determinant, position, gated)
        c.cx(result, partner)
        c.undo(move)

    def _outputs(self, determinant: int, end: End) -> Values:
        return {"partner": self.encode(end[0]), "origin": end[1], "found": 1} if end else {"partner": determinant}


@frozen
class FindAlphas(_FindEnd):
    """From away to home, by trying the move backwards on every electron."""

    def build(
        self,
        c: Builder,
        determinant: Wires,
        position: Wires,
        shift: Wires,
        strict: Wires,
        which: Wires,
        partner: Wires,
        origin: Wires,
        found: Wires,
    ) -> None:
        with c.compute() as search:
            c.call(Negate(len(shift)), target=shift)
            fits, wanted = c.allocate(self.electrons), c.allocate(self.electrons + 1)
            c.cx(which, wanted[0])
            c.x(wanted[0])
            for index in c.each(self.electrons):
                with c.compute() as trial:
                    conditions = self._try(c, index, determinant, position, shift, strict)
                with all_of(c, conditions) as candidate:
                    c.cx(candidate, fits[index])
                c.undo(trial)
                # With two candidates at most, the parity of those so far is their number.
                c.cx(wanted[index], wanted[index + 1])
                c.cx(fits[index], wanted[index + 1])
        for index in c.each(self.electrons):
            with all_of(c, (fits[index], wanted[index])) as chosen:
                c.cx(chosen, found)
                c.xor(index, origin, chosen)
        self._write_partner(c, determinant, origin, shift, found, partner)
        c.undo(search)

    def _try(self, c: Builder, index: int, away: Wires, position: Wires, shift: Wires, strict: Wires) -> Wires:
        """Qubits that are all 1 if moving electron `index` leads home."""
        origin = c.allocate(self.position_bits)
        c.xor(index, origin)
        home, new_position, valid = self._move(c, away, origin, shift)
        in_place, wide, zero = c.allocate(3)
        c.call(Equal(self.position_bits), first=new_position, second=position, target=in_place)
        at_home, at_away = c.allocate(self.orbital_bits), c.allocate(self.orbital_bits)
        measure = Spacing(self.electrons, self.spin_orbitals)
        c.call(measure, determinant=home, position=position, target=at_home)
        c.call(measure, determinant=away, position=origin, target=at_away)
        c.call(LessThan(self.orbital_bits + 1), first=[zero, *at_away], second=[*strict, *at_home], target=wide)
        c.x(wide)
        return [*valid, in_place, wide]

    def action(self, determinant: int, position: int, shift: int, strict: int, which: int, **outputs: int) -> Values:
        end = find_home(self.decode(determinant), position, self.signed(shift), strict, which, self.spin_orbitals)
        return self._outputs(determinant, end)

    def paper(self) -> Price:
        tries = 2 * self.electrons
        return Price(calls=[(prices.add(self.orbital_bits), 4 * tries), (self._reorder, tries)], source=SOURCE)


@frozen
class FindGammas(_FindEnd):
    """From home to away. The move has this colour only if Find Alphas leads back along it."""

    @property
    def _back(self) -> FindAlphas:
        return FindAlphas(self.electrons, self.spin_orbitals)

    def build(
        self, c: Builder, determinant: Wires, partner: Wires, origin: Wires, found: Wires, **colour: Wires
    ) -> None:
        position, shift = colour["position"], colour["shift"]
        with c.compute() as there_and_back:
            away, new_position, valid = self._move(c, determinant, position, shift)
            back = {name: c.allocate(self.widths[name]) for name in self.clean}
            c.call(self._back, determinant=away, **colour, **back)
            same = c.allocate()
            c.call(Equal(self.position_bits), first=new_position, second=back["origin"], target=same)
        with all_of(c, valid, back["found"], same) as returned:
            c.cx(returned, found)
        for bit in c.each(self.position_bits):
            c.and_(found, new_position[bit], origin[bit])
        c.undo(there_and_back)
        self._write_partner(c, determinant, position, shift, found, partner)

    def action(self, determinant: int, position: int, shift: int, strict: int, which: int, **outputs: int) -> Values:
        end = find_away(self.decode(determinant), position, self.signed(shift), strict, which, self.spin_orbitals)
        return self._outputs(determinant, end)

    def paper(self) -> Price:
        calls: list[tuple[Gadget | Price, int]] = [
            (prices.add(self.orbital_bits), 6),
            (self._reorder, 2),
            (self._back, 1),
        ]
        return Price(t_gates=24, calls=calls, source=SOURCE)
