"""Checking a gadget that borrows a phase gradient."""

from collections.abc import Iterable
from random import Random
from typing import Any

from attrs import frozen

from tledger.gadgets.core import Amplitudes, Builder, Claim, Gadget, Values, Wires
from tledger.gadgets.rotations.phase_gradient import PhaseGradient


@frozen
class Catalysed(Gadget):
    """A gadget between the preparation of its `gradient` register and its return to |0⟩.

    Such a gadget means nothing on the gradient's basis states, so it declares `on_gradient` in place of `amplitudes`.
    """

    gadget: Any

    @property
    def clean(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.gadget.clean

    @property
    def label(self) -> str:
        return self.gadget.label

    def registers(self) -> dict[str, int]:
        return {name: width for name, width in self.gadget.widths.items() if name != "gradient"}

    def build(self, c: Builder, **wires: Wires) -> None:
        with c.compute() as catalyst:
            gradient = c.allocate(self.gadget.widths["gradient"])
            c.call(PhaseGradient(len(gradient) + 2), gradient=gradient)
        c.call(self.gadget, gradient=gradient, **wires)
        c.undo(catalyst)

    def amplitudes(self, **values: int) -> Amplitudes:
        return self.gadget.on_gradient(**values)

    def accepts(self, **values: int) -> bool:
        return not hasattr(self.gadget, "accepts") or self.gadget.accepts(**values)

    def random_input(self, rng: Random) -> Values:
        return {name: value for name, value in self.gadget.random_input(rng).items() if name != "gradient"}

    def claims(self, rng: Random) -> Iterable[Claim]:
        return self.gadget.claims(rng)
