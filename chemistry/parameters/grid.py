"""The parameters of a cell, and of the dual plane-wave Hamiltonian."""

from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.options import GRID_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.sizes import has_electrons, has_space, space
from tledger.chemistry.problem import Problem


def _has_grid(system: Problem) -> bool:
    return system.has_plane_waves


def has_grid_electrons(system: Problem) -> bool:
    return system.has_plane_waves and has_electrons(system)


def _of_grid(key: str, meaning: str, domain: Domain, attribute: str) -> Parameter:
    return Parameter(
        key, meaning, domain, lambda system: getattr(system.plane_waves, attribute), _has_grid, GRID_OPTIONS
    )


def _of_space(key: str, meaning: str, domain: Domain, attribute: str) -> Parameter:
    return Parameter(key, meaning, domain, lambda system: getattr(space(system), attribute), has_space, GRID_OPTIONS)


def has_right_angles(system: Problem) -> bool:
    """Whether it has a grid that is not skewed."""
    return system.has_plane_waves and (not system.has_cell or cells.has_right_angles(system.cell.lattice))


def grid_electrons(system: Problem) -> int:
    return system.kind.grid_electrons(system)


PARAMETERS = (
    _of_space("grid_points", "the number of points in space", Domain.COUNT, "points"),
    _of_space("grid_shape", "the points along each axis", Domain.COUNTS, "shape"),
    Parameter("grid_spins", "the spins that `grid_one_norm` covers", Domain.COUNT, lambda system: 2, _has_grid),
    Parameter(
        "grid_electrons",
        "the electrons on the grid, frozen ones included",
        Domain.COUNT,
        grid_electrons,
        lambda system: has_space(system) and has_electrons(system),
    ),
    _of_space("cell_volume", "the cell's volume in bohr³, Ω", Domain.POSITIVE, "volume"),
    Parameter(
        "lattice_vectors",
        "the cell's three vectors in bohr, one after another; without them, the cell is a cube",
        Domain.REALS,
        lambda system: system.cell.lattice.ravel(),
        lambda system: system.has_cell,
        GRID_OPTIONS,
    ),
    Parameter(
        "nuclear_charge",
        "the sum of the magnitudes of the nuclear charges",
        Domain.NON_NEGATIVE,
        lambda system: abs(space(system).charges).sum(),
        has_space,
        GRID_OPTIONS,
    ),
    Parameter(
        "x_max",
        "the largest coordinate of a centred nucleus, in bohr",
        Domain.NON_NEGATIVE,
        lambda system: cells.x_max(system.mole),
        lambda system: system.has_molecule,
    ),
    _of_grid("grid_one_norm", "the Jordan-Wigner 1-norm on the grid", Domain.POSITIVE, "one_norm"),
    _of_grid("kinetic_one_norm", "the kinetic 1-norm in plane waves, λ_T", Domain.POSITIVE, "kinetic_one_norm"),
    _of_grid("potential_one_norm", "the 1-norm of U plus that of V, λ_UV", Domain.POSITIVE, "potential_one_norm"),
    _of_grid("diagonal_one_norm", "the Jordan-Wigner 1-norm of U + V", Domain.NON_NEGATIVE, "diagonal_one_norm"),
)
