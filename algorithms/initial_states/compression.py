"""A ground state, compressed to a matrix product state that keeps its α and β electrons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from tledger.chemistry.scf.expansion import Expansion

_COUNTS = np.array([0, 1, 1000, 1001])
"""The α and β electrons of each occupation, as one number."""


def compress(expansion: Expansion, bonds: Sequence[int]) -> tuple[float, list[Any]]:
    """The squared overlap that is kept, and for each orbital a sparse matrix from its bond to (α + 2β, next bond).

    From the last orbital to the first, each bond keeps the heaviest eigenvectors of the density matrix beyond it.
    """
    order = np.lexsort(expansion.occupations.T[::-1])
    rows, counts, matrices = expansion.occupations[order], np.zeros(1, dtype=int), []
    rest = sparse.coo_array(expansion.amplitudes[order, None])
    for orbital in reversed(range(rows.shape[1])):
        opens = np.concatenate([[True], (rows[1:, :orbital] != rows[:-1, :orbital]).any(axis=1)])
        places = (opens.cumsum() - 1)[rest.row], rows[rest.row, orbital].astype(int) * len(counts) + rest.col
        joined = sparse.csc_array((rest.data, places), shape=(opens.sum(), 4 * len(counts)))
        rows, counts = rows[opens], np.add.outer(_COUNTS, counts).ravel()
        sectors = [np.flatnonzero(counts == count) for count in np.unique(counts)]
        blocks = [joined[:, sector] for sector in sectors]
        weights, vectors = zip(*(np.linalg.eigh((block.T @ block).toarray()) for block in blocks), strict=True)
        kept, grouped = np.argsort(-np.concatenate(weights), kind="stable")[: bonds[orbital]], np.concatenate(sectors)
        basis = sparse.csc_array(sparse.block_diag(vectors))[:, kept][np.argsort(grouped)]
        rest, counts = (joined @ basis).tocoo(), counts[grouped][kept]
        matrices.append(basis.T)
    return min(float(rest.sum()) ** 2, 1.0), matrices[::-1]
