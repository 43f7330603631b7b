"""The energy of a restricted determinant as its orbitals turn: the way downhill, and whether a solution is a minimum.

An SCF stops wherever the gradient vanishes, and that is often a saddle point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FLAT = 1e-4
"""A curvature this small, in hartree, is that of turning a broken symmetry, which costs nothing."""
_MOST_STEPS = 150
_MOST_PRODUCTS = 60
_LEAST_GAP = 0.1
_LONGEST_STEP = 0.5


@dataclass(frozen=True, eq=False)
class Determinant:
    """The first `electrons[0]` columns of `orbitals` hold an α electron, and the first `electrons[1]` a β one too.

    Derivatives are by the angles κ_pq of the rotation exp(κ), for p > q of different occupations. They are divided by
    four, so that the curvatures of a closed shell are the eigenvalues of the matrix A + B of response theory.
    """

    mean_field: Any
    """Supplies the Coulomb and exchange matrices."""
    one_body: Array
    orbitals: Array
    electrons: tuple[int, int]

    @cached_property
    def _filled(self) -> Array:
        """Each spin's occupations. A closed shell has one row, which stands for both."""
        return (np.arange(self.orbitals.shape[1]) < np.unique(self.electrons)[::-1, None]).astype(np.float64)

    @property
    def occupations(self) -> Array:
        return self._filled[0] + self._filled[-1]

    @cached_property
    def _free(self) -> NDArray[np.bool_]:
        return self.occupations[:, None] < self.occupations

    def _fields(self, densities: Array, *, opposed: bool = False) -> Array:
        """Each spin's J - K, over the orbitals. Densities that are `opposed` in the two spins carry no charge."""
        orbitals, mean_field = self.orbitals, self.mean_field
        coulomb, exchange = mean_field.get_jk(mean_field.mol, orbitals @ densities @ orbitals.T, with_j=not opposed)
        return orbitals.T @ (-exchange if opposed else coulomb[0] + coulomb[-1] - exchange) @ orbitals

    @cached_property
    def _focks(self) -> Array:
        fields = self._fields(np.array([np.diag(row) for row in self._filled]))
        return self.orbitals.T @ self.one_body @ self.orbitals + fields

    @cached_property
    def energy(self) -> float:
        levels = np.sum(self.orbitals * (self.one_body @ self.orbitals), axis=0) + self._focks.diagonal(0, 1, 2)
        return float(self.mean_field.energy_nuc() + np.sum(levels * self._filled) / len(self._filled))

    @property
    def levels(self) -> Array:
        """The orbital energies, if the orbitals are `canonical`."""
        return self._focks.mean(axis=0).diagonal()

    def _with_filled(self, matrices: Array) -> Array:
        """The commutator with each spin's density."""
        return matrices * (self._filled[:, None, :] - self._filled[:, :, None])

    @cached_property
    def gradient(self) -> Array:
        return self._with_filled(self._focks).mean(axis=0)[self._free]

    @cached_property
    def gaps(self) -> Array:
        """The Hessian's diagonal without its two-electron part, kept positive to serve as a preconditioner."""
        levels = self._focks.diagonal(0, 1, 2)
        return np.maximum(self._with_filled(levels[:, :, None] - levels[:, None]).mean(axis=0)[self._free], _LEAST_GAP)

    def _generator(self, angles: Array) -> Array:
        matrix = np.zeros(self._free.shape)
        matrix[self._free] = angles
        return matrix - matrix.T

    def hessian_times(self, angles: Array, *, opposed: bool = False) -> Array:
        """With `opposed`, the two spins of a closed shell turn in opposite senses."""
        turn, focks = self._generator(angles), self._focks
        moved = self._with_filled(turn)
        response = self._with_filled(self._fields(moved, opposed=opposed) + (focks @ turn - turn @ focks) / 2)
        return (response + (focks @ moved - moved @ focks) / 2).mean(axis=0)[self._free]

    def with_orbitals(self, orbitals: Array) -> "Determinant":
        return Determinant(self.mean_field, self.one_body, orbitals, self.electrons)

    def turned(self, angles: Array) -> "Determinant":
        from scipy.linalg import expm

        return self.with_orbitals(self.orbitals @ expm(self._generator(angles))).canonical()

    def canonical(self) -> "Determinant":
        """The same state, in the orbitals that diagonalise the spins' mean Fock matrix within each occupation."""
        rotation = np.zeros(self._free.shape)
        for occupation in np.unique(self.occupations):
            block = np.ix_(self.occupations == occupation, self.occupations == occupation)
            rotation[block] = np.linalg.eigh(self._focks.mean(axis=0)[block])[1]
        result = self.with_orbitals(self.orbitals @ rotation)
        vars(result)["_focks"] = rotation.T @ self._focks @ rotation
        return result


