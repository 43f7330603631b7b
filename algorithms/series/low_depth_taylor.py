"""A Taylor series in the dual plane-wave basis, on the oracles of `linear_t` (arXiv:2110.05899, appendix E)."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod
from random import Random
from types import MappingProxyType

from attrs import frozen

from tledger.algorithms.core.grids import grid_assumptions, grid_shape, paper_orbitals
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import EvolutionPhaseEstimation
from tledger.algorithms.qubitization import paper_rules
from tledger.algorithms.qubitization.grid_oracles import GridPrepare, GridSelect
from tledger.algorithms.qubitization.grid_terms import table_hamiltonian, term_table
from tledger.algorithms.series.taylor.action import taylor_action
from tledger.algorithms.series.taylor.checks import check_loaded, check_segment
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.size_checks import (
    BIT,
    Case,
    check_bound,
    check_exact,
    check_series_sizes,
    plan_with,
    random_cases,
)
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, order_for, segments_for
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, bits_for
from tledger.gadgets.states import AliasTable

_SIMULATED_KEEP_BITS = 2
_LARGEST_SIMULATED_SIDE = 5
_KEEP_SLACK = 4.0
_SHORT_WEIGHT = 0.1
"""A whole segment is simulated at first order, where only a short time gives a bound that a fault would break."""


@frozen
class LowDepthTaylorSizes:
    one_norm: float
    segments: int
    order: int
    keep_bits: int
    grid: tuple[int, ...]
    paper_orbitals: int


def grid_segment(shape: tuple[int, ...], table: AliasTable, order: int, weight: float = MAX_WEIGHT) -> TaylorSegment:
    """The segment of τλ = `weight`, with its data."""
    orbitals = 2 * prod(shape)
    return TaylorSegment(
        GridPrepare(shape, table.keep_bits, orbitals, table), GridSelect(shape, orbitals), order, weight
    )


def _small_table(side: int, rng: Random) -> AliasTable:
    if not 2 <= side <= _LARGEST_SIMULATED_SIDE:
        raise InputError(
            f"low_depth_taylor is simulated on a line of 2 to {_LARGEST_SIMULATED_SIDE} points, not {side}."
        )
    return term_table(small_grid((side,), rng.getrandbits(16)), _SIMULATED_KEEP_BITS)


def _check_keep_bits(cases: Sequence[Case], grid: DualPlaneWaveHamiltonian) -> Iterator[Check]:
    terms = grid.pauli_sum().terms

    def stated(case: Case) -> list[float]:
        return [case.one_norm / 2 ** (case.step.prepare.keep_bits + 1) / case.plan.errors["rounding"]]

    def exact(case: Case) -> float:
        held = table_hamiltonian(case.step.prepare.table, grid.shape, case.one_norm).terms
        moved = sum(abs(held.get(string, 0) - terms.get(string, 0)) for string in {*held, *terms})
        return moved / case.plan.errors["rounding"]

    yield from check_bound("keep bits' bound", cases, stated, BIT, "λ times half of the last keep bit")
    yield from check_exact("keep bits", cases, exact, _KEEP_SLACK, "the 1-norm of the change in the coefficients")


class LowDepthTaylor(Method[LowDepthTaylorSizes]):
    errors = ("qpe", "simulation", "synthesis", "rounding")
    paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
    takes_skewed_cells = True
    fixed_by = MappingProxyType({"rounding": "keep_bits"})

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "grid_one_norm"

    def sizes(self, system: System, plan: Plan) -> LowDepthTaylorSizes:
        one_norm = system["grid_one_norm"]
        segments = segments_for(one_norm, plan)
        order, keep_bits = order_for(segments, plan), paper_rules.keep_bits(plan, one_norm)
        return LowDepthTaylorSizes(one_norm, segments, order, keep_bits, grid_shape(system), paper_orbitals(system))

    def circuit(self, sizes: LowDepthTaylorSizes) -> Gadget:
        orbitals = sizes.paper_orbitals
        prepare, select = GridPrepare(sizes.grid, sizes.keep_bits, orbitals), GridSelect(sizes.grid, orbitals)
        reflected = 2 * bits_for(orbitals) + 2 * sizes.keep_bits + orbitals
        segment = TaylorSegment(prepare, select, sizes.order, paper_reflected=reflected)
        return EvolutionPhaseEstimation(segment, sizes.segments)

    def load(self, system: System, sizes: LowDepthTaylorSizes, plan: Plan) -> Loaded:
        grid, duration = system.plane_waves, plan.time / sizes.segments
        segment = grid_segment(sizes.grid, term_table(grid, sizes.keep_bits), sizes.order, sizes.one_norm * duration)
        return Loaded(step=segment, scale=duration, offset=grid.constant)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return taylor_action(loaded.step, states, "Two electrons on a grid of 2 points a side fit.")

    def assumptions(self, system: System, sizes: LowDepthTaylorSizes, plan: Plan) -> Iterable[str]:
        return grid_assumptions(system, plan.paper)

    def example(self, size: int, rng: Random) -> Gadget:
        return grid_segment((size,), _small_table(size, rng), 2)

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        table, points = _small_table(size, rng), max(size, 3)
        grid, subject = small_grid((points,), rng.getrandbits(16)), f"a line of {points} points"
        cases = random_cases(self, load_system(grid), rng)
        yield from check_series_sizes(self, cases)
        yield from _check_keep_bits(cases, grid)
        case = Case.of(self, load_system(grid), plan_with(rounding=1e-7))
        yield from check_loaded(case, in_circuit_order(grid.pauli_sum().matrix()), [1, 3], 1e-7, subject)
        if size == 2:
            scaled = in_circuit_order(table_hamiltonian(table, (2,), 1.0).matrix())
            segment = grid_segment((2,), table, 1, _SHORT_WEIGHT)
            yield from check_segment(segment, scaled, "a line of 2 points", [3, 6, 9, 12], gates=True)


METHOD = LowDepthTaylor()
