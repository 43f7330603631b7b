"""Qubitization in the dual plane-wave basis, at a T count linear in the grid (arXiv:2110.05899, appendix D)."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod
from random import Random
from types import MappingProxyType

from attrs import frozen

from tledger.algorithms.core.grids import grid_assumptions, grid_shape, paper_orbitals
from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.runs.exact import SMALLER_GRID
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization import paper_rules
from tledger.algorithms.qubitization.action import walk_action
from tledger.algorithms.qubitization.checks import check_block_encoding, check_walk
from tledger.algorithms.qubitization.grid_oracles import GridPrepare, GridSelect
from tledger.algorithms.qubitization.grid_terms import table_hamiltonian, term_table
from tledger.algorithms.qubitization.size_checks import check_sizes
from tledger.algorithms.qubitization.walk import PrepareSelect, Walk
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.loading import load_system
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget
from tledger.gadgets.states import AliasTable

_SIMULATED_KEEP_BITS = 2
_LARGEST_SIMULATED_SIDE = 5
_CHECKED_ROUNDING = 1e-5
_CHECKED_SHAPES = (2, 3, 5), (3, 4)
"""Sides of different widths, so that no two axes can be taken for each other."""


@frozen
class LinearTSizes:
    one_norm: float
    steps: int
    keep_bits: int
    grid: tuple[int, ...]
    paper_orbitals: int


def grid_encoding(
    shape: tuple[int, ...], keep_bits: int, table: AliasTable | None = None, paper_orbitals: int | None = None
) -> PrepareSelect:
    orbitals = paper_orbitals or 2 * prod(shape)
    prepare, select = GridPrepare(shape, keep_bits, orbitals, table), GridSelect(shape, orbitals)
    return PrepareSelect(prepare, select, paper_rules.walk_price(prepare, select, orbitals, keep_bits, "D"))


class LinearT(Method[LinearTSizes]):
    errors = ("qpe", "synthesis", "rounding")
    paper_errors = ("qpe", "synthesis")
    failures = ("synthesis",)
    takes_skewed_cells = True
    fixed_by = MappingProxyType({"rounding": "keep_bits"})

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "grid_points", "grid_one_norm"

    def sizes(self, system: System, plan: Plan) -> LinearTSizes:
        one_norm = system["grid_one_norm"]
        keep_bits = paper_rules.keep_bits(plan, one_norm)
        return LinearTSizes(one_norm, plan.walk_steps(one_norm), keep_bits, grid_shape(system), paper_orbitals(system))

    def circuit(self, sizes: LinearTSizes) -> Gadget:
        encoding = grid_encoding(sizes.grid, sizes.keep_bits, paper_orbitals=sizes.paper_orbitals)
        return WalkPhaseEstimation(Walk(encoding), sizes.steps)

    def load(self, system: System, sizes: LinearTSizes, plan: Plan) -> Loaded:
        table = term_table(system.plane_waves, sizes.keep_bits)
        encoding = grid_encoding(sizes.grid, sizes.keep_bits, table, sizes.paper_orbitals)
        return Loaded(step=Walk(encoding), scale=sizes.one_norm, offset=system.plane_waves.constant)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return walk_action(loaded, states, SMALLER_GRID)

    def assumptions(self, system: System, sizes: LinearTSizes, plan: Plan) -> Iterable[str]:
        return grid_assumptions(system, plan.paper)

    def example(self, size: int, rng: Random) -> Gadget:
        table = term_table(small_grid((size,), rng.getrandbits(16)), _SIMULATED_KEEP_BITS)
        return Walk(grid_encoding((size,), _SIMULATED_KEEP_BITS, table))

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        if not 2 <= size <= _LARGEST_SIMULATED_SIDE:
            raise InputError(f"linear_t is simulated on a line of 2 to {_LARGEST_SIMULATED_SIDE} points, not {size}.")
        shape = (size,)
        table = term_table(small_grid(shape, rng.getrandbits(16)), _SIMULATED_KEEP_BITS)
        encoding = grid_encoding(shape, _SIMULATED_KEEP_BITS, table)
        scaled = in_circuit_order(table_hamiltonian(table, shape, 1.0).matrix())
        subject, states = f"a line of {size} points", some_states(scaled, rng)
        yield from check_block_encoding(encoding, scaled, subject, states)
        yield from check_walk(encoding, scaled, subject, states)

        true = small_grid((size, size, 2), rng.getrandbits(16))
        keep_bits = paper_rules.keep_bits(Plan(Settings(), {"rounding": _CHECKED_ROUNDING}), true.one_norm)
        held = table_hamiltonian(term_table(true, keep_bits), true.shape, true.one_norm).terms
        wanted = true.pauli_sum().terms
        yield Check(
            check="tables",
            deviation=sum(abs(held.get(string, 0) - wanted.get(string, 0)) for string in sorted({*held, *wanted})),
            tolerance=_CHECKED_ROUNDING,
            level="classical",
            detail=f"the 1-norm of the error on a {size}×{size}×2 grid, at {keep_bits} keep bits",
        )
        grids = [load_system(small_grid(shape, rng.getrandbits(16))) for shape in _CHECKED_SHAPES]
        yield from check_sizes("linear_t", grids, _checked_hamiltonian, rng)


def _checked_hamiltonian(system: System) -> tuple[PauliSum, float]:
    hamiltonian = system.plane_waves.pauli_sum()
    return hamiltonian, hamiltonian.one_norm


METHOD = LinearT()
