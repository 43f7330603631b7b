"""Q-col: the one element that a colour has in a row of the CI matrix (arXiv:2110.05899, appendix C)."""

from random import Random

from attrs import frozen

from tledger.gadgets.arithmetic import AddConstant, Equal, LessThan
from tledger.gadgets.controls import MultiControlledX, all_of
from tledger.gadgets.core import Builder, Gadget, Price, Values, Wires, join, split, split_value
from tledger.gadgets.electrons.determinants import OnDeterminants, OrbitalAt
from tledger.gadgets.electrons.moves import FindAlphas, FindGammas, find_away, find_home
from tledger.gadgets.electrons.reorder import SOURCE

_COLOUR = ("position", "shift", "strict", "which")
_SEARCHES = 256
"""How many colours `random_input` tries, because few of them have an element."""


@frozen
class QCol(OnDeterminants):
    """XORs in the other determinant of the pair (α, β) that has this colour. `determinant` is α, or β if `side` is 1.

    A colour is two moves, each as in `moves`, with the shift stored as shift + N - 1. They take an electron from
    spin orbital s to r, then one from q to p, so that a†p·aq·a†r·as|α⟩ = ±|β⟩. `modes` gets (p, q, r, s) and `odd` the
    sign, both the same from either side. A shift of zero only names an electron. The colours with an element are:

    - no move, with s ≤ q: a term of the diagonal, for one electron or for a pair;
    - the second move alone: a term of a single excitation, for the electron itself or for a spectator s;
    - both moves, with s < q, r < p and four different orbitals: a double excitation.

    For any other, `valid` is left alone, as are `modes` and `odd`, and the partner is the determinant itself.
    """

    @property
    def colour_values(self) -> tuple[int, ...]:
        """How many values each field of a colour takes, lowest first."""
        return (self.electrons, 2 * self.spin_orbitals - 1, 2, 2) * 2

    @property
    def _move_widths(self) -> tuple[int, ...]:
        return self.position_bits, self.shift_bits, 1, 1

    def registers(self) -> dict[str, int]:
        inputs = {"colour": 2 * sum(self._move_widths), "side": 1, "determinant": self.list_bits}
        return inputs | {"partner": self.list_bits, "modes": 4 * self.orbital_bits, "odd": 1, "valid": 1}

    def build(
        self,
        c: Builder,
        colour: Wires,
        side: Wires,
        determinant: Wires,
        partner: Wires,
        modes: Wires,
        odd: Wires,
        valid: Wires,
    ) -> None:
        with c.compute() as walk:
            moves, moving = split(colour, len(colour) // 2, len(colour) // 2), c.allocate(2)
            for move, moves_at_all in zip(moves, moving, strict=True):
                shift = split(move, *self._move_widths)[1]
                c.call(AddConstant(self.shift_bits, 1 - self.spin_orbitals), target=shift)
                c.x([*shift, moves_at_all])
                c.call(MultiControlledX(self.shift_bits), controls=shift, target=moves_at_all)
                c.x(shift)
            c.cswap(side, *moves)  # From β the second move comes first.
            parity = c.allocate()
            middle, first, found_first = self._follow(c, moves[0], side, determinant, parity)
            end, second, found_second = self._follow(c, moves[1], side, middle, parity)
            c.cswap(side, first, second)
            orbitals, allowed = [*second, *first], c.allocate()
            with c.compute() as cases:
                canonical = self._is_canonical(c, orbitals, moving)
            with all_of(c, found_first, found_second, canonical) as element:
                c.cx(element, allowed)
            c.undo(cases)
            c.cx(determinant, end)
        c.cx(determinant, partner)
        sources, targets = [*end, *orbitals, *parity], [*partner, *modes, *odd]
        for bit in c.each(len(sources)):
            c.ccx(allowed, sources[bit], targets[bit])
        c.cx(allowed, valid)
        c.undo(walk)

    def _follow(self, c: Builder, move: Wires, side: Wires, start: Wires, parity: Wires) -> tuple[Wires, Wires, Wires]:
        """The next determinant, the orbitals that the move fills and empties on the way from α, and if it exists."""
        sizes, bits = (self.electrons, self.spin_orbitals), self.orbital_bits
        colour = dict(zip(_COLOUR, split(move, *self._move_widths), strict=True))
        widths = self.list_bits, self.position_bits, 1
        outward, homeward, is_away = c.allocate(sum(widths)), c.allocate(sum(widths)), c.allocate()
        for search, record in ((FindGammas(*sizes), outward), (FindAlphas(*sizes), homeward)):
            c.call(search, determinant=start, **colour, **dict(zip(search.clean, split(record, *widths), strict=True)))
        c.cx(side, is_away)
        c.cx(colour["strict"], is_away)
        c.cswap(is_away, outward, homeward)
        (end, there, found), here = split(outward, *widths), colour["position"]
        if here:
            c.cx(here[0], parity)
            c.cx(there[0], parity)
        c.cswap(is_away, here, there)
        orbitals = c.allocate(2 * bits)
        c.call(OrbitalAt(*sizes), determinant=end, position=there, target=orbitals[:bits])
        c.call(OrbitalAt(*sizes), determinant=start, position=here, target=orbitals[bits:])
        c.cswap(side, orbitals[:bits], orbitals[bits:])
        return end, orbitals, found

    def _is_canonical(self, c: Builder, orbitals: Wires, moving: Wires) -> Wires:
        bits = self.orbital_bits
        p, q, r, s = split(orbitals, *[bits] * 4)
        rejected = c.allocate(4)
        descending, targets_descending, moved_twice, refilled = rejected
        c.call(LessThan(bits), first=q, second=s, target=descending)
        c.call(LessThan(bits), first=p, second=r, target=targets_descending)
        c.call(Equal(bits), first=q, second=r, target=moved_twice)
        c.call(Equal(bits), first=p, second=s, target=refilled)
        c.x(rejected)
        canonical = c.allocate()
        for still, conditions in ((moving, rejected[:1]), (moving[:1], ()), ((), rejected)):
            c.x(still)
            c.call(MultiControlledX(2 + len(conditions)), controls=[*moving, *conditions], target=canonical)
            c.x(still)
        return canonical

    def _fields(self, colour: int) -> list[int]:
        return split_value(colour, *self._move_widths * 2)

    def accepts(self, determinant: int, position: int = 0, shift: int = 0, **others: int) -> bool:
        fields = zip(self._fields(others["colour"]), self.colour_values, strict=True)
        return super().accepts(determinant) and all(value < values for value, values in fields)

    def random_input(self, rng: Random) -> Values:
        values = super().random_input(rng)
        # Most colours have no moves, and moves that exist seldom break just one of the conditions on their orbitals.
        wanted = rng.choice([None, self._walk, self._element, self._shares_an_orbital])
        still = rng.choice([(), (), (), (1,), (5,), (1, 5)])
        for _ in range(_SEARCHES):
            fields = [
                self.spin_orbitals - 1 if place in still else rng.randrange(count)
                for place, count in enumerate(self.colour_values)
            ]
            values["colour"] = join(*zip(fields, self._move_widths * 2, strict=True))
            if not wanted or wanted(values["colour"], values["side"], values["determinant"]):
                break
        return values

    def _walk(self, colour: int, side: int, determinant: int) -> tuple[list[int], list[int], int] | None:
        """Where both moves exist: the other determinant, (p, q, r, s) and the sign."""
        fields, occupied, steps, odd = self._fields(colour), self.decode(determinant), [], 0
        for position, stored, strict, which in (fields[:4], fields[4:])[:: -1 if side else 1]:
            shift, is_away = stored - (self.spin_orbitals - 1), side != strict
            end = (find_home if is_away else find_away)(occupied, position, shift, strict, which, self.spin_orbitals)
            if end is None:
                return None
            here, there = (end[1], position) if is_away else (position, end[1])
            steps += [occupied[here], end[0][there]]
            occupied, odd = end[0], odd ^ (here + there) % 2
        return occupied, steps if side else steps[::-1], odd

    def _shares_an_orbital(self, colour: int, side: int, determinant: int) -> bool:
        """Whether that alone keeps it from being a double excitation."""
        p, q, r, s = found[1] if (found := self._walk(colour, side, determinant)) else (0, 0, 0, 0)
        return s < q and r < p and (q == r or p == s)

    def _element(self, colour: int, side: int, determinant: int) -> tuple[int, int, int] | None:
        if (found := self._walk(colour, side, determinant)) is None:
            return None
        occupied, (p, q, r, s), odd = found
        if not (s < q and r < p and len({p, q, r, s}) == 4 if r != s else p != q or s <= q):
            return None
        return self.encode(occupied), self.encode([p, q, r, s]), odd

    def action(
        self, colour: int, side: int, determinant: int, partner: int, modes: int, odd: int, valid: int
    ) -> Values:
        element = self._element(colour, side, determinant)
        if element is None:
            return {"partner": partner ^ determinant}
        end, orbitals, parity = element
        return {"partner": partner ^ end, "modes": modes ^ orbitals, "odd": odd ^ parity, "valid": valid ^ 1}

    def adjoint(self) -> Gadget:
        return self

    def paper(self) -> Price:
        sizes = self.electrons, self.spin_orbitals
        return Price(calls=[(FindAlphas(*sizes), 2), (FindGammas(*sizes), 2)], source=SOURCE)
