"""The cell of a solid, and a way to write it that does not depend on the file that it came from."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.cells import Cell, cell_volume, has_right_angles
from tledger.chemistry.hamiltonians.molecule import BOHR_IN_ANGSTROM
from tledger.chemistry.hamiltonians.names import formula
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.limits import MAX_ATOMS, MAX_GRID_POINTS, check_limit

Array = NDArray[np.float64]

_ROUNDED_ANGSTROM, _ROUNDED_PART = 5e-4, 3e-5
"""What the few decimals of a file explain: of a coordinate, and of a side or the cosine of an angle."""
_SPECIAL_COSINES = np.array([0, 1 / 2, -1 / 2, 1 / 3, -1 / 3])
_SPECIAL_DENOMINATOR = 24
_CLOSED_SHELLS = (2, 10, 18, 36, 54, 86, 118)


@dataclass(frozen=True, eq=False)
class Crystal:
    """The rows of `lattice_angstrom` are the cell's vectors, and those of `fractions` are positions in units of them.

    `charge` and `spin` (2S) are of the whole cell, and None where the source does not give them.
    """

    name: str
    symbols: tuple[str, ...]
    lattice_angstrom: Array
    fractions: Array
    charge: int | None = None
    spin: int | None = None
    notes: tuple[str, ...] = ()

    @property
    def numbers(self) -> NDArray[np.int64]:
        from ase.data import atomic_numbers

        return np.array([atomic_numbers[symbol] for symbol in self.symbols])

    def repeated(self, times: tuple[int, ...]) -> "Crystal":
        copies = math.prod(times)
        check_limit(copies * len(self.symbols), MAX_ATOMS, "atoms", "Choose a smaller `supercell`.")
        shifts = np.array(list(np.ndindex(times)))
        return replace(
            self,
            symbols=self.symbols * copies,
            lattice_angstrom=self.lattice_angstrom * np.array(times)[:, None],
            fractions=((shifts[:, None] + self.fractions) / times).reshape(-1, 3),
            charge=self.charge and copies * self.charge,
            spin=self.spin and copies * self.spin,
        )

    def standardised(self) -> "Crystal":
        """The same cell, whatever its orientation, its origin, the order of its atoms and the rounding of 1/3 or 60°.

        Grids and the choice among degenerate orbitals depend on all of these, and so would the costs.
        """
        lattice, numbers = _standard_lattice(self.lattice_angstrom), self.numbers
        counts = Counter(numbers.tolist())
        rarest = min(counts, key=lambda number: (counts[number], -number))

        def seen_from(origin: int) -> tuple[bytes, NDArray[np.intp], Array]:
            fractions = self.fractions - self.fractions[origin]
            # A prime and an offset keep common fractions away from the edges of the bins.
            keys = np.column_stack([numbers, np.floor(997 * fractions + 0.381) % 997]).astype(">u2")
            order = np.lexsort(keys.T[::-1])
            return keys[order].tobytes(), order, fractions[order]

        _, order, fractions = min(map(seen_from, np.flatnonzero(numbers == rarest).tolist()), key=lambda view: view[0])
        special = np.round(fractions * _SPECIAL_DENOMINATOR) / _SPECIAL_DENOMINATOR
        is_special = np.abs(fractions - special) * np.linalg.norm(lattice, axis=1) < _ROUNDED_ANGSTROM
        fractions = np.where(is_special, special, fractions).round(12) % 1
        symbols = tuple(self.symbols[atom] for atom in order)
        return replace(self, symbols=symbols, lattice_angstrom=lattice, fractions=fractions)

    def cell(self, options: SystemOptions) -> Cell:
        lattice = self.lattice_angstrom / BOHR_IN_ANGSTROM
        return Cell.of(lattice, self._shape(options), self.numbers, self.fractions @ lattice)

    def _shape(self, options: SystemOptions) -> tuple[int, ...]:
        """`plane_wave_factor` points for each spin orbital of a minimal basis with every electron, evenly spaced."""
        if options.grid:
            return (options.grid,) * 3
        spin_orbitals = sum(min(shell for shell in _CLOSED_SHELLS if shell >= number) for number in self.numbers)
        sides = np.linalg.norm(self.lattice_angstrom, axis=1)
        density = options.plane_wave_factor ** (1 / 3) * (spin_orbitals / sides.prod()) ** (1 / 3)
        shape = tuple(max(2, round(float(side * density))) for side in sides)
        check_limit(math.prod(shape), MAX_GRID_POINTS, "grid points", "Lower `plane_wave_factor`.")
        return shape


def crystal_of(cell: Any) -> Crystal:
    """The nuclei of a PySCF cell, without its ghost atoms."""
    from pyscf import gto

    atoms = [atom for atom in range(cell.natm) if gto.charge(cell.atom_symbol(atom))]
    symbols = tuple(cell.atom_pure_symbol(atom) for atom in atoms)
    lattice = np.asarray(cell.lattice_vectors())
    cell_volume(lattice)
    fractions = cell.atom_coords()[atoms] @ np.linalg.inv(lattice)
    return Crystal(formula(symbols), symbols, lattice * BOHR_IN_ANGSTROM, fractions, int(cell.charge), abs(cell.spin))


def _standard_lattice(lattice: Array) -> Array:
    """From its sides and angles alone. A left-handed cell becomes its mirror image, which has the same energies."""
    sides = np.linalg.norm(lattice, axis=1)
    cosines = lattice @ lattice.T / np.outer(sides, sides)
    for special in _SPECIAL_COSINES:
        cosines[np.abs(cosines - special) < _ROUNDED_PART] = special
    np.fill_diagonal(cosines, 1)
    sides = np.array([sides[np.abs(sides - side) < _ROUNDED_PART * side].mean() for side in sides]).round(10)
    lattice = sides[:, None] * np.linalg.cholesky(cosines)
    return lattice if has_right_angles(lattice) else lattice @ _own_axes(lattice).T


def _own_axes(lattice: Array) -> Array:
    """Three short lattice vectors at right angles, if there are any. Orbitals along them have the fewest integrals."""
    vectors = np.array([steps for steps in product(range(2, -3, -1), repeat=3) if steps > (0, 0, 0)]) @ lattice
    lengths = np.linalg.norm(vectors, axis=1)
    units = (vectors / lengths[:, None])[np.argsort(lengths.round(6), kind="stable")]
    square = np.abs(units @ units.T) < 1e-8
    for first, second in combinations(range(len(units)), 2):
        if square[first, second] and (square[first] & square[second]).any():
            return np.array([units[first], units[second], np.cross(units[first], units[second])])
    return np.eye(3)
