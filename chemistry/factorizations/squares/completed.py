"""A double factorization with its squares completed, which is a sum of squares that needs no fit."""

import numpy as np

from tledger.chemistry.factorizations.centring import Array, excess_electrons
from tledger.chemistry.factorizations.double import DoubleFactorization
from tledger.chemistry.factorizations.squares.form import Determinant, SumOfSquares, roots_of

_SOFTNESS = 1e-6
"""|x| is smoothed to √(x² + this), in units of the 1-norm over 100."""
_MOST_ITERATIONS = 150


def complete_squares(form: DoubleFactorization, determinant: Determinant, shift: bool) -> SumOfSquares:
    """The same operator, with the offsets that give about the least λ_eff at the determinant's energy.

    With `shift` it also adds a multiple of the number of electrons, and is the same only at that number.
    """
    from scipy.optimize import minimize

    order = np.argsort(form.values == 0, axis=1, kind="stable")[
        :, : np.count_nonzero(form.values, axis=1).max(initial=0)
    ]
    weights = np.take_along_axis(form.values, order, axis=1)[:, None]
    vectors = np.take_along_axis(form.vectors.swapaxes(1, 2), order[..., None], axis=1)
    size, signs, identity = form.orbitals, form.signs, np.eye(form.orbitals)
    roots, sums = roots_of(vectors, weights).reshape(form.rank, size**2), np.abs(form.values).sum(axis=1)
    excess, unit = excess_electrons(form.electrons, size), form.one_norm / 100 or 1.0

    def parts(variables: Array) -> tuple[float, Array, Array]:
        offsets, level = variables[:-1] * unit**0.5, shift * variables[-1] * unit
        constant = form.constant - float(signs @ offsets**2) / 2 - level * excess
        return constant, form.one_body - (signs * offsets @ roots).reshape(size, size) + level * identity, offsets

    def completed(variables: Array) -> SumOfSquares:
        constant, one_body, offsets = parts(variables)
        levels, basis = np.linalg.eigh(one_body)
        return SumOfSquares(constant, basis, levels, vectors @ basis, weights, offsets[:, None], signs[:, None])

    centred = sum(occupied @ occupied.T for occupied in determinant) - identity
    start = np.append(-(roots @ centred.ravel()) * (signs > 0) / unit**0.5, 0.0)
    energy = completed(start).energy(determinant)

    def objective(variables: Array) -> tuple[float, Array]:
        constant, one_body, offsets = parts(variables)
        levels, basis = np.linalg.eigh(one_body)
        soft_levels, soft_offsets = np.sqrt(levels**2 + _SOFTNESS * unit**2), np.sqrt(offsets**2 + _SOFTNESS * unit)
        sizes = sums + soft_offsets
        one_norm = soft_levels.sum() + sizes @ sizes / 4
        gap = max(energy - constant + soft_levels.sum() + (signs < 0) @ sizes**2 / 2, 1e-9 * unit)
        by_gap, by_norm = max(one_norm - gap, 0.0), min(gap, one_norm)
        squared = by_norm * (2 * one_norm - by_norm)
        by_one_body = (by_gap + by_norm) * (basis * (levels / soft_levels) @ basis.T)
        by_offsets = signs * (by_gap * offsets - roots @ by_one_body.ravel())
        by_offsets += (by_norm / 2 + by_gap * (signs < 0)) * sizes * offsets / soft_offsets
        by_level = shift * (by_gap * excess + np.trace(by_one_body))
        return np.log(squared) / 2, np.append(by_offsets * unit**0.5, by_level * unit) / squared

    return completed(minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": _MOST_ITERATIONS}).x)
