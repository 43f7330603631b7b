"""Sizes, circuit and checks of `interaction_picture`."""

from collections.abc import Iterator, Sequence
from math import ceil, pi, prod, sqrt
from random import Random
from typing import Any

import numpy as np
from attrs import frozen

from tledger.algorithms.core.grids import grid_shape, paper_orbitals, shape_assumptions
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.series.interaction_picture.action import dyson_action
from tledger.algorithms.series.interaction_picture.checks import check_dyson_segment
from tledger.algorithms.series.interaction_picture.dyson import (
    DysonSegment,
    HamT,
    KineticPrepare,
    dyson_segment,
    sampling_error,
    segment_around,
)
from tledger.algorithms.series.interaction_picture.paper import paper_time_bits
from tledger.algorithms.series.interaction_picture.potential import (
    EnergyFormats,
    PotentialEnergy,
    PotentialEvolution,
    energy_formats,
    least_potential,
)
from tledger.algorithms.series.interaction_picture.size_checks import (
    check_arithmetic,
    check_counted_segment,
    check_frames,
    check_offset,
    check_times,
)
from tledger.algorithms.series.taylor.size_checks import Case, check_series_sizes, plan_with, random_cases
from tledger.algorithms.series.taylor.sizes import least_order, paper_order, segment_error, segments_for
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, worst_of_each
from tledger.gadgets.core import Gadget, bits_for

_SERIES_SHARE = 15 / 16
"""The most of ε_HS that cutting off the series may take. An order is dear, and a bit of time is cheap."""

_LARGEST_SIMULATED_SIDE = 4
_SIMULATED_WEIGHT = 0.3
_SIMULATED_ARITHMETIC_ERROR = 0.01
_EXAMPLE_ARITHMETIC_ERROR = 16.0
"""The example is written out with all ten of its exp(U + V), so it takes the narrowest registers."""


@frozen
class InteractionPictureSizes:
    one_norm: float
    """λ_T."""
    segments: int
    order: int
    time_bits: int
    formats: EnergyFormats
    grid: tuple[int, ...]
    paper_orbitals: int
    merged_frames: bool = False


def _small_line(side: int, rng: Random) -> DualPlaneWaveHamiltonian:
    if not 2 <= side <= _LARGEST_SIMULATED_SIDE:
        raise InputError(
            f"interaction_picture is simulated on a line of 2 to {_LARGEST_SIMULATED_SIDE} points, not {side}."
        )
    return small_grid((side,), rng.getrandbits(16))


def _spectral_width(system: System) -> float:
    """A bound, at the number of electrons where that is known, and otherwise on the whole Fock space."""
    if "kinetic_range" in system and "potential_range" in system:
        return system["kinetic_range"] + system["potential_range"]
    return 2 * (system["kinetic_one_norm"] + system["potential_one_norm"])


