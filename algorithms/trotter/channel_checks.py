"""The checks of a randomised step: the channel that its simulated gates average to, against exact evolution."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import log, sqrt
from random import Random

import numpy as np
from attrs import evolve

from tledger.algorithms.core.estimation import Counted
from tledger.algorithms.core.loaded import Loaded, Matrix
from tledger.algorithms.core.matrices import in_circuit_order, sector_matrix
from tledger.algorithms.symmetry_shift.choice import applied_strings
from tledger.algorithms.trotter.order import check_order
from tledger.algorithms.trotter.random_action import averaged_action
from tledger.algorithms.trotter.random_step import RandomStep
from tledger.chemistry.examples import random_integrals
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.support.errors import InputError
from tledger.counting.simulation import block
from tledger.counting.verification.check import Check

_MOST_ORBITALS = 6
_RANDOM_PROBES = 4
_SAMPLES = 4000
_FALSE_ALARM = 1e-9
_DIRECTIONS = {"forwards": (1, 0), "backwards": (0, 1), "both directions at once": (1, 1)}


def example_hamiltonian(size: int, rng: Random, most: int = _MOST_ORBITALS) -> PauliSum:
    """Random integrals on `size` orbitals. The terms of one orbital all commute, so the least is two."""
    if size > most:
        raise InputError(f"This is built gate by gate for at most {most} orbitals, not {size}. Use a smaller size.")
    return jordan_wigner(random_integrals(max(size, 2), rng.getrandbits(32)))


def holds_strings(loaded: Loaded, hamiltonian: PauliSum) -> bool:
    assert isinstance(loaded.step, RandomStep)
    return dict(loaded.step.terms or ()) == hamiltonian.terms


def channel_errors(step: RandomStep, hamiltonian: PauliSum) -> dict[str, float]:
    """For each direction of time, the largest trace distance between the averaged output and the exact one.

    The inputs are the maximally entangled state and some random ones, so this is at most half the diamond distance.
    """
    from scipy.linalg import expm

    assert step.step_time is not None
    draws, probabilities = zip(*step.distribution(), strict=True)
    unitaries = [block(evolve(step, draw=draw), ("direction", "system")) for draw in draws]
    generator = np.kron(in_circuit_order(hamiltonian.matrix()), np.diag([1, -1]))
    generator -= hamiltonian.constant * np.diag([1, -1] * (1 << step.qubits))
    exact = expm(-1j * step.step_time * generator)
    normal = np.random.default_rng(abs(step.seed)).normal
    probes = [np.eye(len(exact)), *(normal(size=(len(exact), 2)) @ [[1], [1j]] for _ in range(_RANDOM_PROBES))]
    errors = {}
    for name, weights in _DIRECTIONS.items():
        inputs = [np.tile(weights, 1 << step.qubits)[:, None] * probe for probe in probes]
        errors[name] = max(trace_distance([*unitaries, exact], [*probabilities, -1], state) for state in inputs)
    return errors


def measured_error(counted: Counted, loaded: Loaded) -> float:
    """The largest trace distance of a counted step's averaged output from the exact one, over two electrons' states."""
    from scipy.linalg import expm

    hamiltonian = applied_strings(counted.system, counted.sizes.shifted)
    action = averaged_action(loaded, [0b0011])
    generator = sector_matrix(hamiltonian, action.states) - loaded.offset * np.eye(len(action.states))
    unitaries, weights = [*action.forwards, expm(-1j * loaded.scale * generator)], [*(action.probabilities or ()), -1]
    inputs = [np.eye(len(generator), dtype=complex), *np.linalg.eigh(generator)[1].T[:, :, None]]
    return max(trace_distance(unitaries, weights, state) for state in inputs)


def trace_distance(unitaries: Sequence[Matrix], weights: Sequence[float], state: Matrix) -> float:
    """Half the trace norm of Σ weight·U|state⟩⟨state|U†, in the span of the outputs. Columns index a reference."""
    outputs = np.array([(unitary @ state).ravel() for unitary in unitaries]).T / np.linalg.norm(state)
    coordinates = np.asarray(np.linalg.qr(outputs, mode="r"))
    return float(np.abs(np.linalg.eigvalsh(coordinates * np.array(weights) @ coordinates.conj().T)).sum() / 2)


def check_channel(
    step: RandomStep, hamiltonian: PauliSum, bound: Callable[[float], float], order: int
) -> Iterator[Check]:
    """`bound` gives the error allowed at a step's length, and must be the one that sizes the circuit."""
    assert step.step_time is not None
    errors = channel_errors(step, hamiltonian)
    for direction, error in errors.items():
        yield Check(
            check=f"averaged channel, {direction}",
            deviation=error,
            tolerance=bound(step.step_time),
            detail=f"against expm, over every draw of {step.term_count} terms on {step.qubits} qubits",
        )
    at_half = channel_errors(evolve(step, step_time=step.step_time / 2), hamiltonian)
    yield check_order(errors["both directions at once"], at_half["both directions at once"], order)


def check_sampling(step: RandomStep) -> Check:
    """The draws along a circuit against the distribution that was averaged, within Hoeffding's bound."""
    counts = Counter(step.at(index).draw for index in range(_SAMPLES))
    expected = dict(step.distribution())
    gaps = np.cumsum([counts[draw] / _SAMPLES - probability for draw, probability in expected.items()])
    return Check(
        check="sampling",
        deviation=float(np.abs(gaps).max()),
        tolerance=sqrt(log(2 * len(expected) / _FALSE_ALARM) / (2 * _SAMPLES)),
        level="classical",
        detail=f"the cumulative frequencies of {_SAMPLES:,} steps' draws",
    )
