"""Molecular orbitals that do not depend on rounding error, or on how the molecule is turned, placed or listed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.orbitals.degenerate import clusters, with_fixed_signs
from tledger.chemistry.orbitals.symmetry import axis_operations, general_point, probe_points

DEGENERATE = 2e-5
"""Orbitals whose energies are this close, in hartree, are treated as one shell."""
_NOISE = 1e-4
"""Orbitals that miss a symmetry by less than this were meant to have it."""

Array = NDArray[np.float64]


def fix_orbital_gauge(mole: Any, orbitals: Array, energies: Array, occupations: Array) -> Array:
    """Choose the orbitals of each degenerate shell by the molecule's own shape, and fix every sign.

    Orbitals are sorted by energy within each occupation, and shells never reach across occupations.
    """
    # Ghost atoms have no charge, but do shape the orbitals.
    charges, positions = mole.atom_charges() + 0.5, mole.atom_coords()
    orbitals = np.array(orbitals)
    if shells := _shells(energies, occupations):
        probes = [mole.intor("int1e_grids", grids=points).sum(axis=0) for points in probe_points(charges, positions)]
        for shell in shells:
            orbitals[:, shell] = _split(orbitals[:, shell], probes)
    overlap = mole.intor_symmetric("int1e_ovlp")
    for rotation, images in axis_operations(charges, positions):
        operator = _on_basis_functions(mole, rotation, images)
        if operator is not None:
            orbitals = _without_noise(orbitals, operator, overlap)
    return with_fixed_signs(orbitals)


def fix_gauge_by(probes: Sequence[Array], orbitals: Array, energies: Array, occupations: Array) -> Array:
    """As `fix_orbital_gauge`, by these operators. Each decides what those before it leave open."""
    orbitals = np.array(orbitals)
    for shell in _shells(energies, occupations):
        orbitals[:, shell] = _split(orbitals[:, shell], probes)
    return with_fixed_signs(orbitals)


def _shells(energies: Array, occupations: Array) -> list[NDArray[np.intp]]:
    return [
        np.flatnonzero(occupations == occupation)[cluster]
        for occupation in np.unique(occupations)
        for cluster in clusters(energies[occupations == occupation], DEGENERATE)
    ]


def with_signs_in_space(mole: Any, orbitals: Array) -> Array:
    """Make each orbital positive at one point that is fixed in the molecule. Such signs ignore how it is turned."""
    return orbitals * signs_in_space(mole, orbitals)


def signs_in_space(mole: Any, orbitals: Array) -> Array:
    point = general_point(mole.atom_charges() + 0.5, mole.atom_coords())
    return np.where(mole.eval_gto("GTOval", point[None])[0] @ orbitals < 0, -1.0, 1.0)


def same_parity(mole: Any, orbitals: Array) -> NDArray[np.bool_]:
    """Which pairs of orbitals behave alike in each mirror that holds every atom, as two σ or two π orbitals do."""
    alike, overlap = np.ones((orbitals.shape[1],) * 2, dtype=bool), mole.intor_symmetric("int1e_ovlp")
    for rotation, images in axis_operations(mole.atom_charges() + 0.5, mole.atom_coords()):
        operator = _on_basis_functions(mole, rotation, images) if all(images == np.arange(mole.natm)) else None
        if operator is not None:
            parities = np.einsum("ap,ap->p", overlap @ orbitals, operator @ orbitals)
            if np.abs(np.abs(parities) - 1).max() < _NOISE:
                alike &= np.outer(parities, parities) > 0
    return alike


def _split(orbitals: Array, probes: Sequence[Array]) -> Array:
    values, rotation = np.linalg.eigh(orbitals.T @ probes[0] @ orbitals)
    orbitals = orbitals @ rotation
    if len(probes) > 1:
        for cluster in clusters(values, 1e-5):
            orbitals[:, cluster] = _split(orbitals[:, cluster], probes[1:])
    return orbitals


def _without_noise(orbitals: Array, operator: Array, overlap: Array) -> Array:
    """If `operator` all but permutes the orbitals, up to signs, make it do so exactly.

    The SCF can amplify rounding error that breaks a symmetry, until integrals that should vanish count as terms.
    """
    moved = operator @ orbitals
    action = orbitals.T @ overlap @ moved
    exact = np.round(action)
    if np.abs(action - exact).max() > _NOISE or not exact.any(axis=0).all():
        return orbitals
    average = (orbitals + moved @ exact.T) / 2
    # One Newton step restores orthonormality, which averaging broke only at second order.
    return 1.5 * average - 0.5 * average @ (average.T @ overlap @ average)


def _on_basis_functions(mole: Any, rotation: Array, images: NDArray[np.intp]) -> Array | None:
    """The matrix of a symmetry that is its own inverse, or None if it swaps atoms with different basis functions."""
    from pyscf.gto import cart2sph

    samples = np.random.default_rng(0).normal(size=(200, 3))
    blocks = {}
    for degree in {mole.bas_angular(shell) for shell in range(mole.nbas)}:
        powers = [(x, y, degree - x - y) for x in range(degree, -1, -1) for y in range(degree - x, -1, -1)]
        harmonics = np.eye(len(powers)) if mole.cart else cart2sph(degree)
        before, after = (np.prod(p[:, None] ** powers, axis=2) @ harmonics for p in (samples, samples @ rotation))
        blocks[degree] = np.linalg.lstsq(before, after, rcond=None)[0]

    def describe(shells: Any) -> list[Any]:
        return [(mole.bas_angular(s), mole.bas_exp(s).tolist(), mole.bas_ctr_coeff(s).tolist()) for s in shells]

    operator, starts = np.zeros((mole.nao, mole.nao)), mole.ao_loc_nr()
    for atom, image in enumerate(images):
        sources, targets = mole.atom_shell_ids(atom), mole.atom_shell_ids(image)
        if describe(sources) != describe(targets):
            return None
        for source, target in zip(sources, targets, strict=True):
            block = np.kron(np.eye(mole.bas_nctr(source)), blocks[mole.bas_angular(source)])
            operator[starts[target] : starts[target + 1], starts[source] : starts[source + 1]] = block
    return operator
