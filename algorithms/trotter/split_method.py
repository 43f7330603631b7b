"""Phase estimation with split-operator steps. Its methods differ only in how they bound a step's error, Wτ³.

For this splitting W = ‖[T, [T, U + V]]‖/12 + ‖[U + V, [U + V, T]]‖/24. Every factor of the step conserves the number
of electrons, so both norms may be taken at that number.
"""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from math import ceil, pi, prod, sin, sqrt
from random import Random

from attrs import evolve, frozen

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.grids import check_filling, grid_shape, nuclear_charge, shape_assumptions
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation, TurningPhaseEstimation
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.trotter.merged_step import MergedStep, Phasing
from tledger.algorithms.trotter.orbits import orbit_counts
from tledger.algorithms.trotter.size_checks import check_bare_ranges, check_error_constant, check_steps
from tledger.algorithms.trotter.split_checks import check_merged_step, check_split_step, measured_error, sizing_facts
from tledger.algorithms.trotter.split_step import SplitStep
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.parameters.trotter import Ranges, grid_ranges
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.synthesis import t_per_rotation
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, all_hold
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits

_EXAMPLE_ELECTRONS = 2
_EXAMPLE_BATCH = 7
_LARGEST_TURN = 1.5
"""Of an energy in a step, in radians. From π/2, phase estimation would confuse it with another."""
_NEARLY_LEAST = 1.1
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
    phasing_batch: int | None = None
    """The most rotations that Hamming-weight phasing gathers. Without it, the steps are neither phased nor merged."""
    cubic: bool | None = None
    has_nuclei: bool | None = None


def paper_kinetic_bound(orbitals: int, electrons: int, volume: float) -> float:
    return 6 * pi**2 * electrons * (orbitals / volume) ** (2 / 3)


