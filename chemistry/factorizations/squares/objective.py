"""What a fit minimises, with its gradient: the logarithm of λ_eff, and a penalty on the misfit.

All of it is in the orbitals of the reference determinant, whose density matrix less one is the diagonal Q. The one-body
term is not fitted. It is whatever gives the operator the exact Fock matrix, averaged over spin. The misfit leaves out
the identity matrix, since a symmetry shift makes that part up.
"""

from dataclasses import dataclass
from math import log, sqrt
from typing import Any, NamedTuple

import numpy as np

from tledger.chemistry.factorizations.centring import Array, pair_weights
from tledger.chemistry.factorizations.squares.form import roots_of, symmetry_shift
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index

_SOFT_WEIGHT, _SOFT_LEVEL = 1e-8, 1e-6
"""|x| is smoothed to √(x² + this)."""
_UNSEEN = 0.1
"""The part of the misfit that is aimed at, which the factors of the exact integrals may leave out."""
_MOST_ORBITALS_IN_DOUBLE_PRECISION = 30
_LEAST_RELATIVE_MISFIT_IN_SINGLE_PRECISION = 5e-4


class Point(NamedTuple):
    vectors: Array
    weights: Array
    means: Array
    """Of each square's root, in the reference. The offsets follow from them."""
    level: Array
    """The multiple of the number of electrons that is added, μ."""


class Value(NamedTuple):
    objective: float
    effective_norm: float
    misfit: float
    one_body: Array
    offsets: Array
    gradient: Point


class Pairs:
    """Traceless symmetric matrices as vectors of the same norm, sorted by how many of a pair's orbitals are empty."""

    def __init__(self, empty: Array) -> None:
        p, q = np.tril_indices(len(empty))
        kinds = 1 * empty[p] + empty[q]
        self.order = np.argsort(kinds, kind="stable")
        self.kinds = [slice(*np.searchsorted(kinds[self.order], [kind, kind + 1])) for kind in range(3)]
        self.scales = np.sqrt(pair_weights(len(empty)))[self.order]
        self._flat, self._places = (p * len(empty) + q)[self.order], np.argsort(self.order)[pair_index(len(empty))]
        self._diagonal = self._places.diagonal()

    def traceless(self, rows: Array) -> Array:
        """In place."""
        rows[:, self._diagonal] -= rows[:, self._diagonal].mean(axis=1, keepdims=True)
        return rows

    def packed(self, matrices: Array) -> Array:
        rows = matrices.reshape(len(matrices), -1).take(self._flat, axis=1)
        return self.traceless(rows * self.scales.astype(rows.dtype))

    def unpacked(self, rows: Array) -> Array:
        return (self.traceless(rows) / self.scales.astype(rows.dtype)).take(self._places, axis=1)

    def of_two_body(self, two_body: Array) -> Array:
        scaled = two_body[np.ix_(self.order, self.order)] * np.outer(self.scales, self.scales)
        return self.traceless(self.traceless(scaled).T)


