"""The molecules of the survey. Each is small enough for FCI, whichever judge it is given."""

from math import cos, radians, sin
from typing import Any, NamedTuple


class Case(NamedTuple):
    name: str
    atoms: str
    """As PySCF reads them, in ångström."""
    basis: str
    spin: int = 0
    charge: int = 0
    options: Any = ()
    """Pairs of an option of `estimate` and its value."""
    judges: tuple[str, ...] = ("auto", "ccsd", "mp2")


def pair(first: str, second: str, length: float, basis: str, spin: int = 0, charge: int = 0, **options: Any) -> Case:
    name = f"{first}2" if first == second else first + second
    return Case(f"{name} {length} Å", f"{first} 0 0 0; {second} 0 0 {length}", basis, spin, charge, options.items())


def bent(centre: str, length: float, angle: float, basis: str, spin: int = 0, charge: int = 0, **options: Any) -> Case:
    y, z = length * sin(radians(angle / 2)), length * cos(radians(angle / 2))
    atoms = f"{centre} 0 0 0; H 0 {y} {z}; H 0 {-y} {z}"
    return Case(f"{centre}H2 {length} Å {angle}°", atoms, basis, spin, charge, options.items())


def pyramid(centre: str, length: float, basis: str, spin: int = 0, charge: int = 0, **options: Any) -> Case:
    """Slightly lopsided, so that it has no symmetry."""
    feet = [(0.93 * cos(radians(turn)), 0.93 * sin(radians(turn)), height) for turn, height in _FEET]
    atoms = "; ".join([f"{centre} 0 0 0", *(f"H {length * x} {length * y} {length * z}" for x, y, z in feet)])
    return Case(f"{centre}H3 {length} Å", atoms, basis, spin, charge, options.items())


def chain(atoms: int, spacing: float, basis: str, **options: Any) -> Case:
    positions = "; ".join(f"H 0 0 {index * spacing}" for index in range(atoms))
    return Case(f"H{atoms} chain {spacing} Å", positions, basis, atoms % 2, 0, options.items())


def atom(symbol: str, basis: str, spin: int = 0, **options: Any) -> Case:
    return Case(symbol, f"{symbol} 0 0 0", basis, spin, 0, options.items())


_FEET = ((0, 0.36), (117, 0.39), (242, 0.33))

TUNING = (
    pair("H", "H", 0.74, "cc-pVDZ"),
    pair("H", "H", 1.2, "6-311G"),
    pair("H", "H", 2.5, "cc-pVDZ"),
    pair("Li", "H", 1.6, "6-31G"),
    pair("Li", "H", 2.4, "6-31G"),
    pair("Be", "H", 1.34, "STO-3G", 1),
    pair("O", "H", 0.97, "STO-3G", 1),
    pair("F", "H", 0.92, "6-31G", active=(6, 8)),
    pair("F", "H", 1.3, "cc-pVDZ", active=(6, 7)),
    pair("N", "N", 1.1, "cc-pVDZ", active=(6, 8)),
    pair("N", "N", 2.0, "cc-pVDZ", active=(6, 6)),
    pair("O", "O", 1.21, "STO-3G", 2),
    pair("C", "O", 1.13, "6-31G", active=(6, 8)),
    bent("O", 0.96, 104.5, "STO-3G"),
    bent("O", 1.25, 104.5, "6-31G", active=(6, 8)),
    bent("N", 1.02, 103, "STO-3G", 1),
    bent("C", 1.08, 134, "6-31G", 2, active=(6, 8)),
    bent("Be", 1.33, 180, "STO-3G"),
    pyramid("N", 1.01, "STO-3G"),
    chain(4, 0.9, "6-31G"),
    chain(5, 1.1, "STO-3G"),
    chain(6, 1.0, "STO-3G"),
    chain(6, 2.0, "STO-3G"),
    atom("Be", "6-31G"),
    atom("He", "cc-pVTZ"),
    atom("Li", "6-31G", 1),
)
"""The judges' margins and signs of doubt were chosen with these in view."""

