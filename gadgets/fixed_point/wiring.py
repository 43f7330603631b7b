"""Pieces of circuit that the fixed-point gadgets share."""

from collections.abc import Iterator
from contextlib import contextmanager

from tledger.gadgets.arithmetic import Add
from tledger.gadgets.core import Builder, Qubits, Wires
from tledger.gadgets.fixed_point.formats import Format


def copy_shifted(c: Builder, source: Wires, target: Wires, places: int = 0, *, signed: bool) -> None:
    """target ^= ⌊source·2^places⌋, with CNOTs alone."""
    kept, target = source[max(-places, 0) :], target[max(places, 0) :]
    c.cx(kept[: len(target)], target[: len(kept)])
    if signed:
        c.cx(source[-1], target[len(kept) :])


def copy_number(c: Builder, source: Wires, source_format: Format, target: Wires, target_format: Format) -> None:
    """XORs a number into a register of another format, rounded down and wrapped, with CNOTs alone."""
    copy_shifted(c, source, target, target_format.fraction - source_format.fraction, signed=source_format.signed)


@contextmanager
def with_sign(c: Builder, wires: Wires, signed: bool) -> Iterator[Wires]:
    """The register in two's complement: an unsigned one gains a sign qubit in |0⟩."""
    if signed:
        yield wires
    else:
        with c.ancillas() as sign:
            yield [*wires, *sign]


def add_or_subtract(c: Builder, subtract: Qubits, addend: Wires, target: Wires) -> None:
    """target ∓= addend, modulo its width. The choice costs only CNOTs, because t - a = NOT(NOT t + a)."""
    c.cx(subtract, target)
    c.call(Add(len(target), len(addend)), addend=addend, target=target)
    c.cx(subtract, target)


def shift_down_if(c: Builder, control: Qubits, source: Wires, target: Wires, places: int) -> None:
    """Writes source >> places if `control` is 1, and otherwise source, to a target in |0⟩. One And a bit."""
    for i in c.each(len(source)):
        with c.compute() as difference:
            if i + places < len(source):
                c.cx(source[i + places], source[i])
        c.and_(control, source[i], target[i])
        c.undo(difference)
    c.cx(source, target)


def shifted_down(c: Builder, source: Wires, amount: Wires) -> Wires:
    """New qubits that hold source >> amount. Use it inside `compute`, whose undoing frees them at no cost."""
    stages = Stack(c.allocate(len(amount) * len(source)), len(source))
    for place in c.each(len(amount)):
        shift_down_if(c, amount[place], stages[place - 1] if place else source, stages[place], 1 << place)
    return stages[len(amount) - 1] if amount else source


class Stack:
    """Registers of one width, allocated together so that a loop which fills one a pass stays uniform."""

    def __init__(self, wires: Wires, width: int) -> None:
        self._wires = wires
        self._width = width

    def __getitem__(self, index: int) -> Wires:
        return self._wires[index * self._width : (index + 1) * self._width]
