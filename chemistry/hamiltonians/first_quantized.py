"""The electronic Hamiltonian in first quantization: each electron holds the momentum of a plane wave.

With reciprocal vectors b_w, a momentum p stands for k_p = Σ p_w·b_w, and for the function exp(i·k_p·r). In a cell of
volume Ω, with charges ζ at R, and where S_ν adds ν ≠ 0 to one electron's momentum, or gives zero off the grid:

    H = Σ_i |k_p(i)|²/2 - (4π/Ω) Σ ζ·exp(-i·k_ν·R)·S_ν(i)/|k_ν|² + (2π/Ω) Σ_{i≠j} S_ν(i)·S_-ν(j)/|k_ν|²

The repulsion of the nuclei is left out. Momenta do not wrap round, as they do in `plane_waves`. A component has n
bits, a sign above a magnitude, so there are (2^n - 1)³ plane waves.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tledger.chemistry.hamiltonians.cells import Cell

Form = tuple[tuple[float, ...], ...]

_ROUNDING = 1e-13
"""How far the metric of a cube, or of a cell with right angles, may be from exact."""


def momentum_bits(side: int) -> int:
    """The least n that gives this many plane waves along an axis, and at least three."""
    return max(side.bit_length(), 2)


def reciprocal_metric(lattice: ArrayLike) -> tuple[float, Form]:
    """γ and G, with |k_ν|² = γ·νᵀGν. γ is as large as it can be with νᵀGν ≥ ν_w² along every axis."""
    vectors = np.asarray(lattice, dtype=float).reshape(3, 3)
    gram = vectors @ vectors.T
    longest = float(gram.diagonal().max())
    metric = np.linalg.inv(gram / longest)
    metric = np.where(np.abs(metric - np.eye(3)) < _ROUNDING, np.eye(3), (metric + metric.T) / 2)
    return 4 * np.pi**2 / longest, tuple(map(tuple, metric.tolist()))


class TransferSums(NamedTuple):
    """Sums over the ν ≠ 0 with components below 2^n, where Q = νᵀGν."""

    inverse_square: float
    """Σ 1/Q."""
    taxicab: float
    """Σ (|ν_x| + |ν_y| + |ν_z|)/Q."""
    inverse: float
    """Σ 1/√Q."""
    largest_row: float
    """A bound on Σ 1/Q over any (2^n - 1)³ of them, such as those that keep one momentum on the grid."""


@lru_cache(maxsize=64)
def transfer_sums(metric: Form, bits: int) -> TransferSums:
    """One plane at a time. ν and -ν are alike, and with right angles so are all eight octants."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = metric
    half = np.arange(2.0**bits)
    doubled = np.where(half > 0, 2.0, 1.0)
    line = np.arange(1 - 2.0**bits, 2**bits) if xy or xz or yz else half
    copies = doubled if line is half else np.ones(len(line))
    y, z = line[:, None], line[None, :]
    plane, slope, steps = yy * y**2 + 2 * yz * y * z + zz * z**2, 2 * (xy * y + xz * z), np.abs(y) + np.abs(z)
    # For any level, a row is at most its length times the level, and all that stands above. The best level is that of
    # the ellipsoid which holds as many points as the row.
    waves = (2**bits - 1) ** 3
    level = (4 * np.pi / (3 * waves * np.sqrt(np.linalg.det(metric)))) ** (2 / 3)
    totals = np.array([0, 0, 0, waves * level])
    for x, times in zip(half, doubled, strict=True):
        squares = plane + x * slope + xx * x**2
        inverse = np.divide(1, squares, out=squares, where=squares > 0)
        summands = inverse, inverse * (steps + x), np.sqrt(inverse), np.maximum(inverse - level, 0)
        totals += [times * (copies @ terms @ copies) for terms in summands]
    totals[3] = min(totals[0], totals[3])
    return TransferSums(*totals.tolist())


def _momenta(bits: int) -> NDArray[np.int64]:
    most = (1 << bits - 1) - 1
    return np.array(list(product(range(-most, most + 1), repeat=3)))


def basis_states(electrons: int, bits: int) -> tuple[int, ...]:
    """The value of the electrons' registers in each row of `matrix`. The first electron's x is lowest."""
    momenta = _momenta(bits)
    words = ((np.abs(momenta) | (momenta < 0) << bits - 1) << bits * np.arange(3)).sum(axis=1).tolist()
    return tuple(
        sum(word << 3 * bits * electron for electron, word in enumerate(state))
        for state in product(words, repeat=electrons)
    )


def matrix(cell: Cell, electrons: int, bits: int, columns: Sequence[int] = ()) -> NDArray[np.complex128]:
    """H, or some of its columns, without regard to the electrons' exchange."""
    momenta = _momenta(bits)
    waves, count = 2 * np.pi * momenta @ np.linalg.inv(cell.lattice).T, len(momenta)
    transfers = waves[:, None] - waves[None, :]
    squares = (transfers**2).sum(axis=2)
    coulomb = np.divide(4 * np.pi / cell.volume, squares, out=np.zeros_like(squares), where=squares > 0)
    alone = np.diag((waves**2).sum(axis=1) / 2) - coulomb * (np.exp(-1j * transfers @ cell.positions.T) @ cell.charges)
    columns, strides = columns or range(count**electrons), count ** np.arange(electrons)[::-1]
    result = np.zeros((count**electrons, len(columns)), dtype=complex)
    for place, column in enumerate(columns):
        held = column // strides % count
        for stride, wave in zip(strides, held, strict=True):
            result[column + stride * (np.arange(count) - wave), place] += alone[:, wave]
        for i, j in combinations(range(electrons), 2):
            total = momenta[held[i]] + momenta[held[j]]
            first, second = np.nonzero((momenta[:, None] + momenta[None, :] == total).all(axis=2))
            rows = column + strides[i] * (first - held[i]) + strides[j] * (second - held[j])
            result[rows, place] += coulomb[first, held[i]]
    return result
