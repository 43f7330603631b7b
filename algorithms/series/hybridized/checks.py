"""The step's gates against its three exponentials, and their average against exact evolution."""

from collections.abc import Iterator, Sequence
from math import log, sqrt
from typing import Any

import numpy as np

from tledger.algorithms.core.loaded import Matrix
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.method import Method
from tledger.algorithms.qubitization.grid_terms import table_hamiltonian
from tledger.algorithms.series.hybridized.action import cut_blocks, hybrid_action
from tledger.algorithms.series.hybridized.oracles import HybridStep
from tledger.algorithms.series.hybridized.sizes import series_error
from tledger.algorithms.series.taylor.checks import exponential, state_distance
from tledger.algorithms.series.taylor.size_checks import Case, plan_with
from tledger.algorithms.trotter.channel_checks import trace_distance
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.simulation import block
from tledger.counting.verification.check import Check

_SAMPLES = 2000
_FALSE_ALARM = 1e-9
_WAYS = {"forwards": 1, "backwards": -1}


def one_of_each_spin(points: int) -> list[int]:
    return [(1 << 2 * up) + (2 << 2 * down) for up in range(points) for down in range(points)]


def split_matrices(grid: DualPlaneWaveHamiltonian, states: Sequence[int]) -> tuple[Matrix, Matrix]:
    """T and U + V. T's diagonal is T(0) for each electron, and U + V is the rest of H's."""
    whole = sector_matrix(grid.pauli_sum(), states)
    potential = np.diag(whole.diagonal() - grid.kinetic.flat[0] * np.array([state.bit_count() for state in states]))
    return whole - potential, potential


def held_potential(step: HybridStep, grid: DualPlaneWaveHamiltonian, states: Sequence[int]) -> Matrix:
    """U + V as the step's table rounds it."""
    encoding: Any = step.series.walk.encoding
    held = sector_matrix(table_hamiltonian(encoding.prepare.table, grid.shape, grid.diagonal_one_norm), states)
    return held + grid.without_kinetic().constant * np.eye(len(states))


def cut_product(kinetic: Matrix, potential: Matrix, duration: float, cut: float) -> Matrix:
    factors = (kinetic, 1 - cut), (potential, 1), (kinetic, cut)
    return np.asarray(np.linalg.multi_dot([exponential(term, part * duration) for term, part in factors]))


def check_every_gate(step: HybridStep, grid: DualPlaneWaveHamiltonian) -> Iterator[Check]:
    assert step.series.weight and step.cut is not None
    states, duration = one_of_each_spin(grid.points), step.series.weight / grid.diagonal_one_norm
    kinetic, potential = split_matrices(grid, states)[0], held_potential(step, grid, states)
    setup, read = block(step.setup(), states=states), cut_blocks(step, [step.cut], states)[0][:, 0]
    detail = f"order {step.series.order}, on a line of {grid.points} points; every gate"
    for way, (name, sign) in enumerate(_WAYS.items()):
        found = setup.conj().T @ block(step, fixed={"direction": way}, states=states) @ setup
        yield Check(
            check=f"whole step {name}",
            deviation=state_distance(found, cut_product(kinetic, potential, sign * duration, step.cut)),
            tolerance=series_error(step.series.order, step.series.weight),
            detail=f"against its three exponentials, at {detail}",
        )
        yield Check(check=f"reading {name}", deviation=np.abs(found - read[way]).max(), detail="as `simulate` reads it")


def check_cuts(step: HybridStep) -> Check:
    """Within the Dvoretzky-Kiefer-Wolfowitz bound of the uniform distribution."""
    cuts = np.sort([step.at(index).cut or 0 for index in range(_SAMPLES)])
    return Check(
        check="sampling",
        deviation=float(np.abs(cuts - (np.arange(_SAMPLES) + 0.5) / _SAMPLES).max()),
        tolerance=sqrt(log(2 / _FALSE_ALARM) / (2 * _SAMPLES)),
        level="classical",
        detail=f"the cumulative frequencies of {_SAMPLES:,} steps' cuts",
    )


def channel_error(draws: Sequence[Matrix], probabilities: Sequence[float], exact: Matrix) -> float:
    """The largest trace distance of the averaged output, over the maximally entangled input and each basis state."""
    inputs = [np.eye(len(exact), dtype=complex), *np.eye(len(exact), dtype=complex)[:, :, None]]
    return max(trace_distance([*draws, exact], [*probabilities, -1], state) for state in inputs)


def check_counted_step(method: Method[Any], grid: DualPlaneWaveHamiltonian, states: Sequence[int]) -> Check:
    """With the directions of time in superposition as they are in phase estimation."""
    from scipy.linalg import block_diag

    system = load_system(grid, SystemOptions(electrons=states[0].bit_count()))
    case = Case.of(method, system, plan_with(qpe=0.1, rounding=1e-7))
    duration, shape = case.loaded.scale, "×".join(map(str, grid.shape))
    action, (kinetic, potential) = hybrid_action(case.step, states), split_matrices(grid, states)
    assert action.backwards is not None and action.probabilities
    exponent = duration * (kinetic + potential - case.loaded.offset * np.eye(len(states)))
    return Check(
        check=f"averaged channel on {shape} points",
        deviation=channel_error(
            [block_diag(*each) for each in zip(action.forwards, action.backwards, strict=True)],
            action.probabilities,
            block_diag(exponential(exponent, 1), exponential(exponent, -1)),
        ),
        tolerance=case.plan.failures["simulation"] / case.sizes.steps + duration * case.plan.errors["rounding"],
        level="composed",
        detail=f"at the counted order {case.sizes.order} and widths, within a step's budget",
    )
