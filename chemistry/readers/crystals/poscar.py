"""VASP's POSCAR and CONTCAR.

ASE's reader is not used, because it takes too small an atom count without complaint, and looks in other files.
"""

import re

import numpy as np

from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.readers.fields import is_number, parse_element, parse_integer, parse_number, quoted
from tledger.chemistry.readers.geometries.common import (
    ANGSTROMS_PER_UNIT,
    build_molecule,
    check_atom_count,
    check_last_number,
    choose_frame,
    choose_unit,
)
from tledger.chemistry.readers.geometries.lattices import as_crystal, check_lattice
from tledger.chemistry.support.errors import InputError

Row = tuple[int, list[str]]
"""A line's number, and its fields."""


def _rows(text: str) -> tuple[str, list[Row]]:
    """The title, and the lines from the scale on. The title may be blank, or a number, or have been left out."""
    lines = text.split("\n")
    rows = [(number, re.split(r"[#!]", line, maxsplit=1)[0].split()) for number, line in enumerate(lines, 1)]
    rows = [row for row in rows if row[1]]
    for start in (1, 0):
        if len(rows) > start + 4 and all(_leading_numbers(rows[start + at]) >= min(1 + 2 * at, 3) for at in range(4)):
            counted = [all(field.isdigit() for field in fields[:1]) for _, fields in rows[start + 4 : start + 7]]
            if any(counted) and _leading_numbers(rows[start + 3]) == 3:
                return " ".join(lines[: rows[start][0] - 1]), rows[start:]
    return "", []


def _leading_numbers(row: Row) -> int:
    return next((place for place, field in enumerate(row[1]) if not is_number(field)), len(row[1]))


def looks_like_poscar(head: str) -> bool:
    return any(fields[0][0] in "sSdDcCkK" and not is_number(fields[-1]) for _, fields in _rows(head)[1][5:]) or bool(
        re.search(r"^Direct configuration", head, re.M)
    )


def _numbers(row: Row, count: int, what: str) -> list[float]:
    number, fields = row
    if len(fields) < count:
        raise InputError(f"Line {number} is {quoted(' '.join(fields))}, but {what} needs {count} numbers.")
    return [parse_number(field, f"Line {number}: {what}") for field in fields[:count]]


def _scales(row: Row, lattice: np.ndarray) -> np.ndarray:
    """One factor, one for each Cartesian axis, or the negative of the cell's volume."""
    scales = np.array(_numbers(row, _leading_numbers(row), "the scale"))
    if len(scales) == 1 and scales[0] < 0:
        return np.cbrt(-scales / abs(np.linalg.det(check_lattice(lattice))))
    if len(scales) not in (1, 3) or scales.min() <= 0:
        raise InputError(f"Line {row[0]} must hold one scale or three, above zero, or a volume with a minus sign.")
    return scales


def _species(label: str, where: str) -> str:
    """VASP 6 writes the potential's name and its hash, as in Fe_pv/1a2b3c."""
    return parse_element(re.split(r"[/_.]", label)[0], where)


def _unlisted_species(title: str, counts: list[int], atoms: list[Row]) -> tuple[list[str], str]:
    """VASP 4 has no line of elements. People put them after the coordinates, or in the title."""
    labels = [[field for field in fields[3:] if field.strip(".").upper() not in ("T", "F")] for _, fields in atoms]
    try:
        if all(labels):
            return [_species(label[0], "") for label in labels], "the ends of the atoms' lines"
    except InputError:
        pass
    words = re.findall(r"\w+", title)
    for taken in range(1, len(words) + 1):
        if not re.fullmatch(r"([A-Z][a-z]?\d*)+", words[taken - 1]):
            break
        named = re.findall(r"([A-Z][a-z]?)(\d*)", "".join(words[:taken]))
        ratios = {count / int(size or 1) for (_, size), count in zip(named, counts, strict=False) if int(size or 1)}
        is_list = taken == len(named) and not any(size for _, size in named)
        if len(named) == len(counts) and (is_list or len(ratios) == 1):
            symbols = [parse_element(symbol, "The title") for symbol, _ in named]
            return np.repeat(symbols, counts).tolist(), "the title"
    raise InputError(
        "This POSCAR does not name its elements, as in VASP 4, and its title does not list them. "
        "Add a line of their symbols above the line of counts."
    )


def read_poscar(text: str, name: str, unit: str | None, frame: int | None) -> Crystal:
    choose_frame(frame, 1)
    if re.search(r"^Direct configuration", text, re.M):
        raise InputError("This is an XDATCAR, which is not read. Save the step that you need as a POSCAR.")
    title, (scale, *rows) = _rows(text)
    unit, notes = choose_unit(unit, None)
    lattice = np.array([_numbers(row, 3, "a lattice vector") for row in rows[:3]])
    scales = _scales(scale, lattice) * ANGSTROMS_PER_UNIT[unit]
    lattice, rows = check_lattice(lattice * scales), rows[3:]

    species, counts = [], []
    while rows and not _leading_numbers(rows[0]):
        number, fields = rows.pop(0)
        species += [_species(field, f"Line {number}") for field in fields]
    while rows and (size := _leading_numbers(rows[0])):
        number, fields = rows.pop(0)
        counts += [parse_integer(field, f"Line {number}: a count of atoms") for field in fields[:size]]
    if min(counts, default=-1) < 0 or len(species) not in (0, len(counts)):
        raise InputError(f"There are {len(species)} elements, and the counts {quoted(counts)}. Give one for each.")
    check_atom_count(total := sum(counts))
    if rows and rows[0][1][0][0] in "sS":  # Selective dynamics
        del rows[0]
    if not rows or rows[0][1][0][0] not in "dDfFcCkK":
        raise InputError("The counts of atoms must be followed by a line that says Direct or Cartesian.")
    is_cartesian, atoms, after = rows[0][1][0][0] in "cCkK", rows[1 : total + 1], rows[total + 1 : total + 2]
    if len(atoms) < total:
        raise InputError(
            f"The counts announce {total} atoms, but the file ends after {len(atoms)}. It is truncated, or a count "
            "is wrong."
        )
    # Velocities may follow, but only after a blank line or a word.
    if after and after[0][0] == atoms[-1][0] + 1 and _leading_numbers(after[0]) >= 3:
        raise InputError(
            f"The counts announce {total} atoms, but line {after[0][0]} holds another. Correct the counts."
        )
    coordinates = np.array([_numbers(row, 3, "a position") for row in atoms])
    if not after and len(atoms[-1][1]) == 3 and not text[-1].isspace():
        notes += check_last_number([field for _, fields in atoms for field in fields[:3]])

    if species:
        symbols = np.repeat(species, counts).tolist()
    else:
        symbols, origin = _unlisted_species(title, counts, atoms)
        notes.append(f"The file has no line of elements, so they were taken from {origin}.")
    positions = coordinates * scales if is_cartesian else coordinates @ lattice
    return as_crystal(build_molecule(name, symbols, positions.tolist(), notes=notes), lattice)
