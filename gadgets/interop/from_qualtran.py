"""Any Qualtran bloq as a gadget, by way of its decomposition."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from qualtran import (
    Adjoint,
    Bloq,
    BloqBuilder,
    CompositeBloq,
    Controlled,
    DecomposeNotImplementedError,
    DecomposeTypeError,
    GateWithRegisters,
    Register,
)
from qualtran.bloqs import basic_gates as gates
from qualtran.bloqs import bookkeeping
from qualtran.bloqs.bookkeeping.partition import Join2, Split2
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.resource_counting import QECGatesCost, get_bloq_callee_counts, get_cost_value
from qualtran.symbolics import is_symbolic

from tledger.gadgets.core.builder import Builder, CircuitTooLarge
from tledger.gadgets.core.gadget import Gadget, StubError
from tledger.gadgets.core.operations import Call, Wires
from tledger.gadgets.interop.qualtran_leaves import leaf_writer
from tledger.gadgets.interop.to_qualtran import ELEMENTARY_BLOQS

_MOST_CALLS_DECOMPOSED = 50_000
"""Qualtran builds a few thousand calls a second. Beyond this many, a bloq's call graph is trusted."""

_REWIRING = (bookkeeping.Split, bookkeeping.Join, bookkeeping.Partition, bookkeeping.Cast, Split2, Join2)
_MEASURING = (gates.MeasureX, gates.MeasureZ, gates.Discard)
_WITH_A_LINE = (gates.CZPowGate, gates.CRz, CirqGateAsBloq)
"""Gates that we build by our own rules, and that keep a line of their own in a ledger."""
_CONDITIONAL = {ELEMENTARY_BLOQS[name]: name for name in ("x", "z", "cx", "cz")}


def as_gadget(bloq: Bloq) -> Gadget:
    if not isinstance(bloq, Bloq):
        raise TypeError(f"Expected a Qualtran bloq, not {type(bloq).__name__}.")
    return bloq if isinstance(bloq, Gadget) else Foreign(bloq)


def label_of(bloq: Bloq) -> str:
    return type(bloq.subbloq if isinstance(bloq, Adjoint) else bloq).__name__


def overrides(bloq: Bloq, *methods: str) -> bool:
    """Whether a bloq's class defines any of these methods itself."""
    defaults = (Bloq, GateWithRegisters)
    return any(
        all(getattr(type(bloq), name, None) is not getattr(base, name, None) for base in defaults) for name in methods
    )


def is_elementary(bloq: Bloq) -> bool:
    free = (*_REWIRING, *_MEASURING, bookkeeping.Allocate, bookkeeping.Free)
    return isinstance(bloq, free) or leaf_writer(bloq) is not None or _condition(bloq) is not None


def declared_calls(bloq: Bloq) -> list[tuple[Bloq, int]] | None:
    """A bloq's own call graph, in Python integers and without unnamed Clifford gates. None if it has none."""
    if isinstance(bloq, CompositeBloq | Controlled) or not overrides(bloq, "build_call_graph"):
        return None
    try:
        calls = get_bloq_callee_counts(bloq, ignore_decomp_failure=False)
    except (DecomposeNotImplementedError, DecomposeTypeError):
        return None
    if any(is_symbolic(times) and getattr(times, "free_symbols", True) for _, times in calls):
        raise ValueError(f"{bloq} has symbolic sizes. Give it numbers.")
    return [(callee, int(times)) for callee, times in calls if not isinstance(callee, bookkeeping.ArbitraryClifford)]


def _condition(bloq: Bloq) -> str | None:
    """The name of the gate, if this is a Clifford under one measured bit."""
    if isinstance(bloq, Controlled) and (bloq.ctrl_spec.num_cbits, bloq.ctrl_spec.num_qubits) == (1, 0):
        return _CONDITIONAL.get(bloq.subbloq)
    return None


