"""XYZ and extended XYZ.

ASE's reader is not used, because it takes a wrong atom count, a split number or a cut-off line without complaint.
"""

import re
from typing import NamedTuple

from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import (
    atomic_number,
    is_number,
    parse_element,
    parse_integer,
    parse_number,
    quoted,
)
from tledger.chemistry.readers.geometries.common import (
    ANGSTROMS_PER_UNIT,
    build_molecule,
    check_atom_count,
    check_last_number,
    choose_frame,
    choose_unit,
    parse_unit,
    spin_from_either,
    spin_from_multiplicity,
    whole_total,
)
from tledger.chemistry.readers.geometries.lattices import in_box
from tledger.chemistry.support.errors import Caution, InputError

_COUNT = re.compile(r"\s*(\d{1,15})(?:\s+(au|bohr|ang|angstrom)|\s+atoms?)?[\s,;]*(?:[#!].*)?", re.I | re.ASCII)
_SETTING = re.compile(r"""(?<![\w.-])([A-Za-z_][\w.-]*)\s*(=|:)\s*(?:"([^"]*)"|'([^']*)'|([^\s,;]+))""")
_UNIT_IN_WORDS = re.compile(r"(?:^|\bin |[(\[])(bohrs?|angstroms?)\s*(?:$|[)\].,;])", re.I)
_DIGIT_WORDS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_STATE_IN_WORDS = re.compile(
    r"(?<![\w.-])(charge|chrg|mult(?:iplicity)?|spin|uhf)\s*(?:\s(?:is|of)\s|[\s:])\s*(?:(minus|plus)\s+|([+−-]))?"
    rf"(\d{{1,3}}|{'|'.join(_DIGIT_WORDS)})(?:\.0+)?([+-])?(?![\w/+-]|[.,]\d)",
    re.I,
)
_SIGNED_CHARGE = re.compile(r"(?<![\w.+-])([+−-]\d|\d[+−-])\s+charge\b", re.I)
_HINT_OF_CHARGE = re.compile(
    r"(?i:\b(?:(?:mono|di|tri)?(?:cat|an)ion(?:ic)?|charged?)\b|\bq\s*=\s*[+-]?[1-9](?![\w.]))"
    r"|(?<!\S)\[?[A-Z][\w()]{0,40}\]?\^?\d?[+−-](?![^\s,;])"  # A formula with a sign, such as H2O+.
)
_HINT_OF_SPIN = re.compile(r"\b(?:(?:trip|quar|quin|sex|sep)[lt]et|high.spin|multiplicity)\b", re.I)
# Protein files use these for carbon, hydrogen, nitrogen, oxygen and sulfur atoms.
_AMBIGUOUS_LABELS = {"CA", "CD", "CE", "HE", "HG", "HO", "ND", "NE", "NH", "OG", "SG"}


class _Line(NamedTuple):
    number: int
    text: str


class _Frame(NamedTuple):
    unit: str | None
    comment: str
    atoms: list[_Line]


def _fields(text: str) -> list[str]:
    text = re.split(r"[#!]", text, maxsplit=1)[0]
    fields = [field.strip(",") for field in text.replace(";", " ").split()]
    if len(fields) >= 4 and all(fields) and "." not in text:
        return [field.replace(",", ".") for field in fields]  # decimal commas
    return re.findall(r"[^\s,;]+", text)


def _is_atom(text: str) -> bool:
    fields = _fields(text)
    if len(fields) > 4 and fields[0].isdigit() and fields[1].isalpha():
        del fields[0]  # a running number
    return len(fields) >= 4 and all(map(is_number, fields[1:4]))


def _is_remark(text: str) -> bool:
    return text.lstrip().startswith(("#", "!"))


def looks_like_xyz(head: str) -> bool:
    first = next((line for line in head.split("\n") if line.strip() and not _is_remark(line)), "")
    return bool(_COUNT.fullmatch(first.strip())) or (_is_atom(first) and first.lstrip()[0].isalpha())


