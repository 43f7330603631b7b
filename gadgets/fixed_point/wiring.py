"""Pieces of circuit that the fixed-point gadgets share."""

from collections.abc import Iterator
from contextlib import contextmanager

from tledger.gadgets.arithmetic import Add
from tledger.gadgets.core import Builder, Qubits, Wires
from tledger.gadgets.fixed_point.formats import Format

__all__ = ["add_or_subtract", "copy_number", "copy_shifted", "with_sign"]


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
