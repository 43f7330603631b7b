import pytest

from tledger.counting.simulation import simulate
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.arithmetic import SortingNetwork


@pytest.mark.parametrize("count", range(1, 12))
def test_sorting_every_string_of_bits(count):
    """A network that sorts these sorts anything."""
    outputs = simulate(SortingNetwork(count, 1), [{"keys": keys} for keys in range(1 << count)])
    for keys, [(values, _)] in enumerate(outputs):
        assert values["keys"] == (1 << count) - (1 << count - keys.bit_count())


@pytest.mark.parametrize("gadget", [SortingNetwork(37, 3), SortingNetwork(5, 70), SortingNetwork(3, 0)], ids=repr)
def test_sorting_at_other_sizes(gadget):
    assert_consistent(gadget, samples=8)


def test_a_million_keys_are_counted_by_batchers_formula():
    comparisons = (20**2 - 20 + 4) * 2**18 - 1
    assert tally(SortingNetwork(2**20, 10)).toffolis == 20 * comparisons
