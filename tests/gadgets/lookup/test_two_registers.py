import pytest

from tledger.counting.tally import tally
from tledger.gadgets.lookup import TwoRegisterQROAM


@pytest.mark.parametrize("arguments", [{"data": (1, 2)}, {"data": (9,) * 6}, {"block": 3}, {"block": 16}])
def test_a_lookup_refuses_what_does_not_fit(arguments):
    with pytest.raises(ValueError, match=r"given|power of two"):
        tally(TwoRegisterQROAM(2, 3, 3, **arguments))
