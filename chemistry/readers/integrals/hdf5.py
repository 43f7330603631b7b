"""Integrals in HDF5: plain `h0`, `eri` and `ecore`, Cholesky vectors, and OpenFermion's MolecularData."""

import math
from dataclasses import replace
from typing import Any

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.datasets import Entries
from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.readers.geometries.basis_names import stated_basis
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    check_atom_count,
    choose_unit,
    spin_from_multiplicity,
)
from tledger.chemistry.readers.integrals.arrays import (
    check_orbital_count,
    complex_error,
    integrals_from_arrays,
    real_values,
    unrestricted_error,
)
from tledger.chemistry.readers.integrals.cholesky import two_body_from_cholesky
from tledger.chemistry.readers.integrals.overlap import orthonormalised
from tledger.chemistry.support.errors import Caution, InputError

_ONE_BODY = ("h0", "h1", "h1e", "hcore")
_TWO_BODY = ("eri", "h2", "h2e")
_CORE_ENERGY = ("ecore", "e_core", "core_energy", "enuc", "e_nuc", "nuclear_repulsion", "energy_core", "e0")
_CHOLESKY = ("chol", "cholesky", "lxmn", "cderi")
_OVERLAP = ("ovlp", "overlap", "s", "s1", "s1e", "ovlp_ao", "s_ao", "overlap_matrix", "overlap_integrals")
_ORBITALS = ("mo_coeff", "mo_coeffs", "mo_coefficients")
_ELECTRONS = ("nelec", "n_electrons", "nelectron", "electrons")


def _electrons_and_spin(entries: Entries) -> tuple[int | None, int | None]:
    counts = entries.numbers(*_ELECTRONS)
    by_spin = [entries.integer(f"active_n{spin}", f"n{spin}", f"n_{spin}") for spin in ("alpha", "beta")]
    if None not in by_spin:
        counts = by_spin
    whole = [parse_integer(count, "The number of electrons") for count in counts or []]
    if len(whole) == 2:
        return sum(whole), abs(whole[0] - whole[1])
    spin, multiplicity = entries.integer("ms2", "spin"), entries.integer("multiplicity")
    if spin is None and multiplicity is not None:
        spin = spin_from_multiplicity(multiplicity)
    return (whole[0] if whole else None), None if spin is None else abs(spin)


def _molecular_data_geometry(entries: Entries, name: str, unit: str | None) -> Molecule:
    geometry = entries.subgroup("geometry")
    atoms, positions = (geometry.array(key) if geometry else None for key in ("atoms", "positions"))
    if atoms is None or positions is None or atoms.ndim != 1 or positions.shape != (len(atoms), 3):
        raise InputError("This MolecularData file has neither integrals nor a geometry. Run its calculation first.")
    check_atom_count(len(atoms))
    unit, notes = choose_unit(unit, "angstrom")
    notes.append("The MolecularData file has no integrals. Its geometry was used.")
    symbols = [symbol.decode("latin-1") for symbol in atoms[()]]
    charge, spin = entries.integer("charge"), _electrons_and_spin(entries)[1]
    basis = stated_basis(entries.text("basis"))
    return build_molecule(
        name, symbols, positions[()].tolist(), unit=unit, charge=charge, spin=spin, basis=basis, notes=notes
    )


def _with_overlap(integrals: Integrals, entries: Entries) -> Integrals:
    square = (integrals.orbitals,) * 2
    overlap, orbitals = entries.array(*_OVERLAP), entries.array(*_ORBITALS)
    if overlap is None and orbitals is None:
        return integrals
    if overlap is not None and overlap.shape != square:
        note = f"The overlap matrix, of shape {overlap.shape}, is not that of these integrals, and was not used."
        return replace(integrals, notes=(*integrals.notes, Caution(note)))
    if overlap is None and orbitals.ndim == 2 and len(orbitals) == integrals.orbitals > orbitals.shape[1]:
        raise InputError("The integrals are over the basis of `mo_coeff`, whose overlap is missing. Store it as ovlp.")
    overlap, orbitals = (
        real_values(item[()], "The overlap or the orbitals") if item is not None and item.shape == square else None
        for item in (overlap, orbitals)
    )
    return orthonormalised(integrals, overlap, orbitals)


