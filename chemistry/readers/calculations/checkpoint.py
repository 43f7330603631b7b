"""PySCF's checkpoint files. PySCF's own loader passes parts of them to `eval`, so only their numbers are read here."""

from dataclasses import replace
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.calculations.saved import SavedCalculation, Shell, with_basis
from tledger.chemistry.readers.datasets import Entries
from tledger.chemistry.readers.fields import atomic_number, parse_element, parse_integer, parse_number
from tledger.chemistry.readers.geometries.common import build_molecule, check_atom_count, choose_unit
from tledger.chemistry.readers.integrals.arrays import real_values
from tledger.chemistry.readers.json_files import parse_json
from tledger.chemistry.readers.text import MAX_TEXT_BYTES
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import check_limit

_MOST_TERMS = 64


def _numbers(row: Any) -> list[float]:
    return [parse_number(value, "A number of the basis or core potential") for value in row]


def _shell(shell: Any) -> Shell:
    momentum, *primitives = shell
    if isinstance(primitives[0], int):  # The spinors' kappa.
        del primitives[0]
    return [parse_integer(momentum, "A shell's angular momentum"), *map(_numbers, primitives)]


def _potential(potential: Any, symbol: str) -> list[Any]:
    """[core electrons, [[angular momentum, the (exponent, coefficient) terms of each power of r], ...]]"""
    core = parse_integer(potential[0], "The number of core electrons")
    channels: list[Any] = [
        [parse_integer(momentum, "A potential's angular momentum"), [list(map(_numbers, terms)) for terms in powers]]
        for momentum, powers in potential[1]
    ]
    sound = len(channels) <= _MOST_TERMS and all(
        -1 <= momentum <= 5
        and len(powers) <= 7
        and all(
            len(terms) <= _MOST_TERMS and all(len(term) in (2, 3) and term[0] > 0 for term in terms) for terms in powers
        )
        for momentum, powers in channels
    )
    if not sound or not channels or not 0 <= core < atomic_number(symbol):
        raise InputError(f"The core potential of {symbol} is empty or damaged. Write the checkpoint again.")
    return [core, channels]


def _calculation(record: dict[str, Any], name: str, unit: str | None) -> SavedCalculation:
    if record.get("a") is not None or record.get("_pseudo"):
        raise InputError(
            "This checkpoint has a periodic cell or GTH pseudopotentials, which are not read. "
            "Write its integrals as an FCIDUMP file."
        )
    check_atom_count(len(record["_atom"]))
    labels, positions = zip(*record["_atom"], strict=True)
    if any(label.upper().startswith(("X-", "GHOST")) for label in labels):
        raise InputError("The molecule has ghost atoms, which are not supported. Remove them.")
    symbols = [parse_element(label.rstrip("0123456789@#^*:_"), "An atom") for label in labels]
    unit, notes = choose_unit(unit, "bohr")
    if record.get("nucmod"):
        notes.append(Caution("The checkpoint's finite nuclei were replaced by point charges."))
    charge, spin = (parse_integer(record.get(key, 0), f"The {key}") for key in ("charge", "spin"))
    molecule = build_molecule(name, symbols, positions, unit=unit, charge=charge, spin=abs(spin), notes=notes)

    def of_each_atom(table: dict[str, Any]) -> list[Any]:
        return [table.get(label, table.get(symbol)) for label, symbol in zip(labels, symbols, strict=True)]

    check_limit(sum(len(own or ()) for own in of_each_atom(record["_basis"])), 10_000, "shells", "Use a smaller basis.")
    shells = [list(map(_shell, own or ())) for own in of_each_atom(record["_basis"])]
    found = enumerate(of_each_atom(record.get("_ecp") or {}))
    potentials = {atom: _potential(potential, symbols[atom]) for atom, potential in found if potential}
    return with_basis(molecule, shells, potentials=potentials, cartesian=bool(record.get("cart")))


def _with_orbitals(saved: SavedCalculation, entries: Entries) -> SavedCalculation:
    """A CASSCF's orbitals are preferred to those of the SCF that it started from."""
    for key in ("mcscf", "scf"):
        if (group := entries.subgroup(key)) and "mo_coeff" in group.names:
            break
    else:
        return saved.without_orbitals("it has none")
    stored, functions = group.array("mo_coeff"), saved.bare_mole().nao
    if stored is None or stored.ndim != 2 or stored.dtype.kind == "c" or len(stored) == 2 * functions:
        return saved.without_orbitals("they are unrestricted, generalised or complex")
    count = stored.shape[1]
    if len(stored) != functions or not 0 < count <= functions:
        return saved.without_orbitals(f"their shape, {stored.shape}, does not fit its {functions} basis functions")

    def column(name: str) -> Any:
        values = group.array(name)
        return real_values(values[()], name) if values is not None and values.shape == (count,) else np.zeros(count)

    occupations = column("mo_occ")
    if key == "mcscf" or not occupations.any():
        occupations = -np.arange(count, dtype=float)  # Their own order is core, active, empty.
    saved = saved.with_orbitals(real_values(stored[()], "The orbitals"), occupations, column("mo_energy"))
    core, active = group.integer("ncore"), group.integer("ncas")
    if saved.orbitals is not None and core is not None and active:
        mole = saved.bare_mole()
        space = f"{mole.nelectron - (saved.charge or 0) - 2 * core},{active}"
        return replace(
            saved, orbital_note=f"{saved.orbital_note} They are a CASSCF's, whose space is --active {space}."
        )
    return saved


def read_checkpoint(entries: Entries, name: str, unit: str | None) -> Molecule:
    text = entries.text("mol", MAX_TEXT_BYTES)
    try:
        saved = _calculation(parse_json(text), name, unit)
    except (KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(
            f"The checkpoint's molecule is damaged, or from a very old PySCF ({error!r:.80}). Write it again."
        ) from None
    return _with_orbitals(saved, entries)
