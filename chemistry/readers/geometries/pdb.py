"""PDB files. ASE's reader is not used, because it drops charges and keeps every alternate location of an atom."""

import re

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import parse_element, quoted
from tledger.chemistry.readers.geometries.common import (
    PERIODIC_NOTE,
    build_molecule,
    check_atom_count,
    choose_frame,
    choose_unit,
)
from tledger.chemistry.support.errors import Caution, InputError

_ATOM = re.compile(r"^[ \t]*(?:ATOM(?=\s)|HETATM)[ \t]*\d.*", re.I | re.M)
_JOINED = re.compile(r"(?<=\S)[ \t]{0,80}(?:HETATM|ATOM  ).{24}(?:.{4}\.\d{3}){3}")
_END = re.compile(r"^[ \t]*END(?:MDL)?[ \t]*$", re.I | re.M)
# Found by their three decimals, so that a file whose columns have shifted is read too.
_COORDINATES = re.compile(r"(?<![\d.])" + r"\s*".join([r"(-?\d{1,4}\.\d{3})"] * 3) + r"(?=\s|$|\d{3}\.)")
_AFTER_COORDINATES = re.compile(r"[\s\d.-]*?(?:\s\S{1,4}\s+?)??(?:\s([A-Za-z]{1,2}))?\s*(\d[+-]|[+-]\d|0)?\s*")


def looks_like_pdb(head: str) -> bool:
    opens = re.match(r"\s*(HEADER|COMPND|CRYST1)\s.*\n(?=[A-Z]{5})", head)
    return bool(opens) or any(_COORDINATES.search(line[:200]) for line in _ATOM.findall(head))


def _element_from_name(line: str, name: str) -> str:
    """By the format's rule, a name starts in column 13 only if its element has two letters, or it is four long."""
    letters = re.sub(r"[^A-Z].*", "", name.upper().lstrip("0123456789"))
    in_column_13 = line[12:13].isalpha() and len(name) < 4
    if in_column_13 and len(letters) == 2 and line.upper().startswith("HETATM"):
        return letters
    return letters[:1] if line[12:13] == " " or len(name) > 3 or letters not in ("CL", "BR") else letters


def read_pdb(text: str, name: str, unit: str | None, frame: int | None) -> Molecule:
    if joined := _JOINED.search(text):
        raise InputError(f"{quoted(joined[0])} does not start its line. Put each atom on a line of its own.")
    parts = _END.split(text)
    models = [part for part in parts if _ATOM.search(part)] or [""]
    index, notes = choose_frame(frame, len(models))
    lines = [line.strip()[:200] for line in _ATOM.findall(models[index])]
    check_atom_count(len(lines))
    if models[index] is parts[-1]:
        notes.append(Caution("The file has no END line. Check that it is whole."))
    elements, positions, charges, guessed, skipped = [], [], [], 0, 0
    locations: dict[str, str] = {}
    for line in lines:
        found = _COORDINATES.search(line)
        after = found and _AFTER_COORDINATES.fullmatch(line, found.end())
        in_columns = line[34:35] + line[42:43] + line[50:51] == "..."
        label = re.match(r"[A-Za-z]+\s*\d+\s+(\S{1,4})", line)
        if not found or not label or not (after or (in_columns and len(line) <= 80)):
            raise InputError(f"{quoted(line)} is not an atom with x, y and z to three decimals. Export the file again.")
        if in_columns and line[16] != " " and locations.setdefault(line[21:27], line[16]) != line[16]:
            skipped += 1
            continue
        element, charge = (line[76:78].strip(), line[78:80]) if in_columns or not after else after.groups("")
        if not element.isalpha():
            element, guessed = _element_from_name(line, line[12:16].strip() if in_columns else label[1]), guessed + 1
        elements.append(parse_element(element, quoted(line)))
        positions.append(found.groups())
        if re.fullmatch(r"\d[+-]|[+-]\d", charge):
            charges.append(int(charge.strip("+-")) * (-1 if "-" in charge else 1))
    if guessed:
        notes.append(
            Caution(f"{guessed} atoms have no element, which was guessed from their names. Check the formula.")
        )
    if skipped:
        notes.append(f"Each residue's first alternate location was used, and {skipped} atoms of others were left out.")
    if "H" not in elements and len(elements) > 1:
        notes.append(
            Caution("The file has no hydrogens, as is usual for a crystal structure. Add any that are missing.")
        )
    if re.search(r"(?im)^CRYST1\s+(?![01]\.0+\s)\d", text):
        notes.append(PERIODIC_NOTE)
    if charges:
        notes.append(f"The formal charges sum to {sum(charges)}, which was used.")
    unit, unit_notes = choose_unit(unit, None)
    total = sum(charges) if charges else None
    return build_molecule(name, elements, positions, unit=unit, charge=total, notes=notes + unit_notes)
