from random import Random

import pytest

from tledger.counting.simulation import simulate
from tledger.counting.tally import Tally, tally
from tledger.gadgets.rotations import Kickback


def signs(gadget, inputs):
    return [amplitude for ((_, amplitude),) in simulate(gadget, inputs)]


@pytest.mark.parametrize("bits", [1, 2, 3, 6])
def test_mean_sign_is_the_value(bits):
    size = 2**bits
    for value in range(-size // 2, size // 2):
        inputs = [{"value": value % size, "index": index} for index in range(size)]
        assert sum(signs(Kickback(bits), inputs)) / size == value / (size / 2)
        assert signs(Kickback(bits, has_control=True), inputs) == [1] * size


@pytest.mark.parametrize("bits", [64, 301])
def test_wide_signs_turn_where_their_mean_is_the_value(bits):
    rng, size = Random(bits), 2**bits
    for _ in range(5):
        value = rng.randrange(1 - size // 2, size // 2)
        positives = value + size // 2  # Then positives - negatives = 2·value.
        indices = [0, rng.randrange(positives), positives - 1, positives, rng.randrange(positives, size), size - 1]
        inputs = [{"control": 1, "value": value % size, "index": index} for index in indices]
        assert signs(Kickback(bits, has_control=True), inputs) == [1, 1, 1, -1, -1, -1]
    assert tally(Kickback(bits, has_control=True)) == Tally(toffolis=bits)
