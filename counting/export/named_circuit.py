"""A bloq's gates on named registers, as they are exported."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from attrs import frozen
from qualtran import Bloq, Register

from tledger.counting.flatten import FlatCircuit
from tledger.counting.tally import tally
from tledger.gadgets.core import Builder, Gadget, Wires
from tledger.gadgets.core.operations import Call, Gate
from tledger.gadgets.interop.from_qualtran import Foreign


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "_"
    return name


@dataclass(frozen=True)
class NamedCircuit:
    title: str
    circuit: FlatCircuit
    clean: tuple[str, ...] = ()
    """The registers that must start in |0⟩."""
    facts: tuple[str, ...] = ()
    """Sentences on what the circuit does."""

    @property
    def registers(self) -> dict[str, range]:
        """Those that have qubits, and then the ancillas as `work`."""
        own = {name: wires for name, wires in self.circuit.registers.items() if wires}
        work = range(sum(map(len, own.values())), self.circuit.qubits)
        return own | ({self._work: work} if work else {})

    @property
    def _work(self) -> str:
        return unused_name("work", self.circuit.registers)

    def qubit_names(self, renamed: Mapping[str, str] | None = None) -> list[str]:
        """Such as `target[0]`, in the order of the circuit's numbers."""
        names = renamed or {}
        return [f"{names.get(name, name)}[{i}]" for name, wires in self.registers.items() for i in range(len(wires))]

    def notes(self) -> list[str]:
        """What a reader of the file must know."""
        counts, qubits = self.circuit.tally(), self.circuit.qubits
        notes = [
            self.title,
            *self.facts,
            f"{counts.toffolis} Toffoli, {counts.t_gates} T, {counts.rotations} rotations, {qubits} qubits.",
            "Qubit 0 of each register is its least significant bit.",
        ]
        if clean := [name for name in self.clean if name in self.registers]:
            notes.append(f"Must start in |0>: {', '.join(clean)}.")
        if self._work in self.registers:
            notes.append(f"The register {self._work} starts and ends in |0>.")
        return notes


def count_gates(gadget: Gadget, limit: int) -> int:
    """All its gates, Cliffords included, without flattening. Above `limit` the count is only a lower bound.

    A gate that depends on a parity counts once for each bit, as it is written.
    """
    if (costly := sum(tally(gadget))) > limit:
        return costly

    @cache
    def gates(node: Gadget) -> int:
        total = 0
        for operation, _ in node.operations(folded=False):
            if isinstance(operation, Call):
                total += gates(operation.gadget)
            elif isinstance(operation, Gate):
                total += len(operation.bits) or 1
            if total > limit:
                break
        return total

    return gates(gadget)


def with_named_registers(bloq: Bloq) -> tuple[Gadget, tuple[str, ...]]:
    """A gadget with the bloq's own registers, and the names of those that must start in |0⟩."""
    if isinstance(bloq, Gadget):
        return bloq, bloq.clean
    named, inputs = _Named(Foreign(bloq)), _widths(bloq.signature.lefts())
    return named, tuple(name for name in named.widths if name not in inputs)


def _widths(registers: Iterable[Register]) -> dict[str, int]:
    return {register.name: int(register.total_qubits()) for register in registers}


@frozen
class _Named(Gadget):
    """A Qualtran bloq, whose registers are most significant bit first, on registers in our order.

    An array's elements follow one another. An output-only register starts in |0⟩, and an input-only one ends there.
    """

    foreign: Foreign

    @property
    def label(self) -> str:
        return self.foreign.label

    def registers(self) -> dict[str, int]:
        signature = self.foreign.bloq.signature
        before, after = _widths(signature.lefts()), _widths(signature.rights())
        return {item.name: max(before.get(item.name, 0), after.get(item.name, 0)) for item in signature}

    def build(self, c: Builder, /, **wires: Wires) -> None:
        def in_qualtran_order(registers: Iterable[Register]) -> list[int]:
            return [
                wires[register.name][start + place]
                for register in registers
                for start in range(0, register.total_qubits(), max(register.bitsize, 1))
                for place in reversed(range(register.bitsize))
            ]

        signature = self.foreign.bloq.signature
        inputs, outputs = in_qualtran_order(signature.lefts()), in_qualtran_order(signature.rights())
        given = list(dict.fromkeys([*inputs, *outputs]))[: self.foreign.width]
        c.call(self.foreign, qubits=given)
        # The outputs are now at the head of `given`, and every other qubit is zero.
        found = given[: len(outputs)]
        holder = {wire: index for index, wire in enumerate(found)}
        for index, wanted in enumerate(outputs):
            if (wire := found[index]) != wanted:
                c.swap(wire, wanted)
                del holder[wire]
                if (displaced := holder.pop(wanted, None)) is not None:
                    found[displaced], holder[wire] = wire, displaced