def as_power(bloq: Bloq) -> tuple[Bloq, Any] | None:
    """What is repeated, and how often. Qualtran would write out a controlled or inverted power in full."""
    if isinstance(bloq, gates.Power):
        return bloq.bloq, bloq.power
    if isinstance(bloq, Adjoint | Controlled) and (inner := as_power(bloq.subbloq)):
        return inner[0].adjoint() if isinstance(bloq, Adjoint) else inner[0].controlled(bloq.ctrl_spec), inner[1]
    return None


def _qubits(registers: Iterable[Register]) -> int:
    return sum(int(register.total_qubits()) for register in registers)


@frozen
class Foreign(Gadget):
    """`qubits` holds the bloq's input qubits first and zeros after, and ends with its outputs and zeros after."""

    bloq: Bloq

    def __attrs_post_init__(self) -> None:
        if any(is_symbolic(register.total_bits()) for register in self.bloq.signature):
            raise ValueError(f"{self.bloq} has symbolic sizes. Give it numbers.")

    @property
    def label(self) -> str:
        return label_of(self.bloq)

    def registers(self) -> dict[str, int]:
        return {"qubits": max(_qubits(self.bloq.signature.lefts()), _qubits(self.bloq.signature.rights()))}

    @cached_property
    def trusted_calls(self) -> list[tuple[Bloq, int]] | None:
        """The call graph, if the bloq has a decomposition that is too long to build."""
        if is_elementary(self.bloq) or as_power(self.bloq):
            return None
        calls = declared_calls(self.bloq)
        if calls is None or sum(times for _, times in calls) <= _MOST_CALLS_DECOMPOSED:
            return None
        forward = self.bloq.subbloq if isinstance(self.bloq, Adjoint) else self.bloq
        if not overrides(forward, "build_composite_bloq", "decompose_bloq", "decompose_from_registers"):
            raise _stub(self.bloq)
        return calls

    def build(self, c: Builder, qubits: Wires) -> None:
        if self.trusted_calls:
            if not c.folded:
                raise CircuitTooLarge(f"{self.label} makes too many calls to be written out. Use a smaller size.")
            for callee, times in self.trusted_calls:
                c.add(Call(as_gadget(callee), ()), times)
            return
        if any(register.total_cbits() for register in self.bloq.signature.lefts()) and not c.folded:
            raise ValueError(f"{self.label} takes measured bits, so it cannot be run alone.")
        inputs = _qubits(self.bloq.signature.lefts())
        wiring = _Wiring(c, qubits, inputs)
        wires = iter(qubits)
        given = [
            next(wires) if register.total_qubits() else -1
            for register in self.bloq.signature.lefts()
            for _ in range(register.total_bits())
        ]
        wiring.finish(wiring.open(self.bloq, given))


def _stub(bloq: Bloq) -> StubError:
    return StubError(f"{bloq} is a stub: it has no decomposition to elementary gates, so it cannot be counted.")


def _declares_a_cost(bloq: Bloq) -> bool:
    costs = (get_cost_value(callee, QECGatesCost()) for callee, times in declared_calls(bloq) or () if times)
    return any(cost.t or cost.toffoli or cost.cswap or cost.and_bloq or cost.rotation for cost in costs)


def _place(soquet: Any) -> Hashable:
    """To compare soquets themselves is to compare their bloqs, with any tables that those hold."""
    soquet = getattr(soquet, "soquet", soquet)
    return getattr(soquet.binst, "i", None), soquet.reg.name, soquet.idx


