"""Bounds on the two nested commutators of a grid's kinetic energy T and potential Φ = U + V, at η electrons.

A Hermitian matrix has a norm of at most its largest absolute row sum. That stays true if entry (i, j) is first
multiplied by w_j/w_i, for any positive w. The rows here are determinants, and a row's sum is a sum over its electrons,
or its pairs of them, so the worst determinant takes the largest terms. Each orbital can be taken twice, for spin.
"""

from math import comb, prod, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfftn, rfftn

from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian

Reals = NDArray[np.float64]

_MOST_FINE_POINTS, _LONGEST_FINE_SIDE, _LONGEST_SIDE = 16**3, 64, 256
_LEANS = (0.0, 0.1, 0.2)
"""Any weights give a bound, so the best of a few is taken."""
_ROUNDING = 1 + 1e-9


def is_fine(shape: tuple[int, ...]) -> bool:
    """On a larger grid the bounds are coarser, so that their time grows as N log N."""
    return prod(shape) <= _MOST_FINE_POINTS and max(shape) <= _LONGEST_FINE_SIDE


def twice_kinetic(grid: DualPlaneWaveHamiltonian, electrons: int, fine: bool) -> float:
    """‖[T, [T, Φ]]‖. Among plane waves, an entry is that of Φ times the square of the change in kinetic energy."""
    coulomb = np.abs(np.fft.fftn(2 * grid.pair_potential)) / grid.points
    pairs = comb(electrons, 2) * _worst_pair_row(grid, coulomb)
    if fine:
        pairs = min(_pair_rows(grid, coulomb, electrons, lean) for lean in _LEANS)
    return _ROUNDING * (pairs + _scattering_by_nuclei(grid, electrons))


def twice_potential(grid: DualPlaneWaveHamiltonian, electrons: int, fine: bool) -> float:
    """‖[Φ, [Φ, T]]‖. Among sites, an entry is a hop T(d) times the square of the change in Φ.

    Hops run along the axes only. The coarse bound takes those beyond the nearest site at their worst place.
    """
    external, repulsion, rows = grid.external, 2 * grid.pair_potential, np.zeros(grid.shape)
    longest = np.ptp(external) + _top(repulsion, electrons - 1) + _top(-repulsion, electrons - 1)
    for axis, side in enumerate(grid.shape):
        hops = np.abs(np.moveaxis(grid.kinetic, axis, 0).reshape(side, -1)[:, 0])
        distances = np.minimum(np.arange(side), side - np.arange(side))
        one_by_one, nearest = (distances > 0) & (fine | (distances == 1)), 0.0
        for shift in np.flatnonzero(one_by_one):
            # The repulsion is even, so the others can lower Φ by just as much as they can raise it.
            others = _top(np.roll(repulsion, shift, axis) - repulsion, electrons - 1)
            change = np.abs(np.roll(external, -shift, axis) - external) + others
            rows += hops[shift] * change**2
            nearest = max(nearest, change.max())
        rows += (hops * np.minimum(distances * nearest, longest) ** 2)[~one_by_one].sum()
    return _ROUNDING * float(_top(rows, electrons))


def _top(values: Reals, count: int, *, each_row: bool = False) -> Any:
    """The greatest sum of `count` values, each taken at most twice."""
    values = values if each_row else values.ravel()
    whole, odd = divmod(count, 2)
    if not count:
        return 0 * values[..., 0]
    largest = np.partition(values, -whole - odd, axis=-1)[..., -whole - odd :]
    return 2 * largest.sum(axis=-1) - odd * largest[..., 0]


def _scattering_by_nuclei(grid: DualPlaneWaveHamiltonian, electrons: int) -> float:
    """One electron's matrix M is Û(k - k')(e - e')². Its η largest eigenvalues sum to at most √(2η)·‖M‖_F too."""
    if not np.ptp(grid.external):
        return 0.0
    energies = grid.mode_energies - grid.mode_energies.mean()
    amplitudes = np.abs(np.fft.fftn(grid.external)) / grid.points

    def rows(power: int) -> Reals:
        """Σ |M|^power along each row, by the binomial theorem and convolutions."""
        kernel, order = rfftn(amplitudes**power), 2 * power
        total = np.zeros(grid.shape)
        for j in range(order + 1):
            total += comb(order, j) * (-energies) ** (order - j) * irfftn(kernel * rfftn(energies**j), grid.shape)
        return total

    return float(min(_top(rows(1), electrons), sqrt(2 * electrons * max(rows(2).sum(), 0))))


def _transfers(grid: DualPlaneWaveHamiltonian, axis: int) -> tuple[Reals, float]:
    """Along one axis, a pair's gain in energy for each k ≥ 0, k' and transfer q; and the greatest energy of a wave."""
    side = grid.shape[axis]
    energies = (2 * np.pi * np.fft.fftfreq(side, grid.sides[axis] / side)) ** 2 / 2
    if side > _LONGEST_SIDE:
        return np.full((1, 1, side), 2 * energies.max()), energies.max()
    first, second, transfer = np.ix_(range(side // 2 + 1), range(side), range(side))
    after = energies[(first + transfer) % side] + energies[(second - transfer) % side]
    return after - energies[first] - energies[second], energies.max()


def _pair_rows(grid: DualPlaneWaveHamiltonian, coulomb: Reals, electrons: int, lean: float) -> float:
    """A pair's row sum is Σ_q v̂(q)·ΔE². ΔE is a sum over the axes, so the sum over q is taken an axis at a time.

    The weights w rise with a determinant's kinetic energy, which evens out the rows.
    """
    moments: list[Any] = [coulomb, 0 * coulomb, 0 * coulomb]
    for axis in range(coulomb.ndim):
        gain, greatest = _transfers(grid, axis)
        weight = np.exp(lean * gain / (greatest or 1))
        moments = [
            sum(
                comb(power, j) * np.tensordot(moments[j], weight * gain ** (power - j), (0, 2))
                for j in range(power + 1)
            )
            for power in (range(3) if axis < coulomb.ndim - 1 else [2])
        ]
    axes = range(2 * coulomb.ndim)
    rows = moments[-1].transpose(*axes[::2], *axes[1::2])
    of_first = _top(rows.reshape(*rows.shape[: coulomb.ndim], -1), electrons - 1, each_row=True)
    mirrored = np.ix_(*(np.minimum(np.arange(side), side - np.arange(side)) for side in grid.shape))
    return float(_top(of_first[mirrored], electrons)) / 2


def _worst_pair_row(grid: DualPlaneWaveHamiltonian, coulomb: Reals) -> float:
    """By Minkowski's inequality, the root of a row's sum is at most the sum of the roots for each axis alone."""
    marginals = (np.moveaxis(coulomb, axis, 0).reshape(side, -1).sum(axis=1) for axis, side in enumerate(grid.shape))
    return sum(sqrt((_transfers(grid, axis)[0] ** 2 @ along).max()) for axis, along in enumerate(marginals)) ** 2
