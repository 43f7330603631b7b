"""Sizes, circuit and checks of `sparsity_low_rank`."""

from collections.abc import Iterator, Sequence
from random import Random
from types import MappingProxyType
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from tledger.algorithms.core.loaded import Action, Loaded
from tledger.algorithms.core.matrices import in_circuit_order, some_states
from tledger.algorithms.core.method import Method, Plan
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization import paper_rules
from tledger.algorithms.qubitization.action import walk_action
from tledger.algorithms.qubitization.blocks import Blocks, blocks_within, named_blocks
from tledger.algorithms.qubitization.checks import check_block_encoding, check_walk
from tledger.algorithms.qubitization.size_checks import (
    check_bare_parameters,
    check_blocks,
    check_sizes,
    truncated_examples,
)
from tledger.algorithms.qubitization.sparsity_low_rank.oracles import LowRankPrepare, LowRankSelect
from tledger.algorithms.qubitization.sparsity_low_rank.tables import LowRankTables, low_rank_tables, table_factorization
from tledger.algorithms.qubitization.walk import PrepareSelect, Walk
from tledger.chemistry.examples import hydrogen, random_integrals
from tledger.chemistry.factorizations.low_rank import LowRankFactorization, factorize
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget

_SAMPLERS = 3
_SIMULATED_KEEP_BITS = 1
_SIMULATED_RANK = 3
_LARGEST_SIMULATED = 3
_CHECKED_ROUNDING = 1e-5


@frozen
class LowRankSizes:
    one_norm: float
    steps: int
    keep_bits: int
    orbitals: int
    rank: int
    row_entries: int
    paper_entries: int
    blocks: Blocks | None = None
    """Of the three samplers' lookups, where a limit on qubits chose them."""


def _prepare(sizes: LowRankSizes) -> LowRankPrepare:
    dimensions = sizes.orbitals, sizes.rank, sizes.row_entries, sizes.keep_bits, sizes.paper_entries
    return LowRankPrepare(*dimensions, blocks=sizes.blocks)


def _with_blocks(prepare: LowRankPrepare, blocks: Blocks) -> PrepareSelect:
    return _encoding(evolve(prepare, blocks=blocks))


def _encoding(prepare: LowRankPrepare) -> PrepareSelect:
    select = LowRankSelect(prepare.orbitals, prepare.rank)
    price = paper_rules.walk_price(prepare, select, 2 * prepare.orbitals, prepare.keep_bits, "G")
    return PrepareSelect(prepare, select, price)


def encode_low_rank(form: LowRankFactorization, keep_bits: int) -> tuple[PrepareSelect, LowRankTables]:
    """The block encoding of (H - form.constant)/form.one_norm, and the tables in it."""
    tables = low_rank_tables(form, keep_bits)
    prepare = LowRankPrepare(form.orbitals, form.rank, form.row_entries, keep_bits, form.paper_entries, tables)
    return _encoding(prepare), tables


