"""Gaussian's input files. ASE's reader is not used, because it fails on the usual form of a Z-matrix's variables."""

import re

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import is_number, parse_integer, parse_number, quoted
from tledger.chemistry.readers.geometries.basis_names import is_known_basis
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    choose_frame,
    choose_unit,
    ignored_physics,
    spin_from_multiplicity,
)
from tledger.chemistry.readers.geometries.zmatrix import place_atoms
from tledger.chemistry.support.errors import Caution, InputError

_STATE = re.compile(r"([+-]?\d+)[\s,]+(\d+)(?:[\s,]+[+-]?\d+[\s,]+-?\d+)*,?", re.ASCII)
_VARIABLES_TITLE = re.compile(r"(variables|constants)\s*:?", re.I)
_OWN_FUNCTIONS = ("gen", "genecp", "extrabasis", "chkbasis", "checkbasis", "readbasis", "pseudo")
_CARTESIAN_BY_DEFAULT = re.compile(r"(3-21|6-21|4-31|6-31)\+*g[*(]", re.I)
_OTHER_PHYSICS = r"\b(scrf|field|charge|massage|dkh\w*|douglaskrollhess)\b"


def _paragraphs(text: str) -> list[list[str]]:
    """The groups of lines that blank lines separate, without remarks and Link 0 commands."""
    lines = [line.strip() for line in text.strip().split("\n")]
    if not any(lines[1::2]):  # Saved with doubled line ends.
        lines = lines[0::2]
    kept = "\n".join(line.partition("!")[0].strip() for line in lines if not line.startswith(("!", "%")))
    return [paragraph.split("\n") for paragraph in re.split(r"\n\n+", kept.strip()) if paragraph]


def _molecule_at(paragraphs: list[list[str]]) -> int | None:
    """It follows the route and the title, which may be blank."""
    return next(
        (at for at in (2, 1) if paragraphs[at:] and paragraphs[at][1:] and _STATE.fullmatch(paragraphs[at][0])), None
    )


def looks_like_gaussian(head: str) -> bool:
    paragraphs = _paragraphs(head)
    if not paragraphs or not paragraphs[0][0].startswith("#"):
        return False
    return (
        _molecule_at(paragraphs) is not None
        or bool(re.match(r"(?i)#[pnt]?\s+\w+/\w+-", paragraphs[0][0]))
        or "%chk" in head.lower()
    )


def _basis(route: str) -> str | None:
    tokens = re.findall(r"(?:[^\s,()]|\([^()]*\))+", re.sub(r"#[pntPNT]?(?!\w)|#", " ", route))
    # In "A/a//B/b", the energy is in a. A slash within brackets, as in IOp(3/33=1), separates nothing.
    parts = [re.split(r"/(?![^()]*\))", re.sub(r"\s", "", token).partition("//")[0]) for token in tokens]
    words = [word for part in parts for word in part]
    own = [word for word in words if re.split(r"[=(]", word.lower())[0] in _OWN_FUNCTIONS]
    named = [part[1] for part in parts if part[1:] and part[1] and "=" not in part[0]]
    return next(iter([*own, *named, *filter(is_known_basis, words)]), None)


def _atom_row(line: str) -> list[str]:
    label, *fields = re.findall(r"[^\s,]+", re.sub(r"\([^()]*\)", " ", line)) or [line]
    if label.lower() == "tv":
        raise InputError("This input has translation vectors. Periodic Gaussian inputs are not read. Remove them.")
    if "-bq" in label.lower():
        raise InputError(f"{quoted(label)} is a ghost atom, which is not supported. Remove it.")
    if len(fields) == 4 and fields[0] in ("0", "-1"):  # Whether an optimisation may move it.
        del fields[0]
    elif len(fields) == 7 and fields[6] == "0":  # The last angle is a dihedral.
        del fields[6]
    return [re.sub(r"(?<=\w)-.*", "", label), *fields]


def _variables(lines: list[str]) -> dict[str, float]:
    variables: dict[str, float] = {}
    for line in lines:
        name, value, *rest = [*re.split(r"[\s,=]+", line.lower()), "", ""]
        # What may follow a value are the steps of a scan, or a letter for an optimisation.
        if re.fullmatch(r"[a-z]\w*", name) and is_number(value):
            if rest[0] and not re.fullmatch(r"[a-z]|\d{1,3}", rest[0]):
                raise InputError(f"{quoted(line)} is not a variable and its value. Correct it.")
            number = parse_number(value, f"The variable {name}")
            if variables.setdefault(name, number) != number or abs(number) > 1e9:
                raise InputError(f"The variable {quoted(name)} is too large, or has two values. Correct it.")
        elif not _VARIABLES_TITLE.fullmatch(line):
            break
    return variables


def read_gaussian(text: str, name: str, unit: str | None, frame: int | None) -> Molecule:
    jobs = re.split(r"(?im)^[ \t]*--link1--.*$", text)
    index, notes = choose_frame(frame, len(jobs))
    paragraphs = _paragraphs(jobs[index])
    if (at := _molecule_at(paragraphs)) is None:
        raise InputError(
            "This Gaussian input has no charge and multiplicity followed by atoms, after its route and title. "
            "Write them in the file: a geometry in Gaussian's checkpoint cannot be read."
        )
    route = " ".join(paragraphs[0])[:10_000]
    if "oniom" in route.lower():
        raise InputError("This Gaussian input has ONIOM layers, which are not read. Give the high layer as XYZ.")
    state, *lines = paragraphs[at]
    end = next((place for place, line in enumerate(lines) if _VARIABLES_TITLE.fullmatch(line)), len(lines))
    rows = [_atom_row(line) for line in lines[: min(end, 10**5)]]
    later = [*lines[end:], *(line for paragraph in paragraphs[at + 1 : at + 3] for line in paragraph)]
    if (
        later
        and re.fullmatch(r"[a-z]\w*(\s+-?\d*\.\d+){3}|[a-z]\w*(\s+\d+\s+\S+){2,3}", later[0], re.I)
        and "modred" not in route.lower()
    ):
        raise InputError(f"The atom {quoted(later[0])} follows a blank line, which ends the molecule. Remove the gap.")
    names = {field.lstrip("+-").lower() for row in rows for field in row[1:] if not is_number(field)}
    variables = _variables(later) if names else {}

    units = " ".join(re.findall(r"\bunits?\s*[=(\s]\s*(\([^)]*|[\w,]+)", route.lower()))
    unit, unit_notes = choose_unit(unit, "bohr" if re.search(r"\b(au|bohrs?)\b", units) else "angstrom")
    labels, positions = place_atoms(rows, variables, radians="rad" in units)
    basis = _basis(route)
    notes += [*unit_notes, *ignored_physics(_OTHER_PHYSICS, route)]
    if basis is None:
        notes.append("The route names no basis.")
    elif re.search(r"(?i)\b6d\b", route) or (_CARTESIAN_BY_DEFAULT.match(basis) and "5d" not in route.lower()):
        cartesian = Caution(f"Gaussian gives {basis} six Cartesian d functions a shell. Five spherical ones are used.")
        notes.append(cartesian.unless_set("basis"))
    if not re.search(r"\n[ \t]*\n\s*\Z", jobs[index][-1000:]):
        notes.append(Caution("The input does not end with a blank line, as Gaussian's must. Check that it is whole."))
    charge, multiplicity, *_ = re.split(r"[\s,]+", state)
    charge, spin = parse_integer(charge, "The charge"), spin_from_multiplicity(multiplicity)
    return build_molecule(name, labels, positions, unit=unit, charge=charge, spin=spin, basis=basis, notes=notes)
