"""Records a gadget's circuit, either gate by gate or folded for counting."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tledger.gadgets.core.operations import Allocate, Call, Free, Gate, Operation, Step, Wires, inverse

if TYPE_CHECKING:
    from tledger.gadgets.core.gadget import Gadget


Qubits = int | Wires

MAX_OPERATIONS = 5_000_000
"""The longest circuit that is written out gate by gate."""


class CircuitTooLarge(ValueError):
    """A circuit that can be counted, but not written out or simulated."""


def as_wires(qubits: Qubits) -> Wires:
    return (qubits,) if isinstance(qubits, int) else qubits


class Builder:
    """What a gadget's `build` method writes to.

    The one `build` method serves both simulation and counting. For counting the builder is `folded`: it drops
    Clifford gates, and runs the body of an `each` loop once with a multiplicity. A gate method that is given a
    register acts on each of its qubits.
    """

    longest_loop: float = MAX_OPERATIONS

    def __init__(self, first_free_wire: int, *, folded: bool) -> None:
        self.folded = folded
        self.steps: list[Step] = []
        self._next_wire = first_free_wire
        self._next_bit = 0
        self._times = 1

    def add(self, operation: Operation, times: int = 1) -> None:
        if times:
            self.steps.append((operation, times * self._times))
        if len(self.steps) > MAX_OPERATIONS:
            raise CircuitTooLarge(f"The circuit has more than {MAX_OPERATIONS:,} operations. Use a smaller size.")

    # Structure

    def call(self, gadget: "Gadget", /, **wires: Qubits) -> None:
        """Applies a gadget. Registers of no width may be left out."""
        ordered = []
        for name, width in gadget.widths.items():
            given = as_wires(wires.pop(name, ()))
            if len(given) != width:
                raise ValueError(f"Register {name!r} of {gadget} has {width} qubits, and was given {len(given)}.")
            ordered.append(given)
        if wires:
            raise ValueError(f"{gadget} has no register {next(iter(wires))!r}.")
        if not self.folded and len({wire for given in ordered for wire in given}) != gadget.width:
            raise ValueError(f"{gadget} was given the same qubit twice.")
        self.add(Call(gadget, tuple(ordered)))

    def allocate(self, width: int = 1) -> range:
        """Fresh qubits in |0⟩."""
        if width < 0:
            raise ValueError(f"A register cannot have {width} qubits.")
        wires = range(self._next_wire, self._next_wire + width)
        self._next_wire += width
        self.add(Allocate(wires))
        return wires

    def free(self, *registers: Qubits) -> None:
        for register in registers:
            self.add(Free(as_wires(register)))

    def require_zero(self, qubits: Qubits) -> None:
        """Has a simulation check that qubits of the gadget's own registers are in |0⟩."""
        self.add(Free(as_wires(qubits)))
        self.add(Allocate(as_wires(qubits)))

    @contextmanager
    def ancillas(self, width: int = 1) -> Iterator[range]:
        """Qubits in |0⟩, which the block must leave in |0⟩."""
        wires = self.allocate(width)
        yield wires
        self.free(wires)

    def each(self, indices: int | range) -> Iterator[int]:
        """A loop whose passes all have the same cost, and free what they allocate. Never `break` out of one."""
        if isinstance(indices, int):
            indices = range(indices)
        passes = max(0, -((indices.start - indices.stop) // indices.step))  # len() overflows at 2^63
        if not self.folded:
            if passes > MAX_OPERATIONS:
                raise CircuitTooLarge(f"The circuit has a loop of {passes:.3g} passes. Use a smaller size.")
            yield from indices
        elif passes:
            outer = self._times
            self._times *= passes
            yield indices.start
            self._times = outer

    def is_idle(self, qubit: int) -> bool:
        """Whether a qubit is known to be 0. Only a builder that runs the gates as they come can know that."""
        return False

    @contextmanager
    def compute(self) -> Iterator[list[Step]]:
        """Applies a block, and keeps it for `undo`. Qubits that it allocates stay until then."""
        block: list[Step] = []
        start = len(self.steps)
        yield block
        block.extend((operation, times // self._times) for operation, times in self.steps[start:])

    def undo(self, block: Sequence[Step]) -> None:
        for operation, times in reversed(block):
            self.add(inverse(operation), times)

    # Clifford gates

    def _clifford(self, name: str, qubits: Qubits) -> None:
        if not self.folded:
            for qubit in as_wires(qubits):
                self.add(Gate(name, (qubit,)))

    def _pairs(self, name: str, firsts: Wires, seconds: Wires) -> None:
        for first, second in zip(firsts, seconds, strict=True):
            self._gate(name, first, second)

    def _gate(self, name: str, *qubits: int) -> None:
        if not self.folded and len(set(qubits)) != len(qubits):
            raise ValueError(f"A {name} gate was given the same qubit twice.")
        self.add(Gate(name, qubits))

    def _controlled(self, name: str, controls: Qubits, targets: Qubits) -> None:
        if self.folded:
            return
        controls, targets = as_wires(controls), as_wires(targets)
        if not controls:
            self._clifford(name, targets)
        else:
            self._pairs("c" + name, [controls[0]] * len(targets) if len(controls) == 1 else controls, targets)

    def x(self, qubits: Qubits) -> None:
        self._clifford("x", qubits)

    def y(self, qubits: Qubits) -> None:
        self._clifford("y", qubits)

    def z(self, qubits: Qubits) -> None:
        self._clifford("z", qubits)

    def h(self, qubits: Qubits) -> None:
        self._clifford("h", qubits)

    def s(self, qubits: Qubits) -> None:
        self._clifford("s", qubits)

    def sdg(self, qubits: Qubits) -> None:
        self._clifford("sdg", qubits)

    def cx(self, controls: Qubits, targets: Qubits) -> None:
        """One control for all the targets, or one each. With an empty control register it is a plain X."""
        self._controlled("x", controls, targets)

    def cz(self, controls: Qubits, targets: Qubits) -> None:
        """Pairs its qubits as `cx` does."""
        self._controlled("z", controls, targets)

    def cy(self, controls: Qubits, targets: Qubits) -> None:
        """Pairs its qubits as `cx` does."""
        self.sdg(targets)
        self.cx(controls, targets)
        self.s(targets)

    def swap(self, firsts: Qubits, seconds: Qubits) -> None:
        if not self.folded:
            self._pairs("swap", as_wires(firsts), as_wires(seconds))

    def xor(self, value: int, targets: Wires, control: Qubits = ()) -> None:
        """XORs a constant into a register, in two's complement."""
        if not self.folded:
            self.cx(control, [wire for place, wire in enumerate(targets) if value >> place & 1])

    def global_phase(self, angle: float | None) -> None:
        if not self.folded:
            self.add(Gate("global_phase", (), angle))

    # Gates that cost

    def _costly(self, name: str, qubits: Qubits, angle: float | None = None) -> None:
        wires = as_wires(qubits)
        for index in self.each(len(wires)):
            self.add(Gate(name, (wires[index],), angle))

    def t(self, qubits: Qubits) -> None:
        self._costly("t", qubits)

    def tdg(self, qubits: Qubits) -> None:
        self._costly("tdg", qubits)

    def rz(self, qubits: Qubits, angle: float | None) -> None:
        """exp(-i·angle·Z/2). It counts as a rotation at any angle, so that counts never depend on data."""
        self._costly("rz", qubits, angle)

    def rx(self, qubits: Qubits, angle: float | None) -> None:
        self.h(qubits)
        self.rz(qubits, angle)
        self.h(qubits)

    def ry(self, qubits: Qubits, angle: float | None) -> None:
        self.sdg(qubits)
        self.rx(qubits, angle)
        self.s(qubits)

    def phase(self, qubits: Qubits, angle: float | None) -> None:
        """diag(1, exp(i·angle)): one rotation a qubit."""
        self.rz(qubits, angle)
        self.global_phase(None if angle is None else angle / 2 * len(as_wires(qubits)))

    def ccx(self, first: Qubits, second: Qubits, target: Qubits) -> None:
        self._gate("ccx", _only(first), _only(second), _only(target))

    def and_(self, first: Qubits, second: Qubits, target: Qubits) -> None:
        """Writes first AND second to a target in |0⟩."""
        self._gate("and", _only(first), _only(second), _only(target))

    def unand(self, first: Qubits, second: Qubits, target: Qubits) -> None:
        """Erases a target that holds first AND second, by measurement and at no T cost."""
        self._gate("unand", _only(first), _only(second), _only(target))

    def cswap(self, control: Qubits, firsts: Qubits, seconds: Qubits) -> None:
        firsts, seconds = as_wires(firsts), as_wires(seconds)
        if len(firsts) != len(seconds):
            raise ValueError(f"Registers of {len(firsts)} and {len(seconds)} qubits cannot be swapped.")
        for index in self.each(len(firsts)):
            self._gate("cswap", _only(control), firsts[index], seconds[index])

    # Measurement

    def measure_x(self, qubits: Wires) -> range:
        """Measures in the X basis and resets to |0⟩. The outcomes can be used until the gadget ends."""
        bits = range(self._next_bit, self._next_bit + len(qubits))
        self._next_bit += len(qubits)
        for index in self.each(len(qubits)):
            self.add(Gate("measure_x", (qubits[index],), bits=(bits[index],)))
        return bits

    def if_odd(self, bits: Iterable[int], name: str, *qubits: Qubits) -> None:
        """Applies x, z, cx or cz if an odd number of the measured bits are 1."""
        if name not in ("x", "z", "cx", "cz"):
            raise ValueError(f"Only x, z, cx and cz can depend on a measurement, not {name}.")
        if not self.folded and (chosen := tuple(bits)):
            self.add(Gate(name, tuple(_only(qubit) for qubit in qubits), bits=chosen))


def _only(qubits: Qubits) -> int:
    if isinstance(qubits, int):
        return qubits
    (qubit,) = qubits
    return qubit
