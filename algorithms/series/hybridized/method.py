"""Sizes, circuit and checks of `hybridized`."""

from collections.abc import Iterator, Sequence
from math import ceil, ldexp
from random import Random
from types import MappingProxyType

from attrs import evolve, frozen

from tledger.algorithms.core.grids import grid_shape, shape_assumptions
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.qubitization import paper_rules
from tledger.algorithms.series.hybridized.action import hybrid_action
from tledger.algorithms.series.hybridized.checks import (
    check_counted_step,
    check_cuts,
    check_every_gate,
    one_of_each_spin,
)
from tledger.algorithms.series.hybridized.oracles import MAX_WEIGHT, HybridStep
from tledger.algorithms.series.hybridized.size_checks import check_bounds, check_sizes
from tledger.algorithms.series.hybridized.sizes import (
    DRAWS_SHARE,
    commutator_error,
    commutator_steps,
    drift_error,
    least_order,
)
from tledger.algorithms.trotter.random_step import FRESH_DRAWS, channel_budget
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget

_LARGEST_SIMULATED_SIDE = 4
_EXAMPLE_WEIGHT = 0.4
_RANGES = {"kinetic_range": "kinetic_one_norm", "potential_range": "potential_one_norm"}
"""Each width, with the 1-norm that bounds half of it for any number of electrons."""


@frozen
class HybridSizes:
    one_norm: float
    """Of the Pauli strings of B = U + V."""
    steps: int
    order: int
    keep_bits: int
    grid: tuple[int, ...]


def _small_line(side: int, rng: Random) -> DualPlaneWaveHamiltonian:
    if not 2 <= side <= _LARGEST_SIMULATED_SIDE:
        raise InputError(f"hybridized is simulated on a line of 2 to {_LARGEST_SIMULATED_SIDE} points, not {side}.")
    return small_grid((side,), rng.getrandbits(16))


def _example_step(grid: DualPlaneWaveHamiltonian, rng: Random) -> HybridStep:
    step = HybridStep.of(grid, 1, 2, _EXAMPLE_WEIGHT / grid.diagonal_one_norm)
    return evolve(step, seed=rng.getrandbits(32)).at(0)


class Hybridized(Method[HybridSizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis", "rounding")
    failures = ("simulation", "synthesis")
    takes_skewed_cells = True
    fixed_by = MappingProxyType({"rounding": "keep_bits"})
    has_paper_model = False

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "kinetic_one_norm", "potential_one_norm"

    def sizes(self, system: System, plan: Plan) -> HybridSizes:
        if system["grid_points"] < 2:
            raise UnsupportedInput("A grid of one point has no potential to evolve by. Choose a larger grid.")
        one_norm, shape = system.get("diagonal_one_norm", system["potential_one_norm"]), grid_shape(system)
        keep_bits, time, error = paper_rules.keep_bits(plan, one_norm), plan.time, channel_budget(plan)
        kinetic, potential = (system[key] / 2 if key in system else system[norm] for key, norm in _RANGES.items())
        potential += ldexp(one_norm, -keep_bits - 1)  # Rounding its coefficients can widen B's spectrum.
        # No energy may turn by more than a radian a step, or phase estimation would confuse it with another.
        fewest = plan.walk_steps(max(one_norm / MAX_WEIGHT, 2 * (kinetic + potential)))
        if plan.tight:
            steps = commutator_steps(kinetic, potential, time, DRAWS_SHARE * error, fewest)
            drawn = commutator_error(kinetic, potential, time / steps)
        else:
            steps = max(fewest, ceil(drift_error(potential, time) / (DRAWS_SHARE * error)))
            drawn = drift_error(potential, time / steps)
        order = least_order(one_norm * time / steps, error / steps - drawn)
        return HybridSizes(one_norm, steps, order, keep_bits, shape)

    def circuit(self, sizes: HybridSizes) -> Gadget:
        return EvolutionPhaseEstimation(HybridStep.of_size(sizes.grid, sizes.keep_bits, sizes.order), sizes.steps)

    def load(self, system: System, sizes: HybridSizes, plan: Plan) -> Loaded:
        """The offset is the energy of one determinant, so it lies within the spectrum."""
        grid, duration = system.plane_waves, plan.time / sizes.steps
        determinant = (1 << system.get("grid_electrons", 0)) - 1
        offset = float(sector_matrix(grid.pauli_sum(), [determinant])[0, 0].real)
        step = HybridStep.of(grid, sizes.keep_bits, sizes.order, duration, offset)
        return Loaded(step=step, scale=duration, offset=offset)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return hybrid_action(loaded.step, states)

    def assumptions(self, system: System, sizes: HybridSizes, plan: Plan) -> Iterator[str]:
        yield "The circuit is derived from the idea of arXiv:2109.03308, and is not read from that paper."
        yield FRESH_DRAWS
        if missing := [key for key in _RANGES if key not in system]:
            yield f"These were not given, so 1-norms bound them, which may cost far more: {', '.join(missing)}."
        elif electrons := system.get("grid_electrons"):
            yield f"The error is bounded for states of {electrons} electrons, not for the whole Fock space."
        yield from shape_assumptions(system)

    def example(self, size: int, rng: Random) -> Gadget:
        return _example_step(_small_line(size, rng), rng)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        line, shortest = _small_line(size, rng), _small_line(2, rng)
        step = _example_step(shortest, rng)
        yield from check_every_gate(step, shortest)
        yield check_cuts(step)
        yield check_counted_step(self, line, one_of_each_spin(size))
        # On two points the FFFT is its own inverse, and a line has no axes to confuse.
        plane = small_grid((2, 3), rng.getrandbits(16))
        yield check_counted_step(self, plane, [1 << 2 * site for site in range(plane.points)])
        yield from check_bounds()
        yield from check_sizes(self, rng)


METHOD = Hybridized()
