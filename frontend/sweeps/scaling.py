"""How the T count grows: straight lines through its logarithm."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from tledger.sweeps.rows import Row

_FEWEST_VALUES = 3
_LEAST_SPAN = 2
_TOLERATED_ERROR = 0.25
"""A standard error above both this and half the exponent means that the points follow no power law."""

_HELD_FIXED = (
    ("size", ("basis", "accuracy")),
    ("size", ("system", "accuracy")),
    ("1/accuracy", ("system", "basis")),
)


@dataclass(frozen=True, kw_only=True)
class Series:
    """One method's counts along one axis. Of `system`, `basis` and `accuracy`, those that vary are None."""

    method: str
    model: str
    against: str
    """Either "size", in spin orbitals, or "1/accuracy"."""
    system: str | None = None
    basis: str | None = None
    accuracy: float | None = None
    points: tuple[tuple[float, int], ...]

    @property
    def held_fixed(self) -> str:
        accuracy = f"{self.accuracy:g} Ha" if self.accuracy else None
        return ", ".join(filter(None, (self.system, self.basis, accuracy)))


@dataclass(frozen=True, kw_only=True)
class Fit(Series):
    """t_count ≈ 10^log10_prefactor · x^exponent, by least squares in the logarithms."""

    exponent: float
    standard_error: float
    log10_prefactor: float


def all_series(rows: Iterable[Row]) -> Iterator[Series]:
    """Size varies across systems in one basis, or across bases for one system; never both in one series."""
    counted = [row for row in rows if row["t_count"]]
    for against, fixed in _HELD_FIXED:
        groups: dict[tuple, list[tuple[float, int]]] = {}
        for row in counted:
            if x := row["spin_orbitals"] if against == "size" else 1 / row["accuracy"]:
                groups.setdefault(tuple(row[key] for key in ("method", "model", *fixed)), []).append(
                    (x, row["t_count"])
                )
        for (method, model, *values), points in groups.items():
            held = dict(zip(fixed, values, strict=True))
            yield Series(method=method, model=model, against=against, points=tuple(sorted(points)), **held)


def fit_series(series: Series) -> Fit | None:
    """None unless three distinct values span a factor of two, and the points lie near enough to a line."""
    values = {x for x, _ in series.points}
    if len(values) < _FEWEST_VALUES or max(values) < _LEAST_SPAN * min(values):
        return None
    xs, ys = ([math.log10(point[axis]) for point in series.points] for axis in (0, 1))
    slope, intercept = statistics.linear_regression(xs, ys)
    residuals = [y - intercept - slope * x for x, y in zip(xs, ys, strict=True)]
    error = math.sqrt(_squares(residuals) / (len(xs) - 2) / _squares([x - statistics.fmean(xs) for x in xs]))
    if error > max(_TOLERATED_ERROR, abs(slope) / 2):
        return None
    return Fit(**vars(series), exponent=slope, standard_error=error, log10_prefactor=intercept)


def _squares(values: Sequence[float]) -> float:
    return math.fsum(value * value for value in values)
