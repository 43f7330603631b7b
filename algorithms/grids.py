"""What the plane-wave methods read of a system's grid."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tledger.chemistry.system import System

__all__ = ["grid_assumptions", "grid_shape", "paper_orbitals"]


def grid_shape(system: "System") -> tuple[int, ...]:
    """The points along each axis. A bare number of points is a cube where it can be, and else one line."""
    if "grid_shape" in system:
        return tuple(system["grid_shape"])
    points = system["grid_points"]
    side = round(points ** (1 / 3))
    return (side,) * 3 if side**3 == points else (points,)


def paper_orbitals(system: "System") -> int:
    """The paper's N."""
    return system["grid_points"] * system["grid_spins"]


def grid_assumptions(system: "System", paper: bool) -> Iterator[str]:
    if paper:
        return
    if system["grid_spins"] == 1:
        yield "The grid's 1-norms cover one spin, and are taken at face value although the circuit holds both."
    if "grid_shape" not in system and len(grid_shape(system)) == 1:
        yield "The number of grid points is not a cube, so the points are taken to lie on one axis."