class Objective:
    """For integrals in the reference's orbitals, and a misfit of about `aim`."""

    def __init__(self, integrals: Integrals, aim: float) -> None:
        from pyscf.scf.hf import dot_eri_dm

        size = integrals.orbitals
        spins = np.array([np.diag(1.0 * (np.arange(size) < count)) for count in integrals.electrons_by_spin])
        coulomb, exchange = dot_eri_dm(integrals.two_body, spins, hermi=1)
        self.pairs = Pairs(spins[0].diagonal() == 0)
        # Held at its exact value, or the fit would lower the gap by discarding exchange.
        self.variance = float(np.vdot(exchange, np.eye(size) - spins)) / 2
        values, directions = np.linalg.eigh(self.pairs.of_two_body(integrals.two_body))
        self.tails = np.sqrt(np.cumsum(np.append(0, values**2))[::-1])
        """The least misfit with 0, 1, 2 and more squares, unless the integrals are indefinite."""
        self.negative_norm = float(np.linalg.norm(values[values < 0]))
        kept = (self.tails[-2::-1] > _UNSEEN * aim) & (values > 0)
        rough = aim > _LEAST_RELATIVE_MISFIT_IN_SINGLE_PRECISION * self.tails[0]
        self.dtype: Any = np.float32 if rough and size > _MOST_ORBITALS_IN_DOUBLE_PRECISION else np.float64
        self.factors = (directions[:, kept] * np.sqrt(values[kept])).astype(self.dtype)
        self._squared_norm = _squared(self.factors.T @ self.factors) + float(np.sum(values[~kept] ** 2))
        self.fock = (integrals.one_body + coulomb.sum(axis=0) - exchange.mean(axis=0)).astype(self.dtype)
        self._coulomb = integrals.coulomb_trace().astype(self.dtype)
        self.centred = (spins.sum(axis=0).diagonal() - 1).astype(self.dtype)

    def __call__(self, point: Point, penalty: float, basis: Array | None = None, pins: "Pins | None" = None) -> Value:
        """With a `basis`, the one-body term keeps only its diagonal there, and the rest counts as misfit."""
        vectors, weights, means, level = point
        centred, size = self.centred, len(self.centred)
        roots, means = roots_of(vectors, weights), means.ravel()
        rows, flat, diagonals = roots.reshape(-1, size), roots.reshape(len(roots), -1), roots.diagonal(0, 1, 2)
        traces, both = diagonals.sum(axis=1), (centred[:, None] + centred) / 2
        signed = (roots * centred[:, None]).reshape(-1, size)
        shift = symmetry_shift((traces @ flat).reshape(size, size) - self._coulomb)
        one_body = self.fock - both * shift + signed.T @ rows / 2 - (means @ flat).reshape(size, size)
        one_body[np.diag_indices(size)] += level

        if basis is None:
            levels, basis = np.linalg.eigh(one_body)
        else:
            levels = (basis * (one_body @ basis)).sum(axis=0)
        dropped = one_body - basis * levels @ basis.T
        offsets = (means - diagonals @ centred).reshape(weights.shape[:2])
        soft_levels = np.sqrt(levels**2 + _SOFT_LEVEL)
        soft_offsets, soft_weights = np.sqrt(offsets**2 + _SOFT_WEIGHT), np.sqrt(weights**2 + _SOFT_WEIGHT)
        sizes = soft_offsets + soft_weights.sum(axis=2)
        one_norm = float(soft_levels.sum() + (sizes**2).sum() / 4)
        gap = self.variance + float(means @ means / 2 + one_body.diagonal() @ centred + soft_levels.sum())
        # Beyond the middle of the spectrum, a larger gap would seem to help.
        by_gap, by_norm = max(one_norm - gap, 0.0), min(gap, one_norm)
        effective = sqrt(one_norm**2 - by_gap**2)
        by_gap, by_norm = by_gap / effective**2, by_norm / effective**2

        packed = self.pairs.packed(roots)
        gram, overlaps = packed @ packed.T, packed @ self.factors
        squared = max(self._squared_norm - 2 * _squared(overlaps) + _squared(gram), 0.0) + _squared(dropped)
        by_packed = 4 * penalty * (gram @ packed - overlaps @ self.factors.T)
        if pins:
            by_packed += pins.gradient(packed, penalty)

        by_one_body = (by_gap + by_norm) * (basis * (levels / soft_levels) @ basis.T) + 2 * penalty * dropped
        by_one_body[np.diag_indices(size)] += by_gap * centred
        by_traced, by_sizes = symmetry_shift(-both * by_one_body), by_norm * sizes / 2
        by_offsets = (by_sizes * offsets / soft_offsets).ravel()
        half = (signed @ (by_one_body / 2)).reshape(roots.shape)
        shared = np.array([by_one_body, by_traced, np.eye(size), np.diag(centred)], dtype=self.dtype)
        amounts = np.array([-means, traces, flat @ by_traced.ravel(), -by_offsets])
        by_roots = self.pairs.unpacked(by_packed) + half + half.swapaxes(1, 2) + np.tensordot(amounts.T, shared, 1)
        pulled = (vectors[:, None] @ by_roots.reshape(*weights.shape[:2], size, size)).swapaxes(1, 2)
        by_vectors = 2 * (weights.swapaxes(1, 2)[:, :, None] @ pulled)[:, :, 0]
        gradient = Point(
            by_vectors - vectors * (by_vectors * vectors).sum(axis=2, keepdims=True),
            (pulled @ vectors[..., None])[..., 0].swapaxes(1, 2) + by_sizes[..., None] * weights / soft_weights,
            (by_gap * means - flat @ by_one_body.ravel() + by_offsets).reshape(offsets.shape),
            np.trace(by_one_body).reshape(1),
        )
        return Value(log(effective) + penalty * squared, effective, sqrt(squared), one_body, offsets, gradient)


@dataclass(eq=False)
class Pins:
    """Holds the change in a correlated energy, to first order, at `targets`, by an augmented Lagrangian.

    The change is pinned apart for each kind of integral, by how many of its two pairs' orbitals are empty. So an error
    in one kind cannot be hidden by a contrary error in another.
    """

    density: Array
    """The derivative of that energy by the two-electron integrals, over `Pairs`."""
    kinds: list[slice]
    exact: Array
    targets: Array
    multipliers: Array
    _calls = 0
    _STEPS_A_REFRESH, _STIFFNESS, _LEARNING = 5, 0.5, 0.24

    @classmethod
    def of(cls, density: Array, two_body: Array, pairs: Pairs, dtype: Any) -> "Pins":
        scaled = density[np.ix_(pairs.order, pairs.order)] / np.outer(pairs.scales, pairs.scales)
        exact = _block_sums(scaled * pairs.of_two_body(two_body), pairs.kinds)
        return cls(scaled.astype(dtype), pairs.kinds, exact, np.zeros((3, 3)), np.zeros((3, 3)))

    def __post_init__(self) -> None:
        norms = _block_sums(self.density**2, self.kinds)
        self.norms = norms + 0.01 * norms.sum() + 1e-12

    def move(self, change: float) -> None:
        """Shares a change in the whole target among the kinds, so that it costs the least misfit."""
        self.targets = self.targets + change * self.norms / self.norms.sum()

    def gradient(self, packed: Array, penalty: float) -> Array:
        if self._calls % self._STEPS_A_REFRESH == 0:
            images = [packed[:, kind] @ self.density[kind] for kind in self.kinds]
            columns = [(image * packed).sum(axis=0, dtype=float) for image in images]
            self.changes = np.array([[each[kind].sum() for kind in self.kinds] for each in columns]) - self.exact
            pull = ((self.changes + self.changes.T) / 2 - self.targets) / self.norms
            self.multipliers = self.multipliers + self._LEARNING * pull
            forces = 2 * penalty * (self.multipliers + self._STIFFNESS * pull)
            spread = np.repeat(forces, [kind.stop - kind.start for kind in self.kinds], axis=1).astype(packed.dtype)
            self._gradient = sum(image * row for image, row in zip(images, spread, strict=True))
        self._calls += 1
        return np.asarray(self._gradient)


def _block_sums(matrix: Array, kinds: list[slice]) -> Array:
    return np.array([[matrix[first, second].sum(dtype=float) for second in kinds] for first in kinds])


def _squared(matrix: Array) -> float:
    return float(np.square(matrix, dtype=float).sum())
