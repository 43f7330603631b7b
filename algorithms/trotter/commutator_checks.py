"""The bounds from row sums, against the exact commutators of a few electrons."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tledger.algorithms.core.matrices import sector_matrix, sector_states
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.commutators import twice_kinetic, twice_potential
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters.trotter import Ranges, grid_ranges
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, both_sides

_CASES = (((3,), 1, True, 1.6), ((5,), 2, False, 1.8), ((2, 3), 2, True, 3.5), ((5,), 3, True, 5))
"""A grid's shape, its electrons, whether it has a nucleus, and how far the fine bound may be over."""


def nested_norms(kinetic: np.ndarray, potential: np.ndarray) -> tuple[float, float]:
    """‖[T, [T, V]]‖ and ‖[V, [V, T]]‖."""
    once = kinetic @ potential - potential @ kinetic
    first, second = (np.abs(np.linalg.eigvalsh(outer @ once - once @ outer)).max() for outer in (kinetic, potential))
    return float(first), float(second)


def exact_commutators(grid: DualPlaneWaveHamiltonian, electrons: int) -> tuple[float, float]:
    states = sector_states(grid.qubits, electrons)
    potential = sector_matrix(replace(grid, kinetic=0 * grid.kinetic).pauli_sum(), states)
    return nested_norms(sector_matrix(grid.pauli_sum(), states) - potential, potential)


def check_row_sums(shift_constant: Callable[[System, Ranges], float]) -> Iterator[Check]:
    for shape, electrons, has_nucleus, slack in _CASES:
        grid = small_grid(shape) if has_nucleus else DualPlaneWaveHamiltonian.from_cell(shape, 3.0)
        exact, case = exact_commutators(grid, electrons), f"{electrons} on {'×'.join(map(str, shape))}"
        detail = f"the exact commutators of {electrons} electrons, {'with' if has_nucleus else 'without'} a nucleus"
        for name, bound, norm in zip(("A", "B"), (twice_kinetic, twice_potential), exact, strict=True):
            yield from both_sides(f"{name} ({case})", norm, bound(grid, electrons, True), slack, detail)
            yield from both_sides(f"coarse {name} ({case})", norm, bound(grid, electrons, False), None, detail)
        ranges, wanted = grid_ranges(grid, electrons), min(exact) / 12 + max(exact) / 24
        found = shift_constant(load_system(grid, SystemOptions(electrons=electrons)), ranges)
        yield from both_sides(f"W ({case})", wanted, found, slack, detail)
    given = load_system({"grid_electrons": electrons, "kinetic_commutator": exact[0], "potential_commutator": exact[1]})
    deviation = abs(shift_constant(given, ranges) / wanted - 1)
    yield Check(check="W's weights", deviation=deviation, level="classical", detail="where the commutators are given")
