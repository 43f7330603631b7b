"""A user's own bloqs, and Qualtran's."""

import numpy as np
import pytest
import sympy
from attrs import frozen
from qualtran import Adjoint, Bloq, BloqBuilder, Controlled, CtrlSpec, QBit, QUInt, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.arithmetic import Add, AddK, LessThanEqual, OutOfPlaceAdder, Product, Square
from qualtran.bloqs.bookkeeping.partition import Join2, Split2
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean
from qualtran.bloqs.mcmt import And, MultiAnd, MultiControlX
from qualtran.bloqs.qft import ApproximateQFT
from qualtran.bloqs.qft.two_bit_ffft import TwoBitFFFT
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
from qualtran.resource_counting import QECGatesCost, get_cost_value

import tledger
from tledger.counting.simulation import block
from tledger.counting.verification.bloqs import count_bloq, verify_bloq
from tledger.gadgets import arithmetic
from tledger.gadgets.core import Gadget, StubError
from tledger.gadgets.interop.from_qualtran import as_gadget
from tledger.gadgets.lookup import QROAM


def failed(bloq):
    return {check.check for check in verify_bloq(bloq) if not check.passed}


@frozen
class DoubleControl(Bloq):
    """A Toffoli made from an And, with a fault of the caller's choosing."""

    fault: str = ""

    @property
    def signature(self):
        return Signature.build(a=1, b=1, target=1)

    def build_composite_bloq(self, bb, a, b, target):
        (a, b), both = bb.add(And(), ctrl=[a, b])
        if self.fault != "dropped gate":
            both, target = bb.add(gates.CNOT(), ctrl=both, target=target)
        if self.fault == "wrong phase":
            both = bb.add(gates.SGate(), q=both)
        if self.fault == "dirty ancilla":
            bb.free(both)
        else:
            a, b = bb.add(And().adjoint(), ctrl=[a, b], target=both)
        return {"a": a, "b": b, "target": target}

    def build_call_graph(self, ssa):
        return {And(): 2 if self.fault == "wrong call graph" else 1, And().adjoint(): 1}

    def on_classical_vals(self, a, b, target):
        return {"a": a, "b": b, "target": target ^ (a & b)}


@frozen
class Stub(Bloq):
    times: int

    @property
    def signature(self):
        return Signature.build(q=1)

    def build_call_graph(self, ssa):
        return {gates.TGate(): self.times}


@frozen
class Long(Stub):
    def build_composite_bloq(self, bb, q):
        for _ in range(self.times):
            q = bb.add(gates.TGate(), q=q)
        return {"q": q}


@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        ("", set()),
        ("dropped gate", {"behaviour"}),
        ("wrong phase", {"behaviour"}),
        ("dirty ancilla", {"clean ancillas"}),
        ("wrong call graph", {"call graph"}),
    ],
)
def test_planted_faults_are_caught(fault, caught_by):
    assert failed(DoubleControl(fault)) == caught_by


def test_a_wrong_call_graph_is_caught_below_the_top_and_does_not_change_the_count():
    nested = DoubleControl("wrong call graph").as_composite_bloq()
    assert failed(nested) == {"call graph"}
    assert count_bloq(nested).toffolis == 1


@frozen
class Hollow(Stub):
    def build_composite_bloq(self, bb, q):
        return {"q": q}


@pytest.mark.parametrize(
    "stub", [Stub(3), Hollow(3), Stub(10**9), Product(3, 3), gates.Power(Stub(3), 2), Stub(3).adjoint()]
)
def test_a_stub_is_never_counted(stub):
    with pytest.raises(StubError, match="stub"):
        count_bloq(stub)
    assert failed(stub) == {"decomposition"}


@pytest.mark.parametrize(
    "bloq",
    [
        Product(4, 6),
        Square(5),
        AddIntoPhaseGrad(4, 6),
        ApproximateQFT(6, 4),
        QROAMClean.build_from_data([*range(9)]).adjoint(),
    ],
    ids=str,
)
def test_a_bloq_with_no_decomposition_is_taken_at_qualtrans_price_and_marked(bloq):
    theirs, ours = get_cost_value(bloq, QECGatesCost()), tledger.count(bloq)
    assert (ours.toffolis, ours.t_gates) == (theirs.and_bloq + theirs.toffoli + theirs.cswap, theirs.t)
    assert (ours.priced_share, ours.logical_qubits) == (1, None) and "100.0% of the T count is priced" in ours.warnings[
        0
    ]
    with pytest.raises(StubError):
        tledger.count(bloq, strict=True)
    assert not tledger.verify(bloq).passed


