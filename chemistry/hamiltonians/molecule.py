"""Nuclei, charge and spin."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

BOHR_IN_ANGSTROM = 0.529177210903  # CODATA 2018


@dataclass(frozen=True)
class Molecule:
    """A geometry. `charge` and `spin` (2S) are None where the source does not give them."""

    name: str
    symbols: tuple[str, ...]
    positions_angstrom: tuple[tuple[float, float, float], ...]
    charge: int | None = None
    spin: int | None = None
    notes: tuple[str, ...] = ()
    """What a reader chose or assumed, such as the frame that it took."""
    basis: str | None = None
    """The basis that the source names. It is used unless the options choose one."""


def molecule_of(mole: Any) -> Molecule:
    """The geometry of a PySCF molecule."""
    symbols = tuple(mole.atom_pure_symbol(atom) for atom in range(mole.natm))
    formula = "".join(f"{symbol}{count if count > 1 else ''}" for symbol, count in Counter(symbols).items())
    positions = tuple((x, y, z) for x, y, z in mole.atom_coords(unit="angstrom").tolist())
    return Molecule(formula, symbols, positions, mole.charge, mole.spin)
