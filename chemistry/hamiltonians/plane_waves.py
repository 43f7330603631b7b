"""The electronic Hamiltonian in the dual plane-wave basis, whose functions sit on the points of a periodic grid.

    H = Σ T(p-q) a†_pσ a_qσ + Σ U(p) n_pσ + Σ_{pσ ≠ qτ} V(p-q) n_pσ n_qτ

On G points in a cell of volume Ω, with k = 2πν/side for the ν of `numpy.fft.fftfreq`, and leaving out k = 0:

    T(d) = Σ k² cos(k·d)/(2G)      V(d) = (2π/Ω) Σ cos(k·d)/k²      U(r) = -(4π/Ω) Σ_j Z_j Σ cos(k·(R_j - r))/k²

Each is one FFT. The repulsion of the nuclei is left out. Fewer dimensions keep the same formulas: such a grid is a
three-dimensional one with a single point, and a side of one bohr, along each missing axis.

In a skewed cell, k is Σ ν_w·b_w over the reciprocal vectors. On an even side of m points, ν = ±m/2 are one wave, whose
k² is the mean of the two.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tledger.chemistry.hamiltonians.pauli import PauliNorms, PauliSum, check_listable
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import MAX_GRID_POINTS, check_limit

_ROUNDING = 1e-13
"""A coefficient this far below the largest is an FFT's rounding error, not a term."""