def _has_comment(lines: list[_Line], start: int, count: int) -> bool:
    """Whether the line after the count at `start` is a comment, given that blank lines are gone."""
    following = lines[start + 1]
    if not _is_atom(following.text):
        return True
    if following.number > lines[start].number + 1:
        return False
    # The comment's place holds what looks like an atom. It is one only if the frame would otherwise be one short.
    last = start + 1 + count
    complete = last < len(lines) and not _COUNT.fullmatch(lines[last].text.strip())
    return complete or not following.text.lstrip()[0].isalpha()


def _split_frames(lines: list[_Line]) -> list[_Frame]:
    frames: list[_Frame] = []
    at = 0
    while at < len(lines):
        start = lines[at]
        if _is_remark(start.text) or (frames and start.text.strip().lower() in (">", "end")):
            at += 1
            continue
        header = _COUNT.fullmatch(start.text.strip())
        if not header:
            raise InputError(
                f"Line {start.number} is {quoted(start.text)}, where the file should end or a new frame begin. "
                "Check the atom count above it, or remove the line."
            )
        count = int(header[1])
        check_atom_count(count)
        comment = ""
        if at + 1 < len(lines) and _has_comment(lines, at, count):
            at += 1
            comment = lines[at].text
        at += 1
        atoms: list[_Line] = []
        while len(atoms) < count and at < len(lines):
            if not _is_remark(lines[at].text):
                atoms.append(lines[at])
            at += 1
        if len(atoms) < count:
            raise InputError(
                f"Line {start.number} announces {count} atoms, but the file ends after {len(atoms)}. "
                "It is truncated, or the count is wrong."
            )
        frames.append(_Frame(header[2], comment, atoms))
    return frames


def _settings(comment: str) -> dict[str, str]:
    """The key=value pairs of a comment. In prose, "key: value" counts only where the value is a whole number."""
    return {
        match[1].lower(): value
        for match in _SETTING.finditer(comment)
        for value in [match[3] or match[4] or match[5] or ""]
        if match[2] == "=" or re.fullmatch(r"[+-]?\d+|bohrs?|angstroms?", value, re.I)
    }


def _declared_columns(properties: str) -> tuple[int, int, int, dict[tuple[str, int], int]]:
    """From extended XYZ's Properties: the element's column, x's, their number, and each (name, size)'s first."""
    parts = properties.lower().split(":")
    starts, width = {}, 0
    if len(parts) % 3 == 0 and all(re.fullmatch(r"[1-9]\d{0,3}", size) for size in parts[2::3]):
        for name, size in zip(parts[0::3], parts[2::3], strict=True):
            starts[name, int(size)] = width
            width += int(size)
    element = next((starts[key, 1] for key in ("species", "symbols", "z", "numbers") if (key, 1) in starts), None)
    position = next((starts[key, 3] for key in ("pos", "positions") if (key, 3) in starts), None)
    if element is None or position is None:
        raise InputError(f"Properties is {quoted(properties)}. It needs species:S:1 (or Z:I:1) and pos:R:3.")
    return element, position, width, starts


def _plain_columns(atoms: list[_Line], rows: list[list[str]]) -> tuple[int, int]:
    """The columns of the element and of x, where the file does not declare them."""
    numeric = [sum(map(is_number, row[1:])) for row in rows]
    for line, row, count in zip(atoms, rows, numeric, strict=True):
        if len(row) < 4:
            raise InputError(f"Line {line.number} is {quoted(line.text)}. An atom needs an element, x, y and z.")
        for field in row[1:4] if count < 3 else ():
            parse_number(field, f"Line {line.number}: a coordinate")
    for line, count in zip(atoms, numeric, strict=True):
        if count != numeric[0]:
            raise InputError(
                f"Line {line.number} has {count} numbers after its first column, but line {atoms[0].number} has "
                f"{numeric[0]}. Give every atom the same columns."
            )
    if any(len(row) < 5 for row in rows):
        return 0, 1
    numbered = all(row[0] == str(index) for index, row in enumerate(rows, 1))
    if numbered and not is_number(rows[0][1]):
        return 1, 2
    if numeric[0] >= 4 and all(re.fullmatch(r"-?\d{1,3}(\.0)?", row[1]) for row in rows):
        if all(float(row[1]) == atomic_number(parse_element(row[0], "The first column")) for row in rows):
            return 0, 2  # GAMESS puts the nuclear charge before x.
        if all("." not in row[1] and "." in row[2] and "." in row[4] for row in rows):
            raise InputError(
                "The second column holds whole numbers, so it is unclear which columns are x, y and z. "
                "Keep only the element and the coordinates."
            )
    return 0, 1


