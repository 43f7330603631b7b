from random import Random

import pytest

from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.catalogue import catalogue

SIZES = [1, 2, 3, 4, 5, *(pytest.param(size, marks=pytest.mark.exhaustive) for size in (6, 7, 8, 11, 13))]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", catalogue())
def test_gadget_agrees_with_its_gates(name, size):
    instances = catalogue()[name](size, Random(size))
    assert instances
    for gadget in instances:
        assert_consistent(gadget, seed=size)
