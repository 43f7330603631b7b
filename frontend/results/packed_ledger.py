"""A ledger as a short list, in which subtrees that differ only by a common factor are written once.

A line is [name, source, calls, toffolis, t_gates, rotations, [[index, factor], ...]]. Each child is an earlier line,
with all its counts multiplied by the factor. The last line is the root.
"""

from math import gcd
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.ledger import Ledger

_DEEPEST = 150
_MOST_LINES = 10**7
_LARGEST = 10**308


def pack_ledger(root: Ledger) -> list[list[Any]]:
    indices: dict[tuple[Any, ...], int] = {}

    def add(line: Ledger) -> tuple[int, int]:
        children = [add(child) for child in line.children]
        counts = (line.calls, line.toffolis, line.t_gates, line.rotations)
        factor = 1 if line is root else gcd(*counts, *(times for _, times in children)) or 1
        below = tuple((index, times // factor) for index, times in children)
        key = (line.name, line.source, *(count // factor for count in counts), below)
        return indices.setdefault(key, len(indices)), factor

    add(root)
    return [[*key[:-1], [list(child) for child in key[-1]]] for key in indices]


def unpack_ledger(lines: Any, t_per_rotation: int) -> Ledger:
    """Raises `InputError` unless the lines form a tree whose children sum to their parent."""
    _check(lines)

    def ledger(index: int, factor: int) -> Ledger:
        name, source, *counts, children = lines[index]
        calls, toffolis, t_gates, rotations = (count * factor for count in counts)

        def find_children() -> list[Ledger]:
            return [ledger(child, times * factor) for child, times in children]

        return Ledger(name, calls, toffolis, t_gates, rotations, t_per_rotation, source, find_children)

    return ledger(len(lines) - 1, 1)


def is_count(value: object) -> bool:
    return type(value) is int and 0 <= value < 2 * _LARGEST


def _is_line(line: Any, index: int) -> bool:
    match line:
        case [str(), str(), *counts, list(children)] if len(counts) == 4 and all(map(is_count, counts)):
            pairs = all(isinstance(pair, list) and len(pair) == 2 and all(map(is_count, pair)) for pair in children)
            return pairs and all(child < index for child, _ in children)
    return False


def _check(lines: Any) -> None:
    if not isinstance(lines, list) or not lines:
        raise InputError("its ledger is missing")
    depths: list[int] = []
    sizes: list[int] = []
    most_calls: list[int] = []
    for index, line in enumerate(lines):
        if not _is_line(line, index):
            raise InputError(f"line {index} of its ledger is malformed")
        children = line[-1]
        sums = [sum(times * lines[child][kind] for child, times in children) for kind in (3, 4, 5)]
        if children and sums != line[3:6]:
            raise InputError(f"the parts of {line[0]} do not sum to its count")
        depths.append(1 + max((depths[child] for child, _ in children), default=0))
        sizes.append(1 + sum(sizes[child] for child, _ in children))
        most_calls.append(max([line[2], *(times * most_calls[child] for child, times in children)]))
        if depths[-1] > _DEEPEST or sizes[-1] > _MOST_LINES or most_calls[-1] > _LARGEST:
            raise InputError("its ledger is larger than any circuit's")
