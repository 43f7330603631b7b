"""The block encoding of a `DoubleFactorization`.

Row 0 of the tables is the one-body term, and the others are the fragments. If B block-encodes x = O(L)/Σ|f| and R
reflects on its ancillas, B·R·B block-encodes 2x² - 1. The one-body term takes only the first B.
"""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.double_factorization.paper import lee_qubits, lee_step
from tledger.algorithms.qubitization.factorized.oracles import (
    NO_TABLES,
    FactorizedEncoding,
    NestedTables,
    coarse,
    reflected_bits,
    sampled,
)
from tledger.chemistry.factorizations.double import DoubleFactorization
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.gadgets.arithmetic import Add
from tledger.gadgets.controls import Reflection
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least, bits_for, join, split, split_value
from tledger.gadgets.fermions import RotatedOccupation, angle_word
from tledger.gadgets.states import FlaggedSampler


@frozen
class Fragment(Gadget):
    """B: draws an eigenvector of fragment `row` and a spin, and applies ±(2n - 1) for that spin orbital.

    `start` is where the fragment's eigenvectors begin in the table of angles.
    """

    sampler: FlaggedSampler
    occupation: RotatedOccupation

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "row": self.sampler.widths["row"],
            "start": self.occupation.widths["address"],
            "ancilla": 1 + reflected_bits(self.sampler),
            "gradient": max(self.sampler.widths["gradient"], self.occupation.widths["gradient"]),
            "system": self.occupation.widths["system"],
        }

    def build(
        self, c: Builder, control: Wires, row: Wires, start: Wires, ancilla: Wires, gradient: Wires, system: Wires
    ) -> None:
        spin, fine = ancilla[0], coarse(gradient, self.occupation)
        c.h(spin)
        with sampled(c, self.sampler, control, ancilla[1:], gradient, row) as term:
            c.cz(term.active, term.tag)
            with c.compute() as addressing:
                c.call(Add(len(start), len(term.column)), addend=term.column, target=start)
            c.call(self.occupation, control=term.active, spin=spin, address=start, gradient=fine, system=system)
            c.undo(addressing)
        c.h(spin)


