"""The block encoding of a `Hypercontraction`.

The pairs μ ≤ ν of M vectors are folded into a rectangle: cell (μ, δ) is the pair μ and μ + δ mod M, for δ up to M/2.
A last column holds the one-body term, whose eigenvectors follow the M vectors in the table of angles.
"""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.factorized.oracles import FactorizedEncoding, coarse, reflected_bits, sampled
from tledger.algorithms.qubitization.tensor_hypercontraction.paper import lee_qubits, lee_step
from tledger.algorithms.qubitization.walk import Select
from tledger.chemistry.factorizations.hypercontraction import Hypercontraction
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.gadgets.arithmetic import Add, AddConstant
from tledger.gadgets.controls import ControlledSwap, MultiControlledX
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least, bits_for
from tledger.gadgets.fermions import RotatedOccupation, angle_word
from tledger.gadgets.states import AliasTable, FlaggedSampler

_COINS = 3


def _shape(orbitals: int, rank: int) -> tuple[int, int]:
    return max(rank, orbitals), rank // 2 + 2


@frozen
class HypercontractedSelect(Select):
    """Applies 2n - 1 for the two spin orbitals of a cell, or for the one of a one-body term.

    `coins` holds the two spins and their order. The two need not commute, so the last coin is then flipped, which
    makes Select its own inverse.
    """

    first: RotatedOccupation
    second: RotatedOccupation
    """It reads only the M vectors."""

    def registers(self) -> dict[str, int]:
        rows, columns = _shape(self.second.orbitals, self.second.entries)
        lasting = {name: self.first.widths[name] for name in ("gradient", "system")}
        return {"control": 1, "row": bits_for(rows), "column": bits_for(columns), "coins": _COINS} | lasting

    def build(self, c: Builder, control: Wires, row: Wires, column: Wires, coins: Wires, **lasting: Wires) -> None:
        rank, (alpha, beta, order) = self.second.entries, coins
        wide, narrow = self.first.widths["address"], self.second.widths["address"]
        with c.compute() as addressing:
            mu, nu = [*row, *c.allocate(wide - len(row))], c.allocate(narrow + 1)
            c.cx(row[:narrow], nu[:narrow])
            c.call(Add(narrow + 1, len(column)), addend=column, target=nu)
            c.call(AddConstant(narrow + 1, -rank), target=nu)
            c.call(AddConstant(narrow, rank, has_control=True), control=nu[narrow], target=nu[:narrow])
            one_body, both, exchange = c.allocate(3)
            c.xor(~(_shape(self.second.orbitals, rank)[1] - 1), column)
            c.call(MultiControlledX(len(column)), controls=column, target=one_body)
            c.call(AddConstant(wide, rank, has_control=True), control=one_body, target=mu)
            c.x(one_body)
            c.and_(control, one_body, both)
            c.and_(both, order, exchange)
            c.call(
                ControlledSwap(narrow + 1), control=exchange, first=[alpha, *mu[:narrow]], second=[beta, *nu[:narrow]]
            )
        c.call(self.first, control=control, spin=alpha, address=mu, **lasting)
        c.call(self.second, control=both, spin=beta, address=nu[:narrow], **lasting)
        c.undo(addressing)
        c.cx(control, order)


@frozen(kw_only=True, cache_hash=True)
class HypercontractedEncoding(FactorizedEncoding):
    rank: int = field(validator=at_least(1))
    rotation_bits: int = field(validator=at_least(2))
    tables: tuple[AliasTable, ...] | None = field(default=None, metadata=DATA)
    angles: tuple[int, ...] | None = field(default=None, metadata=DATA, repr=False)
    angle_gain = 2

    @cached_property
    def sampler(self) -> FlaggedSampler:
        rows, columns = _shape(self.orbitals, self.rank)
        return FlaggedSampler(
            rows=rows,
            columns=columns,
            keep_bits=self.keep_bits,
            tag_bits=1,
            angle_bits=self.angle_bits,
            tables=self.tables,
            **self.blocks_of_lookup(0),
        )

    @cached_property
    def select(self) -> HypercontractedSelect:
        def occupation(entries: int, lookup: int) -> RotatedOccupation:
            words = self.angles and self.angles[:entries]
            return RotatedOccupation(entries, self.orbitals, self.rotation_bits, words, **self.blocks_of_lookup(lookup))

        return HypercontractedSelect(occupation(self.rank + self.orbitals, 1), occupation(self.rank, 2))

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "ancilla": _COINS + reflected_bits(self.sampler),
            "gradient": max(self.sampler.widths["gradient"], self.select.widths["gradient"]),
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, control: Wires, ancilla: Wires, gradient: Wires, system: Wires) -> None:
        coins, fine = ancilla[:_COINS], coarse(gradient, self.select)
        c.h(coins)
        with sampled(c, self.sampler, control, ancilla[_COINS:], gradient) as (active, row, column, negative):
            c.cz(active, negative)
            c.call(self.select, control=active, row=row, column=column, coins=coins, gradient=fine, system=system)
        c.h(coins)

    def lookups(self) -> dict[str, Gadget]:
        first, second = self.select.first.lookup, self.select.second.lookup
        return {"prepare": self.sampler.lookup, "first_angles": first, "second_angles": second}

    def dimensions(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in ("rotation_bits", "orbitals", "rank")}

    def normalisation(self, one_norm: float, one_body_norm: float) -> float:
        return one_norm / self.sampler.uniform.success_probability

    def held(self) -> Integrals:
        vectors = np.array([self.select.first.orbital(address) for address in range(self.rank + self.orbitals)])
        one_body, couplings = np.zeros((self.orbitals, self.orbitals)), np.zeros((self.rank, self.rank))
        for row, column, negative, probability in self.sampler.outcomes():
            if column == self.sampler.columns - 1:
                one_body += (-1) ** negative * probability * np.outer(*[vectors[self.rank + row]] * 2)
            else:
                couplings[row, (row + column) % self.rank] += (-1) ** negative * probability
        return Hypercontraction(0.0, one_body, vectors[: self.rank], couplings + couplings.T).integrals()

    def paper_walk(self) -> Price:
        return lee_step(self.orbitals, self.rank, self.keep_bits, self.rotation_bits)

    def paper_qubits(self, steps: int) -> int:
        return lee_qubits(self.orbitals, self.rank, self.keep_bits, self.rotation_bits, steps)


def encode_hypercontraction(form: Hypercontraction, **bits: Any) -> HypercontractedEncoding:
    """With `keep_bits` and `rotation_bits`, and optionally `angle_bits` and `blocks`."""
    bare = HypercontractedEncoding(orbitals=form.orbitals, rank=form.rank, **bits)
    levels, eigenvectors = np.linalg.eigh(form.one_body)
    cells = np.zeros(_shape(form.orbitals, form.rank))
    cells[: form.orbitals, -1] = levels
    mu = np.arange(form.rank)
    for gap in range(form.rank // 2 + 1):
        # A cell stands for both orders of its pair, unless they are the same or the other has a cell too.
        cells[mu, gap] = form.couplings[mu, (mu + gap) % form.rank] / (1 if 2 * gap % form.rank else 2)
    angles = tuple(angle_word(orbital, bare.rotation_bits) for orbital in (*form.vectors, *eigenvectors.T))
    return evolve(bare, tables=bare.sampler.loaded(np.abs(cells), (cells < 0).astype(int)).tables, angles=angles)
