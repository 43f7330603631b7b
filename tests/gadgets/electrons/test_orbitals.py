from math import prod
from random import Random

import mpmath
import numpy as np
import pytest
from attrs import evolve

from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.core import split_value
from tledger.gadgets.electrons import BasisSizes, Q, Shell
from tledger.gadgets.electrons.examples import random_shell
from tledger.gadgets.electrons.gaussian_basis import LAPLACIAN_SLOPE, VALUE_SLOPE, monomial_axes


def mixed(fraction, sharpness_bits, rng):
    shells = (random_shell(degree, 3, rng, 1 / 3) for degree in range(3))
    shells = tuple(evolve(shell, sharpness=2 ** rng.uniform(sharpness_bits - 2, sharpness_bits)) for shell in shells)
    return Q(BasisSizes(3, (1, 1, 1), fraction, sharpness_bits, 0), shells, count=2, has_laplacian=True)


def exact(shell, orbital, point):
    """The Laplacian comes from numerical differentiation, and so shares no formula with the circuit."""

    def value(*s):
        terms = zip(monomial_axes(shell.degree), shell.coefficients[orbital], strict=True)
        return sum(c * prod(s[axis] for axis in axes) for axes, c in terms) * mpmath.exp(-sum(x**2 for x in s))

    s = [shell.sharpness * (x - centre) for x, centre in zip(point, shell.centre, strict=True)]
    return value(*s), shell.curvature * sum(mpmath.diff(value, s, order) for order in ((2, 0, 0), (0, 2, 0), (0, 0, 2)))


@pytest.mark.parametrize(("fraction", "sharpness_bits"), [(20, 0), (40, 11), (100, 11)])
def test_errors_are_within_their_bounds(fraction, sharpness_bits):
    rng = Random(fraction)
    gadget = mixed(fraction, sharpness_bits, rng)
    basis, largest = gadget.basis, 0
    with mpmath.workprec(200):
        for _ in range(25):
            given = gadget.random_input(rng)
            found = gadget.action(given["point"], given["indices"], 0, 0)
            words = split_value(given["point"], *[basis.coordinate.bits] * 3)
            point = [mpmath.ldexp(basis.coordinate.integer(word), -fraction) for word in words]
            terms = [exact(shell, given["indices"] >> 2, point) for shell in gadget.shells]
            for kind, word in enumerate((found["values"] >> basis.value.bits, found["laplacian"])):
                wanted = sum(term[kind] for term in terms)
                assert abs(mpmath.ldexp(basis.value.integer(word), -fraction) - wanted) <= basis.errors()[kind]
                largest = max(largest, abs(wanted))
    assert largest > max(basis.errors())


@pytest.mark.parametrize("degree", range(3))
def test_slopes_bound_every_monomial(degree):
    points, step, terms = np.random.default_rng(0).normal(size=(300, 3)), 1e-6, len(monomial_axes(degree))
    shell = Shell(degree, (0, 0, 0), 1, tuple(map(tuple, np.eye(terms))), 1)
    for monomial in range(terms):
        values = np.array([[shell.evaluate(monomial, x + step * d) for d in np.eye(4, 3)] for x in points])
        slopes = np.linalg.norm(values[:, :3] - values[:, 3:], axis=1).max(axis=0) / step
        assert (slopes <= [VALUE_SLOPE, LAPLACIAN_SLOPE]).all()


@pytest.mark.exhaustive
def test_gates_of_two_orbitals_over_mixed_shells():
    assert_consistent(mixed(12, 2, Random(0)))


def test_f_shells_and_shells_out_of_order_are_refused():
    with pytest.raises(ValueError, match="s, p and d"):
        BasisSizes(1, (1, 1, 1, 1), 8, 0, 0)
    gadget = mixed(8, 0, Random(0))
    with pytest.raises(ValueError, match="in that order"):
        evolve(gadget, shells=gadget.shells[::-1])