def _state_in_words(comment: str) -> dict[str, str]:
    """Settings that are written as in "charge 1", "charge: 2-", "+1 charge" or "a charge of minus one"."""
    settings: dict[str, str] = {}
    for key, word, before, size, after in _STATE_IN_WORDS.findall(_SIGNED_CHARGE.sub(r"charge \1 ", comment).lower()):
        sign = "-" if word == "minus" or {before, after} & {"-", "−"} else ""
        value = f"{sign}{int(size) if size.isdigit() else _DIGIT_WORDS.index(size)}"
        if settings.setdefault(key, value) != value:
            raise InputError(f"The comment line gives the {key} twice, with different values. Keep one.")
    return settings


def _unused_hints(comment: str, charge: int | None, spin: int | None) -> list[str]:
    """A word such as "cation" may describe the molecule or only where its geometry came from, so it sets nothing."""
    return [
        Caution(
            f"The comment line says {quoted(hint[0])} but sets no {option}. Write {example} there, or set `{option}`."
        ).unless_set(option)
        for value, pattern, option, example in (
            (charge, _HINT_OF_CHARGE, "charge", "charge=N"),
            (spin, _HINT_OF_SPIN, "spin", "multiplicity=N"),
        )
        if value is None and (hint := pattern.search(comment))
    ]


def _charge_and_spin(comment: str, protons: int) -> tuple[int | None, int | None, list[str]]:
    settings = _state_in_words(comment) | _settings(comment)
    charge = spin = None
    notes: list[str] = []
    for key in settings.keys() & {"charge", "total_charge", "chrg"}:
        value = parse_integer(settings[key], f"The comment line's {key}")
        if charge not in (None, value):
            raise InputError("The comment line gives two different charges. Keep one.")
        charge = value
    if key := next((key for key in ("multiplicity", "spin_multiplicity", "mult") if key in settings), ""):
        spin = spin_from_multiplicity(settings[key])
    elif is_number(settings.get("spin", "")):
        spin = spin_from_either(settings["spin"], protons - (charge or 0), notes)
    elif is_number(settings.get("uhf", "")):  # xtb's count of unpaired electrons
        spin = abs(parse_integer(settings["uhf"], "The comment line's uhf"))
    elif pair := re.fullmatch(r"\s*([+-]?\d)\s+([1-9])\s*", comment, re.ASCII):
        if (protons - int(pair[1]) - int(pair[2])) % 2 == 0:
            ignored = Caution(f"The comment {quoted(comment)} is no possible charge and multiplicity: ignored.")
            return None, None, [ignored.unless_set("charge")]
        charge, spin = int(pair[1]), int(pair[2]) - 1
    found = [f"{label} {value}" for label, value in (("charge", charge), ("spin (2S)", spin)) if value]
    return charge, spin, [f"The comment line gives {' and '.join(found)}.", *notes] if found else notes


def read_xyz(text: str, name: str, unit: str | None, frame: int | None) -> Molecule:
    molecule = read_extended_xyz(text, name, unit, frame, periodic=False)
    assert isinstance(molecule, Molecule)
    return molecule


