"""Phase estimation with split-operator steps. Its methods differ only in how they bound a step's error, Wτ³.

For this splitting W = ‖[T, [T, U + V]]‖/12 + ‖[U + V, [U + V, T]]‖/24. Every factor of the step conserves the number
of electrons, so both norms may be taken at that number.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from math import ceil, pi, sqrt
from random import Random

from attrs import frozen

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.grids import check_filling, grid_shape, nuclear_charge, shape_assumptions
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.trotter.size_checks import check_bare_ranges, check_error_constant, check_steps
from tledger.algorithms.trotter.split_checks import check_split_step, measured_error
from tledger.algorithms.trotter.split_step import SplitStep
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.parameters.trotter import Ranges, grid_ranges
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget

_EXAMPLE_ELECTRONS = 2
_MOST_SIMULATED_SIDE = 5
_MOST_WRITTEN_SIDE = 16


@frozen
class SplitSizes:
    grid: tuple[int, ...]
    grid_spins: int
    electrons: int
    error_constant: float
    """W, in hartree cubed."""
    steps: int


def paper_kinetic_bound(orbitals: int, electrons: int, volume: float) -> float:
    return 6 * pi**2 * electrons * (orbitals / volume) ** (2 / 3)


class SplitOperatorMethod(Method[SplitSizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
    name: str
    slack: float
    """How far the bound may be above the exact error, on the grid that `verify` runs."""

    @abstractmethod
    def error_constant(self, ranges: Ranges, electrons: int) -> float:
        """A true bound on W at this number of electrons."""

    @abstractmethod
    def paper_error_constant(self, orbitals: int, electrons: int, volume: float) -> float:
        """The paper's W."""

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "grid_electrons", "cell_volume"

    def sizes(self, system: System, plan: Plan) -> SplitSizes:
        check_filling(system)
        points, electrons = system["grid_points"], system["grid_electrons"]
        if plan.paper:
            shape, spins, fewest = tuple(system.get("grid_shape", (points,))), system["grid_spins"], 1
            constant = self.paper_error_constant(spins * points, electrons, system["cell_volume"])
        else:
            shape, spins, ranges = grid_shape(system), 2, _ranges(system)
            constant = self.error_constant(ranges, electrons)
            # No energy may turn by more than a radian a step, or phase estimation would confuse it with another.
            fewest = plan.walk_steps(ranges.kinetic_range + ranges.potential_range)
        steps = ceil(sqrt(constant / plan.evolution_error) * plan.time**1.5)
        return SplitSizes(shape, spins, electrons, constant, max(steps, fewest))

    def circuit(self, sizes: SplitSizes) -> Gadget:
        return EvolutionPhaseEstimation(SplitStep.of_size(sizes.grid, sizes.grid_spins), sizes.steps)

    def load(self, system: System, sizes: SplitSizes, plan: Plan) -> Loaded:
        """The offset is the energy of one determinant, so it lies within the spectrum."""
        grid, step_time = system.plane_waves, plan.time / sizes.steps
        offset = float(sector_matrix(grid.pauli_sum(), [(1 << sizes.electrons) - 1])[0, 0].real)
        return Loaded(step=SplitStep.of(grid, step_time, offset), scale=step_time, offset=offset)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return gate_action(loaded.step, states)

    def example(self, size: int, rng: Random) -> Gadget:
        hamiltonian, _, step_time = _example(size, rng, _MOST_WRITTEN_SIDE)
        return SplitStep.of(hamiltonian, step_time)

    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        hamiltonian, ranges, step_time = _example(size, rng, _MOST_SIMULATED_SIDE)
        constant = self.error_constant(ranges, _EXAMPLE_ELECTRONS)
        yield from check_split_step(hamiltonian, _EXAMPLE_ELECTRONS, step_time, constant)
        yield from check_error_constant(self.error_constant, self.slack)
        yield check_bare_ranges(_ranges)

        def bounded_error(counted: Counted, loaded: Loaded) -> float:
            ranges = grid_ranges(counted.system.plane_waves, _EXAMPLE_ELECTRONS)
            return self.error_constant(ranges, _EXAMPLE_ELECTRONS) * loaded.scale**3

        yield from check_steps(self.name, measured_error, self.slack, bounded_error, random=False)

    def assumptions(self, system: System, sizes: SplitSizes, plan: Plan) -> Iterable[str]:
        if plan.paper:
            return
        yield f"The Trotter error is bounded for states of {sizes.electrons} electrons, not for the whole Fock space."
        yield from shape_assumptions(system)
        if missing := [key for key in Ranges._fields if key not in system]:
            yield (
                f"These were not given, and are bounded for a cubic cell with a nuclear charge of "
                f"{nuclear_charge(system):g} placed anywhere: {', '.join(missing)}."
            )


def _ranges(system: System) -> Ranges:
    given = {key: system[key] for key in Ranges._fields if key in system}
    if len(given) == len(Ranges._fields):
        return Ranges(**given)
    key = f"ranges without positions, {system['grid_electrons']} electrons"
    return system.remember(key, (), lambda: _ranges_without_positions(system))._replace(**given)


def _ranges_without_positions(system: System) -> Ranges:
    """The cell alone gives T and V. A unit charge's potential is nowhere larger than at its own place, 2V(0)."""
    shape, electrons = grid_shape(system), system["grid_electrons"]
    empty = DualPlaneWaveHamiltonian.from_cell(shape, system["cell_volume"] ** (1 / len(shape)))
    ranges = grid_ranges(empty, electrons)
    external = 4 * nuclear_charge(system) * float(empty.pair_potential.flat[0])
    return ranges._replace(external_range=external, potential_range=ranges.potential_range + electrons * external)


def _example(size: int, rng: Random, most: int) -> tuple[DualPlaneWaveHamiltonian, Ranges, float]:
    """A grid of `size` by 3 points, since an odd side needs Givens rotations, with its ranges and a step's length."""
    if size > most:
        raise InputError(f"This is built gate by gate for a side of at most {most}, not {size}. Use a smaller size.")
    hamiltonian = small_grid((size, 3), rng.getrandbits(32))
    ranges = grid_ranges(hamiltonian, _EXAMPLE_ELECTRONS)
    return hamiltonian, ranges, 0.5 / (ranges.kinetic_range + ranges.potential_range)
