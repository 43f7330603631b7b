"""ORCA's input files."""

import re
from pathlib import Path

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.readers.geometries.basis_names import is_known_basis
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    check_line_count,
    choose_frame,
    choose_unit,
    ignored_physics,
    spin_from_multiplicity,
)
from tledger.chemistry.readers.geometries.xyz import read_xyz
from tledger.chemistry.readers.geometries.zmatrix import place_atoms
from tledger.chemistry.readers.text import read_text
from tledger.chemistry.support.errors import InputError

_OPENING = re.compile(r"^[ \t]*\*[ \t]*(xyz|int|internal|gzmt|xyzfile|gzmtfile|pdbfile)[ \t]+([+-]?\d.*)", re.I | re.M)
_BASIS_LIKE = re.compile(
    r"(?i)(.*-)?(def2?-|cc-p|ano-|pc(seg|j|sseg)?-?\d|sto-|[346]-\d\d|sarc|x2c-.|lanl|mini|sv\b|[tq]zv)[^/]*"
)
_OWN_FUNCTIONS = re.compile(r"\b(new(?:gto|ecp)|addgto|delecp|gtoname|decontract(?:bas)?)\b", re.I)
_OTHER_PHYSICS = r"\b(cpcm|smd|cosmo|zora|dkh2?|x2c|efield|pointcharges|qmmm)\b(?!-)"


def looks_like_orca(head: str) -> bool:
    return bool(_OPENING.search(head) or re.search(r"(?im)^[ \t]*%coords\b", head))


def _basis(text: str, keywords: list[str]) -> str | None:
    if own := _OWN_FUNCTIONS.search(text):
        return own[1]
    if in_block := re.search(r'(?i)(?<![\w%])basis\s+"([^"\n]+)"', text):
        return in_block[1]
    return next((word for word in keywords if is_known_basis(word) or _BASIS_LIKE.fullmatch(word[:80])), None)


def _atom_row(line: str, number: int, is_internal: bool) -> list[str]:
    if ":" in line:
        raise InputError(f"{quoted(line)} is a ghost atom, which is not supported. Remove it.")
    # A mass, a fragment's number and the mark of a frozen coordinate do not change the Hamiltonian.
    plain = re.sub(r"(?i)\b(newgto|addgto|newecp)\b.*|\bm\s*=\s*\S+|\(\d+\)|\$", " ", line)
    label, *fields = re.findall(r"[^\s,]+", plain) or [line]
    if not is_internal:
        return [label, *fields]
    if len(fields) != 6:
        raise InputError(f"{quoted(line)} is not an element, three atoms, a distance and two angles. Correct it.")
    return [label, *(field for column in range(min(number, 3)) for field in fields[column::3])]


def read_orca(text: str, name: str, unit: str | None, frame: int | None, folder: Path) -> Molecule:
    """`folder` is where an XYZ file that the input names is looked for."""
    jobs = re.split(r"(?im)^[ \t]*\$new_job\b", re.sub(r"#[^#\n]*#?", " ", text))
    index, notes = choose_frame(frame, len(jobs))
    job = jobs[index]
    opening = _OPENING.search(job)
    if not opening or opening[1].lower() in ("gzmtfile", "pdbfile") or re.search(r"(?i)%coords\b", job):
        raise InputError("This ORCA input's geometry is in a form that is not read. Use * xyz, int, gzmt or xyzfile.")
    form, (charge, multiplicity, *rest) = opening[1].lower(), [*re.findall(r"[^\s,]+", opening[2]), ""]
    keywords = " ".join(re.findall(r"(?m)^[ \t]*!(.*)", job))[:10_000].split()
    notes += ignored_physics(_OTHER_PHYSICS, job)
    if (basis := _basis(job, keywords)) is None:
        notes.append("The input names no basis.")
    charge, spin = parse_integer(charge, "The charge"), spin_from_multiplicity(multiplicity)
    in_bohr = "bohrs" in map(str.lower, keywords)
    if form == "xyzfile":
        path = folder / rest[0].strip('"')
        if in_bohr and not unit:
            raise InputError(f"It is unclear whether `Bohrs` applies to {quoted(path.name)}. Set `unit`.")
        atoms = read_xyz(check_line_count(read_text(path)), name, unit, None)
        notes += [f"The geometry is that of {path.name}.", *atoms.notes]
        labels, positions, unit = list(atoms.symbols), [list(point) for point in atoms.positions_angstrom], "angstrom"
    else:
        body, closing, after = job[opening.end() :].partition("*")
        if not closing:
            raise InputError("The atoms do not end with *, so the file is truncated or damaged. Add it if it is whole.")
        if rest[0] or after.partition("\n")[0].strip():
            raise InputError("Text follows the multiplicity or the closing *. Give each atom a line between them.")
        lines = [line for line in body.split("\n") if line.strip()][: 10**5]
        labels, positions = place_atoms(
            [_atom_row(line, at, form.startswith("int")) for at, line in enumerate(lines)], {}
        )
        unit, unit_notes = choose_unit(unit, "bohr" if in_bohr else "angstrom")
        notes += unit_notes
    return build_molecule(name, labels, positions, unit=unit, charge=charge, spin=spin, basis=basis, notes=notes)
