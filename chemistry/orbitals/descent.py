"""Rotations of orbitals that localise them, or that lower a Hamiltonian's 1-norm (arXiv:2103.14753).

Both work from the strongest factors of (pq|rs) ≈ Σ_l signs[l] L^l_pq L^l_rs. A rotation holds the new orbitals as
columns over the old ones, and mixes only the pairs of orbitals that `free` marks.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
_Objective = Callable[[Array], tuple[float, Array]]
"""From a rotation R to a value, and its derivative by K in R(1 + K)."""

_LOCALISING_STEPS, _ROUGH_STEPS = 200, 80
_MOST_ORBITALS_LOCALISED_CLOSELY = 62
"""More are localised in single precision, and in fewer steps."""
_STAGES = ((0.5, 60), (0.05, 30))
"""The width over which |x| is smoothed, in mean sizes of an integral, and the steps taken at that width."""
_NUDGE = 0.1
_ROWS_AT_ONCE = 256
_KEPT_BITS = 22


def localise(factors: Array, signs: Array, free: Mask) -> Array:
    """Edmiston and Ruedenberg's orbitals: those with the greatest Σ_p (pp|pp) that a descent finds."""
    size, is_small = len(free), len(free) <= _MOST_ORBITALS_LOCALISED_CLOSELY
    rows = _coarse(factors).reshape(-1, size).astype(np.float64 if is_small else np.float32)
    halves, weights = np.empty((size, len(factors), size), rows.dtype), signs.astype(rows.dtype)

    def objective(rotation: Array) -> tuple[float, Array]:
        orbitals = np.ascontiguousarray(rotation.T, rows.dtype)
        np.matmul(orbitals, rows.T, out=halves.reshape(size, -1))
        diagonals = (halves @ orbitals[:, :, None])[:, :, 0]
        pulls = (weights * diagonals)[:, None, :] @ halves
        return -float(np.sum(signs * diagonals**2)), -4 * rotation.T @ pulls[:, 0].T

    # Orbitals that are adapted to a symmetry lie at a saddle point, which a descent would never leave.
    angles = np.random.default_rng(0).normal(size=(size, size)) * _NUDGE / np.sqrt(size)
    start = 2 * np.linalg.inv(np.eye(size) - (angles - angles.T) * free / 2) - np.eye(size)
    found = _descend(objective, start, free, _LOCALISING_STEPS if is_small else _ROUGH_STEPS)
    unmoved = objective(np.eye(size))[0]
    return found if objective(found)[0] < unmoved - 1e-9 * abs(unmoved) else np.eye(size)


def lower_one_norm(one_body: Array, factors: Array, signs: Array, start: Array, free: Mask) -> Array:
    """Descends from `start` on Σ|one_body| + ½ Σ|(pq|rs)|, which bounds the Pauli strings' 1-norm and follows it."""
    from pyscf.lib import unpack_tril

    one_body, factors, (p, q) = _coarse(one_body), _coarse(factors), np.tril_indices(len(free))
    copies = np.where(p == q, 1.0, 2.0)

    def two_body_part(rotation: Array, width: float) -> tuple[float, Array]:
        turned = rotation.T @ factors @ rotation
        packed = turned[:, p, q]
        total, pulls = 0.0, np.empty_like(packed, order="C")
        for first in range(0, len(p), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            block = (packed[:, some].T * signs) @ packed
            sizes = np.sqrt(block**2 + width**2)
            total += float(copies[some] @ sizes @ copies) / 2
            pulls[:, some] = (packed * copies) @ (block / sizes).T
        signed = (turned * signs[:, None, None]).reshape(-1, len(free))
        return total, 2 * signed.T @ unpack_tril(pulls).reshape(signed.shape)

    def smoothed(width: float) -> _Objective:
        def objective(rotation: Array) -> tuple[float, Array]:
            matrix = rotation.T @ one_body @ rotation
            sizes, (total, slope) = np.sqrt(matrix**2 + width**2), two_body_part(rotation, width)
            return total + float(sizes.sum()), slope + 2 * matrix @ (matrix / sizes)

        return objective

    mean_size = 2 * smoothed(1e-30)(start)[0] / len(free) ** 4
    for part, steps in _STAGES:
        start = _descend(smoothed(part * mean_size), start, free, steps)
    return start


def _descend(objective: _Objective, start: Array, free: Mask, steps: int) -> Array:
    """L-BFGS over an antisymmetric K, in the Cayley transform (1 + K/2)/(1 - K/2), which is always a rotation."""
    from scipy.optimize import minimize

    unit, (rows, columns) = np.eye(len(free)), np.nonzero(np.tril(free, -1))
    if not len(rows):
        return start

    def inverse(angles: Array) -> Array:
        matrix = unit.copy()
        matrix[rows, columns], matrix[columns, rows] = -angles / 2, angles / 2
        return np.asarray(np.linalg.inv(matrix), dtype=np.float64)

    def value_and_slope(angles: Array) -> tuple[float, Array]:
        half = inverse(angles)
        value, slope = objective(start @ (2 * half - unit))
        slope = half @ slope @ half.T
        return value, (slope - slope.T)[rows, columns]

    settings = {"maxiter": steps, "ftol": 1e-12, "gtol": 1e-9}
    best = minimize(value_and_slope, np.zeros(len(rows)), jac=True, method="L-BFGS-B", options=settings)
    return start @ (2 * inverse(best.x) - unit)


def _coarse(values: Array) -> Array:
    """Without the last bits. A long descent magnifies them, and they depend on the number of threads."""
    grain = np.ldexp(1.0, np.frexp(np.abs(values).max(initial=0))[1] - _KEPT_BITS)
    return np.round(values / grain) * grain
