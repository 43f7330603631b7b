"""The cell and grid in which a molecule, or jellium, is put."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian, jellium_side
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals.symmetry import along_own_axes
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import MAX_GRID_POINTS, check_limit

_PADDING_BOHR = 4.0
_JELLIUM_GRID = 3
_JELLIUM_RADIUS_BOHR = 10.0
_RIGHT_ANGLE = 1e-10
_FLATTEST = 1e-6
"""A cell's volume, over that of one with the same sides and right angles."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A periodic cell of any shape, with its nuclei, and the plane waves wanted along each axis.

    The rows of `lattice` are its three vectors, and those of `positions` are the nuclei's. Both are Cartesian, in bohr.
    """

    lattice: NDArray[np.float64]
    charges: NDArray[np.float64]
    positions: NDArray[np.float64]
    shape: tuple[int, ...]

    @classmethod
    def of(
        cls, lattice: ArrayLike, shape: tuple[int, ...], charges: ArrayLike = (), positions: ArrayLike = ()
    ) -> "Cell":
        """From plain lists, which are checked."""
        cell_volume(lattice)
        if len(shape) != 3 or min(shape) < 1:
            raise InputError(f"A cell needs plane waves along each of three axes, not {shape}.")
        check_limit(math.prod(shape), MAX_GRID_POINTS, "grid points", "Choose a smaller grid.")
        charges, positions = np.array(charges, dtype=float), np.array(positions, dtype=float)
        if positions.size != 3 * charges.size or not np.isfinite(charges.sum() + positions.sum()):
            raise InputError("A cell needs a finite charge and three finite coordinates for each nucleus.")
        return cls(np.array(lattice, dtype=float).reshape(3, 3), charges, positions.reshape(-1, 3), tuple(shape))

    @property
    def volume(self) -> float:
        return cell_volume(self.lattice)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def fractions(self) -> NDArray[np.float64]:
        """The nuclei's positions, in units of the lattice vectors."""
        return np.asarray(self.positions @ np.linalg.inv(self.lattice), dtype=float)


def cell_volume(lattice: ArrayLike) -> float:
    vectors = np.asarray(lattice, dtype=float)
    if vectors.size != 9 or not np.isfinite(vectors).all():
        raise InputError("A lattice is three vectors, so nine finite numbers.")
    first, second, third = vectors = vectors.reshape(3, 3)
    volume = abs(float(np.cross(first, second) @ third))
    if not volume > _FLATTEST * np.linalg.norm(vectors, axis=1).prod():
        raise InputError("The cell is flat: its three lattice vectors lie in a plane. Check them.")
    return volume


def has_right_angles(lattice: ArrayLike) -> bool:
    vectors = np.reshape(np.asarray(lattice, dtype=float), (3, 3))
    axes = vectors / np.linalg.norm(vectors, axis=1)[:, None]
    return bool(np.abs(axes @ axes.T - np.eye(3)).max() < _RIGHT_ANGLE)


def on_grid(cell: Cell) -> DualPlaneWaveHamiltonian:
    sides = np.linalg.norm(cell.lattice, axis=1)
    axes = cell.lattice / sides[:, None]
    along = cell.positions @ np.linalg.inv(axes)
    skewed = None if has_right_angles(axes) else axes
    return DualPlaneWaveHamiltonian.from_cell(cell.shape, sides.tolist(), cell.charges, along, skewed)


def cell_of(grid: DualPlaneWaveHamiltonian) -> Cell:
    axes = np.eye(3) if grid.axes is None else grid.axes
    return Cell.of(np.diag(grid.sides) @ axes, grid.shape, grid.charges, grid.positions @ axes)


def nuclei(mole: Any, *, turned: bool = False) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The full nuclear charges, and positions in bohr from the centre of their bounding box.

    The box lies along the input's axes, or if `turned` along the molecule's own.
    """
    charges = np.array([mole.atom_charge(atom) + mole.atom_nelec_core(atom) for atom in range(mole.natm)], dtype=float)
    charges, positions = charges[charges > 0], mole.atom_coords()[charges > 0]
    positions = along_own_axes(charges, positions) if turned else positions
    return charges, positions - (positions.max(axis=0) + positions.min(axis=0)) / 2


def _placed(mole: Any, options: SystemOptions) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Whoever gives the cell has also chosen how the molecule lies in it."""
    return nuclei(mole, turned=options.tight and options.cell is None)


def x_max(mole: Any) -> float:
    """The largest coordinate of a centred nucleus, in bohr."""
    return float(np.abs(nuclei(mole)[1]).max())


def grid_side(mole: Any, options: SystemOptions) -> int:
    """The side whose cube is nearest to `plane_wave_factor` points for each spin orbital of the whole basis."""
    if options.grid:
        return options.grid
    side = max(2, round(options.plane_wave_factor ** (1 / 3) * (2 * mole.nao) ** (1 / 3)))
    check_limit(side**3, MAX_GRID_POINTS, "grid points", "Lower `plane_wave_factor`.")
    return side


def cell_side(mole: Any, options: SystemOptions) -> float:
    """Twice the nuclei's extent, which keeps their periodic images away, and room for the electrons at each face."""
    extent = 2 * float(np.abs(_placed(mole, options)[1]).max())
    if options.cell is None:
        return 2 * extent + 2 * _PADDING_BOHR
    if options.cell <= extent:
        raise InputError(f"The nuclei span {extent:.3g} bohr, more than a cell of {options.cell:g}. Enlarge `cell`.")
    return options.cell


def molecule_cell(mole: Any, options: SystemOptions) -> Cell:
    return Cell.of(cell_side(mole, options) * np.eye(3), (grid_side(mole, options),) * 3, *_placed(mole, options))


def molecule_in_cell(mole: Any, options: SystemOptions) -> DualPlaneWaveHamiltonian:
    return on_grid(molecule_cell(mole, options))


def jellium_electrons(options: SystemOptions) -> int:
    """Half filling, unless `electrons` is given."""
    points = (options.grid or _JELLIUM_GRID) ** 3
    if options.electrons and options.electrons > 2 * points:
        raise InputError(f"{options.electrons} electrons do not fit on {points} grid points. Enlarge `grid`.")
    return options.electrons or points


def jellium_cell(options: SystemOptions) -> Cell:
    side = options.cell or jellium_side(options.wigner_seitz_radius or _JELLIUM_RADIUS_BOHR, jellium_electrons(options))
    return Cell.of(side * np.eye(3), (options.grid or _JELLIUM_GRID,) * 3)


def jellium_hamiltonian(options: SystemOptions) -> DualPlaneWaveHamiltonian:
    return on_grid(jellium_cell(options))
