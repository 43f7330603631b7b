"""The probability of each outcome of phase estimation, from the matrices of its step.

The window is a sum of a few waves, and in the step's eigenbasis so is the system's state as a function of the control's
value. The Fourier transform of their product is then a sum of geometric series, whatever the number of steps.
"""

from collections.abc import Callable
from math import comb, pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.core.loaded import Action, FaultyCircuit, Matrix
from tledger.algorithms.core.phase_estimation import PhaseEstimation

Reals = NDArray[np.float64]

_NEGLIGIBLE = 1e-7
"""The amplitude below which a component of the state is dropped."""
_ROUNDING = 1e-8
_LEAST_PEAK = 1e-5
_CHUNK = 2**21


class Spectrum(NamedTuple):
    density: Callable[[Reals], Reals]
    """An outcome's probability times the number of outcomes, as a function of its angle."""
    peaks: Reals
    """The angles about which the probability gathers."""


def spectrum(circuit: PhaseEstimation, action: Action, state: Matrix) -> Spectrum:
    """`state` holds the amplitudes of `action.states` before the run."""
    if action.backwards is None:
        return _of_waves(circuit, *_walk_waves(action.forwards, state))
    if action.probabilities is None:
        return _of_waves(circuit, *_evolution_waves(action.forwards, action.backwards, state, circuit.window - 1))
    return _of_channel(circuit, action.forwards, action.backwards, np.array(action.probabilities), state)


def window_density(circuit: PhaseEstimation) -> Callable[[Reals], Reals]:
    """The density about an exact phase of zero."""
    return _of_waves(circuit, np.zeros(1, dtype=complex), np.ones((1, 1), dtype=complex)).density


def _walk_waves(block: Matrix, state: Matrix) -> tuple[Matrix, Matrix]:
    """An eigenvalue cos θ of the block is a plane that the walk turns by θ, with half the weight on each of e^(±iθ)."""
    if np.abs(block - block.conj().T).max() > _ROUNDING:
        raise FaultyCircuit("The walk's block is not Hermitian, so it encodes no Hamiltonian.")
    cosines, vectors = np.linalg.eigh(block)
    amplitudes = np.abs(vectors.conj().T @ state) / sqrt(2)
    angles = np.arccos(np.clip(cosines, -1, 1))
    return 1j * np.concatenate([angles, -angles]), np.diag(np.tile(amplitudes, 2)).astype(complex)


def _evolution_waves(forwards: Matrix, backwards: Matrix, state: Matrix, steps: int) -> tuple[Matrix, Matrix]:
    """F^(steps - x)·B^x·state, as Σ exp(x·rate)·vector over each pair of an eigenvector of F and one of B."""
    (last, last_basis), (first, first_basis) = _logarithm(forwards), _logarithm(backwards)
    weights = np.linalg.solve(last_basis, first_basis) * np.linalg.solve(first_basis, state)
    rows, columns = np.nonzero(np.abs(weights) > _NEGLIGIBLE)
    vectors = last_basis[:, rows] * weights[rows, columns] * np.exp(steps * last[rows])
    return first[columns] - last[rows], vectors.T


def _logarithm(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """The logarithms of the eigenvalues, and the eigenvectors."""
    values, vectors = np.linalg.eig(matrix)
    if np.abs(values).max() > 1 + _ROUNDING or np.abs(values).min() < _ROUNDING:
        raise FaultyCircuit("The step's block is far from unitary, so it evolves by no Hamiltonian.")
    return np.log(values.astype(complex)), vectors.astype(complex)


def _window_waves(circuit: PhaseEstimation) -> tuple[Matrix, Matrix]:
    """The rates and weights with which the window's amplitude at x is Σ weight·exp(x·rate)."""
    window = circuit.control_state
    rates: Any = 2j * window.span / window.values * np.arange(-window.power, window.power + 1, 2)
    weights = np.array([comb(window.power, index) / 2**window.power for index in range(window.power + 1)])
    return rates, weights * np.exp(rates * (1 - window.values) / 2) / sqrt(window.values * window.success_probability)


def _series(rates: Matrix, terms: int) -> Matrix:
    """Σ exp(x·rate), over x below `terms`."""
    rates = rates - 2j * pi * np.round(rates.imag / (2 * pi))
    rates = np.where(rates == 0, 1e-100, rates)
    return np.asarray(np.expm1(float(terms) * rates) / np.expm1(rates), dtype=complex)


def _in_chunks(density: Callable[[Reals], Reals], terms: int) -> Callable[[Reals], Reals]:
    return lambda angles: np.concatenate([*map(density, np.array_split(angles, 1 + len(angles) * terms // _CHUNK))])


def _of_waves(circuit: PhaseEstimation, rates: Matrix, vectors: Matrix) -> Spectrum:
    """Where the control holds x, the system is in Σ exp(x·rate)·vector."""
    sizes = np.linalg.norm(vectors, axis=1)
    rates, vectors, sizes = (array[sizes > _NEGLIGIBLE] for array in (rates, vectors, sizes))
    window_rates, window_weights = _window_waves(circuit)

    def density(angles: Reals) -> Reals:
        exponents = rates[:, None] + window_rates - 1j * angles[:, None, None]
        return np.linalg.norm(_series(exponents, circuit.window) @ window_weights @ vectors, axis=1) ** 2

    return Spectrum(_in_chunks(density, len(rates) * len(window_rates)), rates.imag[sizes**2 > _LEAST_PEAK])


def _of_channel(
    circuit: PhaseEstimation, forwards: Matrix, backwards: Matrix, probabilities: Reals, state: Matrix
) -> Spectrum:
    """For a step that is drawn afresh at each place.

    Between the control's values x + m and x, the mean overlap of the system's states is Tr[Φ_bf^m Φ_bb^x ρ], where
    Φ_bf ρ is the mean of B·ρ·F†. The steps after those are forwards on both sides, and keep the trace.
    """
    size, window = len(state), circuit.window

    def channel(right: Matrix) -> tuple[Matrix, Matrix]:
        mean = np.einsum("n,nac,nbd->abcd", probabilities, backwards, right.conj(), optimize=True)
        return _logarithm(mean.reshape(size**2, size**2))

    (early, early_basis), (late, late_basis) = channel(backwards), channel(forwards)
    start = np.linalg.solve(early_basis, np.outer(state, state.conj()).ravel())
    weights = (np.eye(size).ravel() @ late_basis)[:, None] * np.linalg.solve(late_basis, early_basis) * start
    rows, columns = (np.abs(weights).max(axis=axis) > _NEGLIGIBLE for axis in (1, 0))
    late, early, weights = late[rows], early[columns], weights[np.ix_(rows, columns)]
    rates, window_weights = _window_waves(circuit)
    # The axes are a rate of Φ_bf, a wave of the window at x + m, a rate of Φ_bb, and a wave of the window at x.
    terms = np.einsum("ij,k,l->ikjl", weights, window_weights, window_weights)
    along = rates[:, None, None] + early[:, None] + rates
    along_sums = np.exp(along) * _series(along, window)

    def density(angles: Reals) -> Reals:
        # Σ p^x q^m over x + m < D is a divided difference. A slight shift of the angle keeps p and q apart.
        across = (late[:, None] + rates - 1j * (angles + 1e-6 / window)[:, None, None])[..., None, None]
        sums = (along_sums - np.exp(across) * _series(across, window)) / (np.expm1(along) - np.expm1(across))
        return 2 * (sums.reshape(len(angles), -1) @ terms.ravel()).real - 1

    return Spectrum(_in_chunks(density, terms.size), late.imag[np.abs(weights).sum(axis=1) > _LEAST_PEAK])
