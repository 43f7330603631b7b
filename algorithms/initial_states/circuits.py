"""An initial state in a method's own registers, and the runs that each start from it."""

from typing import Literal

from attrs import field, frozen

from tledger.gadgets.core import Builder, Gadget, Wires, at_least, bits_for, split
from tledger.gadgets.rotations import PhaseGradient
from tledger.gadgets.wavefunctions import (
    DeterminantSum,
    Isometry,
    ListOccupied,
    MatrixProductState,
    OrbitalBasis,
    Shuffle,
)

Form = Literal["occupations", "list", "momenta"]
"""How a method holds electrons: a qubit for each spin orbital, a rising list of those, or a register for each."""


@frozen
class InitialState(Gadget):
    """Prepares `state` on a few orbitals, and takes those to the method's by `basis`, unless they are the same."""

    form: Form
    state: DeterminantSum | MatrixProductState
    basis: OrbitalBasis | Isometry | None
    electrons: tuple[int, int]
    orbitals: int
    """The method's: its spatial orbitals, or the values of an electron's register."""
    seed_bits: int = 0
    clean = ("system", "spins", "bond")

    def registers(self) -> dict[str, int]:
        count, modes = sum(self.electrons), 2 * self.orbitals
        system = {"occupations": modes, "list": count * bits_for(modes), "momenta": count * bits_for(self.orbitals)}
        helpers = {name: self.state.widths.get(name, 0) for name in ("bond", "gradient")}
        return {"system": system[self.form], "spins": count * (self.form == "momenta")} | helpers

    def setup(self) -> Gadget | None:
        return PhaseGradient(self.state.bits) if isinstance(self.state, MatrixProductState) else None

    def build(self, c: Builder, system: Wires, spins: Wires, **helpers: Wires) -> None:
        used = self.state.widths["system"]
        modes = system if self.form == "occupations" else c.allocate(used if spins else 2 * self.orbitals)
        c.call(self.state, system=modes[:used], **{name: wires for name, wires in helpers.items() if wires})
        if isinstance(self.basis, OrbitalBasis):
            c.call(self.basis, system=modes)
        if self.form == "list":
            c.call(ListOccupied(len(modes), sum(self.electrons)), occupations=modes, listing=system)
            discard(c, modes)
        elif self.form == "momenta":
            c.x(spins[self.electrons[0] :])
            self._to_momenta(c, modes, system)

    def _to_momenta(self, c: Builder, modes: Wires, system: Wires) -> None:
        """H leaves the spins alone, so only electrons of one spin need be antisymmetric. The α electrons come first."""
        assert self.basis is not None
        bits, key_bits = bits_for(self.orbitals), bits_for(len(modes) // 2)
        for beta in () if c.folded else range(1, len(modes) - 1, 2):
            c.cz(modes[beta], modes[beta + 1 :: 2])
        groups = split(system, *(count * bits for count in self.electrons))
        keys = [
            [wire for low in range(0, len(group), bits) for wire in group[low : low + key_bits]] for group in groups
        ]
        for spin, count in enumerate(self.electrons):
            if count:
                c.call(ListOccupied(len(modes) // 2, count), occupations=modes[spin::2], listing=keys[spin])
        discard(c, modes)
        for spin, count in enumerate(self.electrons):
            if count > 1:
                shuffle = Shuffle(count, key_bits, self.seed_bits)
                seeds, record = c.allocate(shuffle.widths["seeds"]), c.allocate(shuffle.widths["record"])
                c.h(seeds)
                c.call(shuffle, seeds=seeds, keys=keys[spin], record=record)
                discard(c, seeds, record)
        for low in c.each(range(0, len(system), bits)):
            c.call(self.basis, target=system[low : low + bits])


@frozen
class Experiment(Gadget):
    """`runs` times: the `state`, if there is one, then the `run` of phase estimation, and a measurement of all."""

    run: Gadget
    runs: int = field(validator=at_least(1))
    state: InitialState | None = None

    def registers(self) -> dict[str, int]:
        return {}

    def build(self, c: Builder) -> None:
        for _ in c.each(self.runs):
            wires: dict[str, Wires] = {}
            if self.state:
                wires = {name: c.allocate(width) for name, width in self.state.widths.items() if width}
                if setup := self.state.setup():
                    c.call(setup, gradient=wires["gradient"])
                c.call(self.state, **wires)
                discard(c, wires.pop("bond", ()), wires.pop("gradient", ()))
            wires |= {name: c.allocate(width) for name, width in self.run.widths.items() if name not in wires}
            c.call(self.run, **wires)
            discard(c, *wires.values())


def discard(c: Builder, *registers: Wires) -> None:
    """Measures in the computational basis, and frees."""
    for register in filter(len, registers):
        c.h(register)
        c.measure_x(register)
        c.free(register)
