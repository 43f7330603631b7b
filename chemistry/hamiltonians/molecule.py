"""Nuclei, charge and spin."""

from dataclasses import dataclass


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
