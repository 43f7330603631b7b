"""What a system is made from, and which options apply to it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError

Kind = Literal[
    "geometry", "pyscf molecule", "pyscf mean field", "integrals", "pauli sum", "jellium", "grid", "parameters"
]

_FACTORIZATION = {"rank", "threshold", "thc_factors", "shift", "correlation"}
_MOLECULAR = {"ao_labels", "active", "frozen_core", "plane_wave_factor", "grid", "cell", *_FACTORIZATION}
_OPTIONS: dict[Kind, set[str]] = {
    "geometry": {"basis", "ecp", "charge", "spin", *_MOLECULAR},
    "pyscf molecule": _MOLECULAR,
    "pyscf mean field": _MOLECULAR,
    "integrals": {"electrons", "spin", "active", *_FACTORIZATION},
    "pauli sum": {"electrons"},
    "jellium": {"electrons", "grid", "cell", "wigner_seitz_radius"},
    "grid": {"electrons"},
    "parameters": {"electrons"},
}
# A tolerance is met by a source that needs no truncation; `System.notes` speaks up if a saved one exceeds it.
_ALWAYS = {"cache", "truncation_tolerance"}
_CHANGE_THE_PROBLEM = {"charge", "spin", "electrons", "ao_labels", "active", "frozen_core"}
_DESCRIPTIONS: dict[Kind, tuple[str, str]] = {
    "geometry": ("a molecule", "Set `charge` instead."),
    "pyscf molecule": ("a PySCF molecule", "Set its own charge and spin instead."),
    "pyscf mean field": ("a PySCF mean field", "Set its molecule's charge and spin, and run it again."),
    "integrals": ("a set of integrals", "Use `electrons`, `spin` or `active`, or give the molecule."),
    "pauli sum": ("a sum of Pauli strings", "Leave it out, or give the molecule."),
    "jellium": ("a uniform electron gas", "Use `electrons`, `grid` and `wigner_seitz_radius`."),
    "grid": ("a plane-wave Hamiltonian", "Leave it out, or give the molecule."),
    "parameters": ("a set of parameters", "Leave it out, or give the molecule."),
}


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    kind: Kind
    content: Any = None
    """A `Molecule`, a PySCF object, `Integrals`, a `PauliSum`, a grid Hamiltonian or a dict of parameters."""
    notes: tuple[str, ...] = ()
    reread: Callable[[SystemOptions], "Source"] | None = None
    """For a file: reads it again, with another `unit` or `frame`."""

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self.kind][0]

    @property
    def has_molecule(self) -> bool:
        return self.kind in ("geometry", "pyscf molecule", "pyscf mean field")

    def uses(self, option: str) -> bool:
        if option in ("unit", "frame"):
            return self.reread is not None and self.kind == "geometry"
        return option in _ALWAYS or option in _OPTIONS[self.kind]


def unused_option_notes(source: Source, options: SystemOptions) -> list[str]:
    """Name each chosen option that does not apply. One that asks for other electrons or orbitals is refused."""
    notes = []
    for option in options.chosen():
        if source.uses(option):
            continue
        statement = f"`{option}` does not apply to {source.name}, which is {source.description}"
        if option in ("unit", "frame"):
            if source.reread and source.kind == "integrals":
                continue  # The file's reader has said so.
            statement = f"`{option}` applies only to a geometry file"
        if option in _CHANGE_THE_PROBLEM:
            raise InputError(f"{statement}. {_DESCRIPTIONS[source.kind][1]}")
        notes.append(f"{statement}; it was not used.")
    if source.has_molecule and options.grid and "plane_wave_factor" in options.chosen():
        notes.append("`grid` sets the number of plane waves, so `plane_wave_factor` was not used.")
    return notes
