"""Exact matrices, arranged for comparison with a simulated circuit."""

from collections.abc import Sequence
from itertools import combinations
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.pauli import PauliSum


def in_circuit_order(matrix: NDArray[np.complexfloating] | NDArray[np.floating]) -> NDArray[np.complex128]:
    """A matrix with qubit 0 most significant, as OpenFermion has it, with qubit 0 least significant."""
    qubits = len(matrix).bit_length() - 1
    order = np.arange(len(matrix)).reshape((2,) * qubits).transpose().ravel()
    return np.asarray(matrix, dtype=complex)[np.ix_(order, order)]


def some_states(matrix: NDArray[np.complex128], rng: Random, most: int = 16) -> list[int]:
    """Every basis state of a small matrix. Of a larger one, random states with those that they couple to most."""
    chosen: dict[int, None] = {}
    for state in rng.sample(range(len(matrix)), len(matrix)):
        coupled = np.argsort(-np.abs(matrix[:, state]), kind="stable")[:4]
        chosen |= dict.fromkeys([state, *(int(other) for other in coupled if abs(matrix[other, state]) > 1e-12)])
        if len(chosen) >= most:
            break
    return sorted(list(chosen)[:most])


def sector_states(qubits: int, electrons: int) -> list[int]:
    return [sum(1 << qubit for qubit in occupied) for occupied in combinations(range(qubits), electrons)]


def sector_matrix(hamiltonian: PauliSum, states: Sequence[int]) -> NDArray[np.complex128]:
    """The matrix between some basis states, in which bit j is qubit j."""
    rows = {state: row for row, state in enumerate(states)}
    matrix = np.diag(np.full(len(states), hamiltonian.constant, dtype=np.complex128))
    for string, weight in hamiltonian.terms.items():
        flips = sum(1 << qubit for qubit, letter in enumerate(string) if letter in "XY")
        signs = sum(1 << qubit for qubit, letter in enumerate(string) if letter in "YZ")
        factor = weight * 1j ** string.count("Y")
        for column, state in enumerate(states):
            if state ^ flips in rows:
                matrix[rows[state ^ flips], column] += factor * (-1) ** (state & signs).bit_count()
    return matrix
