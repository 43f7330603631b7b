"""What all geometry formats share: units, frames, charge and spin."""

import numbers
import re
from collections.abc import Iterable, Sequence

from tledger.chemistry.hamiltonians.molecule import BOHR_IN_ANGSTROM as BOHR_IN_ANGSTROM
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import atomic_number, parse_element, parse_integer, parse_number, quoted
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_ATOMS, check_limit

PERIODIC_NOTE = Caution("The periodic cell was ignored: the atoms are treated as one isolated molecule.")

_MAX_LINES = 2_000_000
_MAX_COORDINATE_ANGSTROM = 1e6
ANGSTROMS_PER_UNIT = {"angstrom": 1.0, "bohr": BOHR_IN_ANGSTROM, "nm": 10.0, "pm": 0.01}
_UNIT_NAMES = {
    **dict.fromkeys(("angstrom", "angstroms", "ångström", "ångströms", "angs", "ang", "a", "å"), "angstrom"),
    **dict.fromkeys(("bohr", "bohrs", "au", "a.u.", "a0", "b"), "bohr"),
    "nm": "nm",
    "pm": "pm",
}
_STATED_UNIT = "The unit of the coordinates is "


def parse_unit(text: object) -> str:
    unit = _UNIT_NAMES.get(str(text).strip().lower())
    if unit is None:
        raise InputError(f"{quoted(text)} is not a known unit of length. Use angstrom, bohr, nm or pm.")
    return unit


def choose_unit(asked: str | None, in_file: str | None) -> tuple[str, list[str]]:
    """The unit to use, and the note that says so. The user's choice overrides the file's."""
    if asked and in_file and asked != in_file:
        return asked, [f"{_STATED_UNIT}{asked}, as requested, although the source states {in_file}."]
    if asked:
        return asked, [f"{_STATED_UNIT}{asked}, as requested."]
    if in_file:
        return in_file, [f"{_STATED_UNIT}{in_file}, as the source states."]
    return "angstrom", []


def unit_is_stated(molecule: Molecule) -> bool:
    """Whether the user or the source gave the unit, so that long bonds are meant."""
    return any(note.startswith(_STATED_UNIT) for note in molecule.notes)


def choose_frame(frame: int | None, count: int) -> tuple[int, list[str]]:
    """The index of a frame that is numbered from 1, or from -1 backwards, and the note that names it."""
    if frame is None:
        hint = " Choose another with --frame; -1 is the last."
        return 0, [f"Used frame 1 of {count}.{hint}"] if count > 1 else []
    if isinstance(frame, bool) or not isinstance(frame, numbers.Integral) or not 1 <= abs(frame) <= count:
        raise InputError(f"There is no frame {frame!r}. Choose one from 1 to {count}, or -1 for the last.")
    index = frame - 1 if frame > 0 else count + frame
    return index, [f"Used frame {index + 1} of {count}."] if count > 1 else []


def check_atom_count(count: int) -> None:
    if count < 1:
        raise InputError("The geometry has no atoms. Give at least one.")
    if count > MAX_ATOMS:
        raise InputError(f"{count:,} atoms are more than the limit of {MAX_ATOMS:,}. Cut out a smaller model.")


def check_line_count(text: str) -> str:
    check_limit(text.count("\n"), _MAX_LINES, "lines", "Save the frame that you need in a file of its own.")
    return text


def ignored_physics(pattern: str, text: str) -> list[str]:
    """A warning on the keywords of an input that would change the Hamiltonian, which `pattern` finds."""
    found = ", ".join(sorted(set(re.findall(pattern, text.lower()))))
    note = f"The input's {found} was ignored: the Hamiltonian is non-relativistic, in vacuum and without a field."
    return [Caution(note)] if found else []


def spin_from_multiplicity(value: object) -> int:
    multiplicity = parse_integer(value, "The multiplicity")
    if multiplicity < 1:
        raise InputError(f"The multiplicity is {multiplicity}. It is 2S + 1, so give 1 or more.")
    return multiplicity - 1


