"""MOL and SDF files, V2000 and V3000.

ASE's reader drops charges, and RDKit is only an extra, so the connection table is read here.
"""

import math
import re
from dataclasses import dataclass

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import parse_element, parse_integer, parse_number, quoted
from tledger.chemistry.readers.geometries.common import build_molecule, check_atom_count, choose_frame, choose_unit
from tledger.chemistry.support.errors import Caution, InputError

_COUNTS = re.compile(r"[ \t]*\d[\d \t]*V([23])000[ \t]*", re.I)
_END = re.compile(r"\s*M\s+END\s*", re.I)
_ATOM_BLOCK_CHARGES = {0: 0, 1: 3, 2: 2, 3: 1, 4: 0, 5: -1, 6: -2, 7: -3}
_ATOM_BLOCK_DOUBLET = 4
_SINGLET, _DOUBLET, _TRIPLET = 1, 2, 3
# Aromatic bonds count 1.5 and dative or hydrogen bonds nothing. Query bonds count the most that they allow.
_BOND_ORDERS = {0: 0, 1: 1, 2: 2, 3: 3, 4: 1.5, 5: 2, 6: 1.5, 7: 2, 8: 3, 9: 0, 10: 0}
_VALENCE_ELECTRONS = {
    "B": 3,
    "C": 4,
    "Si": 4,
    "N": 5,
    "P": 5,
    "O": 6,
    "S": 6,
    "Se": 6,
    "F": 7,
    "Cl": 7,
    "Br": 7,
    "I": 7,
}


@dataclass
class _Atom:
    symbol: str
    position: list[float]
    charge: int = 0
    radical: int = 0
    valence: int | None = None
    bond_orders: float = 0
    on_metal: bool = False

    @property
    def implied_hydrogens(self) -> int:
        """The hydrogens that the format leaves to the reader to add."""
        if self.valence is not None:
            return max(0, math.floor(self.valence - self.bond_orders))
        if self.symbol not in _VALENCE_ELECTRONS or self.on_metal:
            return 0
        electrons = _VALENCE_ELECTRONS[self.symbol] - self.charge
        unshared = {_SINGLET: 2, _DOUBLET: 1, _TRIPLET: 2}.get(self.radical, 0)
        return max(0, math.floor(min(electrons, 8 - electrons) - unshared - self.bond_orders))


def looks_like_molfile(head: str) -> bool:
    return any(_COUNTS.fullmatch(line) or _END.fullmatch(line) for line in head.split("\n"))


def _integers(line: str, what: str) -> list[int]:
    """Whole numbers in columns three wide, of which the first two touch from 100 on."""
    fields = line.split()
    if fields and len(fields[0]) > 3:
        fields[:1] = fields[0][:-3], fields[0][-3:]
    if len(fields) < 3 or not all(re.fullmatch(r"\d{1,9}", field, re.ASCII) for field in fields[:3]):
        raise InputError(f"{quoted(line)} is not {what}. Check the counts of atoms and bonds, or export it again.")
    return [int(field) for field in fields[:3]]


def _atom_at(atoms: list[_Atom], number: int) -> _Atom:
    if not 1 <= number <= len(atoms):
        raise InputError(f"A bond or a property names atom {number}, of {len(atoms)} atoms. Export the file again.")
    return atoms[number - 1]


def _add_bond(first: _Atom, second: _Atom, kind: int) -> None:
    if kind not in _BOND_ORDERS:
        raise InputError(f"{kind} is not a type of bond. Export the file again.")
    for atom, other in ((first, second), (second, first)):
        atom.bond_orders += _BOND_ORDERS[kind]
        atom.on_metal |= other.symbol not in _VALENCE_ELECTRONS and other.symbol != "H"


def _new_atom(number: int, element: str, coordinates: list[str]) -> _Atom:
    position = [parse_number(field, f"A coordinate of atom {number}") for field in coordinates]
    return _Atom(parse_element(element, f"Atom {number}"), position)


