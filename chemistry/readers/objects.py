"""Molecules and Hamiltonians that are already Python objects."""

import itertools
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import is_number, parse_integer
from tledger.chemistry.readers.geometries.basis_names import stated_basis
from tledger.chemistry.readers.geometries.common import (
    build_molecule,
    choose_unit,
    spin_from_either,
    spin_from_multiplicity,
    whole_total,
)
from tledger.chemistry.readers.geometries.lattices import check_occupancies, in_box, touches_images
from tledger.chemistry.readers.integrals.arrays import (
    check_orbital_count,
    differ,
    integrals_from_arrays,
    real_values,
    unrestricted_error,
)
from tledger.chemistry.support.errors import InputError


def _is_instance(obj: object, module: str, name: str) -> bool:
    """`isinstance` without the import: an object's own library is loaded already."""
    return module in sys.modules and isinstance(obj, getattr(sys.modules[module], name))


def _from_atoms(atoms: Any, periodic: bool | None) -> Molecule | Crystal:
    """Atoms that repeat along all three axes and touch their images are a solid. Others are a molecule in a box."""
    notes = choose_unit(None, "angstrom")[1]
    if "charge" in atoms.info:
        charge: int | None = parse_integer(atoms.info["charge"], "info['charge']")
    else:
        charge = whole_total(atoms.get_initial_charges(), "initial charges", notes)
    moments = atoms.get_initial_magnetic_moments()
    if "multiplicity" in atoms.info:
        spin: int | None = spin_from_multiplicity(atoms.info["multiplicity"])
    elif "spin" in atoms.info:
        spin = spin_from_either(atoms.info["spin"], int(atoms.numbers.sum()) - (charge or 0), notes)
    else:
        moments = moments if moments.ndim == 1 else [np.linalg.norm(moments.sum(axis=0))]
        spin = whole_total(moments, "initial magnetic moments", notes)
    molecule = build_molecule(
        atoms.get_chemical_formula(),
        atoms.get_chemical_symbols(),
        atoms.positions.tolist(),
        charge=charge,
        spin=None if spin is None else abs(spin),
        notes=notes,
    )
    if periodic is None and atoms.pbc.all() and touches_images(molecule, atoms.cell[:], atoms.pbc):
        periodic = True
        notes.append("The atoms touch their periodic images, so they are a solid. `periodic=False` isolates them.")
    if periodic:
        if not atoms.cell.any():
            raise InputError("These atoms have no cell, so they cannot be periodic. Set their `cell`.")
        sites = [site for shared in atoms.info.get("occupancy", {}).values() for site in shared.items()]
        sites += zip(molecule.symbols, atoms.arrays.get("occupancy", ()), strict=False)
        notes += check_occupancies((symbol, float(share)) for symbol, share in sites if is_number(str(share)))
    return in_box(replace(molecule, notes=tuple(notes)), atoms.cell[:], atoms.pbc, periodic)


def _from_molecular_data(data: Any) -> Molecule | Integrals:
    spin = spin_from_multiplicity(data.multiplicity)
    if data.one_body_integrals is not None and data.two_body_integrals is not None:
        core = data.nuclear_repulsion
        return integrals_from_arrays(
            np.asarray(data.one_body_integrals),
            np.asarray(data.two_body_integrals),
            0.0 if core is None else core,
            electrons=parse_integer(data.n_electrons, "n_electrons"),
            spin=spin,
            notes=["The MolecularData has no nuclear repulsion: taken as 0."] if core is None else [],
            openfermion_order=True,
        )
    if isinstance(data.geometry, str):
        raise InputError("This MolecularData has neither integrals nor a geometry. Run its calculation first.")
    notes = choose_unit(None, "angstrom")[1]
    notes.append("The MolecularData has no integrals. Its geometry was used.")
    elements, positions = [atom[0] for atom in data.geometry], [atom[1] for atom in data.geometry]
    charge = parse_integer(data.charge, "The charge")
    basis = stated_basis(data.basis)
    return build_molecule(str(data.name), elements, positions, charge=charge, spin=spin, basis=basis, notes=notes)


