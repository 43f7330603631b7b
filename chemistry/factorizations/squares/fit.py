"""Fits a sum of squares, pins its energy, and rounds it while it goes on fitting. Each stage is cached."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import count
from math import ceil, hypot
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.centring import Array
from tledger.chemistry.factorizations.squares.descent import Adam, RotatedAdam, rates
from tledger.chemistry.factorizations.squares.form import Shape
from tledger.chemistry.factorizations.squares.objective import Objective, Pins, Point, Value
from tledger.chemistry.factorizations.squares.steering import Steering, beyond_mean_field
from tledger.chemistry.factorizations.squares.tables import Tables, angles_of, apportion, columns_for, vectors_of
from tledger.chemistry.support.cache import cached_arrays, fingerprint
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.support.progress import progress

_AIM = 1 / 3
"""The root mean square of the misfit over the distinct integrals, in tolerances."""
_PRESSURES = (0.1, 0.5, 1.5)
"""The penalty on the misfit, beside the logarithm of λ_eff: at the start, after the first stage, and at the end."""
_LARGEST_MISFIT = 0.03
"""As a part of the integrals' norm. Were the penalty relative to a larger one, the squares would all shrink away."""
_SLOWER = 0.3
"""The rate of all but the vectors, as a part of theirs."""
_ORBITALS_FOR_EVERY_STEP = 40
"""A smaller system converges sooner, and takes fewer steps in proportion."""
_BATCHES = 7
_ANGLE_NOISE, _KEEP_NOISE, _OUTER_NOISE = 1.4, 0.05, 0.03
"""What rounding may add to the misfit in quadrature, in misfits. Refitting takes back most of the angles' part."""
_MOST_BITS = 40
_LEFT_BY_THE_RANK = 0.3
"""The part of the misfit that the number of squares alone would leave. Sharing their vectors adds the rest."""
_GROWTH, _MOST_SHAPES = 1.15, 8
_MOST_SOLVES, _MOST_PRICES = 4, 10
_CLOSE_ENOUGH = 0.5
"""In tolerances."""