class SparsityLowRank(Method[LowRankSizes]):
    errors = ("qpe", "synthesis", "rounding")
    paper_errors = ("qpe", "synthesis")
    failures = ("synthesis",)
    fixed_by = MappingProxyType({"rounding": "keep_bits"})
    truncation_key = "low_rank_truncation_error"
    fits_max_qubits = True
    depends_on_orbitals = True

    def needs(self, paper: bool) -> tuple[str, ...]:
        return "spin_orbitals", "rank"

    def sizes(self, system: System, plan: Plan) -> LowRankSizes:
        orbitals, rank = -(-system["spin_orbitals"] // 2), system["rank"]
        triangle = orbitals * (orbitals + 1) // 2
        paper_entries = system.get("low_rank_entries", (2 * rank + 1) * triangle)
        row_entries = min(triangle, system.get("low_rank_row_entries", -(-paper_entries // (2 * rank + 1))))
        one_norm = system[_norm_key(system, plan.paper)]
        keep_bits = paper_rules.keep_bits(plan, one_norm, _SAMPLERS)
        sizes = LowRankSizes(one_norm, plan.walk_steps(one_norm), keep_bits, orbitals, rank, row_entries, paper_entries)
        if plan.paper or not plan.settings.max_qubits:
            return sizes
        prepare = _prepare(sizes)
        lookups = [sampler.lookup for sampler in prepare.samplers]
        blocks = blocks_within(plan.settings.max_qubits, _with_blocks, prepare, lookups, sizes.steps, plan.taper)
        return evolve(sizes, blocks=blocks)

    def circuit(self, sizes: LowRankSizes) -> Gadget:
        return WalkPhaseEstimation(Walk(_encoding(_prepare(sizes))), sizes.steps)

    def load(self, system: System, sizes: LowRankSizes, plan: Plan) -> Loaded:
        form = system.low_rank
        prepare = evolve(_prepare(sizes), tables=low_rank_tables(form, sizes.keep_bits))
        return Loaded(step=Walk(_encoding(prepare)), scale=sizes.one_norm, offset=form.constant)

    def action(self, loaded: Loaded, states: Sequence[int]) -> Action:
        return walk_action(loaded, states)

    def parameters(self, sizes: LowRankSizes) -> dict[str, Any]:
        reported = super().parameters(sizes)
        del reported["blocks"]
        return reported | named_blocks(("matrix", "first_entry", "second_entry"), sizes.blocks)

    def hamiltonian(self, system: System) -> Integrals:
        return system.low_rank.integrals()

    def assumptions(self, system: System, sizes: LowRankSizes, plan: Plan) -> Iterator[str]:
        key = _norm_key(system, plan.paper)
        if key == "one_norm":
            yield "There is no low_rank_one_norm, so one_norm is taken at face value as the factorization's 1-norm."
        elif key == "low_rank_one_norm" and not plan.paper:
            yield "The paper's low-rank 1-norm is taken at face value. The circuit needs a smaller one."
        if not plan.paper and "low_rank_row_entries" not in system and "low_rank_entries" in system:
            yield "The paper's entries are taken at face value, spread evenly, and capped at the dense table's size."
        elif "low_rank_entries" not in system and (plan.paper or "low_rank_row_entries" not in system):
            yield "The number of entries is not given, so the factors are taken as dense."

    def example(self, size: int, rng: Random) -> Gadget:
        return Walk(encode_low_rank(factorize(_integrals(size, rng)), _SIMULATED_KEEP_BITS)[0])

    def checks(self, size: int, rng: Random) -> Iterator[Check]:
        if size > _LARGEST_SIMULATED:
            raise InputError(f"sparsity_low_rank is simulated on at most {_LARGEST_SIMULATED} orbitals, not {size}.")
        integrals = random_integrals(size, rng.getrandbits(16))
        subject = f"random integrals on {size} orbitals"
        form = factorize(integrals)
        encoding, tables = encode_low_rank(factorize(integrals, _SIMULATED_RANK), _SIMULATED_KEEP_BITS)
        scaled = in_circuit_order(_matrix(table_factorization(tables, size, 1.0).integrals()))
        yield from check_block_encoding(encoding, scaled, subject, some_states(scaled, rng, 16 if size < 3 else 4))
        yield from check_walk(encoding, scaled, subject, some_states(scaled, rng, 4 if size < 3 else 1))

        keep_bits = paper_rules.keep_bits(Plan(Settings(), {"rounding": _CHECKED_ROUNDING}), form.one_norm, _SAMPLERS)
        held = _matrix(table_factorization(low_rank_tables(form, keep_bits), size, form.one_norm).integrals())
        yield Check(
            check="tables",
            deviation=float(np.linalg.norm(held + form.constant * np.eye(len(held)) - _matrix(integrals), 2)),
            tolerance=_CHECKED_ROUNDING,
            level="classical",
            detail=f"the norm of the error for {subject}, at {keep_bits} keep bits",
        )
        yield from _check_sizes(rng)


def _check_sizes(rng: Random) -> Iterator[Check]:
    def encoded(system: System) -> tuple[PauliSum, float]:
        return jordan_wigner(system.low_rank.integrals()), system.low_rank.one_norm

    def build(sizes: LowRankSizes, blocks: Blocks | None) -> tuple[PrepareSelect, list[Gadget]]:
        prepare = _prepare(evolve(sizes, blocks=blocks))
        return _encoding(prepare), [sampler.lookup for sampler in prepare.samplers]

    name = "sparsity_low_rank"
    yield from check_sizes(name, truncated_examples(rng), encoded, rng, tables=3)
    # Without the number of entries in a row, the factors are taken as dense, or their entries as evenly spread.
    dense = load_system(random_integrals(4, rng.getrandbits(16)), SystemOptions(rank=4, cache=False))
    yield check_bare_parameters(name, dense, ("spin_orbitals", "rank", "centred_low_rank_one_norm"))
    bare = {"spin_orbitals": 16, "rank": 4, "one_norm": 9.0}
    plan = Plan(Settings(), {"qpe": 1e-3, "rounding": 1e-4})
    found = [METHOD.sizes(load_system(bare | {"low_rank_entries": count}), plan).row_entries for count in (90, 91, 999)]
    wrong, detail = int(found != [10, 11, 36]), "the paper's entries, spread over nine tables of at most 36"
    yield Check(check="spread entries", deviation=wrong, tolerance=0, level="count", detail=detail)
    yield from check_blocks(name, bare | {"rank": 40}, build)


def _norm_key(system: System, paper: bool) -> str:
    keys = (
        ("low_rank_one_norm", "one_norm") if paper else ("centred_low_rank_one_norm", "low_rank_one_norm", "one_norm")
    )
    return next((key for key in keys if key in system), "low_rank_one_norm")


def _integrals(orbitals: int, rng: Random) -> Integrals:
    return hydrogen() if orbitals == 2 else random_integrals(orbitals, rng.getrandbits(16))


def _matrix(integrals: Integrals) -> NDArray[np.complex128]:
    return jordan_wigner(integrals).matrix()


METHOD = SparsityLowRank()
