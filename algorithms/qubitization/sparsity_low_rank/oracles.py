"""Prepare and Select for a sparse low-rank Hamiltonian (Berry et al., arXiv:1902.02134).

With Q_pqσ = iγ⁰_pσ γ¹_qσ, a term is one Q from the one-body matrix, or a product of two from the same factor.
"""

from functools import cached_property

from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.blocks import Blocks
from tledger.algorithms.qubitization.sparsity_low_rank.tables import LowRankTables
from tledger.algorithms.qubitization.walk import Prepare, Select
from tledger.gadgets import prices
from tledger.gadgets.arithmetic import ContiguousIndex
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import DATA, Builder, Gadget, Inverse, Price, Wires, bits_for, split
from tledger.gadgets.lookup import QROAM, Majorana
from tledger.gadgets.states import AliasSampler

_SOURCE = f"{prices.TFERMION}, appendix G"


@frozen
class LowRankPrepare(Prepare):
    """Samples a matrix, and then two of its entries, (p, q) into `first` and (r, s) into `second`.

    `coins` holds each entry's spin and whether it is transposed, and then the order of the two.
    `paper_entries` is the paper's d, and serves only the annotation. `blocks` are by default the cheapest.
    """

    orbitals: int
    rank: int
    row_entries: int
    keep_bits: int
    paper_entries: int
    tables: LowRankTables | None = field(default=None, metadata=DATA)
    blocks: Blocks | None = None
    reflected = ("indices", "coins")
    clean = (*reflected, "matrix", "first", "second", "junk")

    @cached_property
    def samplers(self) -> tuple[AliasSampler, AliasSampler, AliasSampler]:
        count, tables = self.rank + 1, self.tables
        matrix = AliasSampler(count, self.keep_bits, 2 + bits_for(count), (tables.matrices,) if tables else None)
        entry_bits = 1 + 2 * bits_for(self.orbitals)
        entry = AliasSampler(
            self.row_entries, self.keep_bits, entry_bits, tables.entries if tables else None, rows=count
        )
        if not self.blocks:
            return matrix, entry, entry
        chosen = zip((matrix, entry, entry), self.blocks[::2], self.blocks[1::2], strict=True)
        matrix, first, second = (evolve(sampler, block=block, unlookup_block=back) for sampler, block, back in chosen)
        return matrix, first, second

    def _widths_of(self, *names: str) -> list[int]:
        return [sampler.widths[name] for sampler in self.samplers for name in names]

    def registers(self) -> dict[str, int]:
        matrix, first, second = self._widths_of("payload")
        return {
            "indices": sum(self._widths_of("index", "coin")),
            "coins": 5,
            "matrix": matrix,
            "first": first,
            "second": second,
            "junk": sum(self._widths_of("junk")),
        }

    def build(
        self, c: Builder, indices: Wires, coins: Wires, matrix: Wires, first: Wires, second: Wires, junk: Wires
    ) -> None:
        c.h(coins)
        parts = iter(split(indices, *self._widths_of("index", "coin")))
        rows = (), matrix[2:], matrix[2:]
        junks = split(junk, *self._widths_of("junk"))
        for sampler, row, payload, own in zip(self.samplers, rows, (matrix, first, second), junks, strict=True):
            c.call(sampler, row=row, index=next(parts), coin=next(parts), payload=payload, junk=own)

    def adjoint(self) -> Gadget:
        return _Unprepare(self)

    def paper(self) -> Price:
        return self.paper_with(self.paper_lookup)

    @property
    def paper_lookup(self) -> QROAM:
        return QROAM(self.paper_entries, bits_for(4 * self.orbitals**2) + self.keep_bits)

    def paper_with(self, lookup: Gadget) -> Price:
        """The paper has one large lookup a step: Prepare makes it, and Prepare† erases it."""
        orbital_bits, rank_bits = bits_for(self.orbitals), bits_for(self.rank)
        triangles = [
            (prices.uniform(self.orbitals), 12),
            (prices.rotations(1), 6),
            (prices.compare(orbital_bits), 6),
            (prices.mcx(orbital_bits + 1), 2),
        ]
        rank = [prices.uniform(self.rank), prices.qrom(self.rank), prices.swap(rank_bits), prices.mcx(rank_bits)]
        sampling = Price(
            name="AliasSampler",
            calls=[
                *triangles,
                *((step, 1) for step in rank),
                (ContiguousIndex(self.orbitals, self.orbitals), 2),
                (lookup, 1),
                (prices.compare(self.keep_bits), 3),
                (prices.swap(bits_for(self.orbitals**2)), 2),
            ],
            source=_SOURCE,
        )
        return Price(calls=[(sampling, 1)], source=_SOURCE)


@frozen
class _Unprepare(Inverse):
    forward: LowRankPrepare

    def paper(self) -> Price:
        return self.forward.paper_with(self.forward.paper_lookup.adjoint())


@frozen
class LowRankSelect(Select):
    """Applies Q_pqα, and for a factor Q_rsβ too.

    The two need not commute, so a coin chooses their order and is then flipped. That makes Select its own inverse.
    """

    orbitals: int
    rank: int

    def registers(self) -> dict[str, int]:
        entry = 1 + 2 * bits_for(self.orbitals)
        matrix = 2 + bits_for(self.rank + 1)
        return {
            "control": 1,
            "coins": 5,
            "matrix": matrix,
            "first": entry,
            "second": entry,
            "system": 2 * self.orbitals,
        }

    def build(
        self, c: Builder, control: Wires, coins: Wires, matrix: Wires, first: Wires, second: Wires, system: Wires
    ) -> None:
        negative, squared = matrix[:2]
        bits = bits_for(self.orbitals)
        entries = [*coins[:1], *first], [*coins[1:2], *second]
        transposed, order = coins[2:4], coins[4]
        c.cz(control, negative)
        with c.compute() as arrangement:
            for entry, coin in zip(entries, transposed, strict=True):
                c.call(ControlledSwap(bits), control=coin, first=entry[2 : 2 + bits], second=entry[2 + bits :])
            both, exchange = c.allocate(2)
            c.and_(control, squared, both)
            c.and_(both, order, exchange)
            c.call(ControlledSwap(len(entries[0])), control=exchange, first=entries[0], second=entries[1])
        for active, entry in zip((control[0], both), entries, strict=True):
            spin, sign, p, q = split(entry, 1, 1, bits, bits)
            c.cz(active, sign)
            c.s(active)
            c.call(Majorana(len(system), "y"), control=active, address=[*spin, *q], target=system)
            c.call(Majorana(len(system), "x"), control=active, address=[*spin, *p], target=system)
        c.undo(arrangement)
        c.cx(control, order)

    def paper(self) -> Price:
        spin_orbitals = 2 * self.orbitals
        calls = [(prices.qrom(spin_orbitals, "Majorana"), 4), (prices.mcx(bits_for(spin_orbitals)), 8)]
        return Price(calls=calls, source=_SOURCE)