class Fit:
    """All of it is in the orbitals of `steering.integrals`."""

    def __init__(self, steering: Steering, tolerance: float, key: object, *, seed: int = 0, cache: bool = True) -> None:
        self.steering, self.tolerance, self.seed, self.cache = steering, tolerance, seed, cache
        self.effort = min(max(steering.integrals.orbitals / _ORBITALS_FOR_EVERY_STEP, 0.25), 1)
        self._stages: dict[tuple[str, Shape], dict[str, Any]] = {}
        self.aim = _AIM * tolerance * len(steering.integrals.two_body)
        self.objective = Objective(steering.integrals, self.aim)
        self._key = fingerprint([key, tolerance, seed])

    def tables(self, shape: Shape | None = None) -> tuple[Tables, float]:
        """The rounded fit, and how far it moves the steering energy."""
        shape = shape or self._chosen_shape()
        state = self._stage("pinned", shape, lambda: self._pinned(self._smooth(shape)))
        state = self._stage("angles", shape, lambda: self._with_rounded_angles(state))
        return self._steered(state)

    def _steered(self, state: dict[str, Any]) -> tuple[Tables, float]:
        """Refits and rounds the weights until the energy is met. Most trials are only priced, to first order.

        A solve shows what the first order misses, and the pins' targets then make that up.
        """
        exact, density = self.steering.integrals, self.steering.verdict.solver.density
        point, pins = _point(state), replace(self._pins, multipliers=state["multipliers"])
        unmoved, remainder, solved = density.energy(exact), 0.0, list[tuple[Tables, float]]()
        for _ in range(_MOST_SOLVES):
            priced = []
            for _ in range(_MOST_PRICES if solved else 1):
                point = self._descend("weights", point, 150, 0.001, basis=state["basis"], pins=pins, free=np.False_)
                tables = self._rounded(point, state)
                priced.append(
                    (tables, price := density.energy(tables.form(exact).unshifted(exact)) - unmoved + remainder)
                )
                if abs(price) <= _CLOSE_ENOUGH * self.tolerance / 2 or not solved:
                    break
                pins.move(-price / 2)
            tables, price = min(priced, key=lambda trial: abs(trial[1]))
            solved.append((tables, change := self.steering.change(tables.form(exact).unshifted(exact))))
            if abs(change) <= _CLOSE_ENOUGH * self.tolerance:
                break
            remainder += change - price
            pins.move(-change)
        return min(solved, key=lambda trial: abs(trial[1]))

    def _chosen_shape(self) -> Shape:
        """Starts from the squares that the integrals' rank calls for, and adds groups until the misfit is met."""
        vectors = min(columns_for(self.steering.integrals.orbitals), 32) - 1
        squares = max((vectors + 1) // 4, 1)
        groups = max(ceil(int(np.argmax(self.objective.tails <= _LEFT_BY_THE_RANK * self.aim)) / squares), 1)
        if self.objective.negative_norm > self.aim:
            raise UnsupportedInput("These two-electron integrals are indefinite, so no squares fit. Use --shape none.")
        for _ in range(_MOST_SHAPES):
            if (misfit := self.objective(_point(self._smooth((groups, vectors, squares))), 0).misfit) <= self.aim:
                return groups, vectors, squares
            groups = ceil(_GROWTH * groups)
        raise UnsupportedInput(
            f"The fit misses the integrals by {misfit:.2g} Ha, and this accuracy asks for {self.aim:.2g}. "
            "Use --shape none, or allow a larger error."
        )

    def _stage(self, name: str, shape: Shape, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        if (name, shape) not in self._stages:
            self._stages[name, shape] = cached_arrays(
                "squares-stage", [self._key, name, shape], compute, enabled=self.cache
            )
        return self._stages[name, shape]

    def _smooth(self, shape: Shape) -> dict[str, Any]:
        def rough() -> dict[str, Any]:
            (groups, vectors, squares), fock = shape, self.objective.fock
            normal = np.random.default_rng(self.seed).normal
            directions, weights = normal(size=(groups, vectors, len(fock))), normal(size=(groups, squares, vectors))
            start = _unit(directions), 0.01 * weights, np.zeros((groups, squares)), -np.median(fock.diagonal())[None]
            point = Point(*(part.astype(self.objective.dtype) for part in start))
            return self._descend("rough", point, 1000, 0.04, _PRESSURES[:2])._asdict()

        def fine() -> dict[str, Any]:
            return self._descend(
                "fine", _point(self._stage("rough", shape, rough)), 4000, 0.015, _PRESSURES[1:]
            )._asdict()

        return self._stage("fine", shape, fine)

    @cached_property
    def _pins(self) -> Pins:
        exact, objective = self.steering.integrals, self.objective
        density = beyond_mean_field(self.steering.verdict.solver.density, exact.electrons_by_spin)
        return Pins.of(density, exact.two_body, objective.pairs, objective.dtype)

    def _pinned(self, state: dict[str, Any]) -> dict[str, Any]:
        pins = replace(self._pins)
        point = self._descend("pinning the energy", _point(state), 1100, 0.002, pins=pins)
        return point._asdict() | {"multipliers": pins.multipliers}

    def _with_rounded_angles(self, state: dict[str, Any]) -> dict[str, Any]:
        """The one-body term's eigenvectors become the orbitals. The heaviest vectors are rounded and frozen first."""
        point, pins = _point(state), replace(self._pins, multipliers=state["multipliers"])
        value = self.objective(point, 0)
        basis = np.linalg.eigh(value.one_body.astype(float))[1]

        def rounded(vectors: Array, bits: int) -> Array:
            return (vectors_of(angles_of(vectors @ basis, bits), bits) @ basis.T).astype(vectors.dtype)

        def misfit(bits: int) -> float:
            return self.objective(point._replace(vectors=rounded(point.vectors, bits)), 0, basis).misfit

        bits = self._fewest_bits(3, misfit, value.misfit, _ANGLE_NOISE)
        heaviest = np.argsort(-np.einsum("rcb,rc->rb", point.weights**2, (point.weights**2).sum(axis=2)), axis=None)
        free = np.ones((*point.vectors.shape[:2], 1), dtype=bool)
        for batch in np.array_split(heaviest, _BATCHES):
            free.ravel()[batch] = False
            # A vector's sign is free, and rounding may turn it round.
            point = point._replace(vectors=np.where(free, point.vectors, rounded(point.vectors, bits)))
            point = self._descend("rounding", point, 120, 0.0015, basis=basis, pins=pins, free=free)
        return point._asdict() | {"multipliers": pins.multipliers, "basis": basis, "bits": bits}

    def _rounded(self, point: Point, state: dict[str, Any]) -> Tables:
        """Both alias tables. The levels are taken afresh from the rounded squares, to make up their rounding."""
        basis, bits = state["basis"], int(state["bits"])
        value = self.objective(point, 0, basis)
        rows = np.concatenate([value.offsets[..., None], point.weights], axis=2).astype(float)
        sizes, centred = np.abs(rows).sum(axis=2, keepdims=True), self.objective.centred
        fillings = (point.vectors**2 @ centred)[:, None]

        def held(inner: NDArray[np.int64], sizes: Array) -> Value:
            rows = (inner / np.abs(inner).sum(axis=2, keepdims=True) * sizes).astype(self.objective.dtype)
            means = rows[..., 0] + (rows[..., 1:] * fillings).sum(axis=2)
            return self.objective(point._replace(weights=rows[..., 1:], means=means), 0, basis)

        def inner_at(keep: int) -> NDArray[np.int64]:
            return apportion(rows, columns_for(rows.shape[2] - 1) << keep)

        inner = inner_at(
            self._fewest_bits(1, lambda keep: held(inner_at(keep), sizes).misfit, value.misfit, _KEEP_NOISE)
        )
        value = held(inner, sizes)

        def outer_at(keep: int) -> tuple[float, NDArray[np.int64], float]:
            """The unit, the counts, and the misfit."""
            terms = np.append(sizes**2 / 4, (basis * (value.one_body @ basis)).sum(axis=0))
            unit = float(np.abs(terms).sum()) / (len(terms) << keep)
            squares = apportion(terms, len(terms) << keep)[: sizes.size]
            moved = held(inner, 2 * np.sqrt(unit * squares).reshape(sizes.shape))
            wanted = (basis * (moved.one_body @ basis)).sum(axis=0)
            levels = apportion(wanted, (len(terms) << keep) - int(squares.sum()))
            missed = float(np.std(unit * levels - wanted)) * len(levels) ** 0.5
            return unit, np.append(squares, levels), hypot(moved.misfit, missed)

        unit, outer, _ = outer_at(self._fewest_bits(1, lambda keep: outer_at(keep)[2], value.misfit, _OUTER_NOISE))
        return Tables(self.steering.identity, basis, unit, outer, inner, angles_of(point.vectors @ basis, bits), bits)

    def _fewest_bits(self, least: int, misfit_at: Callable[[int], float], misfit: float, noise: float) -> int:
        allowed = hypot(misfit, noise * max(misfit, self.aim))
        return next(bits for bits in count(least) if bits == _MOST_BITS or misfit_at(bits) <= allowed)

    def _descend(
        self,
        title: str,
        point: Point,
        steps: int,
        highest_rate: float,
        pressures: tuple[float, ...] = _PRESSURES[2:],
        *,
        basis: Array | None = None,
        pins: Pins | None = None,
        free: Any = np.True_,
    ) -> Point:
        """The penalty is relative to the misfit, until that is below the aim. Only the `free` vectors move."""
        steps, optimisers = ceil(self.effort * steps), (RotatedAdam(), RotatedAdam(), Adam(), Adam())
        basis = None if basis is None else basis.astype(self.objective.dtype)
        misfit, largest = self.objective(point, 0, basis).misfit, _LARGEST_MISFIT * float(self.objective.tails[0])
        with progress(f"Fitting a sum of squares, {title}") as step:
            schedule = zip(rates(steps, highest_rate), np.geomspace(pressures[0], pressures[-1], steps), strict=True)
            for index, (rate, pressure) in enumerate(schedule):
                value = self.objective(point, float(pressure) / max(min(misfit, largest), self.aim) ** 2, basis, pins)
                misfit += 0.1 * (value.misfit - misfit)
                step.detail = f"step {index} of {steps}, misfit {value.misfit:.3g}, λ_eff {value.effective_norm:.4g}"
                vectors, *rest = point
                if free.any():
                    vectors = _unit(vectors - rate * (free * optimisers[0].move(free * value.gradient.vectors)))
                moves = (each.move(part) for each, part in zip(optimisers[1:], value.gradient[1:], strict=True))
                point = Point(vectors, *(part - _SLOWER * rate * move for part, move in zip(rest, moves, strict=True)))
        return point


def _point(state: dict[str, Any]) -> Point:
    return Point(*(state[name] for name in Point._fields))


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