UNSEEN = (
    pair("H", "H", 0.9, "6-311G**"),
    pair("H", "H", 1.8, "6-31G**"),
    pair("He", "H", 0.78, "cc-pVDZ", 0, 1),
    pair("He", "He", 2.0, "cc-pVDZ"),
    pair("Li", "H", 1.4, "3-21G"),
    pair("Li", "H", 3.5, "STO-3G"),
    pair("Li", "Li", 2.67, "6-31G", active=(2, 10)),
    pair("Be", "H", 1.5, "6-31G", 1, frozen_core=True),
    pair("B", "H", 1.23, "6-31G", frozen_core=True),
    pair("C", "H", 1.12, "STO-3G", 1),
    pair("N", "H", 1.04, "6-31G", 2, active=(6, 8)),
    pair("O", "H", 0.96, "6-31G", 0, -1, active=(6, 8)),
    pair("Cl", "H", 1.27, "6-31G", active=(6, 8)),
    pair("F", "H", 2.0, "6-31G", active=(6, 7)),
    pair("Li", "F", 1.56, "6-31G", active=(6, 8)),
    pair("N", "N", 1.4, "6-31G", active=(6, 6)),
    pair("C", "N", 1.17, "6-31G", 1, active=(7, 7)),
    pair("F", "F", 1.41, "6-31G", active=(10, 8)),
    bent("O", 1.0, 110, "cc-pVDZ", active=(4, 9)),
    bent("O", 1.0, 109, "6-31G", 1, 1, active=(5, 8)),
    bent("O", 1.9, 104.5, "STO-3G"),
    bent("S", 1.34, 92, "6-31G", active=(6, 8), accuracy=5e-3),
    bent("B", 1.19, 129, "STO-3G", 1),
    bent("C", 1.11, 102, "STO-3G"),
    bent("N", 1.3, 103, "6-31G", 1, active=(5, 7)),
    pyramid("C", 1.08, "STO-3G", 1, frozen_core=True),
    pyramid("O", 0.98, "6-31G", 0, 1, active=(6, 8), accuracy=5e-4),
    pyramid("B", 1.3, "STO-3G", frozen_core=True, accuracy=1e-2),
    chain(3, 1.0, "6-311G"),
    chain(4, 1.6, "6-31G"),
    chain(7, 0.8, "STO-3G"),
    atom("N", "6-31G", 3, frozen_core=True),
)
"""These were first run once the tuning was over."""

LATER = (
    pair("H", "H", 1.05, "aug-cc-pVDZ")._replace(judges=("auto", "mp2")),
    pair("H", "H", 3.2, "6-311G"),
    pair("Li", "H", 2.0, "6-31G", 1, 1),
    pair("Na", "H", 1.89, "6-31G", active=(2, 9)),
    pair("Be", "H", 1.31, "3-21G", 0, 1),
    pair("Mg", "H", 1.73, "6-31G", 1, active=(3, 9)),
    pair("B", "F", 1.26, "6-31G", active=(6, 7)),
    pair("N", "O", 1.06, "6-31G", 0, 1, active=(6, 6)),
    pair("C", "O", 1.5, "6-31G", active=(6, 6)),
    pair("O", "O", 1.6, "6-31G", 2, active=(8, 6)),
    pair("P", "H", 1.42, "6-31G", 2, active=(4, 7)),
    pair("Cl", "H", 1.7, "cc-pVDZ", active=(6, 7)),
    bent("O", 0.92, 100, "6-311G", active=(4, 8)),
    bent("O", 1.45, 112, "6-31G", active=(4, 6)),
    bent("Si", 1.51, 92, "6-31G", active=(4, 7)),
    bent("N", 1.03, 150, "6-31G", 2, 1, active=(4, 7)),
    bent("Be", 1.7, 170, "6-31G", active=(4, 8), accuracy=3e-3),
    pyramid("N", 1.2, "6-31G", active=(4, 8)),
    pyramid("P", 1.42, "STO-3G", active=(6, 6)),
    chain(3, 1.5, "6-31G"),
    chain(4, 0.75, "3-21G"),
    chain(6, 1.4, "STO-3G"),
)
"""These were chosen later still, and first run with the choice of orbitals in place."""

LARGE = (bent("O", 0.9686, 104.0, "6-31G")._replace(judges=("auto",)),)
"""CCSD judges these by default. Their FCI takes minutes."""

SETS = {"tuning": TUNING, "unseen": UNSEEN, "later": LATER, "large": LARGE}