def read_extended_xyz(
    text: str, name: str, unit: str | None, frame: int | None, periodic: bool | None
) -> Molecule | Crystal:
    """With `periodic`, a file that has a Lattice gives a crystal."""
    raw_lines = text.split("\n")
    lines = [_Line(number, line) for number, line in enumerate(raw_lines, 1) if line.strip()]
    content = [line for line in lines if not _is_remark(line.text)]
    if content and _is_atom(content[0].text):
        check_atom_count(len(content))
        frames, notes = [_Frame(None, "", content)], [f"The file has no atom count; {len(content)} atoms were read."]
    else:
        frames, notes = _split_frames(lines), []
    index, frame_notes = choose_frame(frame, len(frames))
    file_unit, comment, atoms = frames[index]
    settings = _settings(comment)

    rows = [_fields(line.text) for line in atoms]
    columns: dict[tuple[str, int], int] = {}
    if ":" in settings.get("properties", ""):
        element, x, width, columns = _declared_columns(settings["properties"])
        for line, row in zip(atoms, rows, strict=True):
            if len(row) != width:
                raise InputError(f"Line {line.number} has {len(row)} columns, but Properties declares {width}.")
    else:
        element, x = _plain_columns(atoms, rows)
    symbols, positions = [], []
    for line, row in zip(atoms, rows, strict=True):
        symbols.append(parse_element(row[element], f"Line {line.number}"))
        positions.append([parse_number(field, f"Line {line.number}: a coordinate") for field in row[x : x + 3]])

    if atoms[-1].number == len(raw_lines) and len(rows[-1]) == x + 3 and not text[-1].isspace():
        notes += check_last_number([field.replace(",", ".") for row in rows for field in row[x : x + 3]])
    for label in sorted({row[element].rstrip("0123456789") for row in rows} & _AMBIGUOUS_LABELS):
        notes.append(
            Caution(f"{label} was read as the element {label.capitalize()}, not as an atom's name in a protein.")
        )
    in_words = _UNIT_IN_WORDS.search(comment.strip())
    file_unit = file_unit or _length_unit(settings) or (in_words[1] if in_words else None)
    unit, unit_notes = choose_unit(unit, parse_unit(file_unit) if file_unit else None)
    charge, spin, state_notes = _charge_and_spin(comment, sum(map(atomic_number, symbols)))
    # ASE keeps the state in per-atom columns.
    if charge is None and (column := columns.get(("initial_charges", 1))) is not None:
        charge = whole_total((row[column] for row in rows), "initial charges", state_notes)
    if spin is None and (column := columns.get(("initial_magmoms", 1))) is not None:
        moment = whole_total((row[column] for row in rows), "initial magnetic moments", state_notes)
        spin = None if moment is None else abs(moment)
    notes = frame_notes + unit_notes + state_notes + _unused_hints(comment, charge, spin) + notes
    molecule = build_molecule(name, symbols, positions, unit=unit, charge=charge, spin=spin, notes=notes)
    return _with_cell(molecule, settings, ANGSTROMS_PER_UNIT[unit], periodic) if "lattice" in settings else molecule


def _with_cell(molecule: Molecule, settings: dict[str, str], scale: float, periodic: bool | None) -> Molecule | Crystal:
    flags = [flag in "t1" for flag in re.findall(r"\b[tf01]", settings.get("pbc", "T").lower())]
    fields = re.findall(r"[^\s,\[\]]+", settings["lattice"])
    try:
        lattice = [scale * parse_number(field, "A part of Lattice") for field in fields]
        if len(lattice) != 9:
            raise InputError(f"Lattice is {quoted(settings['lattice'])}. Give three vectors, so nine numbers.")
    except InputError:
        if periodic:
            raise
        lattice = [0.0] * 9  # A molecule needs no cell.
    return in_box(molecule, lattice, flags if len(flags) == 3 else [any(flags)] * 3, periodic)


def _length_unit(settings: dict[str, str]) -> str | None:
    """A unit that the comment sets. "units=eV" and "units=au" are left alone, since they may describe an energy."""
    value = settings.get("length_unit") or settings.get("unit") or settings.get("units") or ""
    return value if re.fullmatch(r"bohrs?|ang(stroms?)?|nm|pm", value, re.I) else None
