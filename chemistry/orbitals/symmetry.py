"""Features of a geometry that do not depend on how it is turned, placed or listed."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.orbitals.degenerate import first_largest

_TOLERANCE_BOHR = 4e-4
"""Covers coordinates that were rounded to four decimals of an ångström."""
_EQUAL_MOMENTS = 1e-3

Array = NDArray[np.float64]


def symmetrized(charges: Array, positions: Array) -> Array:
    """Make exact any symmetry that the rounding of coordinates (in bohr) has broken.

    Otherwise integrals that vanish by symmetry come out near 1e-7, and whether they count as terms depends on how
    the molecule was turned. The atoms' Gram matrix is averaged over the permutations that nearly preserve it.
    """
    centre = charges @ positions / charges.sum()
    centred = positions - centre
    span = _span(centred)
    if not len(span):
        return positions
    flat = centred @ span.T
    gram = flat @ flat.T
    orders = list(_symmetries(charges, flat))
    average = sum(gram[np.ix_(order, order)] for order in orders) / len(orders)
    values, vectors = np.linalg.eigh(average)
    exact = vectors[:, -len(span) :] * np.sqrt(np.abs(values[-len(span) :]))
    result = exact @ _best_rotation(exact, flat) @ span + centre
    # Operations that each pass need not form a group, and then their average means nothing.
    moved = np.abs(result - positions).max()
    return result if 1e-12 < moved < 2 * _TOLERANCE_BOHR else positions


def probe_points(charges: Array, positions: Array) -> tuple[Array, Array]:
    """Two sets of points, fixed in the molecule, whose Coulomb potentials tell degenerate orbitals apart.

    The first lies in pairs on the molecule's own axes. It keeps their mirror planes, and so the integrals' zeros.
    The second is one point in general position, for what the first leaves degenerate.
    """
    centre = charges @ positions / charges.sum()
    centred = positions - centre
    anchors = centred[_anchors(charges, centred)]
    reach = 1 + np.linalg.norm(centred, axis=1).max() / 2
    on_axes = _axes(charges, centred, anchors) * reach * np.array([[0.73], [1.19], [1.71]])
    general = np.array([0.83, 0.41, 0.19])[: len(anchors)] @ anchors
    return centre + np.vstack([on_axes, -on_axes]), (centre + general)[None]


def general_point(charges: Array, positions: Array) -> Array:
    """A point that is fixed in the molecule, and lies on none of its mirror planes."""
    centre = charges @ positions / charges.sum()
    centred = positions - centre
    anchors = centred[_anchors(charges, centred)]
    axes = np.linalg.qr(np.vstack([anchors, _axes(charges, centred, anchors)]).T)[0].T
    axes[: len(anchors)] *= np.sign(np.sum(axes[: len(anchors)] * anchors, axis=1))[:, None]
    return centre + np.array([0.97, 0.61, 0.37]) @ axes


def along_own_axes(charges: Array, positions: Array) -> Array:
    """The positions, turned so that the molecule's own axes are the Cartesian ones. If they are, nothing moves."""
    centre = charges @ positions / charges.sum()
    centred = positions - centre
    axes = _axes(charges, centred, centred[_anchors(charges, centred)])
    moments = np.linalg.eigvalsh(centred.T @ (charges[:, None] * centred))
    if np.ptp(moments) <= _EQUAL_MOMENTS * moments[-1]:
        # Any axes are then principal. A tetrahedron's twofold ones are an eighth of a turn away, and box it closer.
        eighth = np.array([axes[0], (axes[1] + axes[2]) / np.sqrt(2), (axes[1] - axes[2]) / np.sqrt(2)])
        axes = min(axes, eighth, key=lambda rows: np.ptp(centred @ rows.T, axis=0).max())
    if np.abs(axes).max(axis=1).min() > 1 - 1e-12:
        return positions
    return centred @ axes.T * np.where(axes @ (general_point(charges, positions) - centre) < 0, -1, 1)