@frozen
class Broken(Stub):
    def build_composite_bloq(self, bb, q):
        raise KeyError("inside")


def test_the_priced_share_is_that_of_the_marked_rows():
    bb = BloqBuilder()
    q = bb.add(Long(5), q=bb.add(Stub(2), q=bb.add(Broken(1), q=bb.add_register("q", 1))))
    counted = tledger.count(bb.finalize(q=q))
    assert (counted.t_count, counted.priced_t_count, counted.to_dict()["priced_share"]) == (8, 3, 3 / 8)
    assert {line.name for line in counted.ledger.walk() if line.priced} == {"Stub", "Broken"}
    assert "Stub (priced, not built)" in counted.render() and not tledger.count(Long(5)).warnings


def test_a_bloq_with_no_price_is_refused_and_so_is_our_own_stub():
    @frozen
    class Empty(Bloq):
        signature = Signature.build(q=1)

    @frozen
    class Unbuilt(Gadget):
        def registers(self):
            return {"q": 1}

    @frozen
    class Holder(Unbuilt):
        def build(self, c, q):
            c.call(as_gadget(Stub(3)), qubits=q)

    for stub in Empty(), Unbuilt(), Holder(), gates.Power(Empty(), 2), gates.Power(Unbuilt(), 2):
        with pytest.raises(StubError):
            tledger.count(stub)


def test_another_librarys_error_names_the_bloq():
    for call in (lambda bloq: tledger.count(bloq, strict=True), tledger.verify):
        with pytest.raises(tledger.InputError, match=r"The bloq Broken cannot be \w+\. KeyError: 'inside'"):
            call(Broken(1))
    with pytest.raises(tledger.InputError, match=r"The bloq Add cannot be counted.*symbolic"):
        tledger.count(Add(QUInt(sympy.Symbol("n"))))


def test_a_bloq_that_is_too_wide_to_build_in_good_time_is_priced_unless_strict(monkeypatch):
    monkeypatch.setattr("tledger.counting.reading.bloqs.WIDE", 10)
    monkeypatch.setattr("tledger.counting.reading.bloqs.MOST_WIRING", 10)
    counts = [tledger.count(Add(QUInt(bits)), strict=strict) for bits, strict in ((8, False), (8, True), (4, False))]
    assert [(counted.toffolis, counted.priced_share) for counted in counts] == [(7, 1), (7, 0), (3, 0)]


def test_a_controlled_or_inverted_power_is_multiplied():
    power = gates.Power(gates.CNOT(), 10**15)
    assert count_bloq(Controlled(power, CtrlSpec())).toffolis == 10**15
    assert count_bloq(Adjoint(gates.Power(Long(2), 10**15))).t_gates == 2 * 10**15


@pytest.mark.parametrize(
    "bloq",
    [
        Add(QUInt(4)),
        Add(QUInt(4)).adjoint(),
        AddK(QUInt(5), 11),
        OutOfPlaceAdder(3),
        LessThanEqual(3, 3),
        MultiAnd((1, 0, 1, 1)),
        MultiControlX((1, 0, 1)),
        gates.CSwap(3),
        And(0, 1),
        gates.IntState(5, 3),
        PrepareUniformSuperposition(11),
    ],
    ids=str,
)
def test_qualtrans_bloqs_count_as_qualtran_counts_them(bloq):
    theirs = get_cost_value(bloq, QECGatesCost())
    ours = count_bloq(bloq)
    assert (ours.toffolis, ours.t_gates) == (theirs.and_bloq + theirs.toffoli + theirs.cswap, theirs.t)
    assert ours.rotations == theirs.rotation
    assert not failed(bloq)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    "bloq",
    [
        *(gate(0.3) for gate in (gates.Rx, gates.Ry, gates.Rz, gates.CRz, gates.CZPowGate)),
        *(gate(exponent=power) for gate in (gates.XPowGate, gates.YPowGate, gates.ZPowGate) for power in (0.3, -0.75)),
        *(gate.controlled() for gate in (gates.Ry(0.4), gates.Rx(np.pi), gates.Hadamard(), gates.TGate())),
        *(gate.controlled(CtrlSpec(cvs=[1, 0])) for gate in (gates.YGate(), gates.Hadamard(), gates.TwoBitSwap())),
        gates.Toffoli().controlled(CtrlSpec(QUInt(2), cvs=1)),
        gates.CYGate(),
        gates.SGate().adjoint(),
        TwoBitFFFT(1, 8),
    ],
    ids=str,
)
def test_elementary_gates_keep_their_matrices(bloq):
    gadget = as_gadget(bloq)
    order = np.arange(2**gadget.width).reshape((2,) * gadget.width).T.ravel()
    assert np.allclose(block(gadget, "qubits")[np.ix_(order, order)], bloq.tensor_contract(), atol=1e-12)


