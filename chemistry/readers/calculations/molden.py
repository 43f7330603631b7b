"""Molden files.

Programs disagree on how their functions are normalised and signed, and PySCF's reader follows only one convention. Here
each is tried, and the one under which the orbitals are orthonormal is kept.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.calculations.saved import (
    ORTHONORMAL,
    Array,
    SavedCalculation,
    Shell,
    overlap_error,
    protons,
    shell_size,
    with_basis,
)
from tledger.chemistry.readers.fields import atomic_number, parse_integer, parse_number, quoted
from tledger.chemistry.readers.geometries.common import build_molecule, check_atom_count, choose_frame, choose_unit
from tledger.chemistry.readers.integrals.arrays import real_values
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_BASIS_FUNCTIONS, check_limit

_SECTION = re.compile(r"^[ \t]*\[([^\]\n]{1,40})\](.*)", re.M)
_MOMENTA = {letter: (momentum,) for momentum, letter in enumerate("spdfghi")} | {"sp": (0, 1)}
_CARTESIAN_ORDER = {
    1: "x y z",
    2: "xx yy zz xy xz yz",
    3: "xxx yyy zzz xyy xxy xxz xzz yzz yyz xyz",
    4: "xxxx yyyy zzzz xxxy xxxz xyyy yyyz xzzz yzzz xxyy xxzz yyzz xxyz xyyz xyzz",
}
_IMPLAUSIBLE_CHARGE = 10


@dataclass
class _Orbitals:
    coefficients: Array
    """Columns, down to the last function that the file lists."""
    occupations: Array
    energies: Array
    is_beta: Any


def looks_like_molden(head: str) -> bool:
    return re.search(r"(?im)^[ \t]*\[(molden\s+format|atoms)\]", head) is not None


def _sections(text: str) -> dict[str, tuple[str, str]]:
    """The rest of each title's line, and the text below it."""
    _, *parts = _SECTION.split(text.lower(), maxsplit=1000)
    sections: dict[str, tuple[str, str]] = {}
    for title, rest, body in zip(parts[0::3], parts[1::3], parts[2::3], strict=True):
        if (title := title.strip()) in ("atoms", "gto") and title in sections:
            raise InputError(f"The file has two [{title}] sections. Keep one calculation in each file.")
        sections[title] = (rest, sections.get(title, ("", ""))[1] + body)
    return sections


def _rows(body: str) -> Iterator[list[str]]:
    return (line[0].split() for line in re.finditer(r"\S.*", body) if not line[0].startswith("#"))


def _shells(body: str, atoms: int) -> list[tuple[int, Shell]]:
    """Each shell with its atom's index, in the file's order."""
    shells: list[tuple[int, Shell]] = []
    atom, rows = None, _rows(body)
    for row in rows:
        if row[0].isdecimal() and len(row) <= 2 and 1 <= parse_integer(row[0], "An atom's number") <= atoms:
            atom = int(row[0]) - 1
            continue
        if atom is None or row[0] not in _MOMENTA or len(row) not in (2, 3):
            raise InputError(f"In [GTO], {quoted(' '.join(row))} is neither an atom nor a shell. Write the file again.")
        count, momenta = parse_integer(row[1], "A shell's number of primitives"), _MOMENTA[row[0]]
        scale = (parse_number(row[2], "A shell's scale") if len(row) == 3 else 1) or 1
        lines = itertools.islice(rows, min(max(count, 0), 100))
        table = [[parse_number(value, "In [GTO], a number") for value in line] for line in lines]
        if len(table) != count or any(len(line) != 1 + len(momenta) for line in table):
            raise InputError(f"A shell of atom {atom + 1} lacks some of its {count} primitives. Write the file again.")
        for column, momentum in enumerate(momenta, 1):
            shells.append((atom, [momentum, *([line[0] * scale * scale, line[column]] for line in table)]))
        check_limit(len(shells), MAX_BASIS_FUNCTIONS, "or more shells", "Choose a smaller basis.")
    return shells


