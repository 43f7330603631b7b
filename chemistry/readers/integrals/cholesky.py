"""Cholesky vectors in HDF5, with (pq|rs) = Σ_x L_xpq L_xrs, as auxiliary-field Monte Carlo codes save them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tledger.chemistry.readers.integrals.arrays import (
    ROUNDING,
    Array,
    empty_two_body,
    real_values,
    symmetry_error,
)
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_MOST_VECTORS = 50_000
_BLOCK_ELEMENTS = 2**23


def _vectors(stored: Any, orbitals: int, vectors_last: bool) -> Iterator[Array]:
    """Yield the vectors in blocks, each as rows over the pairs p ≥ q."""
    shape, square, pairs = tuple(stored.shape), orbitals**2, orbitals * (orbitals + 1) // 2
    forms = ((orbitals, orbitals), (square,), (pairs,))
    first, last = shape[1:] in forms and not vectors_last, shape[:-1] in forms
    if len(shape) == 1 and not shape[0] % square:
        count = shape[0] // square
    elif first or last:
        count = shape[0] if first else shape[-1]
    else:
        raise InputError(
            f"The Cholesky vectors have the shape {shape}, which does not fit {orbitals} orbitals. Give real vectors, "
            f"as an array of the shape (vectors, {orbitals}, {orbitals})."
        )
    check_limit(count, _MOST_VECTORS, "Cholesky vectors", "Decompose the integrals with a looser threshold.")
    p, q = np.tril_indices(orbitals)
    step = _BLOCK_ELEMENTS // square
    for start in range(0, count, step):
        if len(shape) == 1:
            block = stored[start * square : (start + step) * square].reshape(-1, square)
        else:
            block = stored[start : start + step] if first else np.moveaxis(stored[..., start : start + step], -1, 0)
        block = real_values(block, "The Cholesky vectors").reshape(len(block), -1)
        if block.shape[1] == square:
            lower, upper = block[:, p * orbitals + q], block[:, q * orbitals + p]
            if np.abs(lower - upper).max() > ROUNDING:
                raise symmetry_error("a Cholesky vector is not a symmetric matrix")
            block = (lower + upper) / 2
        yield block


def _are_last(stored: Any, orbitals: int) -> bool:
    """Where the shape fits either way, the vectors lie along the axis whose slices are symmetric matrices."""
    for last in (False, True):
        some = np.moveaxis(stored[..., :100], -1, 0) if last else stored[:100]
        if some[0].size == orbitals**2:
            matrices = real_values(some, "The Cholesky vectors").reshape(-1, orbitals, orbitals)
            if np.abs(matrices - matrices.transpose(0, 2, 1)).max() <= ROUNDING:
                return last
    raise InputError(
        f"The Cholesky vectors have the shape {stored.shape}, and it is unclear which axis counts them. "
        f"Give symmetric matrices, in the shape (vectors, {orbitals}, {orbitals})."
    )


def two_body_from_cholesky(stored: Any, orbitals: int, vectors_last: bool = False) -> Array:
    """Packed (pq|rs), from vectors along the first axis, or the last. A flat array holds one vector after another."""
    forms = ((orbitals, orbitals), (orbitals**2,), (orbitals * (orbitals + 1) // 2,))
    if not vectors_last and stored.shape[1:] in forms and stored.shape[:-1] in forms:
        vectors_last = _are_last(stored, orbitals)
    two_body = empty_two_body(orbitals)
    step = _BLOCK_ELEMENTS // len(two_body)
    for block in _vectors(stored, orbitals, vectors_last):
        for start in range(0, len(two_body), step):
            two_body[start : start + step] += block[:, start : start + step].T @ block
    return two_body
