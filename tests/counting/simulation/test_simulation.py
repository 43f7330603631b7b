"""Our simulators against Cirq's."""

from random import Random

import cirq
import numpy as np
import pytest
from attrs import frozen

from tledger.counting.export.to_cirq import tally_cirq, to_cirq
from tledger.counting.flatten import flatten
from tledger.counting.simulation import CannotSimulate, block, compose, simulate
from tledger.gadgets.arithmetic import ModularAdd, TriangularIndex
from tledger.gadgets.core import CircuitTooLarge, Gadget
from tledger.gadgets.lookup import QROAM
from tledger.gadgets.states import Uniform

QUBITS = 4
ARITIES = {
    "x": 1,
    "y": 1,
    "z": 1,
    "s": 1,
    "sdg": 1,
    "t": 1,
    "tdg": 1,
    "cx": 2,
    "cz": 2,
    "swap": 2,
    "ccx": 3,
    "cswap": 3,
}


@frozen
class RandomGates(Gadget):
    seed: int
    classical: bool

    def registers(self):
        return {"system": QUBITS}

    def build(self, c, system):
        rng = Random(self.seed)
        arities = ARITIES | ({} if self.classical else {"h": 1, "cy": 2})
        for _ in range(80):
            name = rng.choice(sorted(arities))
            getattr(c, name)(*rng.sample(system, arities[name]))
            rotate = rng.choice([c.rz, c.phase] if self.classical else [c.rz, c.phase, c.rx, c.ry])
            rotate(rng.choice(system), rng.choice([1e-7, rng.uniform(-7, 7)]))


@pytest.mark.parametrize("classical", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_random_circuits_match_cirq_with_their_global_phase(seed, classical):
    gadget = RandomGates(seed, classical)
    expected = to_cirq(flatten(gadget)).unitary(qubit_order=cirq.LineQubit.range(QUBITS)[::-1])
    assert np.abs(block(gadget) - expected).max() < 1e-12


@frozen
class ThereAndBack(Gadget):
    lookup: QROAM

    def registers(self):
        return {"address": self.lookup.widths["address"]}

    def build(self, c, address):
        c.h(address)
        with c.compute() as read:
            target, junk = c.allocate(self.lookup.bits), c.allocate(self.lookup.widths["junk"])
            c.call(self.lookup, address=address, target=target, junk=junk)
        c.s(target[0])
        c.undo(read)


@pytest.mark.parametrize("seed", range(4))
def test_measured_erasure_agrees_with_cirqs_own_measurements(seed):
    data = [1, 2, 3, 0, 3, 1, 2]
    gadget = ThereAndBack(QROAM(7, 2, data, block=2))
    flat = flatten(gadget)
    order = cirq.LineQubit.range(flat.qubits)[::-1]
    theirs = (
        cirq.Simulator(seed=seed, dtype=np.complex128).simulate(to_cirq(flat), qubit_order=order).final_state_vector
    )
    expected = np.array([1j ** (word & 1) for word in [*data, data[6]]]) / np.sqrt(8)
    assert np.allclose(theirs[:8], expected)
    assert np.allclose(block(gadget, "address", seed=seed)[:, 0], expected)


@pytest.mark.parametrize("gadget", [Uniform(11, has_control=True), QROAM(37, 3), QROAM(37, 3).adjoint()], ids=str)
def test_the_cirq_circuit_has_the_counted_gates(gadget):
    assert tally_cirq(to_cirq(flatten(gadget))) == flatten(gadget).tally()


def test_composing_checked_actions_gives_what_the_gates_give():
    rng = Random(0)
    gadget = TriangularIndex(1000)
    inputs = [gadget.random_input(rng) for _ in range(20)]
    assert compose(gadget, inputs) == [output[0] for output in simulate(gadget, inputs)]


def test_composing_refuses_an_input_outside_a_subroutines_domain():
    @frozen
    class Caller(Gadget):
        def registers(self):
            return ModularAdd(5).widths

        def build(self, c, **wires):
            c.call(ModularAdd(5), **wires)

    assert compose(Caller(), [{"addend": 4, "target": 3}])[0][0]["target"] == 2
    with pytest.raises(CannotSimulate, match="no action"):
        compose(Caller(), [{"addend": 7}])


def test_a_huge_circuit_is_refused_with_its_size():
    with pytest.raises(CircuitTooLarge, match=r"1e\+30 non-Clifford"):
        flatten(QROAM(10**30, 1, block=1))


def test_a_state_that_outgrows_memory_is_refused(monkeypatch):
    monkeypatch.setattr("tledger.counting.simulation.sparse._MOST_MEMORY", 2**25)
    with pytest.raises(CannotSimulate, match="too many amplitudes"):
        simulate(Uniform(2**60), [{}])