def _read_qmcpack(entries: Entries) -> Integrals:
    factors, one_body, sizes = entries.subgroup("densefactorized"), entries.array("hcore"), entries.array("dims")
    vectors = factors.array("l") if factors else None
    if vectors is None or one_body is None or sizes is None or sizes.shape != (8,):
        raise InputError("This is a QMCPACK Hamiltonian without dense Cholesky vectors. Write it in the dense form.")
    if one_body.ndim != 2 or vectors.ndim != 2:
        raise complex_error("QMCPACK stores them as pairs of numbers")
    check_orbital_count(len(one_body))
    up, down = (parse_integer(count, "A number of electrons") for count in sizes[4:6].tolist())
    two_body = two_body_from_cholesky(vectors, len(one_body), vectors_last=True)
    core = (entries.numbers("energies") or [0.0])[0]
    return integrals_from_arrays(one_body, two_body, core, electrons=up + down, spin=abs(up - down))


def _dice_state(entries: Entries, orbitals: int, vectors: Any) -> tuple[int | None, int | None]:
    """Dice's `header` holds the numbers of electrons, orbitals, unpaired electrons and vectors."""
    header = entries.array("header")
    if header is None or header.shape != (4,):
        return _electrons_and_spin(entries)
    electrons, size, spin, count = (parse_integer(value, "An entry of the header") for value in header[()].tolist())
    if size != orbitals or vectors.size not in (count * size**2, count * size * (size + 1) // 2):
        raise InputError(f"The header announces {count} vectors on {size} orbitals, unlike the arrays. Write it again.")
    return electrons, abs(spin)


def read_integrals(entries: Entries, name: str, unit: str | None) -> Integrals | Molecule:
    if qmcpack := entries.subgroup("hamiltonian"):
        return _read_qmcpack(qmcpack)
    molecular_data = {"one_body_integrals", "two_body_integrals", "geometry"} <= entries.names.keys()
    one_body = entries.array("one_body_integrals") if molecular_data else entries.array(*_ONE_BODY)
    two_body = entries.array("two_body_integrals") if molecular_data else entries.array(*_TWO_BODY)
    if molecular_data and one_body is None and two_body is None:
        return _molecular_data_geometry(entries, name, unit)
    for key in entries.names:
        if key.startswith((*_ONE_BODY, *_TWO_BODY, *_CHOLESKY)) and key.endswith(("_b", "_bb", "_ab", "beta", "_dn")):
            raise unrestricted_error(f"the file has a dataset {quoted(key)}")
    electrons, spin = _electrons_and_spin(entries)
    if one_body is not None and two_body is None and (vectors := entries.array(*_CHOLESKY)) is not None:
        check_orbital_count(orbitals := math.isqrt(one_body.size) if one_body.ndim == 1 else one_body.shape[-1])
        if one_body.shape == (orbitals**2,):
            one_body = one_body[()].reshape(orbitals, orbitals)
        electrons, spin = _dice_state(entries, orbitals, vectors)
        two_body = two_body_from_cholesky(vectors, orbitals)
    if one_body is None or two_body is None:
        raise InputError(
            f"The HDF5 file has no {'h0' if one_body is None else 'eri'} array; it holds "
            f"{quoted(', '.join(entries.names))}. Store h0, eri and ecore, or give a MolecularData file."
        )
    core = entries.numbers(*_CORE_ENERGY)
    if core is None and (constant := entries.array("h0", scalar=True)) is not None and not constant.shape:
        core = entries.numbers("h0")  # Where h1 is the matrix, h0 is the constant.
    integrals = integrals_from_arrays(
        one_body,
        two_body,
        core or 0.0,
        electrons=electrons,
        spin=spin,
        notes=[] if core else ["The file has no ecore: the core energy was taken as 0."],
        openfermion_order=molecular_data,
    )
    return integrals if molecular_data else _with_overlap(integrals, entries)
