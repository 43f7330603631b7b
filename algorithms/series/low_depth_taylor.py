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
from tledger.algorithms.series.taylor.checks import check_segment, encoded_block
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, order_for, segments_for
from tledger.chemistry.examples import small_grid
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, bits_for
from tledger.gadgets.states import AliasTable

_SIMULATED_KEEP_BITS = 2
_LARGEST_SIMULATED_SIDE = 5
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


class LowDepthTaylor(Method[LowDepthTaylorSizes]):
    errors = ("qpe", "simulation", "synthesis", "rounding")
    paper_errors = ("qpe", "simulation", "synthesis")
    failures = ("simulation", "synthesis")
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
        table = _small_table(size, rng)
        segment, subject = grid_segment((size,), table, 4), f"the tables of a line of {size} points"
        scaled = in_circuit_order(table_hamiltonian(table, (size,), 1.0).matrix())
        # Rounding can part a hop's XX from its YY, which keeps the parity of each spin's electrons and no more.
        spin_up = int("01" * size, 2)
        odd = [state for state in range(4**size) if (state & spin_up).bit_count() & (state & ~spin_up).bit_count() & 1]
        states = odd if size > 2 else list(range(len(scaled)))
        encoded = encoded_block(segment, states)
        deviation = float(abs(encoded - scaled[states][:, states]).max())
        yield Check(check="block encoding", deviation=deviation, detail=f"H/λ of {subject}")
        yield from check_segment(segment, scaled, subject, states, encoded=encoded)
        if size == 2:
            yield from check_segment(grid_segment((size,), table, 1, _SHORT_WEIGHT), scaled, subject, odd, gates=True)


METHOD = LowDepthTaylor()
