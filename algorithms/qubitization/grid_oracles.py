"""Prepare and Select for the dual plane-wave Hamiltonian (Babbush et al., arXiv:1805.03662, section IV)."""

from functools import cached_property
from math import prod

from attrs import field, frozen

from tledger.algorithms.qubitization.grid_terms import FLAGS, axis_widths
from tledger.algorithms.qubitization.walk import Prepare, Select
from tledger.gadgets import prices
from tledger.gadgets.arithmetic import ModularAdd
from tledger.gadgets.core import DATA, Builder, Price, Wires, bits_for, split
from tledger.gadgets.lookup import Majorana, UnaryIterator
from tledger.gadgets.states import AliasSampler, AliasTable, Uniform

_SOURCE = f"{prices.TFERMION}, appendix D"


def _paper_side(orbitals: int) -> int:
    """A stand-in for M = (N/2)^(1/3), which the tally uses only as ⌈log₂ M⌉."""
    return 1 << -(-bits_for(-(-orbitals // 2)) // 3)


@frozen
class Subprepare(AliasSampler):
    """Samples a kind of term and a displacement."""

    paper_orbitals: int = field(kw_only=True)

    def paper(self) -> Price:
        side = _paper_side(self.paper_orbitals)
        calls = [
            (Price(name="QROM", t_gates=6 * self.paper_orbitals, source=_SOURCE), 1),
            (prices.uniform(3), 1),
            (prices.uniform(side), 3),
            (prices.compare(self.keep_bits), 2),
            (prices.swap(3 + 3 * bits_for(side)), 1),
        ]
        return Price(calls=calls, source=_SOURCE)


@frozen
class GridPrepare(Prepare):
    """Samples a `Term` into `term`, and spreads it over the grid: its two spin orbitals go in `first` and `second`.

    `paper_orbitals` is the paper's N, and serves only the annotation.
    """

    shape: tuple[int, ...]
    keep_bits: int
    paper_orbitals: int
    table: AliasTable | None = field(default=None, metadata=DATA)
    reflected = ("index", "coin", "first", "spin_coin")
    clean = (*reflected, "term", "second", "junk")

    @cached_property
    def subprepare(self) -> Subprepare:
        payload_bits = FLAGS + sum(axis_widths(self.shape))
        tables = (self.table,) if self.table else None
        return Subprepare(
            3 * prod(self.shape), self.keep_bits, payload_bits, tables, block=1, paper_orbitals=self.paper_orbitals
        )

    def registers(self) -> dict[str, int]:
        sampler, orbital = self.subprepare.widths, 1 + sum(axis_widths(self.shape))
        return {
            "index": sampler["index"],
            "coin": sampler["coin"],
            "first": orbital,
            "spin_coin": 1,
            "term": sampler["payload"],
            "second": orbital,
            "junk": sampler["junk"],
        }

    def build(
        self,
        c: Builder,
        index: Wires,
        coin: Wires,
        first: Wires,
        spin_coin: Wires,
        term: Wires,
        second: Wires,
        junk: Wires,
    ) -> None:
        c.call(self.subprepare, index=index, coin=coin, payload=term, junk=junk)
        _, hop, pair, opposite = term[:FLAGS]
        c.cx(term[FLAGS:], second[1:])
        widths = axis_widths(self.shape)
        c.cx(pair, hop)
        for side, start, end in zip(
            self.shape[::-1], split(first[1:], *widths), split(second[1:], *widths), strict=True
        ):
            c.call(Uniform(side, has_control=True), control=hop, target=start)
            c.call(ModularAdd(side), addend=start, target=end)
        c.cx(pair, hop)
        # The second spin is the first, its opposite, or for other pairs a toss of the coin.
        c.h((first[0], spin_coin[0]))
        c.cx(opposite, pair)
        c.and_(pair, spin_coin, second[0])
        c.cx(opposite, pair)
        c.cx(first[0], second[0])
        c.cx(opposite, second[0])

    def paper(self) -> Price:
        side = _paper_side(self.paper_orbitals)
        site_bits = 3 * bits_for(side)
        calls = [
            (prices.uniform(side, controlled=True), 3),
            (prices.swap(site_bits), 1),
            (Price(name="ModularAdd", t_gates=prices.add(site_bits).t_gates, source=_SOURCE), 1),
            (prices.mcx(bits_for(self.paper_orbitals)), 2),
        ]
        return Price(calls=[(self.subprepare, 1), *calls], source=_SOURCE)


@frozen
class GridSelect(Select):
    """Applies a `Term` with three passes over the system: two Majorana operators and a Z."""

    shape: tuple[int, ...]
    paper_orbitals: int

    def registers(self) -> dict[str, int]:
        site = sum(axis_widths(self.shape))
        return {
            "control": 1,
            "term": FLAGS + site,
            "first": 1 + site,
            "second": 1 + site,
            "system": 2 * prod(self.shape),
        }

    def build(self, c: Builder, control: Wires, term: Wires, first: Wires, second: Wires, system: Wires) -> None:
        negative, hop, pair, _ = term[:FLAGS]
        orbitals = (*self.shape, 2)
        c.cz(control, negative)
        c.s(control)
        c.call(Majorana(orbitals, "y"), control=control, address=second, target=system)
        with c.compute() as choice:
            first_if_hop = c.allocate(len(first))
            c.cx(second, first)
            for bit in c.each(len(first)):
                c.and_(hop, first[bit], first_if_hop[bit])
            c.cx(second, first)
            c.cx(second, first_if_hop)
        c.call(Majorana(orbitals, "x"), control=control, address=first_if_hop, target=system)
        c.undo(choice)
        with c.ancillas() as active:
            c.and_(control, pair, active)
            c.call(UnaryIterator(orbitals, "z"), control=active, address=first, target=system)
            c.unand(control, pair, active)

    def paper(self) -> Price:
        orbitals = self.paper_orbitals
        calls = [
            (prices.qrom(orbitals, "Majorana"), 2),
            (prices.qrom(orbitals, "UnaryIterator"), 1),
            (prices.swap(bits_for(orbitals)), 2),
        ]
        return Price(calls=calls, source=_SOURCE)
