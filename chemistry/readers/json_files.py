"""JSON: QCSchema molecules and integrals, TFermion's `.geo` geometries, and parameter files."""

import json
import re
from dataclasses import replace
from typing import Any

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.readers.geometries.basis_names import stated_basis
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    choose_frame,
    choose_unit,
    parse_unit,
    spin_from_multiplicity,
)
from tledger.chemistry.readers.integrals.qcschema import qcschema_integrals
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import check_document_size

_CHARGE_KEYS = ("molecular_charge", "charge")
_MULTIPLICITY_KEYS = ("molecular_multiplicity", "multiplicity")


def looks_like_json(head: str) -> bool:
    # A comment or a code fence before JSON is an error that the JSON reader explains best.
    return re.match(r"\s*((//|```).*\n\s*)?[{\[]", head) is not None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result and result[key] != value:
            raise InputError(f"The key {quoted(key)} appears twice, with different values. Keep one.")
        result[key] = value
    return result


def parse_json(text: str) -> Any:
    check_document_size(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        mend = (
            "The file looks truncated." if cut_short else "JSON needs double quotes, and has no comments or last comma."
        )
        raise InputError(f"Invalid JSON at line {error.lineno}, column {error.colno}: {error.msg}. {mend}") from None
    except (RecursionError, ValueError):
        raise InputError("The JSON is nested too deeply or holds an enormous number. Check the file.") from None


def _lower_keys(record: dict[str, Any]) -> dict[str, Any]:
    return _without_repeats([(key.strip().lower(), value) for key, value in record.items()])


def _first(record: dict[str, Any], *keys: str) -> Any:
    return next((record[key] for key in keys if record.get(key) is not None), None)


def _find_geometry(record: dict[str, Any]) -> dict[str, Any] | None:
    # Case matters in a parameter file (TFermion's lambda_value and Lambda_value), which holds no geometry.
    nested = _lower_keys({key: value for key, value in record.items() if isinstance(value, list | dict)})
    if any(isinstance(nested.get(key), list) for key in ("geometry", "symbols", "atoms")):
        return _lower_keys(record)
    for key in ("final_molecule", "molecule", "initial_molecule"):
        if isinstance(nested.get(key), dict):
            return _lower_keys(nested[key])
    return None


def _qcschema_atoms(record: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    elements, geometry = _first(record, "symbols", "atomic_numbers"), record.get("geometry")
    if not isinstance(elements, list) or not isinstance(geometry, list):
        raise InputError('A QCSchema molecule needs the lists "symbols" and "geometry". Add the one that is missing.')
    real = record.get("real")
    if real is not None and real != [True] * len(elements):
        raise InputError('"real" marks ghost atoms, which are not supported, or does not fit the atoms. Remove them.')
    if any(isinstance(value, list) for value in geometry):
        return elements, geometry
    if len(geometry) != 3 * len(elements):
        raise InputError(f'"geometry" has {len(geometry)} numbers. Give three for each of the {len(elements)} atoms.')
    return elements, [geometry[start : start + 3] for start in range(0, len(geometry), 3)]


def _listed_atoms(atoms: list[Any]) -> tuple[list[Any], list[Any]]:
    for number, atom in enumerate(atoms, 1):
        if not isinstance(atom, list) or len(atom) not in (2, 4):
            raise InputError(f'Atom {number} is {quoted(atom)}. Write it as ["O", [x, y, z]].')
    return [atom[0] for atom in atoms], [atom[1] if len(atom) == 2 else atom[1:] for atom in atoms]


def _section(document: Any, name: str) -> dict[str, Any]:
    items = document.items() if isinstance(document, dict) else ()
    return next((_lower_keys(value) for key, value in items if key.lower() == name and isinstance(value, dict)), {})


def read_json(
    text: str, name: str, unit: str | None, frame: int | None, *, geometry: bool = False
) -> Molecule | Integrals | dict[str, Any]:
    """With `geometry`, a file that also has integrals gives its molecule."""
    document = parse_json(text)
    record = {"atoms": document} if isinstance(document, list) else _find_geometry(document)
    if record is None:
        return dict(document)
    choose_frame(frame, 1)
    stated_unit = _first(record, "units", "unit")
    listed = None if "symbols" in record or "atomic_numbers" in record else _first(record, "atoms", "geometry")
    if isinstance(listed, list) and ("atoms" in record or any(isinstance(atom, list) for atom in listed)):
        elements, positions = _listed_atoms(listed)
    else:
        elements, positions = _qcschema_atoms(record)
        stated_unit = stated_unit or "bohr"
    unit, notes = choose_unit(unit, None if stated_unit is None else parse_unit(stated_unit))

    charge, multiplicity = _first(record, *_CHARGE_KEYS), _first(record, *_MULTIPLICITY_KEYS)
    spin = None if multiplicity is None else spin_from_multiplicity(multiplicity)
    if charge is None and isinstance(record.get("fragment_charges"), list):
        charge = sum(parse_integer(part, "A fragment's charge") for part in record["fragment_charges"])
    if spin is None and isinstance(record.get("fragment_multiplicities"), list):
        spin = sum(map(spin_from_multiplicity, record["fragment_multiplicities"]))
    notes += _unread_state_keys(record)
    charge = None if charge is None else parse_integer(charge, "The charge")
    wavefunction = _section(document, "wavefunction")
    specification = _section(document, "input_specification") or _section(document, "specification")
    places = (_section(document, "model"), _section(specification, "model"), wavefunction, record)
    basis = next(filter(None, (stated_basis(place.get("basis")) for place in places)), None)
    molecule = build_molecule(name, elements, positions, unit=unit, charge=charge, spin=spin, basis=basis, notes=notes)
    if not geometry and (integrals := qcschema_integrals(wavefunction, _section(document, "properties"), molecule)):
        return integrals
    unused = "The file's orbitals and integrals were not used. They are computed again from its geometry."
    return replace(molecule, notes=(*molecule.notes, unused)) if wavefunction else molecule


def _unread_state_keys(record: dict[str, Any]) -> list[str]:
    """Notes on keys that seem meant to set the charge or the spin, and do not."""
    from difflib import get_close_matches

    known = (*_CHARGE_KEYS, *_MULTIPLICITY_KEYS, "fragment_charges", "fragment_multiplicities")
    return [
        Caution(f'The key {quoted(key)} was ignored. Charge and spin are read from "{known[0]}" and "{known[2]}".')
        for key in record
        if key not in known and (key == "spin" or get_close_matches(key, known, cutoff=0.8))
    ]
