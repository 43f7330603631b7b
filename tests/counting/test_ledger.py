from math import ceil, log2

import pytest
from qualtran.surface_code.rotation_cost_model import BeverlandEtAlRotationCost

from tledger.algorithms.core.phase_estimation import WalkPhaseEstimation
from tledger.algorithms.qubitization.linear_t import grid_encoding
from tledger.algorithms.qubitization.walk import Walk
from tledger.counting.synthesis import t_per_rotation
from tledger.counting.verification.bloqs import count_bloq

CIRCUIT = WalkPhaseEstimation(Walk(grid_encoding((5, 6, 7), 20)), 10**40 + 1)


@pytest.mark.parametrize("model", ["circuit", "paper"])
def test_children_sum_exactly_to_their_parent(model):
    ledger = count_bloq(CIRCUIT, model=model).ledger
    parents = [line for line in ledger.walk() if line.children]
    assert len(parents) > 4
    for line in parents:
        for kind in ("t_count", "toffolis", "t_gates", "rotations"):
            assert sum(getattr(child, kind) for child in line.children) == getattr(line, kind)
        assert len({child.name for child in line.children}) == len(line.children)
    assert ledger["Walk"].calls == 10**40 + 1
    assert ledger["Prepare"].calls == 2 * 10**40 + 2
    assert type(ledger.t_count) is int


def test_a_ledger_prints_as_a_tree():
    lines = repr(count_bloq(CIRCUIT).ledger).splitlines()
    assert lines[0].startswith("PhaseEstimation ×1")
    assert lines[1].startswith("├─ Walk ×1e+40")


def test_rotations_share_the_synthesis_error():
    assert t_per_rotation(1000, 1e-3) == 10 + 4 * 20
    assert t_per_rotation(1000, 1e-3, "gridsynth") == ceil(3 * log2(1e6))
    assert t_per_rotation(1000, 1e-3, "mixed-fallback") == BeverlandEtAlRotationCost.rotation_cost(1e-6).t
    assert t_per_rotation(10**400, 1e-3) == 10 + 4 * ceil(403 * log2(10))


@pytest.mark.parametrize("error", [0, -1, float("nan"), float("inf")])
def test_a_bad_synthesis_error_is_refused(error):
    with pytest.raises(ValueError, match="positive"):
        t_per_rotation(1, error)