def determinant_of(mean_field: Any) -> Determinant:
    """The state that a solved RHF or ROHF holds."""
    occupations = np.asarray(mean_field.mo_occ)
    orbitals = np.asarray(mean_field.mo_coeff)[:, np.argsort(-occupations, kind="stable")]
    electrons = int(np.sum(occupations > 0)), int(np.sum(occupations > 1))
    return Determinant(mean_field, mean_field.get_hcore(), orbitals, electrons)


def softest_mode(state: Determinant, *, opposed: bool = False) -> tuple[float, Array]:
    """The lowest curvature and its direction, by Davidson's method. The start has a part in every symmetry."""
    gaps = state.gaps
    if not gaps.size:
        return np.inf, gaps
    trial = np.random.default_rng(0).normal(size=gaps.size) / gaps**3
    basis, products = np.zeros((2, 0, gaps.size))
    for _ in range(min(_MOST_PRODUCTS, gaps.size)):
        for _ in range(2):
            trial = trial - basis.T @ (basis @ trial)
            trial /= np.linalg.norm(trial)
        basis = np.vstack([basis, trial])
        products = np.vstack([products, state.hessian_times(trial, opposed=opposed)])
        values, vectors = np.linalg.eigh(basis @ products.T)
        mode = vectors[:, 0] @ basis
        residual = vectors[:, 0] @ products - values[0] * mode
        if np.linalg.norm(residual) < max(FLAT, abs(values[0]) / 50):
            break
        trial = residual / np.maximum(gaps - max(values[0], 0), _LEAST_GAP)
    return float(values[0]), mode * np.sign(vectors[0, 0])


def unrestricted_curvature(mean_field: Any) -> float | None:
    """The lowest curvature of a solved closed shell as its two spins part, in hartree. An open shell gives None.

    Where it is negative, an unrestricted solution lies lower. A mild instability is common, as in benzene.
    """
    return None if mean_field.mol.spin else softest_mode(determinant_of(mean_field), opposed=True)[0]


def descend(state: Determinant, tolerance: float = 1e-9) -> Determinant:
    """Newton's method in a trust region, until the gradient is below `tolerance`. The energy never rises."""
    radius = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        if np.linalg.norm(state.gradient) < tolerance:
            break
        scale = 1 / np.sqrt(state.gaps)
        step, predicted = _newton_step(state, scale, radius, tolerance)
        trial = state.turned(scale * step)
        gain = (state.energy - trial.energy) / 4
        # Near the minimum, rounding hides the change in energy.
        rounding = 1e-14 * max(abs(state.energy), 1)
        if gain < predicted / 4 - rounding:
            radius = float(np.linalg.norm(step)) / 3
        elif gain > 3 * predicted / 4:
            radius = min(2 * radius, _LONGEST_STEP)
        if gain > -rounding:
            state = trial
    return state


def _newton_step(state: Determinant, scale: Array, radius: float, tolerance: float) -> tuple[Array, float]:
    """Steihaug's conjugate gradients: the step, in units of `scale`, and the fall in energy that it should bring."""
    gradient = scale * state.gradient
    size = float(np.linalg.norm(gradient))
    step, residual, direction = np.zeros_like(gradient), gradient, -gradient
    for _ in range(_MOST_PRODUCTS):
        product = scale * state.hessian_times(scale * direction)
        curvature, along, squared = direction @ product, step @ direction, direction @ direction
        to_edge = (np.sqrt(along**2 + squared * (radius**2 - step @ step)) - along) / squared
        length = min(residual @ residual / curvature, to_edge) if curvature > 0 else to_edge
        step, previous, residual = step + length * direction, residual, residual + length * product
        if length == to_edge or np.linalg.norm(residual) < max(size * min(0.1, np.sqrt(size)), tolerance / 10):
            break
        direction = (residual @ residual) / (previous @ previous) * direction - residual
    return step, -float(step @ (gradient + residual)) / 2


def follow_down(state: Determinant, gauge: Callable[[Determinant], Determinant]) -> Determinant:
    """A minimum that lies downhill of a stationary point, or that very object if it is a minimum already.

    `gauge` fixes what is arbitrary in the orbitals, so that the same way down is taken on every run.
    """
    while True:
        fixed = gauge(state)
        curvature, mode = softest_mode(fixed)
        if curvature > -FLAT:
            return state
        pushes = (fixed.turned(angle * mode) for angle in (0.3, -0.3, 0.03))
        lower = descend(min(pushes, key=lambda pushed: round(pushed.energy - state.energy, 8)))
        if lower.energy > state.energy - 1e-7:
            return state
        state = lower
