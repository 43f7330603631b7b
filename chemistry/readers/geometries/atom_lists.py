"""Symbols and coordinates, as OpenFermion and PySCF write a geometry in Python."""

import re
from numbers import Integral
from typing import Any

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.hamiltonians.names import formula
from tledger.chemistry.readers.fields import is_number, parse_element, quoted
from tledger.chemistry.readers.geometries.common import build_molecule, choose_frame, choose_unit
from tledger.chemistry.support.errors import InputError


def _fields(atom: Any) -> list[Any]:
    """The element, and then the coordinates, however they were nested."""
    if isinstance(atom, str):
        return atom.replace(",", " ").split()
    parts = list(atom) if isinstance(atom, list | tuple) else [atom]
    is_nested = len(parts) == 2 and (isinstance(parts[1], list | tuple) or getattr(parts[1], "ndim", 0) == 1)
    return [parts[0], *parts[1]] if is_nested else parts


def _atoms(geometry: Any) -> list[Any]:
    lines = re.split(r"[;\n]", geometry) if isinstance(geometry, str) else geometry
    return [atom for atom in lines if not isinstance(atom, str) or atom.strip()]


def looks_like_atoms(thing: object) -> bool:
    """Integrals are a list too, but their first item starts with a row of numbers."""
    first = next(iter(_atoms(thing)), None) if isinstance(thing, str | list | tuple) else None
    fields = _fields(first)
    if isinstance(first, str):
        return len(fields) == 4 and fields[0].isalnum() and all(map(is_number, fields[1:]))
    return len(fields) > 1 and isinstance(fields[0], str | Integral)


def read_atoms(geometry: Any, unit: str | None, frame: int | None) -> Molecule:
    """[("H", (0, 0, 0)), ...], [["H", 0, 0, 0], ...] or "H 0 0 0; ...". Both libraries mean ångströms."""
    choose_frame(frame, 1)
    rows = [_fields(atom) for atom in _atoms(geometry)]
    for number, row in enumerate(rows, 1):
        if len(row) != 4:
            raise InputError(f"Atom {number} is {quoted(row)}. Give its element and three coordinates.")
    symbols = [parse_element(row[0], f"Atom {number}") for number, row in enumerate(rows, 1)]
    unit, notes = choose_unit(unit, None)
    return build_molecule(formula(symbols), symbols, [row[1:] for row in rows], unit=unit, notes=notes)
