"""This family's sizing rules, and an orbital's errors at widths that are too large to simulate."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, product
from math import log, sqrt
from random import Random

import numpy as np

from tledger.gadgets import electrons as family
from tledger.gadgets.catalogue import Rules
from tledger.gadgets.core import Claim
from tledger.gadgets.core.operations import Call
from tledger.gadgets.electrons.examples import random_shell
from tledger.gadgets.electrons.gaussian_basis import LAPLACIAN_SLOPE, MAX_DEGREE, REACH, VALUE_SLOPE
from tledger.gadgets.electrons.moves import find_home
from tledger.gadgets.fixed_point import Format

_BASES = (((2,), 16, 1, 0), ((1, 2), 30, 3, 2), ((2, 1, 2), 22, 2, 1))
"""The shells, and the bits of the fraction, the sharpness and the weight."""


def _colours(rng: Random) -> Iterator[Claim]:
    electrons, orbitals = 3, 7
    colours = list(product(range(electrons), range(-orbitals, orbitals + 1), range(2), range(3)))
    used = {c for away in combinations(range(orbitals), electrons) for c in colours if find_home(away, *c, orbitals)}
    stated = family.QCol(electrons, orbitals).colour_values
    yield (
        "a colour's fields hold just the moves",
        stated != tuple(len(set(part)) for part in zip(*used, strict=True)) * 2,
        0,
    )


def _orbital(rng: Random) -> Iterator[Claim]:
    for counts, *bits in _BASES:
        basis = family.BasisSizes(3, counts, *bits)
        degrees = [degree for degree, count in enumerate(counts) for _ in range(count)]
        shells = tuple(random_shell(degree, 3, rng, 1 / len(degrees)) for degree in degrees)
        orbital = family.Q(basis, shells, count=2, has_laplacian=True)
        yield from orbital.claims(rng)
        added = [
            getattr(step.gadget, "shell", None) for step, _ in orbital.operations(folded=False) if type(step) is Call
        ]
        yield "each shell is added once", Counter(added) != Counter(shells), 0
        yield from (_laplacian(shell, rng) for shell in shells)
        yield _widths(basis)
        for point_error in (0, 2.5):
            gap = np.abs(np.divide(basis.errors(point_error), _summed_errors(basis, point_error)) - 1).max()
            yield "the bounds are the sums of their parts", gap, 1e-9
        yield "the bounds are the sums of their parts", basis.errors() != basis.errors(0), 0
    yield "the slopes are bounds", max(np.divide(_steepest(), (VALUE_SLOPE, LAPLACIAN_SLOPE))), 1
    yield "and cover every shell that is allowed", abs(MAX_DEGREE - 2), 0


def _laplacian(shell: family.Shell, rng: Random) -> Claim:
    point, spacing = np.add(shell.centre, [rng.uniform(-0.5, 0.5) for _ in range(3)]), 1e-4
    value, laplacian = shell.evaluate(1, point.tolist())
    neighbours = point + spacing * np.vstack([np.eye(3), -np.eye(3)])
    bends = (shell.evaluate(1, neighbour)[0] - value for neighbour in neighbours.tolist())
    wanted = shell.curvature * sum(bends) / (spacing * shell.sharpness) ** 2
    return "the Laplacian is that of finite differences", abs(laplacian - wanted), 1e-6


def _widths(basis: family.BasisSizes) -> Claim:
    """A point is at most 5 from a centre along each axis, and ∇²P at most twice the coefficients' 1-norm.

    The register for |s|² has one bit to spare.
    """
    sharpness, places = 2**basis.sharpness_bits, basis.fraction
    largest = 5, 1, 2 << basis.weight_bits, 5 * sharpness, 2 * 3 * (5 * sharpness) ** 2
    found = basis.coordinate, basis.value, basis.coefficient, basis.scaled, basis.square, basis.sharpness
    wanted = *(Format.holding(bound, places) for bound in largest), Format.holding(sharpness, places, signed=False)
    return "the registers just hold their largest numbers", found != wanted or REACH != 4, 0


def _summed_errors(basis: family.BasisSizes, point_error: float) -> tuple[float, float]:
    """Samples fall far short of these worst cases, so they could not tell if a part were left out."""
    weight, lowest_bit = 2**basis.weight_bits, 2.0**-basis.fraction
    cutoff = 1 - log(lowest_bit / 4)
    moved = sqrt(3) * sum((2**basis.sharpness_bits * (point_error + 0.5), 5 / 2, 1))  # Centre, sharpness, product
    products = sum(count * terms for count, terms in zip(basis.shells, (1, 3, 6), strict=False))
    rounded = 7 * weight * sqrt(cutoff) ** (len(basis.shells) - 1) + 2 * products
    value = rounded, weight * VALUE_SLOPE * moved
    laplacian = (4 * cutoff + 14) * rounded, weight * LAPLACIAN_SLOPE * moved, 22 * weight, 4 * sum(basis.shells)
    return sum(value) * lowest_bit, sum(laplacian) * lowest_bit


def _steepest() -> tuple[float, float]:
    """Of 1, x, x² and xy times a Gaussian, and of their Laplacians, by finite differences."""
    spacing = 0.1
    x, y, z = np.meshgrid(*[np.arange(-5, 25) * spacing] * 3, indexing="ij")
    square, slopes = x**2 + y**2 + z**2, []
    for monomial, degree, trace in ((1, 0, 0), (x, 1, 0), (x * x, 2, 2), (x * y, 2, 0)):
        both = (monomial, (4 * square - 4 * degree - 6) * monomial + trace)
        slopes.append([np.linalg.norm(np.gradient(f * np.exp(-square), spacing), axis=0).max() for f in both])
    return tuple(np.max(slopes, axis=0))


def _metric(rng: Random) -> Iterator[Claim]:
    xx, yy, zz, xy, xz, yz = coefficients = tuple(rng.sample(range(1, 99), 6))
    vector = np.array([2, -7, 31])
    wanted = vector @ np.array([[xx, xy, xz], [0, yy, yz], [0, 0, zz]]) @ vector
    yield "the length is the quadratic form", abs(family.Metric(6, 10, 0, coefficients).length([*vector]) - wanted), 0


def _short_metric(rng: Random) -> Iterator[Claim]:
    """Rounding can leave a length below the side of its box."""
    draw = family.DrawTransfer(2, 4, family.Metric(3, 2, 3, (7, 8, 9)))
    yield "no more coins accept a transfer than there are", abs(draw.draw(1, 1)[1] - 16), 0


def _kinetic_sign(rng: Random) -> Iterator[Claim]:
    """With the target at 1, the mean sign over all coins reveals p²."""
    gadget = family.KineticSign(1, 4)
    given = dict.fromkeys(gadget.widths, 0) | {"control": 1, "axis": 1, "target": (1 << gadget.widths["target"]) - 1}
    for size in range(8):
        signs = [gadget.phase(**given | {"places": coins, "momentum": size}) for coins in range(64)]
        yield "p² of the coins give a sign", abs(signs.count(-1) - size**2), 0


RULES: Rules = {
    "squared_length": _metric,
    "draw_transfer": _short_metric,
    "kinetic_sign": _kinetic_sign,
    "q_col": _colours,
    "orbital": _orbital,
}
