"""What was read and computed for a system."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import Caution, InputError
from tledger.render.document import Cell, Column, Document, Notes, Table
from tledger.render.files import check_writable
from tledger.results.assumptions import system_title
from tledger.results.printable import Printable

if TYPE_CHECKING:
    from tledger.chemistry.system import System


_LONGEST_LIST_SHOWN = 4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Inspection(Printable, Mapping[str, Any]):
    """What was read and computed for a system, as a mapping from each parameter's key to its value.

    `lambda` is the Jordan-Wigner 1-norm without the identity, in the canonical orbitals.
    """

    kind = "inspect"

    system: "System"
    """Pass it to `estimate` to reuse its chemistry."""
    summary: dict[str, Any]
    written: tuple[str, ...] = ()
    """What the file of the Hamiltonian holds, if one was written."""

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.summary)

    def __len__(self) -> int:
        return len(self.summary)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the system."""
        obstacle = self.system.kind.obstacle(self.system)
        left_out = [f"Only the parameters of plane waves are given. {obstacle}"] if obstacle else []
        return tuple(dict.fromkeys((*self.system.notes, *left_out, *self.written)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the `notes` that could make a number wrong."""
        return tuple(note for note in self.notes if isinstance(note, Caution))

    def save_parameters(self, path: str | os.PathLike[str]) -> None:
        """Writes a parameter file, which gives the same estimates as this system."""
        from tledger.chemistry.system import save_parameters

        save_parameters(self.system, check_writable(path))

    def save_factors(self, path: str | os.PathLike[str]) -> None:
        """Writes the fitted sum of squares and the energies that judge it, for the option `factors`."""
        from tledger.chemistry.parameters.squares import fit_of, is_fitted
        from tledger.chemistry.readers.integrals.square_factors import write_square_factors

        if not is_fitted(self.system):
            raise InputError(
                "There is no fit to save. It needs integrals, their electrons, and --shape auto or a shape."
            )
        write_square_factors(check_writable(path), fit_of(self.system.canonical).arrays())

    def content(self) -> dict[str, Any]:
        return {"system": self.summary, "notes": list(self.notes), "warnings": list(self.warnings)}

    def records(self) -> list[dict[str, Any]]:
        return [self.summary | {"notes": " ".join(self.notes), "warnings": " ".join(self.warnings)}]

    def document(self) -> Document:
        from tledger.chemistry.parameters import PARAMETERS

        rows = [
            [key, _shown(self.summary[key]), parameter.meaning]
            for key, parameter in PARAMETERS.items()
            if self.summary.get(key) not in (None, "")
        ]
        notes = [note for note in self.notes if note not in self.warnings]
        absent = [key for key in self.system.within_reach() if key not in self.summary]
        if slow := [key for key in absent if PARAMETERS[key].slow(self.system)]:
            notes.append(f"Left out here, because they are slow to compute: {', '.join(slow)}.")
        return Document(
            f"{system_title(self.system.describe())}, read as {self.system.source.description}",
            [
                Notes("Warnings", self.warnings),
                Table([Column("Parameter"), Column("Value", "value"), Column("Meaning", "prose")], rows),
                "Energies and norms are in hartree, and lengths in bohr.",
                Notes("Assumptions", notes),
            ],
        )


def _shown(value: Any) -> Cell:
    if isinstance(value, list):
        shown = (f"{item:.2g}" if isinstance(item, float) else str(item) for item in value)
        return ", ".join(shown) if len(value) <= _LONGEST_LIST_SHOWN else f"{len(value):,} values"
    return value
