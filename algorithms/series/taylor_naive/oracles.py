"""Prepare(W) and Select(H) on the four indices of `terms`."""

from attrs import field, frozen

from tledger.algorithms.qubitization.walk import Prepare
from tledger.gadgets.core import DATA, Builder, Wires, at_least, bits_for
from tledger.gadgets.states import ArbitraryState


@frozen
class DatabasePrepare(Prepare):
    """Σ √(|w_ijkl|/λ) |ijkl⟩, as an arbitrary state."""

    spin_orbitals: int = field(validator=at_least(2))
    state: tuple[float, ...] | None = field(default=None, metadata=DATA, repr=False)
    reflected = ("indices",)
    clean = reflected

    def registers(self) -> dict[str, int]:
        return {"indices": 4 * bits_for(self.spin_orbitals)}

    def build(self, c: Builder, indices: Wires) -> None:
        c.call(ArbitraryState(len(indices), self.state), target=indices)
