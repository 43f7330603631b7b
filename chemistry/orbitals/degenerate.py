"""A reproducible basis for degenerate eigenvectors.

A solver returns any basis of a degenerate space, and which one depends on rounding error. 1-norms depend on the
choice, so it is made here, by diagonalising further operators inside the space.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray


def clusters(values: NDArray[np.float64], tolerance: float) -> Iterator[slice]:
    """The runs of two or more sorted `values` in which neighbours differ by at most `tolerance`."""
    edges = [0, *(np.flatnonzero(np.abs(np.diff(values)) > tolerance) + 1).tolist(), len(values)]
    for start, stop in pairwise(edges):
        if stop - start > 1:
            yield slice(start, stop)


def first_largest(values: NDArray[np.float64]) -> NDArray[np.intp]:
    """`argmax` of non-negative values along the first axis, with near ties going to the first."""
    return np.argmax(values >= (1 - 1e-6) * values.max(axis=0), axis=0)


def with_fixed_signs(columns: NDArray[np.float64]) -> NDArray[np.float64]:
    """Make each column's largest entry positive."""
    return columns * np.sign(columns[first_largest(np.abs(columns)), np.arange(columns.shape[1])])
