"""`low_depth_taylor_on_the_fly` as a `Method`."""

from collections.abc import Iterator, Sequence
from random import Random

from attrs import evolve

from tledger.algorithms.core.grids import shape_assumptions
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.series.low_depth_taylor_on_the_fly.checks import (
    check_coefficients,
    check_encoding,
    check_gates,
    check_indices,
    sizes_within,
)
from tledger.algorithms.series.low_depth_taylor_on_the_fly.size_checks import (
    check_assumed_cube,
    check_bits,
    check_one_norm,
    check_ranges,
)
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sizes import (
    OnTheFlySizes,
    circuit_sizes,
    has_wavenumbers,
    paper_sizes,
    segment_for,
)
from tledger.algorithms.series.taylor.action import taylor_action
from tledger.algorithms.series.taylor.size_checks import check_series_sizes, random_cases
from tledger.algorithms.series.taylor.sizes import require_circuit_model
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, worst_of_each
from tledger.gadgets.core import Gadget

_LARGEST_SIMULATED_SIDE = 5
_COARSE_BITS = 3


def _line(points: int, rng: Random) -> DualPlaneWaveHamiltonian:
    if not 2 <= points <= _LARGEST_SIMULATED_SIDE:
        raise InputError(
            f"low_depth_taylor_on_the_fly is simulated on a line of 2 to {_LARGEST_SIMULATED_SIDE} points, "
            f"not {points}."
        )
    return small_grid((points,), rng.getrandbits(16))


def _small_cell(shape: tuple[int, ...], side: float, charges: list[float], rng: Random) -> DualPlaneWaveHamiltonian:
    """Its sides differ, and its nuclei lie together off the grid, where their potential nearly meets its bound."""
    sides = [side * (1 + 0.3 * axis + rng.uniform(0, 0.1)) for axis in range(len(shape))]
    positions = [[rng.uniform(0.02, 0.08) * length for length in sides] for _ in charges]
    return DualPlaneWaveHamiltonian.from_cell(shape, sides, charges, positions)


def _coarse_sizes(hamiltonian: DualPlaneWaveHamiltonian) -> OnTheFlySizes:
    """Few enough bits for every gate to be written out quickly. The wide margin on w keeps the samples in range."""
    sizes = sizes_within(hamiltonian, sizes_within(hamiltonian, 1e-3).one_norm / 2)
    return evolve(sizes, order=1, value_bits=_COARSE_BITS + 1, fraction_bits=_COARSE_BITS)


class LowDepthTaylorOnTheFly(Method[OnTheFlySizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis", "integrals", "arithmetic")
    failures = ("simulation", "synthesis")

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "cell_volume", "atoms", *(("grid_electrons",) if paper else ())

    def sizes(self, system: System, plan: Plan) -> OnTheFlySizes:
        return (paper_sizes if plan.paper else circuit_sizes)(system, plan)

    def circuit(self, sizes: OnTheFlySizes) -> Gadget:
        return EvolutionPhaseEstimation(segment_for(sizes), sizes.segments)

    def load(self, system: System, sizes: OnTheFlySizes, plan: Plan) -> Loaded:
        require_circuit_model(plan)
        grid, duration = system.plane_waves, plan.time / sizes.segments
        return Loaded(step=segment_for(sizes, grid, sizes.one_norm * duration), scale=duration, offset=grid.constant)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return taylor_action(loaded.step, states, "Two electrons on a grid of 2 points a side fit.")

    def assumptions(self, system: System, sizes: OnTheFlySizes, plan: Plan) -> Iterator[str]:
        if plan.paper:
            return
        yield from shape_assumptions(system)
        if not has_wavenumbers(system):
            yield "The cell's sides are taken to be equal."
        if "nuclear_charge" not in system and sizes.atoms:
            yield "The nuclear charges are taken to sum to the number of electrons."

    def example(self, size: int, rng: Random) -> Gadget:
        hamiltonian = _line(size, rng)
        return segment_for(_coarse_sizes(hamiltonian), hamiltonian)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        line = _line(size, rng)
        yield from check_gates(_coarse_sizes(line), line, rng)
        flat = DualPlaneWaveHamiltonian.from_cell((1, 3), (30.0, 2.5), [1.0], [[0.3, 0.4]])
        cells = _small_cell((size + 1, size, 2), 3.0, [1.0, 2.0], rng), flat
        yield from worst_of_each(check for cell in cells for check in check_coefficients(cell, rng))
        yield check_indices((3, 4))
        yield from check_encoding(line, f"a line of {size} points")
        cell = _small_cell((4, 3), 3.0, [1.0, 2.0], rng)
        cases = random_cases(self, load_system(cell), rng)
        yield from check_series_sizes(self, cases)
        yield from check_bits(cases, cell, rng)
        yield from check_one_norm(cases, cell, "in an uneven cell")
        large = _small_cell((11, 4), 3.0, [9.0, 8.0], rng)
        sized = *((case, cell) for case in cases), (random_cases(self, load_system(large), rng, 1)[0], large)
        yield from worst_of_each(check for case, grid in sized for check in check_ranges(case, grid))
        yield check_assumed_cube()
        # In each of these, another case of W is the largest.
        for side, charges, subject in (
            (30.0, [1.0, 2.0], "in a wide cell"),
            (30.0, [], "of jellium"),
            (300.0, [], "of dilute jellium"),
        ):
            cell = _small_cell((3, 2, 1), side, charges, rng)
            yield from check_one_norm(random_cases(self, load_system(cell), rng, 3), cell, subject)


METHOD = LowDepthTaylorOnTheFly()
