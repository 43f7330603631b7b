"""Integrals that a file lists one by one, with any or all of the copies that symmetry makes equal."""

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.readers.integrals.arrays import (
    ROUNDING,
    Array,
    complex_error,
    empty_two_body,
    pair_index,
    rounding_notes,
    scaled_gaps,
    symmetry_error,
)
from tledger.chemistry.support.errors import Caution

Indices = NDArray[np.int64]

# How a copy of (pq|rs) was written: with p > q and r > s, with one of the pairs swapped, or with both.
_PLAIN, _FIRST_SWAPPED, _SECOND_SWAPPED, _BOTH_SWAPPED, _LISTED = 1, 2, 4, 8, 16
_EVEN, _ODD = _PLAIN | _BOTH_SWAPPED, _FIRST_SWAPPED | _SECOND_SWAPPED
_BLOCK = 2**22


class _SymmetricTable:
    """A symmetric matrix that is filled entry by entry, and remembers the two copies that differ most."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self.listed = np.zeros(len(matrix) * (len(matrix) + 1) // 2, dtype=np.uint8)
        self.gap, self.conflict = 0.0, ""

    def add(self, rows: Indices, columns: Indices, values: Array, indices: Indices) -> Indices:
        """Returns each entry's place in `listed`."""
        high, low, place = np.maximum(rows, columns), np.minimum(rows, columns), pair_index(rows, columns)
        new = self.listed[place] == 0
        self.matrix[high[new], low[new]] = values[new]
        self.listed[place[new]] = _LISTED
        kept = self.matrix[high, low]
        self.matrix[low, high] = kept
        if (gaps := scaled_gaps(kept, values)).max(initial=0) > self.gap:
            at = gaps.argmax()
            self.gap, label = gaps[at], " ".join(map(str, indices[at]))
            self.conflict = f"the integral {label} is {values[at]:.8g}, but a copy of it is {kept[at]:.8g}"
        return place

    def has(self, rows: Indices, columns: Indices) -> NDArray[np.bool_]:
        return self.listed[pair_index(rows, columns)] > 0


class ListedIntegrals:
    """Takes values with their indices, which count from 1."""

    def __init__(self, orbitals: int) -> None:
        self.one_body = _SymmetricTable(np.zeros((orbitals, orbitals)))
        self.two_body = _SymmetricTable(empty_two_body(orbitals))
        self._any_swapped = False

    def add_one_body(self, values: Array, indices: Indices) -> None:
        self.one_body.add(indices[:, 0] - 1, indices[:, 1] - 1, values, indices)

    def add_two_body(self, values: Array, indices: Indices) -> None:
        p, q, r, s = indices.T - 1
        left, right = pair_index(p, q), pair_index(r, s)
        place = self.two_body.add(left, right, values, indices)
        first, second = np.where(left >= right, (p < q, r < s), (r < s, p < q))
        # A small integral may lose some of its copies to the writer's threshold.
        forms = np.where((p != q) & (r != s) & (np.abs(values) > ROUNDING), 1 << (first + 2 * second), 0)
        for form in (_PLAIN, _FIRST_SWAPPED, _SECOND_SWAPPED, _BOTH_SWAPPED):
            self.two_body.listed[place[forms == form]] |= form
        self._any_swapped |= bool((forms > _PLAIN).any())

    @property
    def copies_disagree(self) -> bool:
        return max(self.one_body.gap, self.two_body.gap) > ROUNDING

    def check_symmetric(self) -> list[str]:
        """Refuse integrals that lack the 8-fold symmetry, and return notes where a file leaves it open."""
        worst = max(self.two_body, self.one_body, key=lambda table: table.gap)
        if self.copies_disagree:
            raise symmetry_error(worst.conflict)
        return [*rounding_notes(worst.gap), *(self._check_swaps() if self._any_swapped else ())]

    def _check_swaps(self) -> list[str]:
        """Complex orbitals have (pq|rs) = (qp|sr), but (qp|rs) is another integral, which is left out if it is zero.

        A file that lists swapped copies does not rely on the reader to fill them in. If it omits (qp|rs), that is 0.
        """
        listed = self.two_body.listed
        counts = sum(np.bincount(listed[at : at + _BLOCK], minlength=32) for at in range(0, len(listed), _BLOCK))
        forms = {int(form) - _LISTED for form in np.flatnonzero(counts) if form > _LISTED}
        lists_copies = any(form.bit_count() > 1 for form in forms)
        only_odd, only_even = (any(not form & other for form in forms) for other in (_EVEN, _ODD))
        if lists_copies and only_odd:
            raise complex_error("they have only 4-fold symmetry: copies are listed, yet some (pq|rs) lack (qp|rs)")
        if only_odd or (lists_copies and only_even):
            return [
                Caution(
                    "Some (pq|rs) are listed without (qp|rs), which was taken to be equal, as it is for real orbitals. "
                    "If the orbitals are complex, such as plane waves, this is not the file's Hamiltonian."
                )
            ]
        return []
