"""Qualtran's own tools, run on our gadgets' decompositions."""

from random import Random

import numpy as np
import pytest
from qualtran import QUInt
from qualtran.bloqs import arithmetic as theirs
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value
from qualtran.testing import assert_registers_match_parent, assert_soquets_used_exactly_once

from tledger.counting.flatten import flatten
from tledger.counting.simulation import block
from tledger.counting.tally import tally
from tledger.gadgets.arithmetic import Add, LessThan
from tledger.gadgets.catalogue import catalogue
from tledger.gadgets.core import without_data
from tledger.gadgets.rotations import QFT
from tledger.gadgets.states import Uniform


def qualtran_tally(bloq):
    cost = get_cost_value(bloq, QECGatesCost())
    return cost.and_bloq + cost.toffoli + cost.cswap, cost.t, cost.rotation


@pytest.mark.parametrize("name", catalogue())
def test_call_graph_and_decomposition_agree_in_qualtrans_count(name):
    gadget = catalogue()[name](3, Random(0))[0]
    assert_soquets_used_exactly_once(assert_registers_match_parent(gadget))
    assert qualtran_tally(gadget) == tally(gadget)
    # Qualtran does not count a rotation whose angle happens to be Clifford.
    assert qualtran_tally(without_data(gadget).decompose_bloq())[0] == tally(gadget).toffolis
    assert get_cost_value(gadget, QubitCount()) == flatten(gadget).qubits


def test_the_decomposition_runs_in_qualtrans_classical_simulator():
    gates = Add(4).decompose_bloq()
    for addend, target in np.ndindex(16, 16):
        assert gates.call_classically(addend=addend, target=target) == (addend, (addend + target) % 16)


@pytest.mark.exhaustive
@pytest.mark.parametrize("gadget", [Uniform(3), QFT(3)], ids=str)
def test_the_decomposition_has_the_simulated_matrix(gadget):
    assert np.allclose(gadget.tensor_contract(), block(gadget, "target"))


@pytest.mark.parametrize("bits", [2, 5, 16])
def test_our_arithmetic_costs_what_qualtrans_does(bits):
    assert tally(Add(bits)) == qualtran_tally(theirs.Add(QUInt(bits)))
    assert tally(LessThan(bits)) == qualtran_tally(theirs.comparison.LinearDepthGreaterThan(bits))
