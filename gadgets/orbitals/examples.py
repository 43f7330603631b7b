"""Instances for `verify` and `export`. The size is the bits after the point, and modulo 3 the shell's degree."""

from random import Random

from tledger.gadgets import orbitals as family
from tledger.gadgets.catalogue import Examples
from tledger.gadgets.orbitals.basis import monomial_axes


def random_shell(degree: int, orbitals: int, rng: Random, weight: float = 1.0) -> family.Shell:
    """Its sharpness is at most 2, and its coefficients, values and Laplacians at most `weight` in all."""
    terms = len(monomial_axes(degree))
    rows = tuple(tuple(rng.uniform(-1, 1) * weight / terms for _ in range(terms)) for _ in range(orbitals))
    return family.Shell(degree, tuple(rng.uniform(-1, 1) for _ in range(3)), rng.uniform(0.5, 2), rows, 0.1)


def _orbital(size: int, rng: Random) -> list[family.Q]:
    degree = size % 3
    basis = family.BasisSizes(3, (*[0] * degree, 1), size, 1, 0)
    return [family.Q(basis, (random_shell(degree, 3, rng),), has_laplacian=True)]


EXAMPLES: Examples = {"orbital": _orbital}
