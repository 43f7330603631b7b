"""Q-val and Select(H), on a determinant held as a sorted list of spin orbitals."""

from math import prod

from attrs import frozen

from tledger.algorithms.qubitization.walk import Select
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind
from tledger.algorithms.series.gaussian_sampling.sample import Sample
from tledger.gadgets.arithmetic import Equal
from tledger.gadgets.controls import ControlledSwap, all_of
from tledger.gadgets.core import Builder, Gadget, Price, Wires, split
from tledger.gadgets.electrons import QCol
from tledger.gadgets.rotations import Kickback


def colour_terms(electrons: int, spin_orbitals: int) -> ByKind:
    """Any colour may hold a direct and an exchange integral, or one of each of the one-body kinds."""
    colours = prod(QCol(electrons, spin_orbitals).colour_values)
    return ByKind(2 * colours, colours, colours)


@frozen
class SampledSign(Gadget):
    """Sample, Kickback and Sample†: under `control`, a sign whose mean over `point` is an integral over its scale."""

    sample: Sample

    @property
    def point_values(self) -> tuple[int, ...]:
        """Sample's fields, and then Kickback's index."""
        return *self.sample.sizes.point_values, 1 << self.sample.sizes.value_bits

    def registers(self) -> dict[str, int]:
        widths = self.sample.widths
        labels = {name: widths[name] for name in ("kinetic", "nuclear", "orbitals")}
        return {"control": 1, **labels, "point": widths["point"] + widths["value"]}

    def build(self, c: Builder, control: Wires, point: Wires, **labels: Wires) -> None:
        widths = self.sample.widths
        point, index = split(point, widths["point"], widths["value"])
        with c.compute() as sampling:
            value, scratch = c.allocate(widths["value"]), c.allocate(widths["scratch"])
            c.call(self.sample, **labels, point=point, value=value, scratch=scratch)
        c.call(Kickback(len(value), has_control=True), control=control, value=value, index=index)
        c.undo(sampling)


@frozen
class QVal(Gadget):
    """Signs whose mean is one term of the Slater-Condon rules, for the `modes` (p, q, r, s) that Q-col found.

    Where q = s the term is h_pq. Otherwise it is (pq|rs), or -(ps|rq) if `exchange` is 1. A term is dead if it flips a
    spin, is not of the kind that Prepare chose, or has no `valid` colour. It then gets a Z on `cancel`, which is |+⟩.
    """

    sign: Gadget
    """With the registers of a `SampledSign`."""

    def registers(self) -> dict[str, int]:
        choices = dict.fromkeys(("control", "kinetic", "nuclear", "exchange", "cancel", "odd", "valid"), 1)
        return choices | {"modes": self.sign.widths["orbitals"] + 4, "point": self.sign.widths["point"]}

    def build(
        self, c: Builder, exchange: Wires, cancel: Wires, odd: Wires, valid: Wires, modes: Wires, **shared: Wires
    ) -> None:
        bits, control = len(modes) // 4, shared["control"]
        p, q, r, s = split(modes, *[bits] * 4)
        with c.compute() as rules:
            c.cswap(exchange, q, s)
            two_body, right_kind = c.allocate(2)
            c.call(Equal(bits), first=q, second=s, target=two_body)
            c.x(two_body)
            for flag in (two_body, shared["kinetic"], shared["nuclear"]):
                c.cx(flag, right_kind)
            # The lowest bit of a spin orbital is its spin.
            c.cx((q[0], s[0]), (p[0], r[0]))
            c.x((p[0], r[0]))
        with all_of(c, control, valid, (right_kind, p[0], r[0])) as alive:
            c.cz(alive, cancel)
        c.cz(control, cancel)
        c.cz(control, odd)
        with all_of(c, control, (two_body,)) as pair:
            c.cz(pair, exchange)
        self.sign.build(c, **shared, orbitals=[*p[1:], *q[1:], *r[1:], *s[1:]])
        c.undo(rules)


@frozen
class ColourSelect(Select):
    """Q-col, Q-val, a swap with the partner, and Q-col again, which now erases the determinant that was left.

    A colour maps α to β, and seldom β to α. So the swap also flips `side`, which starts in |+⟩: the block is then the
    mean of the colour's matrix and its transpose, and Select is its own inverse.
    """

    column: QCol
    value: QVal
    price: Price | None = None

    @property
    def label_fields(self) -> tuple[tuple[str, tuple[int, ...]], ...]:
        return ("colour", self.column.colour_values), ("choices", (2, 2, 2))

    def registers(self) -> dict[str, int]:
        labels = {"kinetic": 1, "nuclear": 1, "colour": self.column.widths["colour"], "choices": 3}
        return {"control": 1, **labels, "point": self.value.widths["point"], "system": self.column.list_bits}

    def build(self, c: Builder, colour: Wires, choices: Wires, system: Wires, **shared: Wires) -> None:
        side, exchange, cancel = choices
        partner = c.allocate(len(system))
        element = {name: c.allocate(self.column.widths[name]) for name in ("modes", "odd", "valid")}
        c.call(self.column, colour=colour, side=side, determinant=system, partner=partner, **element)
        c.call(self.value, exchange=exchange, cancel=cancel, **element, **shared)
        with all_of(c, shared["control"], element["valid"]) as moves:
            c.call(ControlledSwap(len(system)), control=moves, first=system, second=partner)
            c.cx(moves, side)
        c.call(self.column, colour=colour, side=side, determinant=system, partner=partner, **element)
        c.free(partner, *element.values())

    def paper(self) -> Price | None:
        return self.price
