"""What a system is made from, and which options apply to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tledger.chemistry.kinds import KINDS
from tledger.chemistry.options import OWN_BASIS, SystemOptions
from tledger.chemistry.support.errors import InputError

_CHANGE_THE_PROBLEM = {"charge", "spin", "orbital_spin", "electrons", "ao_labels", "active", "frozen_core", "supercell"}


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    kind: str
    """A key of `kinds.KINDS`."""
    content: Any = None
    """A `Molecule`, a `Crystal`, a PySCF object, `Integrals`, a `PauliSum`, a grid, a cell or a dict of parameters."""
    notes: tuple[str, ...] = ()
    reread: Callable[[SystemOptions], "Source"] | None = None
    """For a file or a list of atoms: reads it again, with another `unit`, `frame` or `periodic`."""

    @property
    def description(self) -> str:
        return KINDS[self.kind].description

    @property
    def has_molecule(self) -> bool:
        return KINDS[self.kind].has_molecule

    def uses(self, option: str) -> bool:
        return KINDS[self.kind].uses(option) and (self.reread is not None or option not in ("unit", "frame"))


def _check_periodic(source: Source, options: SystemOptions) -> None:
    if options.wants_solid and source.has_molecule:
        raise InputError(
            f"`{'supercell' if options.supercell else 'periodic'}` needs a cell, and {source.name} was read as a "
            "molecule. Give a CIF or POSCAR file, an extended XYZ file with a Lattice, or an ASE `Atoms` with a cell."
        )
    if options.periodic is False and KINDS[source.kind].is_solid:
        raise InputError(f"`periodic` is false, but {source.name} was read as {source.description}. Give a molecule.")


def unused_option_notes(source: Source, options: SystemOptions) -> list[str]:
    """Name each chosen option that does not apply. One that asks for other electrons or orbitals is refused."""
    notes = []
    _check_periodic(source, options)
    for option in options.chosen():
        if source.uses(option) or (option == "periodic" and not options.periodic):
            continue
        statement = f"`{option}` does not apply to {source.name}, which is {source.description}"
        if option in ("unit", "frame"):
            if source.reread and KINDS[source.kind].has_integrals:
                continue  # The file's reader has said so.
            statement = f"`{option}` applies only to a geometry file"
        if option in _CHANGE_THE_PROBLEM:
            raise InputError(f"{statement}. {KINDS[source.kind].advice}")
        notes.append(f"{statement}; it was not used.")
    if own := getattr(source.content, "basis", None) if source.uses("basis") else None:
        if options.basis.lower() != own.lower():
            notes.append(f"`basis` is {options.basis}, in place of the source's own.")
        elif own != OWN_BASIS:
            notes.append(f"The basis, {own}, is the one that the source names.")
    if source.has_molecule and options.grid and "plane_wave_factor" in options.chosen():
        notes.append("`grid` sets the number of plane waves, so `plane_wave_factor` was not used.")
    return notes