class InteractionPicture(Method[InteractionPictureSizes]):
    errors = ("qpe", "simulation", "synthesis", "arithmetic")
    paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
    takes_skewed_cells = True
    may_alias = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "kinetic_one_norm", "potential_one_norm"

    def sizes(self, system: System, plan: Plan) -> InteractionPictureSizes:
        if system["grid_points"] < 2:
            raise UnsupportedInput("A grid of one point has no kinetic term to expand in. Choose a larger grid.")
        kinetic, potential, shape = system["kinetic_one_norm"], system["potential_one_norm"], grid_shape(system)
        segments, error = segments_for(kinetic, plan), plan.evolution_error
        # The paper allows for no rounding, and its tally does not read the formats.
        rounding = error if plan.paper else plan.errors["arithmetic"]
        if plan.paper:
            order = paper_order(segments, error)
            time_bits = paper_time_bits(kinetic, potential, order, plan.time, error)
        else:
            order = least_order(segments, _SERIES_SHARE * error)
            left = error / segments - segment_error(order)
            time_bits = bits_for(ceil(sqrt(sampling_error(kinetic, potential + rounding, plan.time / segments) / left)))
        formats = energy_formats(shape, potential, rounding)
        orbitals = paper_orbitals(system)
        return InteractionPictureSizes(kinetic, segments, order, time_bits, formats, shape, orbitals, plan.tight)

    def circuit(self, sizes: InteractionPictureSizes) -> Gadget:
        potential = PotentialEnergy(sizes.grid, sizes.formats)
        ham_t = HamT(sizes.grid, KineticPrepare(prod(sizes.grid)), PotentialEvolution(potential, sizes.time_bits))
        segment = DysonSegment(
            ham_t, PotentialEvolution(potential, 0), sizes.order, paper_orbitals=sizes.paper_orbitals
        )
        return EvolutionPhaseEstimation(segment.merged() if sizes.merged_frames else segment, sizes.segments)

    def load(self, system: System, sizes: InteractionPictureSizes, plan: Plan) -> Loaded:
        """The ground energy is above the least U + V by at most the mean kinetic energy, ηλ_T/G ≤ 2λ_T.

        Phase estimation reads energies within π/2τ ≥ 2.26λ_T of the offset, so that goes in the middle.
        """
        grid, duration = system.plane_waves, plan.time / sizes.segments
        lowest, electrons = least_potential(grid, system.get("grid_electrons"))
        offset = lowest + electrons * sizes.one_norm / grid.points / 2
        potential, weight = PotentialEnergy.in_formats(grid, sizes.formats), sizes.one_norm * duration
        segment = segment_around(potential, grid, sizes.order, sizes.time_bits, weight, offset - sizes.one_norm)
        return Loaded(step=segment.merged() if sizes.merged_frames else segment, scale=duration, offset=offset)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return dyson_action(loaded.step, states)

    def parameters(self, sizes: InteractionPictureSizes) -> dict[str, Any]:
        parameters = super().parameters(sizes)
        return parameters | {f"{name}_bits": number["bits"] for name, number in parameters.pop("formats").items()}

    def assumptions(self, system: System, sizes: InteractionPictureSizes, plan: Plan) -> Iterator[str]:
        period = pi * sizes.segments / plan.time
        if period < _spectral_width(system) + 2 * plan.errors["qpe"]:
            yield (
                f"lambda is the kinetic 1-norm alone, so the energy is found modulo {period:.3g} Ha, which the "
                "spectrum may exceed. It must be known beforehand to within half of that."
            )
        if not plan.paper:
            yield from shape_assumptions(system)

    def example(self, size: int, rng: Random) -> Gadget:
        return dyson_segment(_small_line(size, rng), 2, 1, _SIMULATED_WEIGHT, _EXAMPLE_ARITHMETIC_ERROR).merged()

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        grid = _small_line(size, rng)
        segment = dyson_segment(grid, 2, 2, _SIMULATED_WEIGHT, _SIMULATED_ARITHMETIC_ERROR)
        # One electron of spin up, with one of spin down where the simulation stays small.
        downs = [2 << 2 * site for site in range(size)] if size == 2 else [0]
        states = [(1 << 2 * site) + down for site in range(size) for down in downs]
        # With three slots, two used ones can be in the wrong places.
        pair = _small_line(2, rng)
        longer = dyson_segment(pair, 3, 1, _SIMULATED_WEIGHT, _SIMULATED_ARITHMETIC_ERROR)
        trials = (segment, grid, states), (segment.merged(), grid, states), (longer, pair, [1, 4])
        yield from worst_of_each(
            check
            for each, line, inputs in trials
            for check in check_dyson_segment(each, line, _SIMULATED_ARITHMETIC_ERROR, inputs)
        )

        grid = _small_line(3, rng)
        cases = random_cases(self, load_system(grid), rng)
        yield from check_series_sizes(self, cases, _SERIES_SHARE)
        # Only coarse budgets show that rounding enlarges the potential, or a rule that is one time short.
        plans = (
            plan_with(qpe=rng.uniform(3, 30), simulation=rng.uniform(0.01, 0.3), arithmetic=float(error), tight=False)
            for error in np.geomspace(0.1, 100, 40) * grid.potential_one_norm
        )
        cases += [Case.of(self, load_system(grid), plan) for plan in plans]
        yield from check_times(cases, grid)
        yield from check_arithmetic(cases, grid)
        grid = DualPlaneWaveHamiltonian.from_cell((2, 2), (2.1, 3.4), [2.0], [[0.3, 0.5]])
        case = Case.of(self, load_system(grid), plan_with(qpe=0.1, arithmetic=1e-4))
        yield from check_counted_segment(case, grid, [1, 3])
        yield check_frames(cases)
        grid = DualPlaneWaveHamiltonian.from_cell((4, 1, 1), 300.0, [1.0, 2.0], [[40.0, 0, 0], [-95.0, 0, 0]])
        for electrons in (3, None):
            system = load_system(grid, SystemOptions(electrons=electrons))
            yield check_offset(Case.of(self, system, plan_with(arithmetic=1e-6)), grid, electrons)


METHOD = InteractionPicture()
