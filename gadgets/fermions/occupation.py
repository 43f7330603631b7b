"""The occupation of an orbital that is looked up (von Burg et al., arXiv:2007.14460)."""

from functools import cached_property
from itertools import product

from attrs import field, frozen

from tledger.gadgets.core import DATA, Amplitudes, Builder, Gadget, Wires, at_least, bits_for
from tledger.gadgets.fermions.givens_angles import rotation_matrix, word_bits
from tledger.gadgets.fermions.orbital_rotation import OrbitalRotation, SpinSwap
from tledger.gadgets.lookup import QROAM
from tledger.gadgets.rotations import gradient_qubits


@frozen
class RotatedOccupation(Gadget):
    """2n - 1 under `control`, where n counts the electrons of one `spin` in the orbital at `address`.

    Each of `words` is an orbital's `angle_word`. The angles are looked up, the orbital is turned into the first mode,
    and a Z acts there. The blocks are those of the lookup and its erasure, by default the cheapest.
    """

    entries: int = field(validator=at_least(1))
    orbitals: int = field(validator=at_least(1))
    bits: int = field(validator=at_least(2))
    words: tuple[int, ...] | None = field(default=None, metadata=DATA, repr=False)
    block: int | None = field(default=None, kw_only=True)
    unlookup_block: int | None = field(default=None, kw_only=True)

    @cached_property
    def lookup(self) -> QROAM:
        width = word_bits(self.orbitals, self.bits)
        return QROAM(self.entries, width, self.words, block=self.block, unlookup_block=self.unlookup_block)

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "spin": 1,
            "address": bits_for(self.entries),
            "gradient": gradient_qubits(self.bits),
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, control: Wires, spin: Wires, address: Wires, gradient: Wires, system: Wires) -> None:
        with c.compute() as rotation:
            angles, junk = c.allocate(self.lookup.bits), c.allocate(self.lookup.widths["junk"])
            c.call(self.lookup, address=address, target=angles, junk=junk)
            c.call(SpinSwap(self.orbitals), control=spin, system=system)
            c.call(OrbitalRotation(self.orbitals, self.bits), angles=angles, gradient=gradient, system=system)
        c.cz(control, system[0])
        c.z(control)
        c.undo(rotation)

    def orbital(self, address: int) -> list[float]:
        """The rounded orbital, read back from the table."""
        return rotation_matrix(self.lookup.word(address), self.orbitals, self.bits)[0].tolist()

    def accepts(self, address: int, **others: int) -> bool:
        return address < self.entries

    def on_gradient(self, control: int, spin: int, address: int, system: int) -> Amplitudes:
        """2 Σ u_p u_q a†_p a_q - 1."""
        yield {}, -1 if control else 1
        modes = list(zip(range(spin, 2 * self.orbitals, 2), self.orbital(address), strict=True)) if control else []
        for (created, left), (removed, right) in product(modes, repeat=2):
            rest = system ^ 1 << removed
            if rest < system and not rest >> created & 1:
                passed = (rest % (1 << removed)).bit_count() + (rest % (1 << created)).bit_count()
                yield {"system": rest | 1 << created}, 2 * left * right * (-1) ** passed