def _v2000_atom(number: int, line: str) -> _Atom:
    # Wide coordinates fill their ten columns and touch.
    fields = re.sub(r"(\.\d{4})(?=-\d+\.|\d{5}\.)", r"\1 ", line).split()
    if len(fields) < 4 or (not fields[3][0].isalpha() and fields[3] != "*"):
        raise InputError(f"Atom {number} is {quoted(line)}, not x, y, z and an element. Check the count of atoms.")
    atom = _new_atom(number, fields[3], fields[:3])
    flags = [parse_integer(field, f"A flag of atom {number}") for field in fields[4:10]] + [0] * 6
    if flags[1] not in _ATOM_BLOCK_CHARGES:
        raise InputError(f"Atom {number} has the charge code {flags[1]}. Use a code from 0 to 7, or an M  CHG line.")
    atom.charge = _ATOM_BLOCK_CHARGES[flags[1]]
    atom.radical = _DOUBLET if flags[1] == _ATOM_BLOCK_DOUBLET else 0
    atom.valence = {0: None, 15: 0}.get(flags[5], flags[5])
    return atom


def _read_v2000(counts: str, lines: list[str]) -> list[_Atom]:
    atom_count, bond_count, _ = _integers(re.sub(r"(?i)V2000", "", counts) + " 0", "a counts line")
    check_atom_count(atom_count)
    if len(lines) < atom_count + bond_count:
        raise InputError(f"{atom_count} atoms and {bond_count} bonds are announced, but lines are missing.")
    atoms = [_v2000_atom(number, line) for number, line in enumerate(lines[:atom_count], 1)]
    for line in lines[atom_count : atom_count + bond_count]:
        first, second, kind = _integers(line, "a bond")
        _add_bond(_atom_at(atoms, first), _atom_at(atoms, second), kind)

    properties = iter(lines[atom_count + bond_count :])
    superseded = False
    for line in properties:
        fields = line.upper().split()
        if fields[0] in ("A", "G"):
            next(properties, None)  # The alias's text follows on a line of its own.
        elif fields[0] not in ("M", "V", "S") or len(fields) < 2:
            raise InputError(f"{quoted(line)} follows the bonds, and is no property. Check the counts line.")
        elif fields[0] == "M" and fields[1] in ("CHG", "RAD"):
            if not superseded:  # The first such line voids all charges and radicals of the atom block.
                for atom in atoms:
                    atom.charge = atom.radical = 0
                superseded = True
            values = [parse_integer(field, f"An entry of {quoted(line)}") for field in fields[2:]]
            if not values or len(values) != 2 * values[0] + 1:
                raise InputError(f"{quoted(line)} does not hold the pairs that it announces. Correct the line.")
            for number, value in zip(values[1::2], values[2::2], strict=True):
                setattr(_atom_at(atoms, number), "charge" if fields[1] == "CHG" else "radical", value)
    return atoms


def _read_v3000(lines: list[str]) -> list[_Atom]:
    body = "\n".join(re.sub(r"(?i)^\s*M\s+V30\s?", "", line).rstrip() for line in lines).replace("-\n", "")
    atoms: dict[str, _Atom] = {}
    block, announced, bonds = "", None, 0
    for fields in filter(None, map(str.split, body.upper().split("\n"))):
        if fields[0] == "COUNTS" and announced is None:
            announced = [parse_integer(field, "A count") for field in fields[1:3]]
            check_atom_count(announced[0] if announced else 0)
        elif fields[0] in ("BEGIN", "END"):
            block = fields[-1] if fields[0] == "BEGIN" else ""
        elif block == "ATOM" and len(fields) >= 6:
            atom = atoms[fields[0]] = _new_atom(len(atoms) + 1, fields[1], fields[2:5])
            if not fields[5].isdigit() or (fields[6:] and "=" not in fields[6]):
                raise InputError(f"Atom {len(atoms)} is {quoted(' '.join(fields))}, with a column too many.")
            options = dict(field.split("=", 1) for field in fields[6:] if "=" in field)
            atom.charge, atom.radical, valence = (
                parse_integer(options.get(key, 0), f"{key} of atom {len(atoms)}") for key in ("CHG", "RAD", "VAL")
            )
            atom.valence = {0: None, -1: 0}.get(valence, valence)
        elif block == "BOND" and len(fields) >= 4 and fields[2] in atoms and fields[3] in atoms:
            _add_bond(atoms[fields[2]], atoms[fields[3]], parse_integer(fields[1], "A bond's type"))
            bonds += 1
    if announced != [len(atoms), bonds]:
        raise InputError(
            f"{len(atoms)} atoms and {bonds} bonds were found, which COUNTS does not say. Export it again."
        )
    return list(atoms.values())


