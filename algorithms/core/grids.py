"""What the plane-wave methods read of a system's grid."""

from collections.abc import Iterator
from math import prod
from typing import TYPE_CHECKING

from tledger.chemistry.support.errors import UnsupportedInput

if TYPE_CHECKING:
    from tledger.chemistry.system import System


def check_filling(system: "System") -> None:
    """Most methods' costs do not depend on the electrons, and would look right for a grid that cannot hold them."""
    points, electrons = system["grid_points"], system.get("grid_electrons", 0)
    if electrons > 2 * points:
        raise UnsupportedInput(f"{electrons} electrons do not fit on {points} grid points. Enlarge the grid.")


def grid_shape(system: "System") -> tuple[int, ...]:
    """The points along each axis. A bare number of points stands for the least cube that holds them."""
    check_filling(system)
    if "grid_shape" in system:
        return tuple(system["grid_shape"])
    points = system["grid_points"]
    side = round(points ** (1 / 3))
    return (side + (side**3 < points),) * 3


def nuclear_charge(system: "System") -> float:
    """The sum of the nuclei's charges. Where it is not given, anything but jellium is taken to be neutral."""
    if "nuclear_charge" in system:
        return system["nuclear_charge"]
    return 0 if system.get("atoms") == 0 else system["grid_electrons"]


def paper_orbitals(system: "System") -> int:
    """The paper's N."""
    return system["grid_points"] * system["grid_spins"]


def grid_assumptions(system: "System", paper: bool) -> Iterator[str]:
    if paper:
        return
    if system["grid_spins"] == 1:
        yield "The grid's 1-norms cover one spin, and are taken at face value although the circuit holds both."
    yield from shape_assumptions(system)


def shape_assumptions(system: "System") -> Iterator[str]:
    if prod(shape := grid_shape(system)) != system["grid_points"]:
        yield (
            f"`grid_points` is no cube, so the grid is enlarged to {shape[0]} points a side. Any norms that are given "
            "are taken at face value for the larger grid."
        )
