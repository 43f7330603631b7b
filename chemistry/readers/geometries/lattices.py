"""What all sources of crystals share: the checks on a cell, and how a crystal differs from a molecule in a box."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from tledger.chemistry.hamiltonians.crystal import Array, Crystal
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import atomic_number
from tledger.chemistry.readers.geometries.common import PERIODIC_NOTE, build_molecule
from tledger.chemistry.support.errors import Caution, InputError

_FLATTEST = 1e-3
"""A cell's volume, over that of one with the same sides and right angles."""
_SIDES_ANGSTROM = (1e-3, 1e4)
# Of distance / (sum of covalent radii). Bonds in solids run from 0.67 (uranyl) upwards, and solid xenon has 1.57.
_OVERLAPPING, _SQUEEZED, _UNBONDED = 0.45, 0.62, 1.6
_GAP_ANGSTROM = 0.7
"""Atoms are in contact up to this far beyond their van der Waals radii."""
_NOBLE_GASES = (2, 10, 18, 36, 54, 86)
_MOST_OCCUPANCY, _LEAST_OCCUPANCY = 1.05, 0.999
"""A refinement that leaves occupancies free finds a full site a few percent over 1."""


def check_lattice(lattice: ArrayLike) -> Array:
    vectors = np.array(lattice, dtype=float).reshape(3, 3)
    least, most = _SIDES_ANGSTROM
    if not (np.abs(vectors) <= most).all():
        raise InputError(f"The cell's sides must be finite, and at most {most:g} Å. Check them and their unit.")
    sides = np.linalg.norm(vectors, axis=1)
    if sides.min() < least or abs(np.linalg.det(vectors)) < _FLATTEST * sides.prod():
        raise InputError(
            "The cell is flat: it has next to no volume, because its three vectors lie in a plane or one is zero. "
            "Check them. For a slab or a chain, give the other vectors a length that leaves a vacuum."
        )
    return vectors


def as_crystal(molecule: Molecule, lattice: ArrayLike) -> Crystal:
    """The molecule's atoms, repeated by these vectors in ångströms."""
    vectors = check_lattice(lattice)
    fractions = np.array(molecule.positions_angstrom) @ np.linalg.inv(vectors)
    return Crystal(molecule.name, molecule.symbols, vectors, fractions, molecule.charge, molecule.spin, molecule.notes)


def in_box(
    molecule: Molecule, lattice: ArrayLike, repeats: Sequence[bool], periodic: bool | None
) -> Molecule | Crystal:
    """Atoms from a source that has a cell but may hold a molecule, which they are unless `periodic` is true."""
    if periodic:
        crystal = as_crystal(molecule, lattice)
        closed = Caution("The source is not periodic along every axis, but its cell is repeated along all three.")
        return crystal if all(repeats) else replace(crystal, notes=(*crystal.notes, closed))
    if not any(repeats):
        return molecule
    note = PERIODIC_NOTE
    if periodic is None and touches_images(molecule, lattice, repeats):
        note = Caution(f"{note} They touch their periodic images, as in a solid. For the solid, add --periodic.")
    return replace(molecule, notes=(*molecule.notes, note))


def touches_images(molecule: Molecule, lattice: ArrayLike, repeats: Sequence[bool]) -> bool:
    from ase.data.vdw_alvarez import vdw_radii

    radii = np.append(np.nan_to_num(vdw_radii, nan=2.5), np.full(20, 2.5))[list(map(atomic_number, molecule.symbols))]
    positions, vectors = np.array(molecule.positions_angstrom), np.reshape(lattice, (3, 3))
    shifts = np.unique(np.array(list(product((-1, 0, 1), repeat=3))) * repeats, axis=0) @ vectors
    reach = np.add.outer(radii, radii) + _GAP_ANGSTROM
    between = positions[:, None] - positions
    return any((np.linalg.norm(between + shift, axis=2) < reach).any() for shift in shifts if shift.any())


def nearest_images(lattice: Array, steps: Array) -> Array:
    """The shortest Cartesian vector that each of these fractional ones can stand for."""
    reduced = _reduced(lattice)
    wrapped = steps @ lattice @ np.linalg.inv(reduced)
    best = start = (wrapped - np.round(wrapped)) @ reduced
    for shift in np.array(list(product((-1, 0, 1), repeat=3))) @ reduced:
        closer = 2 * (start @ shift) + shift @ shift + _squares(start) < _squares(best)
        best = np.where(closer[..., None], start + shift, best)
    return best


