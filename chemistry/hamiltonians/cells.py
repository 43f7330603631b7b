"""The cell and grid in which a molecule, or jellium, is put."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian, jellium
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import MAX_GRID_POINTS, check_limit

_PADDING_BOHR = 4.0
_JELLIUM_GRID = 3
_JELLIUM_RADIUS_BOHR = 10.0


def nuclei(mole: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The full nuclear charges, and positions in bohr from the centre of their bounding box."""
    charges = np.array([mole.atom_charge(atom) + mole.atom_nelec_core(atom) for atom in range(mole.natm)], dtype=float)
    positions = mole.atom_coords()[charges > 0]
    return charges[charges > 0], positions - (positions.max(axis=0) + positions.min(axis=0)) / 2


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
    extent = 2 * x_max(mole)
    if options.cell is None:
        return 2 * extent + 2 * _PADDING_BOHR
    if options.cell <= extent:
        raise InputError(f"The nuclei span {extent:.3g} bohr, more than a cell of {options.cell:g}. Enlarge `cell`.")
    return options.cell


def molecule_in_cell(mole: Any, options: SystemOptions) -> DualPlaneWaveHamiltonian:
    return DualPlaneWaveHamiltonian.from_cell((grid_side(mole, options),) * 3, cell_side(mole, options), *nuclei(mole))


def jellium_electrons(options: SystemOptions) -> int:
    """Half filling, unless `electrons` is given."""
    points = (options.grid or _JELLIUM_GRID) ** 3
    if options.electrons and options.electrons > 2 * points:
        raise InputError(f"{options.electrons} electrons do not fit on {points} grid points. Enlarge `grid`.")
    return options.electrons or points


def jellium_hamiltonian(options: SystemOptions) -> DualPlaneWaveHamiltonian:
    grid = options.grid or _JELLIUM_GRID
    if options.cell:
        return DualPlaneWaveHamiltonian.from_cell((grid,) * 3, options.cell)
    return jellium(grid, options.wigner_seitz_radius or _JELLIUM_RADIUS_BOHR, jellium_electrons(options))