def _orbitals(body: str, most_functions: int) -> _Orbitals | None:
    headers: list[dict[str, str]] = []
    columns: list[Array] = []
    in_header, functions = False, 0
    for line in re.finditer(r"\S.*", body):
        key, equals, value = line[0].partition("=")
        if equals and key[:1].isalpha() and "=" not in value:
            if not in_header or key[:3] in headers[-1]:
                check_limit(len(headers) + 1, 2 * most_functions, "or more orbitals", "Check the file's basis.")
                headers.append({})
                columns.append(np.zeros(most_functions))
            headers[-1][key[:3]], in_header = value.strip(), True
            continue
        try:
            index, number = line[0].split()
            if not 0 < int(index) <= most_functions:
                raise ValueError
            columns[-1][int(index) - 1] = float(number.replace("d", "e"))
        except (ValueError, IndexError):
            raise InputError(
                f"In [MO], {quoted(line[0])} is not a function's number and its coefficient. Write the file again."
            ) from None
        in_header, functions = False, max(functions, int(index))
    if not functions:
        return None
    occupations, energies = (
        real_values([parse_number(header.get(key, 0), f"An orbital's {what}") for header in headers], "The orbitals")
        for key, what in (("occ", "occupation"), ("ene", "energy"))
    )
    is_beta = np.array([header.get("spi", "").startswith("b") for header in headers])
    return _Orbitals(real_values(np.array(columns).T[:functions], "The orbitals"), occupations, energies, is_beta)


def _state(found: _Orbitals, neutral: int, notes: list[str]) -> tuple[int | None, int | None]:
    """The charge and the spin, which the format gives only through the occupations."""
    total = found.occupations.sum()
    if not found.is_beta.any() and found.occupations.max() < 1.001 and total > 1.5 and 3 * total < 2 * neutral:
        notes.append(Caution("No occupation is above 1, so they were taken to count pairs. Check the charge and spin."))
        found.occupations, total = 2 * found.occupations, 2 * total
    if total < 0.5 or abs(total - round(total)) > 0.05:
        notes.append(Caution(f"The occupations sum to {total:.3g}, so they give no charge or spin. Set them yourself."))
        return None, None
    charge = neutral - round(total)
    if charge:
        note = f"The occupations give a charge of {charge:+d}."
        notes.append(Caution(f"{note} A core potential that the file omits would too.") if charge > 1 else note)
    if found.is_beta.any():
        return charge, abs(round(total - 2 * found.occupations[found.is_beta].sum()))
    is_whole = np.abs(found.occupations - found.occupations.round()).max() < 1e-4
    if not is_whole:
        notes.append(
            Caution("The occupations are fractional, so they do not give the spin. Check it.").unless_set("spin")
        )
    return charge, int((found.occupations.round() == 1).sum()) if is_whole else None


def _components(momentum: int, cartesian: bool) -> list[Any]:
    """A shell's functions in the file's order: their letters if Cartesian, or else their m."""
    if cartesian or momentum == 1:
        return _CARTESIAN_ORDER.get(momentum, "").split() or [""]
    return sorted(range(-momentum, momentum + 1), key=lambda m: (abs(m), -m))


def _readings(molecule: Molecule, shells: list[tuple[int, Shell]], cartesian: bool, found: Array) -> Iterator[Any]:
    """The calculation and its orbitals' coefficients, under each convention."""
    from pyscf import gto

    if cartesian and any(shell[0] > max(_CARTESIAN_ORDER) for _, shell in shells):
        return
    functions = [
        (atom, shell[0], place, component)
        for place, (atom, shell) in enumerate(shells)
        for component in _components(shell[0], cartesian)
    ]
    if len(found) > len(functions):
        return
    order = sorted(range(len(functions)), key=functions.__getitem__)
    coefficients = np.pad(found, ((0, len(functions) - len(found)), (0, 0)))[order]
    components = [functions[index][3] for index in order]
    if cartesian:
        # Each function has norm 1; or only those along an axis (early Psi4), or those like xy (CFOUR); or each has
        # the norm that CFOUR gives those along an axis (Turbomole).
        squares = [math.prod(math.prod(range(1, 2 * word.count(axis), 2)) for axis in "xyz") for word in components]
        along_axis = [math.prod(range(1, 2 * len(word), 2)) for word in components]
        factors = [np.ones(len(order)), np.sqrt(np.divide(squares, along_axis)), np.sqrt(squares), np.sqrt(along_axis)]
    else:
        # ORCA's functions of |m| = 3 and 4 have the opposite sign.
        factors = [np.ones(len(order)), np.array([-1.0 if m in (3, -3, 4, -4) else 1.0 for m in components])]
    # ORCA and early Psi4 multiply each coefficient by its primitive's norm.
    for norm in (lambda momentum, exponent: 1.0, gto.gto_norm):
        saved = _in_basis(molecule, shells, cartesian, norm)
        overlap = saved.bare_mole().intor("int1e_ovlp")
        for factor in factors:
            orbitals = coefficients * (factor / np.sqrt(overlap.diagonal()))[:, None]
            yield overlap_error(orbitals, overlap), saved, orbitals


