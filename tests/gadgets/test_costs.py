import pytest

from tledger.counting.tally import tally
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.fermions import OrbitalRotation, RotatedOccupation
from tledger.gadgets.lookup import TwoRegisterQROAM
from tledger.gadgets.rotations import AddToGradient, PhaseGradient
from tledger.gadgets.states import FlaggedSampler


def test_costs():
    assert tally(PhaseGradient(16)) == (0, 1, 13)
    assert tally(AddToGradient(16)) == (14, 0, 0)
    assert tally(OrbitalRotation(54, 16)) == (53 * 29, 0, 0)
    lookup = TwoRegisterQROAM(64, 64, 4, block=32)
    assert tally(lookup).toffolis == 4096 // 32 - 2 + 4 * 31
    assert tally(lookup.adjoint()).toffolis == 2 * 64 - 4


@pytest.mark.parametrize(
    "gadget", [RotatedOccupation(37, 37, 5), FlaggedSampler(rows=37, columns=21, keep_bits=3, tag_bits=1)]
)
def test_counts_hold_at_odd_sizes(gadget):
    assert all(check.passed for check in (*check_counts(gadget), *check_counts(gadget.adjoint())))
