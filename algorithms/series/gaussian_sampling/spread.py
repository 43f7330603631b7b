"""The superposition over terms and grid points."""

from math import asin, sqrt

from attrs import field, frozen

from tledger.algorithms.qubitization.walk import Prepare
from tledger.gadgets.core import DATA, Builder, Price, Wires, bits_for, split
from tledger.gadgets.states import Uniform


@frozen
class Spread(Prepare):
    """Chooses the kind of integral by its share of λ, and every other field uniformly."""

    fields: tuple[tuple[str, tuple[int, ...]], ...]
    """Each register's name, and how many values each field in it takes."""
    shares: tuple[float, float, float] | None = field(default=None, metadata=DATA)
    """Of repulsion, kinetic energy and attraction to the nuclei."""
    price: Price | None = field(default=None, kw_only=True)

    @property
    def reflected(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.widths)

    def registers(self) -> dict[str, int]:
        return {"kinetic": 1, "nuclear": 1} | {name: sum(map(bits_for, values)) for name, values in self.fields}

    def build(self, c: Builder, kinetic: Wires, nuclear: Wires, **others: Wires) -> None:
        first = second = None
        if self.shares:
            repulsion, kinetic_share, nuclear_share = self.shares
            first, second = 2 * asin(sqrt(kinetic_share)), asin(sqrt(nuclear_share / (repulsion + nuclear_share)))
        c.ry(kinetic, first)
        for _ in range(2):  # The two halves cancel where `kinetic` is 1.
            c.ry(nuclear, second)
            c.cx(kinetic, nuclear)
        for name, counts in self.fields:
            for values, target in zip(counts, split(others[name], *map(bits_for, counts)), strict=True):
                if values & (values - 1):
                    c.call(Uniform(values), target=target)
                else:
                    c.h(target)

    def paper(self) -> Price | None:
        return self.price
