"""The Crystallographic Information File. Gemmi parses its syntax.

ASE's reader is not used, because it fills partly occupied sites and drops a row that has too many values.
"""

import contextlib
import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.crystal import Array, Crystal
from tledger.chemistry.hamiltonians.names import formula
from tledger.chemistry.readers.crystals.space_groups import expand, listed_operations, named_operations
from tledger.chemistry.readers.fields import is_number, parse_element, parse_number, quoted
from tledger.chemistry.readers.geometries.common import (
    ANGSTROMS_PER_UNIT,
    build_molecule,
    check_atom_count,
    choose_frame,
    choose_unit,
)
from tledger.chemistry.readers.geometries.lattices import as_crystal, check_lattice, check_occupancies
from tledger.chemistry.support.errors import Caution, InputError

Block = dict[str, list[str]]
"""The values under each tag that is read. One that the file marks as unknown is empty."""

_READ = re.compile(r"_(cell|atom_site|symmetry|space_group|chemical_formula)_(?!aniso)")
_UNCERTAINTY = re.compile(r"\(\d*\)$")
_VOLUME_TOLERANCE = 0.01


def looks_like_cif(head: str) -> bool:
    return bool(
        re.search(r"^[ \t]*(data_\S*\s+(#.*\s+)*+(_\w|loop_)|_(cell[_.]length_a|atom_site[_.]))", head, re.I | re.M)
    )


def _blocks(text: str) -> list[Block]:
    from gemmi import cif

    # The syntax allows only ASCII outside quotes, and files often have more in names and titles.
    text = re.sub(r"[^\n -~]", "~", re.sub(r"[^\S\n]", " ", text.replace("−", "-"))) + "\n"
    start = "" if re.match(r"(\s*#.*)*+\s*data_", text, re.I) else "data_file "
    try:
        document = cif.read_string(start + text, check_level=0)
    except (ValueError, RuntimeError) as error:
        line, cause = re.match(r"(?:\w+:(\d+)\S* )?(.*)", str(error)).groups()  # type: ignore[union-attr]
        if "number of values" in cause:
            cause = "a row of the loop that starts there has too few values or too many, or the file is truncated"
        elif line:
            cause = f"{cause} at {quoted([*text.splitlines(), ''][int(line) - 1])}. A value with spaces needs quotes"
        raise InputError(f"This CIF cannot be read{f' at line {line}' if line else ''}: {cause}.") from None
    blocks = []
    for each in document:
        block: Block = {}
        for item in each:
            pair: Any = item.pair or ()
            tags, values = (item.loop.tags, item.loop.values) if item.loop else (pair[:1], pair[1:])
            for place, written in enumerate(tags):
                if _READ.match(tag := written.lower().replace(".", "_")):
                    column = [cif.as_string(value).strip() for value in values[place :: len(tags)]]
                    if block.setdefault(tag, column) != column:
                        raise InputError(f"{written} is given twice, with different values. Keep one.")
        blocks.append(block)
    return blocks


def _column(block: Block, *tags: str) -> list[str]:
    return next((block[tag] for tag in tags if any(block.get(tag, ()))), [])


def _value(block: Block, *tags: str) -> str:
    return next(iter(_column(block, *tags)), "")


def _number(value: str, what: str) -> float:
    if not value:
        raise InputError(f"{what} is missing or unknown. Give it.")
    if ratio := re.fullmatch(r"([+-]?\d{1,3})/([1-9]\d?)", value):
        return int(ratio[1]) / int(ratio[2])
    return parse_number(_UNCERTAINTY.sub("", value), what)


