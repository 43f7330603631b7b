"""The breakdown of a cost by subroutine."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tledger.counting.tally import Model, Node

__all__ = ["GATE_NAMES", "Ledger", "build_ledger"]

GATE_NAMES = ("Toffoli", "T", "Rotation")
"""The lines that hold a subroutine's own gates, where it calls other subroutines too."""


class Ledger:
    """A subroutine, with the cost of all the calls to it from one place in the tree.

    The children sum exactly to their parent, and come dearest first. They are worked out when first read.
    """

    def __init__(
        self,
        name: str,
        calls: int,
        toffolis: int,
        t_gates: int,
        rotations: int,
        t_per_rotation: int,
        source: str = "",
        find_children: Callable[[], Sequence["Ledger"]] = tuple,
    ) -> None:
        self.name = name
        self.calls = calls
        self.toffolis = toffolis
        self.t_gates = t_gates
        self.rotations = rotations
        self.t_per_rotation = t_per_rotation
        self.source = source
        self._find_children = find_children

    @property
    def t_count(self) -> int:
        return 4 * self.toffolis + self.t_gates + self.t_per_rotation * self.rotations

    @cached_property
    def children(self) -> tuple["Ledger", ...]:
        return tuple(sorted(self._find_children(), key=lambda child: (-child.t_count, child.name)))

    def walk(self) -> Iterator["Ledger"]:
        """This line and all below it, parents first."""
        yield self
        for child in self.children:
            yield from child.walk()

    def __getitem__(self, name: str) -> "Ledger":
        """The nearest line of that name at or below this one."""
        level = [self]
        while level:
            for line in level:
                if line.name == name:
                    return line
            level = [child for line in level for child in line.children]
        raise KeyError(name)

    def to_dict(self, depth: int | None = None) -> dict[str, Any]:
        below = () if depth == 0 else self.children
        return {
            "name": self.name,
            "calls": self.calls,
            "t_count": self.t_count,
            "toffolis": self.toffolis,
            "t_gates": self.t_gates,
            "rotations": self.rotations,
            **({"source": self.source} if self.source else {}),
            "children": [child.to_dict(None if depth is None else depth - 1) for child in below],
        }

    def _lines(self, indent: str, total: int) -> Iterator[str]:
        for child in self.children:
            last = child is self.children[-1]
            yield indent + ("└─ " if last else "├─ ") + child._describe(total)
            yield from child._lines(indent + ("   " if last else "│  "), total)

    def _describe(self, total: int) -> str:
        return f"{self.name} ×{self.calls:.4g}: {self.t_count:.4g} T ({self.t_count / (total or 1):.1%})"

    def __repr__(self) -> str:
        return "\n".join([self._describe(self.t_count), *self._lines("", self.t_count)])


def build_ledger(root: "Node", model: "Model", t_per_rotation: int) -> Ledger:
    # Imported here so that a saved ledger can be read without Qualtran.
    from tledger.counting.tally import Tally, parts, tally
    from tledger.gadgets.core import Price

    def name_of(node: "Node") -> str:
        return node.name if isinstance(node, Price) else node.label

    def line(name: str, members: dict["Node", int]) -> Ledger:
        total = Tally()
        for node, calls in members.items():
            total = total.plus(tally(node, model), calls)
        first = next(iter(members))
        price = first if isinstance(first, Price) else first.paper() if model == "paper" else None
        source = price.source if price else ""
        return Ledger(name, sum(members.values()), *total, t_per_rotation, source, lambda: children(members))

    def children(members: dict["Node", int]) -> list[Ledger]:
        own = Tally()
        by_name: dict[str, dict[Node, int]] = {}
        for node, calls in members.items():
            gates, callees = parts(node, model)
            own = own.plus(gates, calls)
            for callee, times in callees:
                group = by_name.setdefault(name_of(callee), {})
                group[callee] = group.get(callee, 0) + calls * times
        lines = [line(name, group) for name, group in by_name.items()]
        if lines:
            for kind, count in enumerate(own):
                if count:
                    toffolis, t_gates, rotations = (count * (kind == other) for other in range(3))
                    lines.append(Ledger(GATE_NAMES[kind], count, toffolis, t_gates, rotations, t_per_rotation))
        return lines

    return line(name_of(root), {root: 1})