class SplitOperatorMethod(Method[SplitSizes]):
    errors = paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("synthesis",)
    fits_max_qubits = True
    name: str
    slack: float
    shift_slack: float
    """On the grids that `verify` runs: how far W may be above the commutators, and Wτ² above an energy's shift."""

    @abstractmethod
    def error_constant(self, ranges: Ranges, electrons: int) -> float:
        """A true bound on W at this number of electrons."""

    def shift_constant(self, system: System, ranges: Ranges) -> float:
        """The W that bounds the shift of an energy under the tight rules."""
        return self.error_constant(ranges, system["grid_electrons"])

    @abstractmethod
    def paper_error_constant(self, orbitals: int, electrons: int, volume: float) -> float:
        """The paper's W."""

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "grid_electrons", "cell_volume"

    def sizes(self, system: System, plan: Plan) -> SplitSizes:
        check_filling(system)
        points, electrons = system["grid_points"], system["grid_electrons"]
        if plan.tight:
            return self._tight_sizes(system, plan)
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

    def _tight_sizes(self, system: System, plan: Plan) -> SplitSizes:
        """A step within Wτ³ of a unitary has each eigenphase within 2·arcsin(Wτ³/2) of that unitary's."""
        ranges, shift = _ranges(system), plan.errors["simulation"]
        constant, width = self.shift_constant(system, ranges), ranges.kinetic_range + ranges.potential_range
        fewest = plan.time * (width + plan.settings.accuracy) / _LARGEST_TURN
        steps = plan.time * sqrt(constant / shift)
        angle = shift * plan.time / max(steps, fewest) / 2
        # One step more is spent on turning round.
        steps = 1 + ceil(max(steps * sqrt(angle / sin(angle)), fewest))
        cubic = bool(system.get("grid_is_cubic", "grid_shape" not in system))
        electrons, has_nuclei = system["grid_electrons"], system.get("atoms") != 0
        sizes = SplitSizes(grid_shape(system), 2, electrons, constant, steps, 1, cubic, has_nuclei)
        return self._with_batch(sizes, plan)

    def _with_batch(self, narrowest: SplitSizes, plan: Plan) -> SplitSizes:
        """The smallest batch that costs nearly the least, among those that fit. Adders suit 2^k - 1 terms best."""
        settings = plan.settings
        costs: dict[SplitSizes, int] = {}
        pairs = 2 * prod(narrowest.grid) * max(orbit_counts(narrowest.grid, bool(narrowest.cubic)), default=1)
        for bits in range(1, pairs.bit_length() + 1):
            sizes = evolve(narrowest, phasing_batch=2**bits - 1)
            if settings.max_qubits and (qubits := peak_qubits(self.run(sizes, plan))) > settings.max_qubits:
                if not costs:
                    raise TooManyQubits(qubits, settings.max_qubits)
                break
            gates = tally(_merged(sizes))
            price = t_per_rotation(sizes.steps * gates.rotations, plan.distance("synthesis"), settings.synthesis)
            costs[sizes] = gates.t_count(price)
        return next(sizes for sizes, cost in costs.items() if cost <= _NEARLY_LEAST * min(costs.values()))

    def circuit(self, sizes: SplitSizes) -> Gadget:
        if sizes.phasing_batch:
            return TurningPhaseEstimation(_merged(sizes), sizes.steps)
        return EvolutionPhaseEstimation(SplitStep.of_size(sizes.grid, sizes.grid_spins), sizes.steps)

    def load(self, system: System, sizes: SplitSizes, plan: Plan) -> Loaded:
        """The offset is the energy of one determinant, so it lies within the spectrum."""
        grid, step_time = system.plane_waves, plan.time / (sizes.steps - plan.tight)
        offset = float(sector_matrix(grid.pauli_sum(), [(1 << sizes.electrons) - 1])[0, 0].real)
        with_data = _merged(sizes).with_data if plan.tight else SplitStep.of
        return Loaded(step=with_data(grid, step_time, offset), scale=step_time, offset=offset)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return gate_action(loaded.step, states)

    def example(self, size: int, rng: Random) -> Gadget:
        hamiltonian, _, step_time = _example(size, rng, _MOST_WRITTEN_SIDE)
        phasing = Phasing(hamiltonian.shape, hamiltonian.is_cubic, _EXAMPLE_BATCH)
        return MergedStep.of_size(phasing, has_nuclei=True).with_data(hamiltonian, step_time)

    def checks(self, size: int, rng: Random) -> Iterable[Check]:
        hamiltonian, ranges, step_time = _example(size, rng, _MOST_SIMULATED_SIDE)
        constant = self.error_constant(ranges, _EXAMPLE_ELECTRONS)
        yield from check_split_step(hamiltonian, _EXAMPLE_ELECTRONS, step_time, constant)
        yield from check_merged_step(hamiltonian, step_time, _EXAMPLE_BATCH, rng)
        yield from check_error_constant(self.error_constant, self.slack)
        yield check_bare_ranges(_ranges)

        def constants(system: System) -> tuple[float, float]:
            ranges = _ranges(system)
            return self.shift_constant(system, ranges), self.error_constant(ranges, system["grid_electrons"])

        yield all_hold("extreme budgets", sizing_facts(self, constants), "for three electrons on a line")

        def bounded_error(counted: Counted, loaded: Loaded) -> float:
            ranges = grid_ranges(counted.system.plane_waves, _EXAMPLE_ELECTRONS)
            if counted.plan.tight:
                return self.shift_constant(counted.system, ranges) * loaded.scale**2
            return self.error_constant(ranges, _EXAMPLE_ELECTRONS) * loaded.scale**3

        yield from check_steps(self.name, measured_error, self.shift_slack, bounded_error, random=False)

    def assumptions(self, system: System, sizes: SplitSizes, plan: Plan) -> Iterable[str]:
        if plan.paper:
            return
        yield f"The Trotter error is bounded for states of {sizes.electrons} electrons, not for the whole Fock space."
        if plan.tight:
            yield (
                f"The gap above the ground state is taken to be well over the Trotter error of "
                f"{plan.errors['simulation']:.2g} Ha. The run then misses the step's own eigenstate with a probability "
                "of about the square of their ratio, which is not counted."
            )
        yield from shape_assumptions(system)
        if missing := [key for key in Ranges._fields if key not in system]:
            yield (
                f"These were not given, and are bounded for a cubic cell with a nuclear charge of "
                f"{nuclear_charge(system):g} placed anywhere: {', '.join(missing)}."
            )


def _merged(sizes: SplitSizes) -> MergedStep:
    return MergedStep.of_size(Phasing(sizes.grid, bool(sizes.cubic), sizes.phasing_batch or 1), bool(sizes.has_nuclei))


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
