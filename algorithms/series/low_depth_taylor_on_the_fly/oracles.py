"""Prepare and Select. Every index is uniform, and a coefficient's size is the mean of Kickback's signs."""

from math import prod

from attrs import frozen

from tledger.algorithms.qubitization.grid_oracles import GridSelect
from tledger.algorithms.qubitization.grid_terms import axis_widths
from tledger.algorithms.qubitization.walk import Prepare, Select
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sample import SOURCE, Sample
from tledger.gadgets import prices
from tledger.gadgets.arithmetic import Equal
from tledger.gadgets.core import Builder, Gadget, Price, Wires, split
from tledger.gadgets.rotations import Kickback
from tledger.gadgets.states import Uniform


def index_count(shape: tuple[int, ...]) -> int:
    """The number of (p, q, b, ν)."""
    points = prod(shape)
    return (2 * points) ** 2 * 2 * points


@frozen
class Indices(Gadget):
    """An equal superposition of every (p, q, b, ν)."""

    shape: tuple[int, ...]
    clean = ("first", "second", "kind", "momentum")

    def registers(self) -> dict[str, int]:
        site = sum(axis_widths(self.shape))
        return {"first": 1 + site, "second": 1 + site, "kind": 1, "momentum": site}

    def build(self, c: Builder, first: Wires, second: Wires, kind: Wires, momentum: Wires) -> None:
        c.h((first[0], second[0], kind[0]))
        for site in (first[1:], second[1:], momentum):
            for points, coordinate in zip(self.shape[::-1], split(site, *axis_widths(self.shape)), strict=True):
                c.call(Uniform(points), target=coordinate)


@frozen
class SamplePrepare(Prepare):
    """Spreads the indices and Kickback's m, and computes their sample into `value`."""

    sample: Sample
    reflected = (*Indices.clean, "index")
    clean = (*reflected, "value")

    def registers(self) -> dict[str, int]:
        return self.sample.widths | {"index": self.sample.value_bits}

    def build(self, c: Builder, index: Wires, value: Wires, **indices: Wires) -> None:
        c.call(Indices(self.sample.layout.shape), **indices)
        c.h(index)
        c.call(self.sample, value=value, **indices)

    def paper(self) -> Price:
        bits = self.sample.value_bits
        kickback = Price(name="Kickback", calls=[(prices.add(bits), 2), (prices.compare(bits), 2)], source=SOURCE)
        return Price(calls=[(self.sample, 2), (kickback, 1)], source=SOURCE)


@frozen
class SampleSelect(Select):
    """Kickback's sign times Z_p if p = q, and otherwise Z_p Z_q if b = 0, and YZ…ZY (p < q) or XZ…ZX if b = 1.

    A hop between opposite spins is applied like any other. Its sample is zero, so its signs cancel exactly.
    """

    shape: tuple[int, ...]
    value_bits: int
    paper_orbitals: int

    @property
    def _strings(self) -> GridSelect:
        return GridSelect(self.shape, self.paper_orbitals)

    def registers(self) -> dict[str, int]:
        shared = {name: width for name, width in self._strings.widths.items() if name != "term"}
        return shared | {"kind": 1, "value": self.value_bits, "index": self.value_bits}

    def build(
        self,
        c: Builder,
        control: Wires,
        first: Wires,
        second: Wires,
        system: Wires,
        kind: Wires,
        value: Wires,
        index: Wires,
    ) -> None:
        c.call(Kickback(self.value_bits, has_control=True), control=control, value=value, index=index)
        with c.compute() as flags:
            term = c.allocate(self._strings.widths["term"])
            negative, hop, pair = term[:3]
            c.call(Equal(len(first)), first=first, second=second, target=pair)
            c.x(pair)
            c.and_(pair, kind, hop)
            c.cx(hop, pair)
            # `GridSelect` applies its strings of Z with a minus sign.
            c.x(negative)
            c.cx(hop, negative)
        self._strings.build(c, control=control, term=term, first=first, second=second, system=system)
        c.undo(flags)

    def paper(self) -> Price:
        return self._strings.paper()
