"""A gadget's circuit as Qualtran's decomposition and call graph."""

from collections import Counter
from math import pi
from typing import Any

import numpy as np
import sympy
from attrs import frozen
from qualtran import Bloq, BloqBuilder, CBit, DecomposeTypeError, QBit, QUInt, Register, Signature
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs.mcmt import And

from tledger.gadgets.core.builder import CircuitTooLarge
from tledger.gadgets.core.gadget import Gadget
from tledger.gadgets.core.operations import Call, Free, Gate, Wires
from tledger.gadgets.core.summary import summarize

_ANY_ANGLE = sympy.Symbol("θ")

ELEMENTARY_BLOQS: dict[str, Bloq] = {
    "x": gates.XGate(),
    "y": gates.YGate(),
    "z": gates.ZGate(),
    "h": gates.Hadamard(),
    "s": gates.SGate(),
    "sdg": gates.SGate().adjoint(),
    "t": gates.TGate(),
    "tdg": gates.TGate().adjoint(),
    "cx": gates.CNOT(),
    "cz": gates.CZ(),
    "swap": gates.TwoBitSwap(),
    "ccx": gates.Toffoli(),
    "cswap": gates.TwoBitCSwap(),
    "and": And(),
    "unand": And().adjoint(),
    "measure_x": gates.MeasureX(),
    # A symbol, because Qualtran takes a very small angle for a Clifford gate.
    "rz": gates.Rz(_ANY_ANGLE),
    "global_phase": gates.GlobalPhase(exponent=_ANY_ANGLE),
}


@frozen
class IfOdd(Bloq):
    """An elementary gate: a Clifford that acts if an odd number of measured bits are 1."""

    gate: str
    bits: int

    @property
    def signature(self) -> Signature:
        qubits = ELEMENTARY_BLOQS[self.gate].signature.n_qubits()
        return Signature([Register("bits", CBit(), shape=(self.bits,)), Register("qubits", QBit(), shape=(qubits,))])

    def decompose_bloq(self) -> Any:
        raise DecomposeTypeError(f"{self} is an elementary gate.")

    def build_call_graph(self, ssa: Any) -> dict[Bloq, Any]:
        return {ELEMENTARY_BLOQS[self.gate]: 1}


def call_graph(gadget: Gadget) -> dict[Bloq, int]:
    """The subroutines and non-Clifford gates that a gadget calls."""
    summary = summarize(gadget)
    graph = Counter({ELEMENTARY_BLOQS[name]: times for name, times in summary.gates.items()})
    graph.update(summary.calls)
    return dict(graph)


def decompose(gadget: Gadget, bb: BloqBuilder, soquets: dict[str, Any]) -> dict[str, Any]:
    try:
        steps = gadget.operations(folded=False)
    except CircuitTooLarge as error:
        raise DecomposeTypeError(f"{gadget}: {error}") from error
    wiring = _Wiring(bb)
    for name, wires in gadget.own_wires():
        if wires:
            wiring.put(wires, soquets[name])
    for operation, _ in steps:
        if isinstance(operation, Gate):
            wiring.apply_gate(operation)
        elif isinstance(operation, Call):
            wiring.apply_call(operation)
        elif isinstance(operation, Free):
            wiring.release(operation.wires)
    for bit in wiring.bits.values():
        bb.add(gates.Discard(), c=bit)
    return {name: wiring.take(wires) for name, wires in gadget.own_wires() if wires}


class _Wiring:
    """Each wire's current soquet. A wire that has none is in |0⟩, and is allocated when it is next used."""

    def __init__(self, bb: BloqBuilder) -> None:
        self.bb = bb
        self.qubits: dict[int, Any] = {}
        self.bits: dict[int, Any] = {}

    def take_one(self, wire: int) -> Any:
        return self.qubits.pop(wire) if wire in self.qubits else self.bb.allocate(dtype=QBit())

    def take(self, wires: Wires) -> Any:
        if len(wires) == 1:
            return self.take_one(wires[0])
        # Qualtran puts the most significant qubit first.
        return self.bb.join(np.array([self.take_one(wire) for wire in reversed(wires)]), dtype=QUInt(len(wires)))

    def put(self, wires: Wires, soquet: Any) -> None:
        self.qubits.update(zip(reversed(wires), [soquet] if len(wires) == 1 else self.bb.split(soquet), strict=True))

    def release(self, wires: Wires) -> None:
        for wire in wires:
            if wire in self.qubits:
                self.bb.free(self.qubits.pop(wire))

    def apply_call(self, call: Call) -> None:
        named = {name: wires for name, wires in zip(call.gadget.widths, call.wires, strict=True) if wires}
        results = self.bb.add_d(call.gadget, **{name: self.take(wires) for name, wires in named.items()})
        for name, wires in named.items():
            self.put(wires, results[name])

    def apply_gate(self, gate: Gate) -> None:
        bloq = ELEMENTARY_BLOQS[gate.name]
        if gate.name == "measure_x":
            self.bits[gate.bits[0]] = self.bb.add(bloq, q=self.take_one(gate.qubits[0]))
        elif gate.bits:
            bits, qubits = self.bb.add_t(
                IfOdd(gate.name, len(gate.bits)),
                bits=np.array([self.bits[bit] for bit in gate.bits]),
                qubits=np.array([self.take_one(wire) for wire in gate.qubits]),
            )
            self.bits.update(zip(gate.bits, np.ravel(np.asarray(bits)), strict=True))
            self.qubits.update(zip(gate.qubits, np.ravel(np.asarray(qubits)), strict=True))
        else:
            if gate.name == "and":
                self.release(gate.qubits[2:])
            elif gate.angle is not None:
                bloq = gates.Rz(gate.angle) if gate.name == "rz" else gates.GlobalPhase(exponent=gate.angle / pi)
            self._apply_bloq(bloq, gate.qubits)

    def _apply_bloq(self, bloq: Bloq, qubits: Wires) -> None:
        remaining = iter(qubits)
        wires = {reg.name: [next(remaining) for _ in range(reg.total_bits())] for reg in bloq.signature}
        inputs = {}
        for register in bloq.signature.lefts():
            taken = [self.take_one(wire) for wire in wires[register.name]]
            inputs[register.name] = np.array(taken) if register.shape else taken[0]
        for name, result in self.bb.add_d(bloq, **inputs).items():
            self.qubits.update(zip(wires[name], np.ravel(np.asarray(result)), strict=True))
