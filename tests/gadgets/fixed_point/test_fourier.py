from math import log2, prod
from random import Random

import numpy as np
import pytest

from tledger.counting.simulation import compose
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.core import join, split_value
from tledger.gadgets.fixed_point import HEADROOM, Format, PlaneRotation, RegisterFourier, fourier_error
from tledger.gadgets.fixed_point.butterflies import line_plan, rotation_count


@pytest.mark.exhaustive
def test_a_rotation_of_64_bits():
    assert_consistent(PlaneRotation(64, 0.7), samples=4)


def test_a_rotation_beyond_an_eighth_of_a_turn_is_refused():
    with pytest.raises(ValueError, match="π/4"):
        PlaneRotation(8, 1.0)


@pytest.mark.parametrize("side", [*range(1, 33), 37, 45, 49, 64, 100])
def test_the_network_of_any_side_is_the_fourier_transform(side):
    assert len(line_plan(side).rotations) == rotation_count(side)
    [(_, deviation, tolerance)] = RegisterFourier((side,), 32).claims(Random(side))
    assert deviation <= tolerance < 1e-5 * 2**31


def test_smooth_sides_take_n_log_n_rotations():
    for side in (2**10, 3**7, 1000):
        assert rotation_count(side) < side * log2(side)


@pytest.mark.parametrize("shape", [(2, 3), (3, 4, 5), (1, 7, 2)])
def test_the_circuit_gives_the_power_spectrum(shape):
    bits, rng = 30, np.random.default_rng(1)
    number = Format(bits)
    given = rng.normal(size=shape)
    given = np.trunc(given / np.linalg.norm(given) * (2 ** (bits - 1) / HEADROOM - fourier_error(shape)))
    word = join(*((number.wrap(int(value)), bits) for value in given.ravel()))
    [(values, _)] = compose(RegisterFourier(shape, bits), [{"values": word}])
    found = np.array([number.integer(word) for word in split_value(values["values"], *[bits] * prod(shape))], float)
    frequencies = np.ix_(*(np.fft.fftfreq(side) for side in shape))
    weights = 1 / (0.1 + sum((axis + 1) * k**2 for axis, k in enumerate(frequencies)))
    spectrum = np.abs(np.fft.fftn(given, norm="ortho")) ** 2
    assert (weights.ravel() * found**2).sum() == pytest.approx((weights * spectrum).sum(), rel=1e-6)


def test_the_gates_of_a_two_dimensional_transform():
    assert_consistent(RegisterFourier((2, 3), 6), samples=8)
