"""The checks of the split-operator step: its gates against exact evolution, at a fixed number of electrons."""

from collections.abc import Iterator
from random import Random

import numpy as np

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.matrices import sector_matrix, sector_states
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.trotter.merged_step import MergedStep, Phasing
from tledger.algorithms.trotter.order import check_order
from tledger.algorithms.trotter.split_step import SplitStep
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.counting.simulation import block
from tledger.counting.verification.check import EXACT, Check


def measured_error(counted: Counted, loaded: Loaded) -> float:
    """Of a counted step, at the system's electrons: the largest shift of an energy, or else the spectral norm."""
    from scipy.linalg import expm

    grid = counted.system.plane_waves
    states = sector_states(grid.qubits, counted.system["grid_electrons"])
    generator = sector_matrix(grid.pauli_sum(), states) - loaded.offset * np.eye(len(states))
    if counted.plan.tight:
        phases = np.angle(np.linalg.eigvals(gate_action(loaded.step, states).forwards))
        return float(np.abs(np.sort(-phases / loaded.scale) - np.linalg.eigvalsh(generator)).max())
    return float(np.linalg.norm(block(loaded.step, states=states) - expm(-1j * loaded.scale * generator), 2))


def check_merged_step(grid: DualPlaneWaveHamiltonian, step_time: float, batch: int, rng: Random) -> Iterator[Check]:
    """Seen from between its half steps, it must be the plain step. A square of jellium has the other symmetries."""
    square = DualPlaneWaveHamiltonian.from_cell((2, 2), rng.uniform(2, 3))
    for name, hamiltonian in (("a nucleus", grid), ("jellium", square)):
        states, offset = sector_states(hamiltonian.qubits, 2), rng.uniform(-1, 1)
        sized = MergedStep.of_size(Phasing(hamiltonian.shape, hamiltonian.is_cubic, batch), name != "jellium")
        merged = gate_action(sized.with_data(hamiltonian, step_time, offset), states)
        plain = block(SplitStep.of(hamiltonian, step_time, offset), states=states)
        assert merged.backwards is not None
        gap = max(np.abs(merged.forwards - plain).max(), np.abs(merged.backwards - plain.conj().T).max())
        detail = "against the step of single rotations, forwards, backwards and turning"
        yield Check(check=f"merged step, with {name}", deviation=gap, tolerance=EXACT, detail=detail)


def check_split_step(
    hamiltonian: DualPlaneWaveHamiltonian, electrons: int, step_time: float, error_constant: float
) -> Iterator[Check]:
    """The error in spectral norm, with its phase, must be at most `error_constant`·τ³."""
    from scipy.linalg import expm

    states = sector_states(hamiltonian.qubits, electrons)
    matrix = sector_matrix(hamiltonian.pauli_sum(), states)
    offset = float(np.trace(matrix).real) / len(states)
    matrix -= offset * np.eye(len(states))

    def error(time: float, direction: int) -> float:
        found = block(SplitStep.of(hamiltonian, time, offset), fixed={"direction": direction}, states=states)
        return float(np.linalg.norm(found - expm(-1j * (-1) ** direction * time * matrix), 2))

    errors = [error(step_time, direction) for direction in (0, 1)]
    grid = "×".join(map(str, hamiltonian.shape))
    for name, deviation in zip(("forwards", "backwards"), errors, strict=True):
        yield Check(
            check=f"Trotter step, {name}",
            deviation=deviation,
            tolerance=error_constant * step_time**3,
            detail=f"against expm, for {electrons} electrons on a {grid} grid",
        )
    yield check_order(errors[0], error(step_time / 2, 0), 3)
