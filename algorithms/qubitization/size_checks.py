"""The checks of a walk's 1-norm, bit widths and lookup blocks. Those of its number of steps are every method's."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, product
from math import ldexp
from random import Random
from typing import Any

import numpy as np
from attrs import evolve

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import Counted, count_method, t_count_at
from tledger.algorithms.core.experiment import frontier
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import TooManyQubits
from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.core.runs.simulation import load_step
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.blocks import Blocks, cheapest_blocks
from tledger.algorithms.qubitization.walk import BlockEncoding, Walk
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System
from tledger.counting.simulation.wide.simulator import WideSimulator
from tledger.counting.tally import tally
from tledger.counting.verification.check import EXACT, Check, both_sides
from tledger.gadgets.core import Gadget, join
from tledger.gadgets.core.summary import peak_qubits
from tledger.gadgets.fermions.givens_angles import angle_word, rotation_matrix
from tledger.gadgets.states import alias_table

_ACCURACY = 1e-6
"""So fine that a 1-norm which left out a Uniform's rare failure would miss it."""
_ONE_BIT = 2.0
_FAILURE_SLACK = 1.0002
"""Up to three Uniforms fail, each at most 2⁻¹⁴ of the time."""
_PARTS_OF_THE_RANGE = (0, 0.15, 0.4, 0.7)


def truncated_examples(rng: Random) -> list[System]:
    """Three orbitals with no symmetry, away from half filling. Truncation leaves tables of odd and unequal sizes."""
    integrals = replace(random_integrals(3, rng.getrandbits(16)), electrons=2, spin=0)
    options = SystemOptions(threshold=0.05, cache=False, orbitals="canonical")
    return [load_system(integrals, options.changed(rank=rank)) for rank in (5, 2)]


