"""The checks that every qubitization method passes."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from tledger.algorithms.qubitization.walk import BlockEncoding, Walk
from tledger.counting.simulation import block
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Builder, Gadget, Wires


@frozen
class _Steps(Gadget):
    """Some steps of the walk, between the preparation of its catalysts and their return."""

    walk: Walk
    count: int

    def registers(self) -> dict[str, int]:
        return self.walk.widths

    def build(self, c: Builder, **wires: Wires) -> None:
        with c.compute() as catalysts:
            if setup := self.walk.setup():
                c.call(setup, **{name: wires[name] for name in setup.widths})
        for _ in range(self.count):
            c.call(self.walk, **wires)
        c.undo(catalysts)


def walk_block(
    encoding: BlockEncoding, steps: int, states: Sequence[int] | None = None, *, control: int = 1, reflect: int = 1
) -> NDArray[np.complex128]:
    """⟨0|W^steps|0⟩ on the system, from the gates."""
    return block(_Steps(Walk(encoding), steps), fixed={"control": control, "reflect": reflect}, states=states)


def _restrict(matrix: NDArray[np.complex128], states: Sequence[int] | None) -> NDArray[np.complex128]:
    return matrix if states is None else matrix[np.ix_(states, states)]


def _deviation(found: NDArray[np.complex128], expected: NDArray[np.generic]) -> float:
    return float(np.abs(found - np.asarray(expected, dtype=complex)).max())


def check_block_encoding(
    encoding: BlockEncoding, scaled: NDArray[np.complex128], subject: str, states: Sequence[int] | None = None
) -> Iterator[Check]:
    """The gates against `scaled`, which is (H - constant)/λ in circuit order, on all basis states or the given ones."""
    expected = _restrict(scaled, states)
    found = walk_block(encoding, 1, states)
    yield Check(check="block encoding", deviation=_deviation(found, expected), detail=f"H/λ of the tables of {subject}")
    few = list(range(len(scaled)) if states is None else states)[-2:]
    idle = walk_block(encoding, 1, few, control=0)
    yield Check(check="control", deviation=_deviation(idle, np.eye(len(few))), detail="nothing happens with it off")


def check_walk(
    encoding: BlockEncoding, scaled: NDArray[np.complex128], subject: str, states: Sequence[int] | None = None
) -> Iterator[Check]:
    """Two steps must give cos 2θ where one gives cos θ = E/λ, which makes the eigenphases ±θ.

    ‖(W² - 2 cos θ·W + 1)|0, E⟩‖² depends on those two overlaps alone, and is zero when they are right.
    """
    expected = _restrict(2 * scaled @ scaled - np.eye(len(scaled)), states)
    deviation = _deviation(walk_block(encoding, 2, states), expected)
    yield Check(check="walk eigenphase", deviation=deviation, detail=f"arccos(E/λ), for {subject}")
    few = list(range(len(scaled)) if states is None else states)[-2:]
    deviation = _deviation(walk_block(encoding, 2, few, reflect=0), np.eye(len(few)))
    yield Check(check="reflection control", deviation=deviation, detail="with it off, a second step undoes the first")