@frozen(kw_only=True, cache_hash=True)
class DoubleFactorizedEncoding(FactorizedEncoding):
    """Every row of the inner table has `orbitals` columns, so that its Uniform fails equally often in each."""

    rank: int = field(validator=at_least(0))
    eigenvectors: int = field(validator=at_least(0))
    rotation_bits: int = field(validator=at_least(2))
    tables: NestedTables | None = field(default=None, metadata=DATA)
    # An error in x is at most four times as large in 2x² - 1. The outer table adds its own.
    rounding_gain = 5
    angle_gain = 4

    @property
    def tag_widths(self) -> tuple[int, int, int]:
        """Whether a row is negative, whether it is squared, and its start."""
        return 1, 1, bits_for(self.orbitals + self.eigenvectors)

    @cached_property
    def outer(self) -> FlaggedSampler:
        return FlaggedSampler(
            columns=self.rank + 1,
            keep_bits=self.keep_bits,
            tag_bits=sum(self.tag_widths),
            angle_bits=self.angle_bits,
            tables=(self.tables or NO_TABLES).outer,
            **self.blocks_of_lookup(2),
        )

    @cached_property
    def fragment(self) -> Fragment:
        tables = self.tables or NO_TABLES
        sampler = FlaggedSampler(
            rows=self.rank + 1,
            columns=self.orbitals,
            keep_bits=self.keep_bits,
            tag_bits=1,
            draws="column",
            angle_bits=self.angle_bits,
            title="InnerPrepare",
            tables=tables.inner,
            **self.blocks_of_lookup(1),
        )
        entries, blocks = self.orbitals + self.eigenvectors, self.blocks_of_lookup(0)
        return Fragment(sampler, RotatedOccupation(entries, self.orbitals, self.rotation_bits, tables.angles, **blocks))

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "ancilla": reflected_bits(self.outer) + self.fragment.widths["ancilla"],
            "gradient": max(self.outer.widths["gradient"], self.fragment.widths["gradient"]),
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, control: Wires, ancilla: Wires, gradient: Wires, system: Wires) -> None:
        outer, inner = split(ancilla, reflected_bits(self.outer), self.fragment.widths["ancilla"])
        with sampled(c, self.outer, control, outer, gradient) as term, c.ancillas() as twice:
            negative, squared, start = split(term.tag, *self.tag_widths)
            shared = {"ancilla": inner, "gradient": coarse(gradient, self.fragment), "system": system}
            c.cz(term.active, negative)
            c.call(self.fragment, control=term.active, row=term.column, start=start, **shared)
            c.and_(term.active, squared, twice)
            c.call(Reflection(len(inner), has_control=True), control=twice, target=inner)
            c.call(self.fragment, control=twice, row=term.column, start=start, **shared)
            c.unand(term.active, squared, twice)

    def lookups(self) -> dict[str, Gadget]:
        fragment = self.fragment
        return {"angles": fragment.occupation.lookup, "inner": fragment.sampler.lookup, "outer": self.outer.lookup}

    def dimensions(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in ("rotation_bits", "orbitals", "rank", "eigenvectors")}

    @property
    def inner_success(self) -> float:
        return self.fragment.sampler.uniform.success_probability

    def normalisation(self, one_norm: float, one_body_norm: float) -> float:
        weights = one_body_norm / self.inner_success + (one_norm - one_body_norm) / self.inner_success**2
        return weights / self.outer.uniform.success_probability

    def offset(self, form: DoubleFactorization) -> float:
        return form.constant + float(form.signs @ form.fragment_norms) / self.inner_success**2

    def held(self) -> Integrals:
        drawn = {outcome.column: outcome for outcome in self.outer.outcomes()}
        tags = {row: split_value(outcome.tag, *self.tag_widths) for row, outcome in drawn.items()}
        matrices = np.zeros((self.rank + 1, self.orbitals, self.orbitals))
        for row, column, negative, probability in self.fragment.sampler.outcomes():
            if row in drawn:
                orbital = self.fragment.occupation.orbital(tags[row][2] + column)
                matrices[row] += (-1) ** negative * probability * np.outer(orbital, orbital)
        linear, squared = np.zeros((2, self.rank + 1))
        for row, (negative, is_squared, _) in tags.items():
            (squared if is_squared else linear)[row] = (-1) ** negative * drawn[row].probability
        factors = 2 * np.sqrt(np.abs(squared))[:, None, None] * matrices
        one_body, signs = np.tensordot(linear, matrices, 1), np.where(squared < 0, -1, 1)
        return LowRankFactorization(-float(squared.sum()), one_body, factors, signs).integrals()

    def paper_walk(self) -> Price:
        return lee_step(self.orbitals, self.rank, self.eigenvectors, self.keep_bits, self.rotation_bits)

    def paper_qubits(self, steps: int) -> int:
        return lee_qubits(self.orbitals, self.rank, self.eigenvectors, self.keep_bits, self.rotation_bits, steps)


def encode_double_factorization(form: DoubleFactorization, **bits: Any) -> DoubleFactorizedEncoding:
    """With `keep_bits` and `rotation_bits`, and optionally `angle_bits` and `blocks`."""
    bare = DoubleFactorizedEncoding(orbitals=form.orbitals, rank=form.rank, eigenvectors=form.eigenvectors, **bits)
    rows: list[tuple[Any, Any]] = [np.linalg.eigh(form.one_body)]
    rows += [(row[row != 0], columns[:, row != 0]) for row, columns in zip(form.values, form.vectors, strict=True)]
    values = np.zeros((len(rows), form.orbitals))
    angles: list[int] = []
    tags = []
    for index, (sign, (kept, columns)) in enumerate(zip([1, *form.signs], rows, strict=True)):
        values[index, : len(kept)] = kept
        tags.append(join(*zip((int(sign < 0), int(index > 0), len(angles)), bare.tag_widths, strict=True)))
        angles += [angle_word(orbital, bare.rotation_bits) for orbital in columns.T]
    outer = bare.outer.loaded([form.one_body_norm * bare.inner_success, *form.fragment_norms], tags)
    inner = bare.fragment.sampler.loaded(np.abs(values), (values < 0).astype(int))
    return evolve(bare, tables=NestedTables(outer.tables, inner.tables, tuple(angles)))
