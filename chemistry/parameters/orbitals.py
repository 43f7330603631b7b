"""The orbitals as functions in space: what a circuit that evaluates them must know."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tledger.chemistry.options import HAMILTONIAN_OPTIONS
from tledger.chemistry.orbitals.bounds import coefficient_sum, orbital_bounds
from tledger.chemistry.orbitals.gaussians import GaussianOrbitals, gaussian_orbitals
from tledger.chemistry.parameters.definition import Domain, Parameter, rotating
from tledger.chemistry.problem import Problem

_OPTIONS = (*HAMILTONIAN_OPTIONS, "tight")
_ROUNDING = 1e-12
"""Relative to the largest one-electron integral."""


def orbitals_of(system: Problem) -> GaussianOrbitals:
    def compute() -> GaussianOrbitals:
        return gaussian_orbitals(system.mole, system.orbital_coefficients, tight=system.options.tight)

    return system.remember("gaussian_orbitals", _OPTIONS, compute)


def _parameter(key: str, meaning: str, domain: Domain, compute: Callable[[Problem], Any]) -> Parameter:
    return Parameter(key, meaning, domain, compute, lambda system: system.has_molecule, _OPTIONS)


def _of_orbitals(key: str, meaning: str, domain: Domain, compute: Callable[[GaussianOrbitals], Any]) -> Parameter:
    return _parameter(key, meaning, domain, lambda system: compute(orbitals_of(system)))


def _bound(key: str, meaning: str, attribute: str) -> Parameter:
    def compute(system: Problem) -> float:
        bounds = system.remember("orbital_bounds", _OPTIONS, lambda: orbital_bounds(orbitals_of(system)))
        return getattr(bounds, attribute)

    return _parameter(key, meaning, Domain.POSITIVE, compute)


def _effective_potential(system: Problem) -> float:
    mole, orbitals = system.mole, system.orbital_coefficients
    bare = orbitals.T @ (mole.intor("int1e_kin") + mole.intor("int1e_nuc")) @ orbitals
    largest = float(np.abs(system.integrals.one_body - bare).max())
    return largest if largest > _ROUNDING * np.abs(orbitals).max() ** 2 * np.abs(bare).max() else 0.0


PARAMETERS = rotating(
    _bound("phi_max", "a bound on the value of every orbital", "value"),
    _bound("dphi_max", "a bound on every orbital's derivative along an axis", "derivative"),
    _bound("grad_max", "a bound on every orbital's gradient", "gradient"),
    _bound("laplacian_max", "a bound on every orbital's Laplacian", "laplacian"),
    _of_orbitals(
        "primitive_shells",
        "the distinct primitive s, p, d... shells",
        Domain.COUNTS,
        lambda orbitals: orbitals.shell_counts,
    ),
    _of_orbitals(
        "largest_exponent",
        "the largest Gaussian exponent",
        Domain.POSITIVE,
        lambda orbitals: max(shell.exponent for shell in orbitals.shells),
    ),
    _of_orbitals("coefficient_sum", "the largest 1-norm of an orbital's primitives", Domain.POSITIVE, coefficient_sum),
    _of_orbitals(
        "molecular_radius",
        "the distance from the molecule's middle to its farthest atom, in bohr",
        Domain.NON_NEGATIVE,
        lambda orbitals: orbitals.radius,
    ),
    _of_orbitals("largest_charge", "the largest nuclear charge", Domain.COUNT, lambda orbitals: orbitals.charges.max()),
    _parameter(
        "effective_potential",
        "the largest one-electron integral of a frozen core, a core potential or any other added field",
        Domain.NON_NEGATIVE,
        _effective_potential,
    ),
)
