"""The symmetry operations of a CIF, and the atoms that they make of its sites."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.crystal import Array
from tledger.chemistry.readers.fields import quoted
from tledger.chemistry.readers.geometries.common import check_atom_count
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_MOST_OPERATIONS = 192 * 8
_SAME_PLACE_ANGSTROM = 0.05
"""Images of a site this close are one atom, whose coordinates were rounded."""
_MOST_STRAIN = 0.02
_LIST_THEM = "List the symmetry operations under _space_group_symop_operation_xyz."


def listed_operations(triplets: Sequence[str]) -> Array:
    """A 4 by 4 matrix for each operation such as "-y,x-y,z+1/3"."""
    import gemmi

    check_limit(len(triplets), _MOST_OPERATIONS, "symmetry operations", "Write the cell in the space group P1.")
    matrices = []
    for triplet in triplets:
        try:
            if not re.fullmatch(r"[-+*/.,\dxyz\s]+", triplet, re.I):
                raise ValueError
            matrices.append(gemmi.Op(triplet).wrap().seitz())
        except (RuntimeError, ValueError):
            raise InputError(f"{quoted(triplet)} is no symmetry operation. Write it like '-y, x-y, z+1/3'.") from None
    operations = np.unique(np.array(matrices, dtype=float), axis=0)

    def keys(each: Array) -> set[bytes]:
        return {matrix.tobytes() for matrix in np.round(each * gemmi.Op.DEN).astype(int) % [72, 72, 72, gemmi.Op.DEN]}

    known = keys(operations)
    if any(keys(operation @ operations) != known for operation in operations):
        raise InputError(
            f"The {len(operations)} symmetry operations do not form a group, so some are missing or wrong. "
            "Check that their list is complete."
        )
    return operations


def named_operations(hall: str, name: str, setting: str, angles: Sequence[float]) -> Array:
    """Those of a Hall symbol, or else of a Hermann-Mauguin symbol or a number. The angles tell R's two cells apart."""
    import gemmi

    group: Any
    if hall:
        try:
            group = gemmi.symops_from_hall(hall.replace("_", " "))
        except RuntimeError:
            raise InputError(f"{quoted(hall)} is no Hall symbol. {_LIST_THEM}") from None
    else:
        # ICSD marks the first origin with S, and the second with Z.
        plain = re.sub(r" Z$", ":2", re.sub(r" S$", ":1", name.replace("_", "")))
        plain += f":{setting}" * (setting in ("1", "2") and ":" not in plain)
        found = gemmi.find_spacegroup_by_name(plain, angles[0], angles[2]) if plain.strip("0") else None
        if found is None:
            raise InputError(f"The space group {quoted(name)} is not known. {_LIST_THEM}")
        if found.ext == "H" and name.isdigit():
            found = gemmi.find_spacegroup_by_name(found.hm, angles[0], angles[2])
        if found.ext in ("1", "2") and ":" not in plain:
            raise InputError(
                f"The space group {found.hm} has two origins, and the file does not say which its coordinates have. "
                f"Name it '{found.hm} :1' or '{found.hm} :2', or list the symmetry operations."
            )
        group = found.operations()
    return np.array([operation.seitz() for operation in group], dtype=float)


def expand(
    labels: Sequence[str], symbols: Sequence[str], sites: Array, operations: Array, lattice: Array
) -> tuple[list[str], Array, list[str]]:
    """The elements and fractional coordinates of every atom in the cell, and notes."""
    rotations, translations, gram = operations[:, :3, :3], operations[:, :3, 3], lattice @ lattice.T
    strain = (rotations.transpose(0, 2, 1) @ gram @ rotations - gram) / np.sqrt(np.outer(*[gram.diagonal()] * 2))
    if np.abs(strain).max() > _MOST_STRAIN:
        raise InputError("The cell's sides and angles do not have the symmetry of its space group. Check both.")
    elements: list[str] = []
    atoms, given, repeated = np.zeros((0, 3)), np.zeros((0, 3)), []
    for label, symbol, site in zip(labels, symbols, sites, strict=True):
        # A site that is listed twice as it stands is a mistake, and stays to be refused as an overlap.
        alike = np.array(elements, dtype=str) == symbol
        if (_near(atoms, site, lattice) & alike).any() and not _near(given, site, lattice).any():
            repeated.append(label)
            continue
        images, orbit = rotations @ site + translations, []
        while len(images):
            same = _near(images, images[0], lattice)
            steps = images[same] - images[0]
            orbit.append(images[0] + (steps - np.round(steps)).mean(axis=0))
            images = images[~same]
        elements += [symbol] * len(orbit)
        check_atom_count(len(elements))
        atoms, given = np.vstack([atoms, orbit]), np.vstack([given, site])
    note = f"Symmetry makes these sites copies of others, so they were left out: {quoted(', '.join(repeated))}."
    return elements, atoms % 1, [note] if repeated else []


def _near(points: Array, point: Array, lattice: Array) -> Any:
    steps = points - point
    return np.linalg.norm((steps - np.round(steps)) @ lattice, axis=1) < _SAME_PLACE_ANGSTROM
