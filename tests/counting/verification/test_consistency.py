"""The shared check must be able to fail."""

import pytest
from attrs import field, frozen

from tledger.counting.simulation import CannotSimulate, simulate
from tledger.counting.tally import tally
from tledger.counting.verification.bloqs import verify_bloq
from tledger.counting.verification.consistency import check_gadget
from tledger.gadgets.arithmetic import Add
from tledger.gadgets.core import DATA, Gadget, StubError
from tledger.gadgets.core.operations import Gate
from tledger.gadgets.lookup import QROAM, QROM, DirtyQROAM
from tledger.gadgets.states import Uniform


def failed(gadget):
    return {check.check for check in check_gadget(gadget) if not check.passed}


@frozen
class Faulty(Gadget):
    fault: str
    in_superposition: bool = False
    data: int | None = field(default=1, metadata=DATA)

    def registers(self):
        return {"pair": 2, "target": 1}

    def build(self, c, pair, target):
        if self.in_superposition:
            c.h([*target, *target])
        with c.ancillas() as both:
            c.and_(*pair, both)
            if self.fault != "dropped gate":
                c.cx(both, target)
            if self.fault == "wrong phase":
                c.z(both)
            if self.fault == "changed control":
                c.x(pair[0])
            if self.fault != "dirty ancilla":
                c.unand(*pair, both)
        for index in c.each(3):
            if self.fault == "uneven loop" and index:
                c.rz(target, 0.0)
            if self.fault == "uneven ancillas":
                c.free(c.allocate(2 * index))
        if self.fault == "reads data" and self.data:
            c.rz(target, 0.0)
        if self.fault == "global phase":
            c.global_phase(1e-6)

    def action(self, pair, target):
        return {"target": target ^ (pair == 3)}


@pytest.mark.parametrize("in_superposition", [False, True])
@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        ("none", set()),
        ("dropped gate", {"behaviour"}),
        ("wrong phase", {"behaviour"}),
        ("global phase", {"behaviour"}),
        ("dirty ancilla", {"clean ancillas"}),
        ("changed control", {"clean ancillas"}),
        ("uneven loop", {"call graph", "inverse's call graph"}),
        ("uneven ancillas", {"qubits"}),
        ("reads data", {"sizes alone"}),
    ],
)
def test_planted_faults_are_caught_by_both_simulators(fault, caught_by, in_superposition):
    assert failed(Faulty(fault, in_superposition)) == caught_by


@frozen
class WithoutFixUp(Gadget):
    whole: Gadget

    def registers(self):
        return self.whole.widths

    def build(self, c, **wires):
        for operation, times in self.whole.operations(folded=c.folded):
            if not (isinstance(operation, Gate) and operation.bits and operation.name != "measure_x"):
                c.add(operation, times)


@pytest.mark.parametrize("lookup", [QROM, QROAM, DirtyQROAM])
def test_an_unlookup_without_its_fix_up_leaves_signs(lookup):
    forward = lookup(8, 3, [1, 2, 3, 4, 5, 6, 7, 0])
    inputs = [simulate(forward, [{"address": address}])[0][0][0] for address in range(8)]

    def signs(gadget):
        return {round(output[0][1].real) for seed in range(4) for output in simulate(gadget, inputs, seed)}

    assert signs(forward.adjoint()) == {1}
    assert signs(WithoutFixUp(forward.adjoint())) == {1, -1}


def test_a_gadget_with_no_gates_is_a_stub():
    @frozen
    class Empty(Gadget):
        def registers(self):
            return {"target": 1}

    with pytest.raises(StubError):
        tally(Empty())


def test_a_hand_written_call_graph_is_checked():
    @frozen
    class Boastful(Add):
        def build_call_graph(self, ssa):
            return {Uniform(3): 1}

    assert [check.check for check in verify_bloq(Boastful(3)) if not check.passed] == ["call graph"]


def test_a_gadget_without_data_cannot_be_simulated():
    with pytest.raises(CannotSimulate, match="sizes alone"):
        simulate(QROAM(8, 3), [{}])
