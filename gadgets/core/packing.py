"""Fields side by side in one register, lowest first."""

from tledger.gadgets.core.operations import Wires


def split(wires: Wires, *widths: int) -> list[Wires]:
    if sum(widths) != len(wires):
        raise ValueError(f"{len(wires)} qubits cannot be split into {widths}.")
    parts, start = [], 0
    for width in widths:
        parts.append(wires[start : start + width])
        start += width
    return parts


def join(*fields: tuple[int, int]) -> int:
    """One word from (value, width) pairs."""
    word = 0
    for value, width in reversed(fields):
        if not 0 <= value < 1 << width:
            raise ValueError(f"{value} does not fit in {width} bits.")
        word = word << width | int(value)
    return word


def split_value(word: int, *widths: int) -> list[int]:
    values = []
    for width in widths:
        values.append(word & ((1 << width) - 1))
        word >>= width
    return values
