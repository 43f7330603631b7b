"""The checks of the split-operator step: its gates against exact evolution, at a fixed number of electrons."""

from collections.abc import Callable, Iterator
from math import asin
from random import Random
from typing import Any

import numpy as np

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Loaded
from tledger.algorithms.core.matrices import sector_matrix, sector_states
from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.runs.actions import gate_action
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.trotter.merged_step import MergedStep, Phasing
from tledger.algorithms.trotter.order import check_order
from tledger.algorithms.trotter.split_step import SplitStep
from tledger.chemistry.examples import small_grid
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.system import System
from tledger.counting.simulation import block
from tledger.counting.verification.check import EXACT, Check, Facts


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


def sizing_facts(method: Method[Any], constants: Callable[[System], tuple[float, float]]) -> Facts:
    """At the limits that a usual budget never meets. `constants` gives W for the tight rules and for the others."""
    system = load_system(small_grid((3,), 1), SystemOptions(electrons=3))
    (shifting, spoiling), width = constants(system), system["kinetic_range"] + system["potential_range"]
    states = sector_states(6, 3)
    energies = sector_matrix(system.pauli_sum, states).diagonal().real

    def sized(
        conventions: str, simulation: float, max_qubits: int | None = None, qpe: float = 1e-9
    ) -> tuple[Any, Loaded]:
        settings = Settings(conventions=CONVENTIONS[conventions], max_qubits=max_qubits)
        failures = {"qpe": 0.2, "synthesis": 0.05} if settings.conventions.tight else {}
        plan = Plan(settings, {"qpe": qpe, "simulation": simulation, "synthesis": 1e-3}, failures)
        return (sizes := method.sizes(system, plan)), method.load(system, sizes, plan)

    shift = shifting * (1.4 / width) ** 2
    sizes, loaded = sized("default", shift)
    found = 2 * asin(shifting * loaded.scale**3 / 2) / loaded.scale
    yield "a long step shifts an energy by just its share", 1 - 1e-8 < found / shift < 1 + 1e-12
    yield "the sizes hold the electrons and W", (sizes.electrons, sizes.error_constant) == (3, shifting)
    yield "the offset is a determinant's energy", np.abs(energies - loaded.offset).min() < EXACT
    sizes, loaded = sized("conservative", 1e30)
    yield "a conservative step turns an energy by at most a radian", 0.999 < loaded.scale * width <= 1
    yield "the sizes hold the electrons and W", (sizes.electrons, sizes.error_constant) == (3, spoiling)
    needed = 0
    try:
        sized("default", shift, 1, 100)
    except TooManyQubits as error:
        needed = error.needed
    batch = needed and sized("default", shift, needed, 100)[0].phasing_batch
    yield "the fewest qubits are those of a batch of one", batch == 1
