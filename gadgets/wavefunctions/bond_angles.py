"""The angles of the rotations that prepare a real matrix product state."""

from collections.abc import Iterator, Sequence
from math import atan2

import numpy as np
from numpy.typing import NDArray

from tledger.gadgets.core import bits_for
from tledger.gadgets.fermions.givens import plane_rotation

Array = NDArray[np.float64]
Angles = tuple[float, ...]
Layers = tuple[Angles, ...]
SiteAngles = tuple[Angles, Layers, Angles, Layers]
"""For α and then β: the angles that turn its qubit, and the layers of the mesh that follows."""


def layers_in(dimension: int) -> int:
    return dimension if dimension > 2 else dimension - 1


def pairs_in(dimension: int, odd: int) -> int:
    """The pairs (2i, 2i + 1) that hold a mesh's states. In an odd layer the states have been moved up by one."""
    return min((dimension + odd + 1) // 2, 1 << bits_for(dimension) >> 1)


def site_angles(tensors: Sequence[Array]) -> tuple[SiteAngles, ...]:
    """Each tensor is indexed by its incoming bond, α + 2β and its outgoing bond, and has orthonormal rows.

    A cosine-sine decomposition splits off one qubit. What it leaves on the incoming bond joins the site before.
    """
    sites: list[SiteAngles] = []
    gauge = np.eye(1)
    for tensor in reversed(tensors):
        incoming, size = len(tensor), max(len(tensor), tensor.shape[2])
        blocks = np.zeros((2, 2, size, incoming))
        blocks[:, :, : tensor.shape[2]] = (tensor @ gauge.T).reshape(incoming, 2, 2, -1).transpose(2, 1, 3, 0)
        halves, first, gauge = _split(blocks.reshape(2, 2 * size, incoming))
        quarters, seconds, inners = zip(*(_split(half.reshape(2, size, incoming)) for half in halves), strict=True)
        inner, first_signs = _meshes(inners)
        outer, second_signs = _meshes([_completed(quarters[alpha][beta]) for beta in (0, 1) for alpha in (0, 1)])
        first = _signed(first, first_signs)
        second = np.transpose([_signed(seconds[alpha], second_signs[alpha::2, :incoming]) for alpha in (0, 1)])
        if len(sites) == len(tensors) - 1:
            first += np.pi * (gauge[0] < 0)
        sites.append((tuple(first.tolist()), inner, tuple(second.ravel().tolist()), outer))
    return tuple(sites[::-1])


def _split(halves: Array) -> tuple[list[Array], Array, Array]:
    """Isometries Q₀ and Q₁, angles θ and an orthogonal V, such that the halves are Q₀·cos θ·V and Q₁·sin θ·V."""
    from scipy.linalg import cossin

    (upper, top), (lower, bottom) = map(np.linalg.qr, halves)
    (first, second), angles, (right, _) = cossin(
        _completed(np.vstack([top, bottom])), len(top), len(top), separate=True
    )
    return [upper @ first, lower @ second], angles, right


def _completed(columns: Array) -> Array:
    return np.hstack([columns, np.linalg.qr(columns, mode="complete")[0][:, columns.shape[1] :]])


def _signed(angles: Array, signs: Array) -> Array:
    return np.arctan2(signs[1] * np.sin(angles), signs[0] * np.cos(angles))


def _meshes(matrices: Sequence[Array]) -> tuple[Layers, Array]:
    """Each layer's angles, by pair and then by matrix; and the signs that each matrix needs on its input."""
    size = len(matrices[0])
    layers = [np.zeros((pairs_in(size, layer % 2), len(matrices))) for layer in range(layers_in(size))]
    signs = []
    for which, matrix in enumerate(matrices):
        rotations, diagonal = _rectangle(matrix)
        free = [0] * size
        for low, angle in rotations:
            layer = max(free[low : low + 2])
            layers[layer][(low + 1) // 2, which] = angle
            free[low : low + 2] = layer + 1, layer + 1
        signs.append(diagonal)
    return tuple(tuple(layer.ravel().tolist()) for layer in layers), np.array(signs)


def _rectangle(matrix: Array) -> tuple[list[tuple[int, float]], Array]:
    """Rotations of neighbours in time order, in as many layers as there are rows (Clements et al., arXiv:1603.08788).

    Entries are cleared from the right and from the left in turn. The signs that remain are moved to the input.
    """
    rest, size = matrix.copy(), len(matrix)
    early, late = [], []
    for diagonal, step in _below_the_diagonal(size):
        if diagonal % 2:
            low = size - 2 - diagonal + step
            angle = atan2(rest[low + 1, step], rest[low, step])
            rest[low : low + 2] = plane_rotation(-angle) @ rest[low : low + 2]
            late.append((low, angle))
        else:
            low, row = diagonal - step, rest[size - 1 - step]
            angle = atan2(row[low], row[low + 1])
            rest[:, low : low + 2] = rest[:, low : low + 2] @ plane_rotation(-angle)
            early.append((low, angle))
    signs = np.sign(rest.diagonal())
    return [(low, angle * signs[low] * signs[low + 1]) for low, angle in early] + late[::-1], signs


def _below_the_diagonal(size: int) -> Iterator[tuple[int, int]]:
    return ((diagonal, step) for diagonal in range(size - 1) for step in range(diagonal + 1))