def test_a_tiny_angle_is_a_rotation_and_an_eighth_turn_is_not():
    assert count_bloq(gates.Rz(1e-20)).rotations == 1
    assert count_bloq(gates.Rz(np.pi / 4)).t_count == 1
    assert count_bloq(gates.Rz(np.pi / 2)).t_count == 0


def test_huge_counts_are_exact_integers():
    power = count_bloq(gates.Power(gates.Power(DoubleControl(), 10**23), 10**23 + 1))
    assert (power.toffolis, power.logical_qubits) == (10**46 + 10**23, 4)
    long = count_bloq(gates.Power(Long(np.int64(2**62)), 8))
    assert (long.t_count, long.logical_qubits) == (2**65, None)


def test_our_gadgets_keep_their_bit_order_inside_a_users_bloq():
    @frozen
    class Sum(Bloq):
        @property
        def signature(self):
            return Signature.build_from_dtypes(a=QUInt(3), b=QUInt(3))

        def build_composite_bloq(self, bb, a, b):
            return dict(zip("ab", bb.add(arithmetic.Add(3), addend=a, target=b), strict=True))

        def on_classical_vals(self, a, b):
            return {"a": a, "b": (a + b) % 8}

    assert not failed(Sum())
    assert count_bloq(Sum(), model="paper").t_count == 12


def test_outputs_that_are_permuted_or_newly_allocated_end_in_place():
    bb = BloqBuilder()
    a, b = bb.add_register("a", 1), bb.add_register("b", 1)
    fresh = bb.allocate(dtype=QBit())
    a, fresh = bb.add(gates.TwoBitSwap(), x=a, y=fresh)
    bb.free(a)
    bloq = bb.finalize(a=b, b=fresh)
    assert np.array_equal(block(as_gadget(bloq), "qubits"), np.eye(4)[[0, 2, 1, 3]])
    assert count_bloq(bloq).logical_qubits == 3


def test_a_gadget_without_data_is_counted_but_says_that_it_was_not_simulated():
    checks = verify_bloq(QROAM(37, 5))
    assert all(check.passed and "not simulated" in check.detail for check in checks)


@pytest.mark.exhaustive
@pytest.mark.parametrize(("second", "caught_by"), [(gates.SGate(), set()), (gates.ZGate(), {"behaviour"})])
def test_a_bloq_is_held_to_its_own_tensor(second, caught_by):
    import quimb.tensor

    @frozen
    class Turn(Bloq):
        @property
        def signature(self):
            return Signature.build(a=1, b=1)

        def build_composite_bloq(self, bb, a, b):
            return {"a": bb.add(gates.Hadamard(), q=a), "b": bb.add(second, q=b)}

        def my_tensors(self, incoming, outgoing):
            matrices = {"a": np.array([[1, 1], [1, -1]]) / np.sqrt(2), "b": np.diag([1, 1j])}
            return [
                quimb.tensor.Tensor(data, [(outgoing[name], 0), (incoming[name], 0)]) for name, data in matrices.items()
            ]

    assert failed(Turn()) == caught_by


def test_a_register_cut_in_two_keeps_its_bit_order():
    bb = BloqBuilder()
    high, low = bb.add(Split2(1, 2), x=bb.add_register("x", 3))
    bloq = bb.finalize(x=bb.add(Join2(1, 2), y1=bb.add(gates.TGate(), q=high), y2=low))
    assert count_bloq(bloq).t_count == 1
    assert np.allclose(block(as_gadget(bloq), "qubits"), np.diag([1, np.exp(0.25j * np.pi)] * 4))