def _lattice(block: Block, scale: float) -> tuple[Array, list[float]]:
    sides = [_number(_value(block, tag), tag) for tag in (f"_cell_length_{axis}" for axis in "abc")]
    angles = [_number(_value(block, tag), tag) for tag in (f"_cell_angle_{key}" for key in ("alpha", "beta", "gamma"))]
    if min(sides) < 0:
        raise InputError(f"A side of the cell is {min(sides):g}. Give lengths above zero.")
    bc, ac, ab = np.cos(np.radians(angles))
    cosines = np.array([[1, ab, ac], [ab, 1, bc], [ac, bc, 1]])
    if not all(0 < angle < 180 for angle in angles) or np.linalg.det(cosines) < 1e-12:
        raise InputError(f"The cell is flat or impossible: the angles {angles} enclose no volume. Check them.")
    return check_lattice(scale * np.array(sides)[:, None] * np.linalg.cholesky(cosines)), angles


def _operations(block: Block, angles: list[float]) -> tuple[Array, list[str]]:
    if any(tag.startswith(("_space_group_symop_magn", "_space_group_symop_ssg")) for tag in block):
        raise InputError("This CIF has a magnetic or modulated space group, which is not read. Write the cell in P1.")
    triplets = _column(block, "_space_group_symop_operation_xyz", "_symmetry_equiv_pos_as_xyz")
    hall = _value(block, "_space_group_name_hall", "_symmetry_space_group_name_hall")
    name = _value(block, "_space_group_name_h-m_alt", "_symmetry_space_group_name_h-m")
    number = _value(block, "_space_group_it_number", "_symmetry_int_tables_number")
    setting = _value(block, "_space_group_it_coordinate_system_code", "_symmetry_space_group_setting")
    if triplets:
        operations = listed_operations(triplets)
        with contextlib.suppress(InputError):
            if 1 < len(operations) < (expected := len(named_operations("", name, setting, angles))):
                note = f"The file lists {len(operations)} symmetry operations, but {quoted(name)} has {expected}."
                return operations, [Caution(f"{note} Only those listed were used, so atoms may be missing.")]
        return operations, []
    if not (hall or name or number):
        return np.eye(4)[None], ["The file gives no symmetry, so its sites were taken as all the atoms of the cell."]
    by_number = f"The space group is given only by its number, {number}, so its standard setting was assumed."
    notes = [] if hall or name or number in ("1", "2") else [Caution(by_number)]
    return named_operations(hall, name or number, setting, angles), list(notes)


def _formula(text: str) -> dict[str, float]:
    """Empty if the text is no plain sum, such as "Fe Li O4 P"."""
    term = r"([A-Z][a-z]?) ?(\d{1,6}(?:\.\d*)?|\.\d+)?\s*"
    counts: dict[str, float] = {}
    with contextlib.suppress(InputError):
        for symbol, count in re.findall(term, text) if re.fullmatch(f"(?:{term})++", text) else ():
            element = parse_element(symbol, "")
            counts[element] = counts.get(element, 0) + float(count or 1)
        return {element: count for element, count in counts.items() if count}
    return {}


def _element(label: str, is_type: bool, stated: Mapping[str, float]) -> str:
    """From a type such as Li1+, or a label such as Fe-1, OW2 or CA, whose second letter may be no part of it."""
    word = re.match(r"[A-Za-z]*", label)[0]  # type: ignore[index]
    candidates = []
    for letters in ["O"] if word.lower() == "wat" else dict.fromkeys((word[:2], word[:1])):
        with contextlib.suppress(InputError):
            candidates.append(parse_element(letters, ""))
    if candidates and word.capitalize() == candidates[0] and (is_type or not word.isupper()):
        return candidates[0]
    if word.lower() != "wat" and (stated or len(word) > 2):
        candidates = [element for element in candidates if element in stated or len(word) == 1]
    if len(candidates) != 1:
        doubt = f"could be {' or '.join(candidates)}" if candidates else "names no element"
        raise InputError(f"The site {quoted(label)} {doubt}. Give each site's element under _atom_site_type_symbol.")
    return candidates[0]