def _from_interaction_operator(operator: Any) -> Integrals:
    """Recover spatial integrals from Σ h_pq a†p aq + Σ g_pqrs a†p a†q ar as, with spins interleaved.

    Many tensors g give one operator, so only the antisymmetrised W_pqrs = g_pqrs - g_qprs - g_pqsr + g_qpsr is used.
    If the operator is spin-free, W is (ps|qr) where spins match as p = s and q = r, less (pr|qs) where they match as
    p = r and q = s.
    """
    if operator.n_qubits % 2:
        raise InputError(f"The operator has {operator.n_qubits} spin orbitals. Give two for each spatial orbital.")
    check_orbital_count(operator.n_qubits // 2)
    h = real_values(operator.one_body_tensor, "The one-body tensor")
    g = real_values(operator.two_body_tensor, "The two-body tensor")

    def antisymmetrised(p: int, q: int, r: int, s: int) -> Any:
        direct = g[p::2, q::2, r::2, s::2] - g[q::2, p::2, r::2, s::2].transpose(1, 0, 2, 3)
        swapped = g[p::2, q::2, s::2, r::2] - g[q::2, p::2, s::2, r::2].transpose(1, 0, 2, 3)
        return direct - swapped.transpose(0, 1, 3, 2)

    error = unrestricted_error("the operator treats the spins differently, with even indices up and odd ones down")
    if differ(h, np.kron(h[::2, ::2], np.eye(2))).any():
        raise error
    spatial = antisymmetrised(0, 1, 1, 0)
    for (p, q), (s, r) in itertools.product([(0, 0), (0, 1), (1, 1)], repeat=2):
        expected = (p == s and q == r) * spatial - (p == r and q == s) * spatial.transpose(0, 1, 3, 2)
        if differ(antisymmetrised(p, q, r, s), expected).any():
            raise error
    return integrals_from_arrays(h[::2, ::2], spatial, operator.constant, openfermion_order=True)


def _from_arrays(parts: tuple[Any, ...] | list[Any]) -> Integrals:
    if len(parts) not in (2, 3):
        raise InputError(f"Integrals are (h, eri) or (h, eri, core energy), but this has {len(parts)} items.")
    one_body, two_body = (
        part if hasattr(part, "shape") else real_values(part, f"The {kind}-electron integrals")
        for part, kind in zip(parts, ("one", "two"), strict=False)
    )
    return integrals_from_arrays(one_body, two_body, *parts[2:])


def from_object(obj: object, *, periodic: bool | None = None) -> Molecule | Crystal | Integrals:
    """Read an ASE `Atoms`, an OpenFermion `InteractionOperator` or `MolecularData`, or plain arrays.

    Arrays are a tuple (h, eri) or (h, eri, core energy) over spatial orbitals, with eri[p, q, r, s] = (pq|rs) in
    chemists' order, or packed as PySCF does. They are copied. A `Molecule` or `Integrals` is returned as it is.
    `periodic` says whether an `Atoms` is a solid. By default it is one if its atoms touch their periodic images.
    """
    if isinstance(obj, Molecule | Integrals):
        return obj
    if isinstance(obj, tuple | list):
        return _from_arrays(obj)
    if _is_instance(obj, "ase", "Atoms"):
        return _from_atoms(obj, periodic)
    if _is_instance(obj, "openfermion", "MolecularData"):
        return _from_molecular_data(obj)
    if _is_instance(obj, "openfermion", "InteractionOperator"):
        return _from_interaction_operator(obj)
    if _is_instance(obj, "openfermion", "FermionOperator"):
        raise InputError("A FermionOperator cannot be read. Convert it with openfermion.get_interaction_operator.")
    raise InputError(
        f"An object of type {type(obj).__name__} cannot be read as a system. Give a name, a path, a PySCF molecule or "
        "mean field, an ASE Atoms, an OpenFermion InteractionOperator or MolecularData, a list of symbols and "
        "coordinates, or a tuple (h, eri)."
    )
