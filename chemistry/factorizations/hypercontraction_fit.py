"""A seeded fit of tensor hypercontraction factors, which trades their misfit against their 1-norm.

Pairs p > q are weighted by √2, so that the packed matrix V has the Frobenius norm of (pq|rs). Row μ of P holds the
products u_μp u_μq of a unit vector, and the fit is V ≈ Pᵀ ζ P.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tledger.chemistry.factorizations.centring import Array, pair_weights
from tledger.chemistry.factorizations.hypercontraction import hypercontract, misfit
from tledger.chemistry.factorizations.judges.judge import Judge
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.scf.correlation import EnergyChange, reference_mean_field
from tledger.chemistry.support.progress import progress

_RANKS_PER_ORBITAL = (5, 7, 10)
_MOST_PAIRS_TO_COMPLETE = 300
_RIDGES = (1e-2, 1e-3, 1e-4)
_RIDGE_ITERATIONS = 120
_PENALTIES = tuple(10 ** (-power / 2) for power in range(7, 17))
"""The weights of the 1-norm, in hartree."""
_ITERATIONS = 400
_SMOOTHING = 1e-3
"""|ζ| is taken as √(ζ² + this²), which has a gradient at zero."""
_STALLED = 0.9
"""A lower penalty that leaves this much of the misfit shows that the rank is the limit."""
_MOST_ORBITALS_ON_ONE_THREAD = 30
_DIGITS = 9
"""The search amplifies noise in the integrals' last digits, so it does not see them."""


class Fit(NamedTuple):
    vectors: Array
    couplings: Array
    density: Array | None
    """The mean field's, for `hypercontract`."""
    error: float
    """The size of the change in the correlated energy, in hartree. NaN without a number of electrons."""


class Objective:
    """Functions of the vectors, which need not have unit length, with their gradients.

    With `shift`, V and P lose their parts along δ_pq, which the symmetry shift supplies.
    """

    def __init__(self, integrals: Integrals, shift: bool) -> None:
        self._orbitals = integrals.orbitals
        self._p, self._q = np.tril_indices(self._orbitals)
        self._pairs = pair_index(self._orbitals)
        self._weights = np.sqrt(pair_weights(self._orbitals))
        self._mean = shift * (self._p == self._q) / self._orbitals
        target = integrals.two_body * np.outer(self._weights, self._weights)
        for _ in range(2):
            target = (target - np.outer(self._mean, target[self._p == self._q].sum(axis=0))).T
        self._exact, self._target = target, np.round(target, _DIGITS)
        self._squared_norm = float(np.vdot(self._target, self._target))

    def unit(self, vectors: Array) -> Array:
        rows = vectors.reshape(-1, self._orbitals)
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    def _products(self, vectors: Array) -> Array:
        unit = self.unit(vectors)
        return unit[:, self._p] * unit[:, self._q] * self._weights - self._mean

    def _pull_back(self, vectors: Array, slope: Array) -> Array:
        """The gradient in the vectors, from that in P."""
        unit = self.unit(vectors)
        gradient = 2 * ((slope / self._weights)[:, self._pairs] @ unit[:, :, None])[:, :, 0]
        gradient -= unit * (gradient * unit).sum(axis=1, keepdims=True)
        return (gradient / np.linalg.norm(vectors.reshape(unit.shape), axis=1, keepdims=True)).ravel()

    def _solve(self, vectors: Array, ridge: float) -> tuple[Array, float, Array]:
        """The best ζ, the least value, and its gradient in P. The eigenbasis of PPᵀ decouples ζ's entries."""
        products = self._products(vectors)
        overlaps, basis = np.linalg.eigh(products @ products.T)
        products = basis.T @ products
        applied = products @ self._target
        projected = applied @ products.T
        couplings = projected / (np.outer(overlaps, overlaps) + ridge)
        slope = 2 * basis @ (couplings @ (overlaps[:, None] * couplings @ products - applied))
        return basis @ couplings @ basis.T, (self._squared_norm - float(np.vdot(projected, couplings))) / 2, slope

    def ridge_couplings(self, vectors: Array, ridge: float) -> Array:
        return self._solve(vectors, ridge)[0]

    def ridge(self, vectors: Array, ridge: float) -> tuple[float, Array]:
        """The least ½‖V - PᵀζP‖²/ridge + ½‖ζ‖² over ζ. Solving for ζ makes the search for the vectors quick."""
        _, value, slope = self._solve(vectors, ridge)
        return value / ridge, self._pull_back(vectors, slope) / ridge

    def split(self, point: Array) -> tuple[Array, Array]:
        """The vectors and ζ, which a point holds one after the other."""
        rank = (math.isqrt(self._orbitals**2 + 4 * len(point)) - self._orbitals) // 2
        couplings = point[-(rank**2) :].reshape(rank, rank)
        return point[: -(rank**2)], (couplings + couplings.T) / 2

    def penalised(self, point: Array, penalty: float) -> tuple[float, Array]:
        """½‖V - PᵀζP‖²/penalty + ½ Σ|ζ|."""
        vectors, couplings = self.split(point)
        products = self._products(vectors)
        residual = products.T @ (couplings @ products) - self._target
        applied, sizes = products @ residual / penalty, np.sqrt(couplings**2 + _SMOOTHING**2)
        gradients = self._pull_back(vectors, 2 * couplings @ applied), applied @ products.T + couplings / sizes / 2
        return float(np.vdot(residual, residual) / penalty + sizes.sum()) / 2, np.concatenate(gradients, axis=None)

    def completed(self, vectors: Array, couplings: Array) -> Array:
        """ζ with the least change that removes all the misfit that these vectors can."""
        products = self._products(vectors)
        inverse = np.linalg.pinv(products, 1e-8)
        return couplings + inverse.T @ (self._exact - products.T @ couplings @ products) @ inverse


