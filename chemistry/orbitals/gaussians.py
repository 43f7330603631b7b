"""Orbitals written out as polynomials times Gaussians."""

from dataclasses import dataclass
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_ANGULAR_NORMS = {0: sqrt(1 / (4 * pi)), 1: sqrt(3 / (4 * pi))}
"""PySCF keeps these factors in its Cartesian s and p functions, and none in higher ones."""


def monomials(degree: int) -> list[tuple[int, int, int]]:
    """The powers of x, y and z, in PySCF's order."""
    return [(i, j, degree - i - j) for i in range(degree, -1, -1) for j in range(degree - i, -1, -1)]


@dataclass(frozen=True, eq=False)
class PrimitiveShell:
    """Adds Σ_m coefficients[orbital, m]·d^m·exp(-exponent·|d|²) to each orbital, at a displacement d from a centre."""

    centre: int
    exponent: float
    degree: int
    coefficients: Array


@dataclass(frozen=True, eq=False)
class GaussianOrbitals:
    """Shells come in order of degree. Centres are in bohr from their `middle_of`."""

    centres: Array
    charges: Array
    """Zero where a centre has functions and no nucleus."""
    shells: tuple[PrimitiveShell, ...]

    @property
    def orbitals(self) -> int:
        return len(self.shells[0].coefficients)

    @property
    def shell_counts(self) -> tuple[int, ...]:
        """The number of s, p, d... shells."""
        return tuple(np.bincount([shell.degree for shell in self.shells]).tolist())

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.centres, axis=1).max())


def middle_of(positions: Array, tight: bool) -> Array:
    """That of their bounding box, or if `tight` of their smallest sphere, which does not depend on the frame."""
    from scipy.optimize import minimize

    if not tight or len(positions) < 3:
        return (positions.max(axis=0) + positions.min(axis=0)) / 2
    mean = positions.mean(axis=0)
    squares = np.sum((positions - mean) ** 2, axis=1)
    # With t = radius² - |centre|², each atom's constraint is linear. Any centre is valid, even if the solver fails.
    rows = np.column_stack([2 * (positions - mean), np.ones(len(positions))])
    best = minimize(
        lambda x: (x[:3] @ x[:3] + x[3], np.append(2 * x[:3], 1)),
        np.array([0, 0, 0, squares.max()]),
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: rows @ x - squares, "jac": lambda x: rows},
        options={"ftol": 1e-12},
    )
    return mean + best.x[:3]


def gaussian_orbitals(mole: Any, coefficients: Array, *, tight: bool = False) -> GaussianOrbitals:
    """The orbitals that are the columns of `coefficients`. A Gaussian that several functions share appears once."""
    from pyscf import gto

    cartesian = coefficients if mole.cart else mole.cart2sph_coeff(normalized="sp") @ coefficients
    starts = mole.ao_loc_nr(cart=True)
    merged: dict[tuple[int, int, float], Array] = {}
    for shell in range(mole.nbas):
        degree, exponents = int(mole.bas_angular(shell)), mole.bas_exp(shell)
        contraction = mole.bas_ctr_coeff(shell) * gto.gto_norm(degree, exponents)[:, None]
        rows = cartesian[starts[shell] : starts[shell + 1]].reshape(contraction.shape[1], len(monomials(degree)), -1)
        weights = _ANGULAR_NORMS.get(degree, 1) * np.einsum("kc,cmo->kom", contraction, rows)
        for exponent, weight in zip(exponents, weights, strict=True):
            key = degree, int(mole.bas_atom(shell)), float(exponent)
            merged[key] = merged.get(key, 0) + weight
    positions = mole.atom_coords()
    return GaussianOrbitals(
        positions - middle_of(positions, tight),
        mole.atom_charges().astype(float),
        tuple(PrimitiveShell(key[1], key[2], key[0], merged[key]) for key in sorted(merged)),
    )
