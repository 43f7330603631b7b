"""A gadget written out as elementary gates on numbered qubits."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from tledger.counting.tally import Tally, tally, tally_gates
from tledger.gadgets.core import CircuitTooLarge, Gadget
from tledger.gadgets.core.builder import MAX_OPERATIONS
from tledger.gadgets.core.fields import lacks_data
from tledger.gadgets.core.operations import Allocate, Call, Free, Gate, Step


class Expansion:
    """Descends a gadget's tree, giving each ancilla the lowest qubit that is free.

    It yields gates, a `Free` for each register given up, and a `Call` for each subroutine that `keep` chooses.
    """

    def __init__(self, gadget: Gadget, keep: Callable[[Call], bool] = lambda call: False) -> None:
        self.gadget = gadget
        self.qubits = gadget.width
        self.bits = 0
        self.has_data = True
        self._keep = keep
        self._spare: list[int] = []
        self._steps: dict[Gadget, list[Step]] = {}

    def __iter__(self) -> Iterator[Gate | Free | Call]:
        return self._expand(self.gadget, list(range(self.gadget.width)))

    def _take_qubit(self) -> int:
        if self._spare:
            return heapq.heappop(self._spare)
        self.qubits += 1
        return self.qubits - 1

    def _expand(self, gadget: Gadget, qubits: list[int]) -> Iterator[Gate | Free | Call]:
        if (steps := self._steps.get(gadget)) is None:
            steps = self._steps[gadget] = gadget.operations(folded=False)
            self.has_data &= not lacks_data(gadget)
        place = dict(enumerate(qubits))
        bit_of: dict[int, int] = {}
        for operation, _ in steps:
            try:
                if isinstance(operation, Gate):
                    name, wires, angle, bits = operation
                    if name == "measure_x":
                        bit_of[bits[0]] = self.bits
                        self.bits += 1
                    yield Gate(
                        name,
                        tuple([place[wire] for wire in wires]),
                        angle,
                        bits and tuple(map(bit_of.__getitem__, bits)),
                    )
                elif isinstance(operation, Call):
                    call = Call(operation.gadget, tuple([place[wire] for wire in wires] for wires in operation.wires))
                    if self._keep(call):
                        yield call
                    else:
                        yield from self._expand(call.gadget, [qubit for wires in call.wires for qubit in wires])
                elif isinstance(operation, Allocate):
                    place.update((wire, self._take_qubit()) for wire in operation.wires if wire >= len(qubits))
                elif operation.wires:
                    yield Free([place[wire] for wire in operation.wires])
                    # A register's qubit is only checked: it stays where it is.
                    for wire in operation.wires:
                        if wire >= len(qubits):
                            heapq.heappush(self._spare, place.pop(wire))
            except KeyError as error:
                raise ValueError(f"{gadget} uses a qubit that it does not hold.") from error


@dataclass(frozen=True)
class FlatCircuit:
    """Gates, and the points where ancillas must be back in |0⟩. The registers take the lowest qubits."""

    operations: list[Gate | Free]
    registers: dict[str, range]
    qubits: int
    """The most qubits in use at once."""
    bits: int
    has_data: bool

    @property
    def gates(self) -> Iterator[Gate]:
        return (operation for operation in self.operations if isinstance(operation, Gate))

    def tally(self) -> Tally:
        return tally_gates(Counter(gate.name for gate in self.gates))


def flatten(gadget: Gadget, limit: int = MAX_OPERATIONS) -> FlatCircuit:
    """Writes a gadget out, or refuses at once if it has more than `limit` gates."""
    if (costly := sum(tally(gadget))) > limit or gadget.width > limit:
        raise CircuitTooLarge(
            f"{gadget} has {costly:.3g} non-Clifford gates on {gadget.width:,} qubits or more, "
            f"and at most {limit:,} gates can be written out. Use a smaller size."
        )
    expansion = Expansion(gadget)
    operations: list[Gate | Free] = []
    for operation in expansion:
        assert not isinstance(operation, Call)
        operations.append(operation)
        if len(operations) > limit:
            raise CircuitTooLarge(f"{gadget} has more than {limit:,} gates, too many to write out. Use a smaller size.")
    return FlatCircuit(operations, dict(gadget.own_wires()), expansion.qubits, expansion.bits, expansion.has_data)