@dataclass(frozen=True, eq=False)
class DualPlaneWaveHamiltonian:
    """Both spins on a grid. A site is a point's index in C order, and qubit = 2·site + spin. Units are atomic.

    `kinetic` and `pair_potential` are indexed by displacement, modulo `shape`; `external` is indexed by point.
    Along an axis of m points, point n lies at (n - m//2)·side/m.

    In Pauli strings, H is `constant`, `z_coefficients` on each Z, V(d)/2 on ZZ for each pair of qubits, and T(d)/2
    on both XZ..ZX and YZ..ZY for each pair of the same spin.
    """

    sides: tuple[float, ...]
    kinetic: NDArray[np.float64]
    pair_potential: NDArray[np.float64]
    external: NDArray[np.float64]
    charges: NDArray[np.float64]
    positions: NDArray[np.float64]
    axes: NDArray[np.float64] | None = None
    """In a skewed cell, the unit vector along each side, as rows. `positions` are then measured along these."""

    @classmethod
    def from_cell(
        cls,
        shape: Sequence[int],
        side: float | Sequence[float],
        charges: ArrayLike = (),
        positions: ArrayLike = (),
        axes: NDArray[np.float64] | None = None,
    ) -> "DualPlaneWaveHamiltonian":
        """The Hamiltonian of nuclei at `positions` (one row each) in a cell that is centred on the origin."""
        shape = tuple(shape)
        sides = tuple(np.broadcast_to(np.asarray(side, dtype=float), len(shape)).tolist())
        if not shape or min(shape) < 1 or not all(0 < length < math.inf for length in sides):
            raise InputError(f"A grid needs points along each axis and sides above zero, not {shape} and {sides}.")
        points, volume = math.prod(shape), _volume(sides, axes)
        check_limit(points, MAX_GRID_POINTS, "grid points", "Choose a smaller grid.")
        nuclear_charges = np.asarray(charges, dtype=float)
        nuclei = np.asarray(positions, dtype=float).reshape(len(nuclear_charges), len(shape))

        momenta = _momenta(shape, sides)
        squares = _squares(momenta, axes)
        coulomb = np.divide(4 * np.pi / volume, squares, out=np.zeros(shape), where=squares > 0)
        first_point = np.array([-(m // 2) * length / m for m, length in zip(shape, sides, strict=True)])
        density = _structure_factor(momenta, nuclear_charges, nuclei - first_point)
        return cls(
            sides=sides,
            kinetic=_cosine_sum(squares / (2 * points)),
            pair_potential=_cosine_sum(coulomb / 2),
            external=_cosine_sum(-coulomb * density),
            charges=nuclear_charges,
            positions=nuclei,
            axes=axes,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.kinetic.shape

    @property
    def points(self) -> int:
        return self.kinetic.size

    @property
    def qubits(self) -> int:
        return 2 * self.points

    @property
    def volume(self) -> float:
        return _volume(self.sides, self.axes)

    @property
    def is_cubic(self) -> bool:
        return self.axes is None and len(set(zip(self.shape, self.sides, strict=True))) == 1

    @property
    def mode_energies(self) -> NDArray[np.float64]:
        """k²/2 for each plane wave, in the order of `numpy.fft.fftn`."""
        return _squares(_momenta(self.shape, self.sides), self.axes) / 2

    @cached_property
    def z_coefficients(self) -> NDArray[np.float64]:
        """(V(0) - T(0) - U(r))/2, on the Z of either spin at r."""
        return (self.pair_potential.flat[0] - self.kinetic.flat[0] - self.external) / 2

    @property
    def constant(self) -> float:
        return float(self.points * (self.kinetic.flat[0] - self.pair_potential.flat[0] / 2) + self.external.sum())

    @cached_property
    def norms(self) -> PauliNorms:
        pair_potential = self.pair_potential.ravel()
        # Each family of coefficients, with the number of strings that share one.
        families = [
            (self.z_coefficients, 2),
            (self.kinetic.ravel()[1:] / 2, 2 * self.points),
            (pair_potential[1:] / 2, 2 * self.points),
            (pair_potential[:1] / 2, self.points),
        ]
        return PauliNorms(
            one_norm=sum(strings * float(np.abs(values).sum()) for values, strings in families),
            largest_coefficient=max(float(np.abs(values).max(initial=0)) for values, _ in families),
            terms=sum(strings * int(np.count_nonzero(values)) for values, strings in families),
        )

    @property
    def one_norm(self) -> float:
        """The Jordan-Wigner 1-norm, without the identity."""
        return self.norms.one_norm

    @property
    def kinetic_one_norm(self) -> float:
        """The 1-norm of the kinetic term where it is diagonal, in plane waves: Σ k²/2."""
        return float(self.points * self.kinetic.flat[0])

    @property
    def potential_one_norm(self) -> float:
        """The 1-norm of U plus that of V. It bounds the 1-norm of U + V, in which their Z strings merge."""
        pairs = self.points * (np.abs(self.pair_potential).sum() + self.pair_potential.flat[0] / 2)
        return float(np.abs(self.external).sum() + pairs)

    @property
    def diagonal_one_norm(self) -> float:
        """The 1-norm of U + V, with their Z strings merged."""
        return self.without_kinetic().one_norm

    def without_kinetic(self) -> "DualPlaneWaveHamiltonian":
        """U + V, for its Pauli strings. Its `mode_energies` are still the cell's."""
        return replace(self, kinetic=np.zeros_like(self.kinetic))

    def pauli_sum(self) -> PauliSum:
        """Every Pauli string. Their number grows as the square of the points, so this is for small grids."""
        check_listable(self.norms.terms, self.qubits)
        sites = list(np.ndindex(self.shape))
        terms = {}

        def add(first: int, letters: str, coefficient: Any) -> None:
            if coefficient:
                terms[("I" * first + letters).ljust(self.qubits, "I")] = float(coefficient)

        for qubit in range(self.qubits):
            add(qubit, "Z", self.z_coefficients[sites[qubit // 2]])
        for p, q in itertools.combinations(range(self.qubits), 2):
            displacement = tuple(b - a for a, b in zip(sites[p // 2], sites[q // 2], strict=True))
            add(p, "Z" + "I" * (q - p - 1) + "Z", self.pair_potential[displacement] / 2)
            if p % 2 == q % 2:
                for end in "XY":
                    add(p, end + "Z" * (q - p - 1) + end, self.kinetic[displacement] / 2)
        return PauliSum(self.qubits, self.constant, terms)


def jellium_side(wigner_seitz_radius: float, electrons: int) -> float:
    """Of the cube that gives each electron a sphere of the Wigner-Seitz radius."""
    return wigner_seitz_radius * (4 * math.pi * electrons / 3) ** (1 / 3)


def jellium(grid: int, wigner_seitz_radius: float, electrons: int) -> DualPlaneWaveHamiltonian:
    """The uniform electron gas."""
    return DualPlaneWaveHamiltonian.from_cell((grid,) * 3, jellium_side(wigner_seitz_radius, electrons))


def _momenta(shape: tuple[int, ...], sides: tuple[float, ...]) -> list[NDArray[np.float64]]:
    return [2 * np.pi * np.fft.fftfreq(m, length / m).astype(float) for m, length in zip(shape, sides, strict=True)]


def _volume(sides: tuple[float, ...], axes: NDArray[np.float64] | None) -> float:
    return math.prod(sides) * (1 if axes is None else abs(float(np.linalg.det(axes))))


def _squares(momenta: list[NDArray[np.float64]], axes: NDArray[np.float64] | None) -> NDArray[np.float64]:
    if axes is None:
        return np.asarray(sum(k**2 for k in np.ix_(*momenta)))
    metric = np.linalg.inv(axes @ axes.T)
    signed = np.ix_(*(np.where(2 * np.arange(len(k)) == len(k), 0, k) for k in momenta))
    crossed = sum(2 * metric[v, w] * signed[v] * signed[w] for v, w in itertools.combinations(range(len(axes)), 2))
    return np.asarray(crossed + sum(metric[w, w] * k**2 for w, k in enumerate(np.ix_(*momenta))))


def _structure_factor(
    momenta: list[NDArray[np.float64]], charges: NDArray[np.float64], positions: NDArray[np.float64]
) -> NDArray[np.complex128]:
    """Σ_j Z_j exp(ik·R_j). The phase is a product over axes, so the sum over nuclei is one matrix product."""
    phases = [np.exp(1j * np.outer(k, coordinate)) for k, coordinate in zip(momenta, positions.T, strict=True)]
    leading = charges.astype(np.complex128)
    for phase in phases[:-1]:
        leading = leading[..., None, :] * phase
    return leading @ phases[-1].T


def _cosine_sum(amplitudes: NDArray[np.float64] | NDArray[np.complex128]) -> NDArray[np.float64]:
    """Re Σ_k amplitudes[k] exp(-ik·r) at each point r."""
    values = np.fft.fftn(amplitudes).real
    return np.where(np.abs(values) > _ROUNDING * np.abs(values).max(), values, 0.0)
