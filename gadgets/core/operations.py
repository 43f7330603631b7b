"""The operations that a gadget's circuit is written in."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from tledger.gadgets.core.gadget import Gadget


Wires = Sequence[int]
"""The qubits of a register, least significant first."""

TOFFOLI_GATES = frozenset({"and", "ccx", "cswap"})
T_GATES = frozenset({"t", "tdg"})

_INVERSE_NAMES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "and": "unand", "unand": "and"}


class Gate(NamedTuple):
    """An elementary gate.

    The names are x, y, z, h, s, sdg, cx, cz, swap, t, tdg, ccx, cswap, rz, global_phase, measure_x, and, unand.
    `and` needs a target in |0⟩. `unand` returns it there by a measurement and a conditional CZ.
    `measure_x` writes to its one bit and resets its qubit. Any other gate with `bits` acts if their parity is odd.
    """

    name: str
    qubits: tuple[int, ...]
    angle: float | None = None
    """None where a rotation is counted by size alone."""
    bits: tuple[int, ...] = ()


class Call(NamedTuple):
    """A gadget applied to wires, which come in the order of its registers."""

    gadget: "Gadget"
    wires: tuple[Wires, ...]


class Allocate(NamedTuple):
    wires: Wires


class Free(NamedTuple):
    """Gives up qubits, which must be in |0⟩."""

    wires: Wires


Operation = Gate | Call | Allocate | Free

Step = tuple[Operation, int]
"""An operation, and how many like it it stands for. That is always 1 in a circuit that is written out."""


def inverse(operation: Operation) -> Operation:
    if isinstance(operation, Call):
        return Call(operation.gadget.adjoint(), operation.wires)
    if isinstance(operation, Allocate):
        return Free(operation.wires)
    if isinstance(operation, Free):
        return Allocate(operation.wires)
    name, qubits, angle, bits = operation
    if name == "measure_x":
        raise ValueError("A measurement has no inverse. Give its gadget an `adjoint` method.")
    return Gate(_INVERSE_NAMES.get(name, name), qubits, None if angle is None else -angle, bits)