def _check_hydrogens(atoms: list[_Atom]) -> list[str]:
    lacking = [(number, atom) for number, atom in enumerate(atoms, 1) if atom.implied_hydrogens]
    missing = sum(atom.implied_hydrogens for _, atom in lacking)
    if not missing:
        return []
    where = ", ".join(f"{atom.symbol}{number}" for number, atom in lacking[:6]) + (", ..." if lacking[6:] else "")
    if missing == 1 and any(atom.symbol == "H" for atom in atoms):
        return [
            Caution(f"{where} has a free valence. It was read as a radical, but a missing hydrogen looks the same.")
        ]
    raise InputError(
        f"Missing hydrogens: the bonds imply {missing} more, on {where}. Export the file with explicit hydrogens. "
        "If these atoms are radicals, mark them with M  RAD, or give the geometry as XYZ."
    )


def read_molfile(text: str, name: str, unit: str | None = None, frame: int | None = None) -> Molecule:
    records = [record for record in re.split(r"(?m)^[ \t]*\$\$\$\$.*\n?", text) if record.strip()]
    if not records:
        raise InputError("There is no molecule in it, so it is empty or truncated. Export it again.")
    index, notes = choose_frame(frame, len(records))
    lines = records[index].split("\n")
    # Files older than the version stamp have their counts on the fourth line.
    start = next((at for at, line in enumerate(lines) if _COUNTS.fullmatch(line)), 3)
    end = next((at for at, line in enumerate(lines) if at > start and _END.fullmatch(line)), None)
    if end is None:
        raise InputError("The molecule has no 'M  END' line, so the file is truncated or damaged. Export it again.")
    table = [line for line in lines[start + 1 : end] if line.strip()]
    atoms = _read_v3000(table) if "V3000" in lines[start].upper() else _read_v2000(lines[start], table)

    marked_flat = any(re.search(r"(?i)(\d{10}|^\s*\S+\s\s+|\t)2D(\s|\d|$)", line) for line in lines[1:start])
    if marked_flat and len(atoms) > 1 and not any(atom.position[2] for atom in atoms):
        raise InputError(
            "This is a flat 2D drawing, as its header says, so its distances are not bond lengths. "
            "Download or generate a 3D conformer, or use smiles:... to build one."
        )
    notes += _check_hydrogens(atoms)
    unpaired = [{_DOUBLET: 1, _TRIPLET: 2}.get(atom.radical, 0) for atom in atoms if atom.radical]
    if len(unpaired) > 1:
        coupled = Caution(f"The {len(unpaired)} radical centres were coupled to high spin. Set another with --spin.")
        notes.append(coupled.unless_set("spin"))
    unit, unit_notes = choose_unit(unit, None)
    return build_molecule(
        name,
        [atom.symbol for atom in atoms],
        [atom.position for atom in atoms],
        unit=unit,
        charge=sum(atom.charge for atom in atoms),
        spin=sum(unpaired) if unpaired else None,
        notes=notes + unit_notes,
    )