def axis_operations(charges: Array, positions: Array) -> Iterator[tuple[Array, NDArray[np.intp]]]:
    """The exact symmetries that only reverse some of the molecule's own axes: each matrix, and each atom's image."""
    centred = positions - charges @ positions / charges.sum()
    axes = _axes(charges, centred, centred[_anchors(charges, centred)])
    for signs in itertools.islice(itertools.product((1, -1), repeat=3), 1, None):
        matrix = axes.T @ np.diag(signs) @ axes
        distances = np.linalg.norm((centred @ matrix)[:, None] - centred, axis=-1)
        images = distances.argmin(axis=1)
        if distances.min(axis=1).max() < 1e-10 and np.array_equal(charges[images], charges):
            yield matrix, images


def _span(centred: Array) -> Array:
    """Orthonormal rows that span the atoms: none for one atom, one for a line, two for a plane."""
    directions = np.linalg.svd(centred, full_matrices=False)[2]
    return directions[np.abs(centred @ directions.T).max(axis=0) > _TOLERANCE_BOHR]


def _anchors(charges: Array, centred: Array) -> list[int]:
    """Atoms that span the molecule, picked by a score in which only atoms that symmetry relates are likely to tie."""
    distances = np.linalg.norm(centred[:, None] - centred, axis=-1)
    score = np.sqrt(charges) + 1 / (1 + distances) @ charges / charges.sum()
    remainder = centred
    chosen: list[int] = []
    while len(chosen) < centred.shape[1] and (lengths := np.linalg.norm(remainder, axis=1)).max() > _TOLERANCE_BOHR:
        atom = int(first_largest(score * lengths))
        direction = remainder[atom] / lengths[atom]
        remainder = remainder - np.outer(remainder @ direction, direction)
        chosen.append(atom)
        score = score + 0.1 / len(chosen) / (1 + distances[atom])
    return chosen


def _axes(charges: Array, centred: Array, anchors: Array) -> Array:
    """The principal axes of the nuclear charge, as rows. The anchors settle those that equal moments leave free."""
    moments, axes = np.linalg.eigh(centred.T @ (charges[:, None] * centred))
    equal = np.diff(moments) <= _EQUAL_MOMENTS * moments[-1]
    if not equal.any():
        return axes.T
    if not equal.all():
        leading = [axes[:, 2 if equal[0] else 0], *anchors]
    else:
        # In a tetrahedron or an octahedron, a twofold axis bisects two neighbouring corners.
        leading = [anchors[0] + anchors[1], *anchors] if len(anchors) > 1 else []
    rows: list[Array] = []
    for vector in (*leading, *np.eye(3)):
        remainder = vector - sum((vector @ row) * row for row in rows)
        if len(rows) < 3 and np.linalg.norm(remainder) > 1e-2:
            rows.append(remainder / np.linalg.norm(remainder))
    return np.array(rows)


def _symmetries(charges: Array, flat: Array) -> Iterator[NDArray[np.intp]]:
    """The permutations of the atoms that some rotation or reflection nearly performs."""
    yield np.arange(len(flat))
    anchors = _anchors(charges, flat)
    radii = np.linalg.norm(flat, axis=1)
    distances = np.linalg.norm(flat[:, None] - flat, axis=-1)
    images: list[tuple[int, ...]] = [()]
    for count, anchor in enumerate(anchors):
        alike = np.flatnonzero((charges == charges[anchor]) & (np.abs(radii - radii[anchor]) < 2 * _TOLERANCE_BOHR))
        wanted = distances[anchor, anchors[:count]]
        images = [
            (*image, atom)
            for image, atom in itertools.product(images, alike.tolist())
            if np.all(np.abs(distances[atom, list(image)] - wanted) < 2 * _TOLERANCE_BOHR)
        ]
    for image in images:
        if list(image) == anchors:
            continue
        moved = flat @ _best_rotation(flat[anchors], flat[list(image)])
        order = np.linalg.norm(moved[:, None] - flat, axis=-1).argmin(axis=1)
        misfit = np.abs(flat @ _best_rotation(flat, flat[order]) - flat[order]).max()
        if misfit < _TOLERANCE_BOHR and np.array_equal(charges[order], charges):
            yield order


def _best_rotation(source: Array, target: Array) -> Array:
    """The orthogonal R that brings `source @ R` nearest to `target`."""
    left, _, right = np.linalg.svd(source.T @ target)
    return left @ right