def _minimise(
    function: Callable[[Array, float], tuple[float, Array]], start: Array, weight: float, steps: int
) -> Array:
    from scipy.optimize import minimize

    options = {"maxiter": steps, "ftol": 1e-12, "gtol": 1e-9}
    return minimize(function, start, args=(weight,), jac=True, method="L-BFGS-B", options=options).x


def _ever_closer(objective: Objective, start: Array) -> Iterator[tuple[Array, Array]]:
    """Vectors and couplings for each penalty in turn. Each search starts where the last one ended."""
    vectors = start
    for ridge in _RIDGES:
        vectors = _minimise(objective.ridge, objective.unit(vectors).ravel(), ridge, _RIDGE_ITERATIONS)
    couplings = objective.ridge_couplings(vectors, _RIDGES[-1])
    for penalty in _PENALTIES:
        point = np.concatenate([objective.unit(vectors), couplings], axis=None)
        vectors, couplings = objective.split(_minimise(objective.penalised, point, penalty, _ITERATIONS))
        yield objective.unit(vectors), couplings


def _complete_rank(pairs: int) -> int:
    """One vector a pair could fit exactly, but so nearly dependent that the 1-norm would soar."""
    return 3 * pairs // 2


def _ranks(orbitals: int, pairs: int, exact: bool) -> list[int]:
    partial = [] if exact else [orbitals * each for each in _RANKS_PER_ORBITAL if orbitals * each < pairs]
    return [*partial, _complete_rank(pairs)] if exact or pairs <= _MOST_PAIRS_TO_COMPLETE else partial


def fit_hypercontraction(
    integrals: Integrals,
    tolerance: float,
    *,
    rank: int | None = None,
    shift: bool = False,
    correlation: str = "mp2",
    seed: int = 0,
    judge: Judge | None = None,
) -> Fit:
    """The first fit, as the penalty falls and then the rank rises, that moves the energy by at most `tolerance`.

    An energy error can vanish by accident, so the next fit must pass too. If none does, the closest is returned with
    its error. With more vectors than pairs of orbitals the fit can be made exact. That is the last resort for a small
    Hamiltonian, and the only one where there is no tolerance or no number of electrons to judge by.

    A `judge` prices each fit and solves only the chosen one. Without it, `correlation` is solved for every fit.
    """
    from threadpoolctl import threadpool_limits

    orbitals, pairs = integrals.orbitals, len(integrals.two_body)
    judged = integrals.electrons is not None
    ranks = [min(rank, _complete_rank(pairs))] if rank else _ranks(orbitals, pairs, exact=not (judged and tolerance))
    # One thread is quicker on small matrices, and sums in the same order every time.
    threads = threadpool_limits(1 if orbitals <= _MOST_ORBITALS_ON_ONE_THREAD else None)
    with threads, progress("Fitting the hypercontraction") as step:
        objective, density, change = Objective(integrals, shift), None, None
        if judge:
            density, tolerance = judge.mean_field_density, judge.allowed(tolerance, fit=True)
        elif judged:
            change = EnergyChange(integrals, correlation)
            density = np.reshape(reference_mean_field(integrals).make_rdm1(), (-1, orbitals, orbitals)).sum(axis=0)

        def measured(vectors: Array, couplings: Array, solve: bool = False) -> tuple[Fit, float]:
            _, fitted = hypercontract(integrals, vectors, couplings, shift=shift, density=density)
            if judge:
                error = judge.solve(fitted) if solve else judge.price(fitted)
            else:
                error = abs(change(fitted, relax=True)) if change else math.nan
            step.detail = f"rank {len(vectors)}, error {error:.1e} Ha"
            return Fit(vectors, couplings, density, error), misfit(fitted, integrals)

        for size in ranks:
            last, last_misfit = None, math.inf
            for factors in _ever_closer(objective, np.random.default_rng(seed).normal(size=(size, orbitals))):
                fit, distance = measured(*factors)
                if last and last.error <= tolerance and fit.error <= tolerance:
                    if judge:
                        last, _ = measured(last.vectors, last.couplings, solve=True)
                    if last.error <= tolerance:
                        return last
                if distance > _STALLED * last_misfit and not fit.error <= tolerance:
                    break
                last, last_misfit = fit, distance
        couplings = objective.completed(fit.vectors, fit.couplings) if size >= pairs else fit.couplings
        return measured(fit.vectors, couplings, solve=True)[0]
