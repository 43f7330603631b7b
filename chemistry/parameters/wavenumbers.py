"""What bounds one plane wave's part of a coefficient on the grid."""

import math
from collections.abc import Callable, Sequence

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import GRID_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.grid import has_right_angles


def wavenumber_range(shape: Sequence[int], sides: Sequence[float]) -> tuple[float, float]:
    """The least and greatest |k| other than zero. A single point has none, and gives zeros."""
    steps = [(2 * math.pi / side, points // 2) for points, side in zip(shape, sides, strict=True) if points > 1]
    return min((step for step, _ in steps), default=0.0), math.hypot(*(step * most for step, most in steps))


def _parameter(key: str, meaning: str, read: Callable[[DualPlaneWaveHamiltonian], float]) -> Parameter:
    return Parameter(
        key,
        meaning,
        Domain.NON_NEGATIVE,
        lambda system: read(system.plane_waves),
        has_right_angles,
        GRID_OPTIONS,
    )


PARAMETERS = (
    _parameter(
        "least_wavenumber",
        "the grid's least nonzero wavenumber, per bohr",
        lambda grid: wavenumber_range(grid.shape, grid.sides)[0],
    ),
    _parameter(
        "greatest_wavenumber",
        "the grid's greatest wavenumber, per bohr",
        lambda grid: wavenumber_range(grid.shape, grid.sides)[1],
    ),
)