def _disagreements(block: Block, symbols: list[str], volume: float) -> list[str]:
    """Warnings where the atoms or the cell are not what the file says elsewhere."""
    notes, found = [], Counter(symbols)
    text, units = _value(block, "_chemical_formula_sum"), _value(block, "_cell_formula_units_z")
    if stated := _formula(text):
        # Some programs write the whole cell's formula beside the Z of the reduced one.
        copies = [1, parse_number(units, "Z")] if is_number(units) else [len(symbols) / sum(stated.values())]
        if not any(
            all(abs(each * stated.get(key, 0) - found[key]) <= 0.01 * found[key] for key in {*stated, *found})
            for each in copies
        ):
            notes.append(
                f"The atoms disagree with the file's own formula: the cell holds {formula(symbols)}, but "
                f"_chemical_formula_sum is {quoted(text)}{f' with Z = {units}' * is_number(units)}. The atoms were "
                "used. Check the sites and the space group, and that no hydrogens are missing."
            )
    if any(count.strip("0.") for count in block.get("_atom_site_attached_hydrogens", ())):
        notes.append("Some sites have attached hydrogens with no coordinates. Those hydrogens are missing.")
    given = _UNCERTAINTY.sub("", _value(block, "_cell_volume"))
    if is_number(given) and not math.isclose(parse_number(given, "_cell_volume"), volume, rel_tol=_VOLUME_TOLERANCE):
        notes.append(f"The cell's sides and angles give a volume of {volume:.5g}, but _cell_volume is {given}.")
    return list(map(Caution, notes))


def read_cif(text: str, name: str, unit: str | None, frame: int | None) -> Crystal:
    """Each data block that has atoms is a frame."""
    blocks = [block for block in _blocks(text) if any(tag.startswith("_atom_site_fract_") for tag in block)]
    if not blocks:
        raise InputError(
            "This CIF has no atoms with fractional coordinates, _atom_site_fract_x. It may be truncated. "
            "If it is an mmCIF, or holds a molecule in Cartesian coordinates, convert it to PDB or XYZ."
        )
    index, notes = choose_frame(frame, len(blocks))
    block, (unit, unit_notes) = blocks[index], choose_unit(unit, None)
    lattice, angles = _lattice(block, ANGSTROMS_PER_UNIT[unit])
    labels, types = _column(block, "_atom_site_label", "_atom_site_type_symbol"), block.get("_atom_site_type_symbol")
    columns = [block.get(f"_atom_site_fract_{axis}", []) for axis in "xyz"]
    occupancies = block.get("_atom_site_occupancy") or [""] * len(labels)
    if {len(column) for column in (*columns, occupancies, types or labels)} != {len(labels)}:
        raise InputError("Each site needs a label or a type, and three fractional coordinates, in one loop.")
    check_atom_count(len(labels))
    if "dum" in block.get("_atom_site_calc_flag", ()):
        raise InputError("Some sites are marked as dummies (dum), which have no real coordinates. Remove them.")
    notes += unit_notes + check_occupancies(
        (label, _number(value or "1", f"The occupancy of {quoted(label)}"))
        for label, value in zip(labels, occupancies, strict=True)
    )
    stated = _formula(_value(block, "_chemical_formula_sum"))
    symbols = [_element(own or label, bool(own), stated) for label, own in zip(labels, types or [""] * len(labels))]  # noqa: B905
    sites = [
        [_number(value, f"A coordinate of {quoted(label)}") for value in values]
        for label, *values in zip(labels, *columns, strict=True)
    ]
    if np.abs(sites).max() > 1000:
        raise InputError("A fractional coordinate is more than 1,000 cells from the origin. Correct it.")
    operations, symmetry_notes = _operations(block, angles)
    symbols, fractions, copy_notes = expand(labels, symbols, np.array(sites), operations, lattice)
    volume = np.linalg.det(lattice) / ANGSTROMS_PER_UNIT[unit] ** 3
    notes += symmetry_notes + copy_notes + _disagreements(block, symbols, volume)
    return as_crystal(build_molecule(name, symbols, (fractions @ lattice).tolist(), notes=notes), lattice)
