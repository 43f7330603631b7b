"""The walk: a gadget's gates, added up over its tree in either model."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from tledger.gadgets.core import Gadget, Price
from tledger.gadgets.core.operations import T_GATES, TOFFOLI_GATES
from tledger.gadgets.core.summary import summarize

Model = Literal["circuit", "paper"]
Node = Gadget | Price


class Tally(NamedTuple):
    toffolis: int = 0
    t_gates: int = 0
    rotations: int = 0

    def plus(self, other: "Tally", times: int = 1) -> "Tally":
        return Tally(self[0] + times * other[0], self[1] + times * other[1], self[2] + times * other[2])

    def t_count(self, t_per_rotation: int) -> int:
        return 4 * self.toffolis + self.t_gates + t_per_rotation * self.rotations

    @property
    def toffoli_equivalent(self) -> float:
        """Toffolis with bare T gates at four to one, so that no cost hides in T gates."""
        return self.toffolis + self.t_gates / 4


def tally_gates(gates: dict[str, int]) -> Tally:
    """The cost of elementary gates, given by name."""
    return Tally(
        sum(gates.get(name, 0) for name in TOFFOLI_GATES),
        sum(gates.get(name, 0) for name in T_GATES),
        gates.get("rz", 0),
    )


def parts(node: Node, model: Model) -> tuple[Tally, Sequence[tuple[Node, int]]]:
    """A node's own gates, and its subroutines with the number of calls to each."""
    if isinstance(node, Gadget):
        price = node.paper() if model == "paper" else None
        if price is None:
            summary = summarize(node)
            return tally_gates(summary.gates), list(summary.calls.items())
        node = price
    own = Tally(node.toffolis, node.t_gates, node.rotations)
    for count in (*own, *(times for _, times in node.calls)):
        if not isinstance(count, int) or count < 0:
            raise ValueError(f"A price needs whole counts of 0 or more, and {node.name or node} has {count!r}.")
    return own, [(child, times) for child, times in node.calls if times]


@lru_cache(maxsize=1 << 17)
def tally(node: Node, model: Model = "circuit") -> Tally:
    """The gates of one call. Each distinct node is visited once."""
    total, calls = parts(node, model)
    for child, times in calls:
        total = total.plus(tally(child, model), times)
    return total
