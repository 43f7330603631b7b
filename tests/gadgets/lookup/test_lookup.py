from random import Random

import pytest

from tledger.counting.simulation import simulate
from tledger.counting.tally import tally
from tledger.counting.verification.consistency import assert_consistent
from tledger.gadgets.core import bits_for
from tledger.gadgets.lookup import QROAM, QROM, DirtyQROAM, Majorana, Unlookup


@pytest.mark.parametrize("seed", range(25))
def test_any_blocks_read_the_table_and_erase_it(seed):
    rng = Random(seed)
    entries, bits = rng.randint(1, 40), rng.randint(1, 5)
    data = [rng.getrandbits(bits) for _ in range(entries)]
    block, unlookup_block = (1 << rng.randint(0, bits_for(entries)) for _ in range(2))
    lookup = QROAM(entries, bits, data, block=block, unlookup_block=unlookup_block)
    outputs = simulate(lookup, [{"address": address} for address in range(entries)])
    assert [output[0][0]["target"] for output in outputs] == data
    assert_consistent(lookup, seed=seed)


@pytest.mark.parametrize(("entries", "bits"), [(1, 1), (37, 3), (1000, 1), (1000, 40), (705831, 62)])
def test_the_chosen_blocks_are_the_cheapest(entries, bits):
    blocks = [1 << power for power in range(min(bits_for(entries), 12) + 1)]
    for kind in (QROAM, DirtyQROAM):
        assert tally(kind(entries, bits)) == min(tally(kind(entries, bits, block=block)) for block in blocks)
    lookup = QROAM(entries, bits)
    assert tally(lookup.adjoint()) == min(tally(Unlookup(lookup, block)) for block in blocks)


def test_costs_are_those_of_unary_iteration():
    assert tally(QROM(100, 7)).toffolis == 98
    assert tally(Majorana(100)).toffolis == tally(Majorana((5, 10, 2))).toffolis == 99
    assert tally(QROAM(1024, 10, block=8)).toffolis == 126 + 70
    assert tally(QROAM(1024, 10).adjoint()).toffolis == 30 + 30


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: QROM(3, 2, [1, 2]), "2 words"),
        (lambda: QROM(2, 2, [1, 4]), "wider than 2 bits"),
        (lambda: QROM(0, 2), "at least 1"),
        (lambda: tally(QROAM(8, 2, block=3)), "power of two"),
    ],
)
def test_bad_sizes_are_refused(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
