"""The exact ground state of the Hamiltonian that a method is asked to solve, before any truncation or rounding."""

from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from tledger.algorithms.core.loaded import Matrix
from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.core.registry import FIRST_QUANTIZED, MethodInfo
from tledger.chemistry.hamiltonians import first_quantized
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.system import System

_MOST_STATES = 1024
_MOST_ORBITALS = 6
_MOST_POINTS = 27

SMALLER_GAUSSIAN = "H2 or HeH+ with --basis STO-3G would fit, and so would --active 2,2."
SMALLER_GRID = "One or two electrons with --grid 2 would fit."


class GroundState(NamedTuple):
    energy: float
    states: tuple[int, ...]
    """The basis states with the system's electrons and spin. Bit i is qubit i."""
    amplitudes: Matrix
    width: float
    """Of the spectrum on those states."""


def ground_state_for(system: System, method: MethodInfo) -> GroundState:
    if method.basis == FIRST_QUANTIZED:
        return _first_quantized(system)
    return ground_state(system, method.on_grid, method.load().most_simulated_orbitals)


def _first_quantized(system: System) -> GroundState:
    """Two electrons of opposite spin may have either symmetry in space. With the same spin, they are antisymmetric."""
    cell, electrons = system.cell, system["grid_electrons"]
    bits = first_quantized.momentum_bits(max(cell.shape))
    waves = ((1 << bits) - 1) ** 3
    if electrons > 2 or waves**electrons > _MOST_STATES:
        raise UnsupportedInput(
            f"{system.name} has {electrons:,} electrons in {waves:,} plane waves, too many to simulate. {SMALLER_GRID}"
        )
    hamiltonian = first_quantized.matrix(cell, electrons, bits)
    allowed = np.eye(len(hamiltonian))
    if electrons == 2 and system.kind.grid_spin(system):
        first, second = np.triu_indices(waves, 1)
        allowed = (allowed[:, first * waves + second] - allowed[:, second * waves + first]) / np.sqrt(2)
    energies, vectors = np.linalg.eigh(allowed.T @ hamiltonian @ allowed)
    states = first_quantized.basis_states(electrons, bits)
    return GroundState(float(energies[0]), states, allowed @ vectors[:, 0], float(energies[-1] - energies[0]))


def ground_state(system: System, on_grid: bool, most_orbitals: int | None = None) -> GroundState:
    """Refuses a system that is too large before it computes any integrals."""
    advice = SMALLER_GRID if on_grid else SMALLER_GAUSSIAN
    qubits = 2 * system["grid_points"] if on_grid else _spin_orbitals(system)
    if qubits > 2 * (_MOST_POINTS if on_grid else most_orbitals or _MOST_ORBITALS):
        raise UnsupportedInput(f"{system.name} has {qubits:,} spin orbitals, too many to simulate. {advice}")
    by_spin = _electrons_by_spin(system, on_grid)
    count = comb(qubits // 2, by_spin[0]) * comb(qubits // 2, by_spin[1]) if by_spin else 1 << qubits
    if count > _MOST_STATES:
        raise UnsupportedInput(f"{system.name} has {count:,} basis states, too many to simulate. {advice}")
    states = _sector(qubits, *by_spin) if by_spin else tuple(range(count))
    hamiltonian = system.plane_waves.pauli_sum() if on_grid else system.pauli_sum
    energies, vectors = np.linalg.eigh(sector_matrix(hamiltonian, states))
    return GroundState(float(energies[0]), states, vectors[:, 0], float(energies[-1] - energies[0]))


def _spin_orbitals(system: System) -> int:
    options = system.options
    if options.active and system.kind.is_solid:
        return 2 * options.active[1]
    if (system.has_molecule or system.kind.is_solid) and not (
        options.active or options.ao_labels or options.frozen_core
    ):
        return 2 * int(system.mole.nao)
    return system["spin_orbitals"]


def _electrons_by_spin(system: System, on_grid: bool) -> tuple[int, int] | None:
    """None where the number is unknown, so that the ground state is that of the whole Fock space."""
    if system.has_integrals and not on_grid:
        return system.integrals.electrons_by_spin if "electrons" in system else None
    if not system.has_plane_waves or (electrons := system.get("grid_electrons")) is None:
        return None
    spin = system.kind.grid_spin(system) or electrons % 2
    return (electrons + spin) // 2, (electrons - spin) // 2


def _sector(qubits: int, up: int, down: int) -> tuple[int, ...]:
    return tuple(
        sum(1 << qubit for qubit in ups + downs)
        for ups in combinations(range(0, qubits, 2), up)
        for downs in combinations(range(1, qubits, 2), down)
    )