def _squares(vectors: Array) -> Array:
    return np.einsum("...i,...i", vectors, vectors)


def _reduced(lattice: Array) -> Array:
    """The same lattice from its three shortest vectors."""
    from ase.geometry import minkowski_reduce

    return np.array(minkowski_reduce(lattice)[0])


def as_molecule(crystal: Crystal) -> Molecule:
    """One cell's atoms alone. Each takes its image nearest to those placed, which rejoins what the faces cut."""
    between = nearest_images(crystal.lattice_angstrom, crystal.fractions - crystal.fractions[:, None])
    distances, positions = _squares(between), crystal.fractions @ crystal.lattice_angstrom
    anchors, waiting = np.zeros(len(positions), dtype=int), list(range(1, len(positions)))
    while waiting:
        atom = waiting.pop(int(distances[anchors[waiting], waiting].argmin()))
        positions[atom] = positions[anchors[atom]] + between[anchors[atom], atom]
        anchors[distances[atom] < distances[anchors, np.arange(len(anchors))]] = atom
    molecule = build_molecule(crystal.name, crystal.symbols, positions.tolist(), notes=(*crystal.notes, PERIODIC_NOTE))
    if not touches_images(molecule, crystal.lattice_angstrom, (True,) * 3):
        return molecule
    cut = Caution("The atoms touch their periodic images, so this molecule is a cluster that was cut from a solid.")
    return replace(molecule, notes=(*molecule.notes, cut))


def check_occupancies(sites: Iterable[tuple[str, float]]) -> list[str]:
    """Refuse sites, given by label, that do not hold one whole atom. Returns a note on those that are a little over."""
    sites = list(sites)
    if partial := [site for site in sites if site[1] < _LEAST_OCCUPANCY]:
        _refuse_sites("There is partial occupancy", partial)
    if crowded := [site for site in sites if site[1] > _MOST_OCCUPANCY]:
        _refuse_sites("An occupancy is above 1", crowded)
    most = max((occupancy for _, occupancy in sites), default=1)
    return [f"Occupancies of up to {most:g} were taken as 1."] if most > 2 - _LEAST_OCCUPANCY else []


def _refuse_sites(problem: str, sites: Sequence[tuple[str, float]]) -> NoReturn:
    listed = ", ".join(f"{label:.20} {occupancy:g}" for label, occupancy in sites[:6]) + ", ..." * (len(sites) > 6)
    raise InputError(
        f"{problem} ({listed}). A Hamiltonian needs whole atoms. Give an ordered cell, or an ordered supercell, in "
        "which each site is either full or left out."
    )


def check_crystal(crystal: Crystal) -> tuple[str, ...]:
    """Refuse a flat cell, and atoms that overlap each other or their images. Returns warnings about the distances."""
    from ase.data import covalent_radii

    lattice, numbers = check_lattice(crystal.lattice_angstrom), crystal.numbers
    distances = np.sqrt(_squares(nearest_images(lattice, crystal.fractions - crystal.fractions[:, None])))
    np.fill_diagonal(distances, np.linalg.norm(_reduced(lattice), axis=1).min())
    bonds = np.add.outer(covalent_radii[numbers], covalent_radii[numbers])
    atom, other = np.unravel_index((distances / bonds).argmin(), bonds.shape)
    first, second = (f"{crystal.symbols[each]}{each + 1}" for each in (atom, other))
    ratio = distances[atom, other] / bonds[atom, other]
    evidence = (
        f"{first} and {'its own image' if atom == other else second} are {distances[atom, other]:.3g} Å apart, "
        f"where a single bond is about {bonds[atom, other]:.2f} Å"
    )
    if ratio < _OVERLAPPING:
        raise InputError(
            f"Overlapping atoms: {evidence}, counting periodic images. Remove a repeated atom, such as one that is "
            "listed on two opposite faces, or check the cell and its unit."
        )
    if ratio < _SQUEEZED:
        return (Caution(f"Atoms nearly overlap: {evidence}. Check the coordinates, the cell and its unit."),)
    if ratio > _UNBONDED and len(numbers) > 1 and not np.isin(numbers, _NOBLE_GASES).all():
        return (Caution(f"No two atoms are bonded: {evidence}. Check the coordinates, the cell and its unit."),)
    return ()
