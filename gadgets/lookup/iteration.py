"""Unary iteration (Babbush et al., arXiv:1805.03662, section III A)."""

from collections.abc import Iterator, Sequence
from math import prod

from tledger.gadgets.core import Builder, CircuitTooLarge, Wires, bits_for


def aliased(address: int, length: int) -> int:
    """The index that an address selects. Past the end, iteration ignores each bit that would take it out of range."""
    index = 0
    for place in reversed(range(bits_for(length))):
        if address >> place & 1 and index + (1 << place) < length:
            index += 1 << place
    return index


def iterate(
    c: Builder,
    address: Wires,
    length: int,
    control: Wires = (),
    *,
    runs: Sequence[int] | None = None,
    spare: Wires = (),
) -> Iterator[tuple[int, int]]:
    """Yields each index below `length`, with a qubit that is 1 where the address selects it.

    It takes length - 1 Ands, or one fewer without a control. As in `Builder.each`, every pass must cost the same;
    where they do not, `runs` gives the lengths of the stretches that do. The body must leave the address alone.
    Clean qubits that are `spare` are used before any is allocated.
    """
    runs = runs or [length]
    if length < 1 or len(address) != bits_for(length) or sum(runs) != length:
        raise ValueError(f"{len(address)} address qubits and runs of {runs} cannot iterate over {length} values.")
    if not c.folded and length > c.longest_loop:
        raise CircuitTooLarge(f"The circuit has a loop of {length:.3g} passes. Use a smaller size.")
    if not control and not address:
        with c.ancillas() as always:
            c.x(always)
            yield 0, always[0]
            c.x(always)
        return
    depth = len(address) - (not control)
    with c.ancillas(max(depth - len(spare), 0)) as fresh:
        path = [*spare, *fresh][:depth]
        if c.folded:
            yield from _folded(c, length - 1 - (not control), runs, (control or address)[0])
        elif control:
            yield from _branch(c, address, path, control[0], 0, length)
        else:
            c.x(address[-1])
            yield from _branch(c, address[:-1], path, address[-1], 0, length)
            c.x(address[-1])
            yield from _branch(c, address[:-1], path, address[-1], 1 << len(path), length)


def iterate_grid(c: Builder, address: Wires, shape: Sequence[int], control: Wires = ()) -> Iterator[tuple[int, int]]:
    """`iterate` over a grid in C order, at the same cost. The address holds the coordinates, the last axis lowest."""
    inner = sum(bits_for(side) for side in shape[1:])
    for index, active in iterate(c, address[inner:], shape[0], control):
        if len(shape) == 1:
            yield index, active
        else:
            for rest, chosen in iterate_grid(c, address[:inner], shape[1:], (active,)):
                yield index * prod(shape[1:]) + rest, chosen


def _branch(c: Builder, address: Wires, path: Wires, active: int, start: int, end: int) -> Iterator[tuple[int, int]]:
    if not address:
        yield start, active
        return
    if c.is_idle(active):
        yield from ((index, active) for index in c.each(range(start, min(end, start + (1 << len(address))))))
        return
    middle = start + (1 << len(address) - 1)
    if middle >= end:
        yield from _branch(c, address[:-1], path, active, start, end)
        return
    bit, child = address[-1], path[len(address) - 1]
    c.and_(active, bit, child)
    c.cx(active, child)
    yield from _branch(c, address[:-1], path, child, start, end)
    c.cx(active, child)
    yield from _branch(c, address[:-1], path, child, middle, end)
    c.unand(active, bit, child)


def _folded(c: Builder, forks: int, runs: Sequence[int], any_qubit: int) -> Iterator[tuple[int, int]]:
    for _ in c.each(forks):
        c.and_(any_qubit, any_qubit, any_qubit)
        c.unand(any_qubit, any_qubit, any_qubit)
    start = 0
    for run in runs:
        for index in c.each(range(start, start + run)):
            yield index, any_qubit
        start += run