def _in_basis(molecule: Molecule, shells: list[tuple[int, Shell]], cartesian: bool, norm: Any) -> SavedCalculation:
    by_atom: list[list[Shell]] = [[] for _ in molecule.symbols]
    for atom, (momentum, *primitives) in shells:
        by_atom[atom].append([momentum, *([power, value / norm(momentum, power)] for power, value in primitives)])
    return with_basis(molecule, by_atom, cartesian=cartesian)


def _with_orbitals(
    molecule: Molecule, plain: SavedCalculation, shells: list[tuple[int, Shell]], found: _Orbitals
) -> SavedCalculation:
    alpha = ~found.is_beta if not found.is_beta.all() else found.is_beta
    least = math.inf
    # Some programs leave out the marks of spherical functions.
    for cartesian in (plain.cartesian, not plain.cartesian):
        for error, saved, orbitals in _readings(molecule, shells, cartesian, found.coefficients[:, alpha]):
            if error < ORTHONORMAL and found.is_beta.any():
                return saved.without_orbitals("they are unrestricted")
            if error < ORTHONORMAL:
                return saved.with_orbitals(orbitals, found.occupations, found.energies)
            least = min(least, error)
    return plain.without_orbitals(
        f"they are not orthonormal under any known convention (an overlap is off by {least:.2g}). "
        "The basis may be misread too: to be safe, name it with `basis`"
    )


def read_molden(text: str, name: str, unit: str | None, frame: int | None) -> Molecule:
    choose_frame(frame, 1)
    sections = _sections(text)
    stated, body = sections.get("atoms", ("", ""))
    rows = list(itertools.islice(_rows(body), 10**5))
    check_atom_count(len(rows))
    for row in rows:
        if len(row) != 6:
            raise InputError(f"In [Atoms], {quoted(' '.join(row))} is not a name, two numbers, x, y and z. Correct it.")
    in_file = "angstrom" if "ang" in stated else "bohr" if re.search(r"a\.?u|bohr", stated) else None
    if not in_file and not unit:
        raise InputError("[Atoms] gives no unit. Write (AU) or (Angs) after it, or set `unit`.")
    unit, notes = choose_unit(unit, in_file)
    molecule = build_molecule(name, [row[0] for row in rows], [row[3:] for row in rows], unit=unit)
    charges = [parse_integer(row[2], "An atom's nuclear charge") for row in rows]
    if 0 in charges:
        raise InputError("An atom has no nuclear charge. Ghost atoms are not supported. Remove it.")
    for row in _rows(sections.get("pseudo", ("", ""))[1] + sections.get("core", ("", ""))[1].replace(":", " ")):
        if len(row) in (2, 3) and 0 < (atom := parse_integer(row[-2], "A core's atom")) <= len(rows):
            number = parse_integer(row[-1], "A core's charge")
            charges[atom - 1] = number if len(row) == 3 else atomic_number(molecule.symbols[atom - 1]) - number
    if "gto" not in sections:
        return replace(molecule, notes=(*notes, Caution("The file has no Gaussian basis. Only its geometry is used.")))

    shells = _shells(sections["gto"][1], len(rows))
    cartesian = not sections.keys() & {"5d", "5d7f", "5d10f"} and any(shell[0] > 1 for _, shell in shells)
    _in_basis(molecule, shells, cartesian, lambda *_: 1.0)
    found = _orbitals(sections.get("mo", ("", ""))[1], sum(shell_size(shell[0], True) for _, shell in shells))
    charge, spin = _state(found, sum(charges), notes) if found else (None, None)
    if not found:
        notes.append(Caution("The file has no orbitals, so it gives no charge or spin. Check that it is whole."))
    hides_cores = (charge or 0) >= _IMPLAUSIBLE_CHARGE and found and found.occupations.sum() > 2.5
    molecule = replace(molecule, charge=None if hides_cores else charge, spin=spin, notes=tuple(notes))
    if hides_cores or sum(charges) != protons(molecule):
        return replace(molecule, basis="a valence basis, without its core potentials")
    plain = _in_basis(molecule, shells, cartesian, lambda *_: 1.0)
    return _with_orbitals(molecule, plain, shells, found) if found else plain.without_orbitals("it has none")