def spin_from_either(value: object, electrons: int, notes: list[str] | None = None) -> int:
    """2S from a "spin", by which some programs mean 2S and others 2S + 1. Only one of the two fits the electrons.

    People also mean S by it. Where that would fit too, a warning is added to `notes`.
    """
    given = abs(parse_integer(value, "The spin (2S or 2S + 1)"))
    spin = given - 1 if given and (electrons - given) % 2 else given
    if notes is not None and given and not electrons % 2:
        state = "the triplet" if given == 1 else f"{2 * given} unpaired electrons"
        notes.append(
            Caution(
                f"spin={given} was read as {'2S' if spin == given else 'the multiplicity 2S + 1'}, so {spin} electrons "
                f"are unpaired. If it means S = {given}, ask for {state} with --spin {2 * given}."
            ).unless_set("spin")
        )
    return spin


def whole_total(values: Iterable[object], what: str, notes: list[str]) -> int | None:
    """The sum of per-atom charges or moments. None if all are zero, or, with a note, if it is not whole."""
    parts = [parse_number(value, f"One of the {what}") for value in values]
    if not any(parts):
        return None
    total = parse_number(sum(parts), f"The sum of the {what}")
    if abs(total - round(total)) > 0.01:
        notes.append(Caution(f"The {what} sum to {total:.3g}, which is not a whole number, and were ignored."))
        return None
    if round(total):
        notes.append(f"The {what} sum to {round(total)}, which was used.")
    return round(total)


def check_last_number(coordinates: list[str]) -> list[str]:
    """In a file that stops right after a coordinate, look for digits that were cut off."""
    *others, last = (len(field.partition(".")[2]) for field in coordinates)
    if len(set(others)) == 1 and others[0] >= 3 and last < others[0]:
        raise InputError(
            f"The last coordinate, {coordinates[-1]}, has fewer digits than the others, so the file looks truncated. "
            "If it is complete, end it with a line break."
        )
    if last < max(others):
        return [f"The file ends without a line break. Check that the last coordinate, {coordinates[-1]}, is whole."]
    return []


def _position(values: object, atom: int, scale: float) -> tuple[float, float, float]:
    parts = list(values) if isinstance(values, Iterable) and not isinstance(values, str | dict) else []
    if len(parts) != 3:
        raise InputError(f"The position of atom {atom} is {quoted(values)}. Give three numbers: x, y and z.")
    x, y, z = (scale * parse_number(part, f"A coordinate of atom {atom}") for part in parts)
    if max(abs(x), abs(y), abs(z)) > _MAX_COORDINATE_ANGSTROM:
        raise InputError(f"Atom {atom} lies more than {_MAX_COORDINATE_ANGSTROM:g} Å from the origin. Correct it.")
    return x, y, z


def build_molecule(
    name: str,
    elements: Sequence[object],
    positions: Sequence[object],
    *,
    unit: str = "angstrom",
    charge: int | None = None,
    spin: int | None = None,
    basis: str | None = None,
    notes: Iterable[str] = (),
) -> Molecule:
    """Validate raw elements and positions, and convert them to a `Molecule`."""
    check_atom_count(len(elements))
    if len(elements) != len(positions):
        raise InputError(f"There are {len(elements)} elements but {len(positions)} positions. Give one for each atom.")
    symbols = tuple(parse_element(element, f"Atom {atom}") for atom, element in enumerate(elements, 1))
    scale = ANGSTROMS_PER_UNIT[unit]
    converted = tuple(_position(values, atom, scale) for atom, values in enumerate(positions, 1))
    protons = sum(map(atomic_number, symbols))
    if charge is not None and not -protons - 2 <= charge < protons:
        raise InputError(f"A charge of {charge:+} is impossible with {protons} protons. Correct the charge.")
    return Molecule(name, symbols, converted, charge, spin, tuple(notes), basis)
