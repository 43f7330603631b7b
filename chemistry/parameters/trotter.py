"""The widths of the kinetic and potential terms' spectra, which bound the error of a split-operator step.

A commutator ignores constants, so what counts is each operator's range, from least to greatest, and not its norm.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.commutators import is_fine, twice_kinetic, twice_potential
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import GRID_OPTIONS
from tledger.chemistry.parameters.definition import Domain, Parameter
from tledger.chemistry.parameters.grid import grid_electrons, has_grid_electrons, has_right_angles
from tledger.chemistry.problem import Problem


class Ranges(NamedTuple):
    """In hartree. The first three are of coefficients, and the last two of operators at the number of electrons."""

    mode_energy_range: float
    external_range: float
    pair_range: float
    kinetic_range: float
    potential_range: float


def grid_ranges(hamiltonian: DualPlaneWaveHamiltonian, electrons: int) -> Ranges:
    """Each is exact but the last, which lets every electron meet the others at their best and worst displacements."""
    energies, external, pair = hamiltonian.mode_energies, hamiltonian.external, hamiltonian.pair_potential
    # An electron shares its own site with one other mode, and has two at every other displacement.
    partners = _both_spins(pair)[1:]
    return Ranges(
        mode_energy_range=float(np.ptp(energies)),
        external_range=float(np.ptp(external)),
        pair_range=float(np.ptp(pair)),
        kinetic_range=_range_of_sum(_both_spins(energies), electrons),
        potential_range=_range_of_sum(_both_spins(external), electrons)
        + electrons * _range_of_sum(partners, electrons - 1),
    )


def _both_spins(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.repeat(values.ravel(), 2)


def _range_of_sum(values: NDArray[np.float64], count: int) -> float:
    """The greatest sum of `count` of the values, less the least."""
    ordered = np.sort(values)
    return max(0.0, float((ordered[::-1][:count] - ordered[:count]).sum()))


def _parameter(key: str, meaning: str) -> Parameter:
    def compute(system: Problem) -> float:
        ranges = system.remember(
            "grid_ranges", GRID_OPTIONS, lambda: grid_ranges(system.plane_waves, grid_electrons(system))
        )
        return getattr(ranges, key)

    return Parameter(key, meaning, Domain.NON_NEGATIVE, compute, has_grid_electrons)


def _commutator(key: str, operator: str, bound: Callable[[DualPlaneWaveHamiltonian, int, bool], float]) -> Parameter:
    def compute(system: Problem) -> float:
        return bound(system.plane_waves, grid_electrons(system), is_fine(system.plane_waves.shape))

    meaning = f"a bound on the norm of {operator} at `grid_electrons`"
    return Parameter(
        key,
        meaning,
        Domain.NON_NEGATIVE,
        compute,
        lambda system: has_grid_electrons(system) and has_right_angles(system),
        GRID_OPTIONS,
    )


PARAMETERS = (
    Parameter(
        "grid_is_cubic",
        "1 if the cell and its grid are the same along each axis, and otherwise 0",
        Domain.COUNT_OR_ZERO,
        lambda system: system.plane_waves.is_cubic,
        lambda system: system.has_plane_waves,
        GRID_OPTIONS,
    ),
    _commutator("kinetic_commutator", "[T, [T, U + V]]", twice_kinetic),
    _commutator("potential_commutator", "[U + V, [U + V, T]]", twice_potential),
    _parameter("mode_energy_range", "the greatest kinetic energy of a plane wave"),
    _parameter("external_range", "the greatest U on the grid, less the least"),
    _parameter("pair_range", "the greatest V on the grid, less the least"),
    _parameter("kinetic_range", "the width of the kinetic term's spectrum at `grid_electrons`"),
    _parameter("potential_range", "a bound on the width of the spectrum of U + V at `grid_electrons`"),
)