class _Wiring:
    """Follows qubits through a decomposition. The measured bit b travels as the wire -1 - b."""

    def __init__(self, c: Builder, own: Wires, inputs: int) -> None:
        self.c = c
        self.own = own
        self.idle = list(own[inputs:])

    def take(self, count: int) -> list[int]:
        reused, self.idle = self.idle[:count], self.idle[count:]
        return [*reused, *self.c.allocate(count - len(reused))]

    def release(self, wires: Wires) -> None:
        for wire in wires:
            if wire in self.own:
                self.c.require_zero(wire)
                self.idle.append(wire)
            else:
                self.c.free(wire)

    def finish(self, outputs: list[int]) -> None:
        """Swaps the output qubits into place."""
        outputs = [wire for wire in outputs if wire >= 0]
        ancillas = [wire for wire in outputs if wire not in self.own]
        place = {wire: index for index, wire in enumerate(outputs)}
        for index, wanted in enumerate(self.own[: len(outputs)]):
            if (found := outputs[index]) != wanted:
                self.c.swap(found, wanted)
                del place[found]
                if (displaced := place.pop(wanted, None)) is not None:
                    outputs[displaced], place[found] = found, displaced
        self.c.free(*ancillas)

    def open(self, bloq: Bloq, wires: list[int]) -> list[int]:
        """Applies the parts of a bloq to its input wires, and returns its output wires."""
        if is_elementary(bloq):
            return self.apply(bloq, wires, alone=True)
        if power := as_power(bloq):
            if is_symbolic(power[1]):
                raise ValueError(f"{bloq} has symbolic sizes. Give it numbers.")
            for _ in self.c.each(int(power[1])):
                wires = self.apply(power[0], wires)
            return wires
        try:
            parts = bloq if isinstance(bloq, CompositeBloq) else bloq.decompose_bloq()
        except (DecomposeNotImplementedError, DecomposeTypeError) as error:
            raise _stub(bloq) from error
        if all(isinstance(part.bloq, _REWIRING) for part in parts.bloq_instances) and _declares_a_cost(bloq):
            raise StubError(f"{bloq} is a stub: its call graph has a cost, but its decomposition has no gates.")
        held: dict[Hashable, list[int]] = {}

        def store(registers: Iterable[Register], soquets: Iterable[Any], wires: list[int]) -> None:
            remaining = iter(wires)
            for register, group in zip(registers, soquets, strict=True):
                for soquet in np.ravel(group):
                    held[_place(soquet)] = [next(remaining) for _ in range(register.bitsize)]

        def fetch(registers: Iterable[Register], soquets: dict[str, Any]) -> list[int]:
            return [
                wire for reg in registers for soquet in np.ravel(soquets[reg.name]) for wire in held.pop(_place(soquet))
            ]

        store(parts.signature.lefts(), BloqBuilder.from_signature(parts.signature)[1].values(), wires)
        for instance, inputs, outputs in parts.iter_bloqsoqs():
            signature = instance.bloq.signature
            store(signature.rights(), outputs, self.apply(instance.bloq, fetch(signature.lefts(), inputs)))
        return fetch(parts.signature.rights(), parts.final_soqs())

    def apply(self, bloq: Bloq, wires: list[int], alone: bool = False) -> list[int]:
        c, signature = self.c, bloq.signature
        if isinstance(bloq, _REWIRING):
            return wires
        if isinstance(bloq, _MEASURING):
            if isinstance(bloq, gates.Discard):
                return []
            c.h(wires if isinstance(bloq, gates.MeasureZ) else ())
            bit = c.measure_x(wires)[0]
            self.release(wires)
            return [-1 - bit]
        if name := _condition(bloq):
            assert isinstance(bloq, Controlled)
            if not np.all(bloq.ctrl_spec.cvs[0]):
                getattr(c, name)(*wires[1:])
            c.if_odd([-1 - wires[0]], name, *wires[1:])
            return wires
        if any(register.total_cbits() for register in signature):
            return self.open(bloq, wires)
        if isinstance(bloq, Gadget):
            remaining = iter(wires)
            c.call(bloq, **{name: [next(remaining) for _ in range(width)][::-1] for name, width in bloq.widths.items()})
            return wires
        outputs = _qubits(signature.rights())
        wires = wires + self.take(max(outputs - len(wires), 0))
        if isinstance(bloq, _WITH_A_LINE) and not alone:
            c.call(Foreign(bloq), qubits=wires)
        elif write := leaf_writer(bloq):
            write(c, wires)
        elif not is_elementary(bloq):
            c.call(Foreign(bloq), qubits=wires)
        self.release(wires[outputs:])
        return wires[:outputs]