def check_sizes(
    name: str,
    systems: Sequence[System],
    encoded: Callable[[System], tuple[PauliSum, float]],
    rng: Random,
    *,
    tables: int = 1,
    orbitals: int = 0,
) -> Iterator[Check]:
    """One system under the default conventions, and one under the conservative ones, from below only.

    `encoded` gives the Hamiltonian that is to be encoded, and its 1-norm. Rounding moves a term by at most `tables`
    times one alias table's error, and by at most `orbitals` times the error in one orbital's 2n - 1.
    """
    for conventions, system in zip(("default", "conservative"), systems, strict=True):
        counted = count_method(system, name, Settings(accuracy=_ACCURACY, conventions=CONVENTIONS[conventions]))
        (hamiltonian, one_norm), tight = encoded(counted.system), counted.plan.tight
        sizes, errors, slack = counted.result.parameters, counted.result.errors, _ONE_BIT if tight else None
        yield Check(
            check=f"counted step ({conventions})",
            deviation=_column_error(counted, hamiltonian, rng),
            tolerance=errors["rounding"] + errors.get("angles", 0),
            level="composed",
            detail=f"λ times its block against H, on {hamiltonian.qubits} qubits at {sizes['keep_bits']} keep bits",
        )
        rule, detail = f"1-norm ({conventions})", "the sum of the terms' weights, against the λ that is counted"
        yield from both_sides(rule, (1 - EXACT) * one_norm, sizes["lambda"], _FAILURE_SLACK if tight else None, detail)
        found, detail = tables * one_norm * worst_table(sizes["keep_bits"]), "the error with the worst weights"
        yield from both_sides(f"keep width ({conventions})", found, errors["rounding"], slack, detail)
        if orbitals:
            found = orbitals * one_norm * worst_orbital(hamiltonian.qubits // 2, sizes["rotation_bits"])
            detail = "the error with the worst orbital"
            yield from both_sides(f"angle width ({conventions})", found, errors["angles"], slack, detail)


def _column_error(counted: Counted, hamiltonian: PauliSum, rng: Random) -> float:
    loaded, state = load_step(counted), rng.randrange(1, (1 << hamiltonian.qubits) - 1)
    assert isinstance(loaded.step, Walk)
    (column,) = WideSimulator(loaded.step.setup()).apply(loaded.step.encoding, [{state: 1}], fixed={"control": 1})
    flips = {sum(1 << at for at, letter in enumerate(string) if letter in "XY") for string in hamiltonian.terms}
    states = list(dict.fromkeys([state, *column, *(state ^ flip for flip in flips)]))
    found = [loaded.scale * column.get(row, 0) + loaded.offset * (row == state) for row in states]
    return float(np.linalg.norm(found - sector_matrix(hamiltonian, states)[:, 0]))


def worst_table(keep_bits: int) -> float:
    """How far rounding moves two probabilities that lie halfway between those which a table can hold."""
    wanted = [0.5 + ldexp(sign, -keep_bits - 2) for sign in (1, -1)]
    held = alias_table(wanted, keep_bits).probabilities()
    return sum(abs(held.get(index, 0) - probability) for index, probability in enumerate(wanted))


def worst_orbital(orbitals: int, bits: int) -> float:
    """How far rounding moves 2n - 1 for an orbital whose every angle is half of the least that can be held."""
    wanted = rotation_matrix(join(*[(1, bits)] * (orbitals - 1)), orbitals, bits + 1)[0]
    held = rotation_matrix(angle_word(wanted, bits), orbitals, bits)[0]
    return 2 * float(np.linalg.norm(np.outer(wanted, wanted) - np.outer(held, held), 2))


def check_bare_parameters(name: str, system: System, keys: Sequence[str]) -> Check:
    """With only these of a system's parameters, the circuit must be just as large."""
    whole = count_method(system, name, Settings())
    bare = {key: whole.system[key] for key in keys}
    if "rank" not in bare:  # Then the number may be odd, and is rounded up.
        bare["spin_orbitals"] -= 1
    circuit = whole.method.run(whole.method.sizes(load_system(bare), whole.plan), whole.plan)
    counted = whole.result.circuit
    assert isinstance(circuit, WalkPhaseEstimation) and isinstance(counted, WalkPhaseEstimation)
    same = _cost(circuit.step) == _cost(counted.step) and 0 <= circuit.steps - counted.steps <= 1 + counted.steps / 1e4
    detail = f"the circuit from {', '.join(keys)} alone"
    return Check(check="bare parameters", deviation=int(not same), tolerance=0, level="count", detail=detail)


def _cost(gadget: Gadget) -> tuple[float, int]:
    return tally(gadget).toffoli_equivalent, peak_qubits(gadget)


def check_blocks(
    name: str,
    parameters: Mapping[str, Any],
    build: Callable[[Any, Blocks | None], tuple[BlockEncoding, Sequence[Gadget]]],
) -> Iterator[Check]:
    """Under a limit on qubits. `build` gives the encoding of some sizes with other blocks, and its lookups."""
    free = count_method(load_system(dict(parameters)), name, Settings(keep_bits=2, rotation_bits=3))
    circuit, cheapest = free.result.circuit, cheapest_blocks(*build(free.sizes, None)[1])
    assert isinstance(circuit, WalkPhaseEstimation)
    costs: dict[Blocks, tuple[float, int]] = {}

    def cost(blocks: Blocks) -> tuple[float, int]:
        if blocks not in costs:
            walk = Walk(build(free.sizes, blocks)[0])
            costs[blocks] = tally(walk).toffoli_equivalent, peak_qubits(evolve(circuit, step=walk))
        return costs[blocks]

    def chosen(limit: int) -> Blocks | None:
        plan = replace(free.plan, settings=replace(free.plan.settings, max_qubits=limit))
        try:
            sizes = free.method.sizes(free.system, plan)
        except TooManyQubits:
            return None
        blocks = tuple(size for key, size in free.method.parameters(sizes).items() if key.endswith("_block"))
        counted = free.method.run(sizes, plan)
        assert isinstance(counted, WalkPhaseEstimation)
        used = cheapest_blocks(*build(sizes, blocks)[1]) == blocks
        return blocks if used and (tally(counted.step).toffoli_equivalent, peak_qubits(counted)) == cost(blocks) else ()

    fewest, most = cost((1,) * len(cheapest))[1], cost(cheapest)[1]
    faults = int(chosen(fewest - 1) is not None) + int(chosen(most) != cheapest)
    for limit in (round(fewest + part * (most - fewest)) for part in _PARTS_OF_THE_RANGE):
        blocks = chosen(limit)
        if not blocks or cost(blocks)[1] > limit or chosen(cost(blocks)[1]) != blocks:
            faults += 1
        else:
            narrower = chosen(cost(blocks)[1] - 1)
            faults += narrower is not None and (not narrower or cost(narrower)[1] >= cost(blocks)[1])
            faults += any(
                cost(other)[1] <= limit and cost(other)[0] < cost(blocks)[0] for other in _near(blocks, cheapest)
            )
    detail = f"from {fewest} to {most} qubits, the blocks that are reported are counted, fit, and beat their neighbours"
    yield Check(check="lookup blocks", deviation=faults, tolerance=0, level="count", detail=detail)
    yield _check_frontier(free, fewest, most)


def _check_frontier(free: Counted, fewest: int, most: int) -> Check:
    points = frontier(free.method, free.system, free.plan, free.sizes)
    faults = int((points[0].logical_qubits, points[-1].logical_qubits) != (most, fewest))
    faults += sum(a.logical_qubits <= b.logical_qubits or a.t_count >= b.t_count for a, b in pairwise(points))
    for point in points:
        plan = replace(free.plan, settings=replace(free.plan.settings, max_qubits=point.logical_qubits))
        gates = tally(free.method.run(free.method.sizes(free.system, plan), plan))
        faults += (point.toffolis, point.t_count) != (gates.toffolis, t_count_at(free.method, free.system, plan))
    detail = f"each of its {len(points)} points is the count within that many qubits, and dearer than the last"
    return Check(check="frontier", deviation=faults, tolerance=0, level="count", detail=detail)


def _near(blocks: Blocks, largest: Blocks) -> Iterator[Blocks]:
    """With one block doubled, and perhaps another halved."""
    places = range(len(blocks))
    for up, down in product(places, repeat=2):
        other = tuple(size * 2 if at == up else size // 2 if at == down else size for at, size in enumerate(blocks))
        if min(other) and other[up] <= largest[up]:
            yield other
