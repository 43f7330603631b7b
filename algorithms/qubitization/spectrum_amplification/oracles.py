"""The block encoding of a `SumOfSquares`, as (H - floor)/Λ - 1.

The outer table draws a square or a level. If B block-encodes the square's root x, scaled by its 1-norm, and R reflects
on B's ancillas, B·R·B block-encodes 2x² - 1. A level is ±(2n - 1) of one of the system's own orbitals. Each term's
least value is -1, and a failed draw encodes -1 too, so nothing lifts the low energies from the spectrum's edge.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.factorized.oracles import (
    NO_TABLES,
    FactorizedEncoding,
    NestedTables,
    coarse,
    reflected_bits,
    sampled,
)
from tledger.algorithms.qubitization.spectrum_amplification.rows import row_lookup, sampled_from_row, sharing_pays
from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.factorizations.squares.form import SumOfSquares
from tledger.chemistry.factorizations.squares.tables import columns_for
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.gadgets.arithmetic import Add, AddConstant
from tledger.gadgets.controls import Reflection
from tledger.gadgets.controls.multi_control import all_of
from tledger.gadgets.core import DATA, Builder, Gadget, Wires, at_least, bits_for, join, split, split_value
from tledger.gadgets.fermions import RotatedOccupation, angle_word
from tledger.gadgets.fermions.givens_angles import word_bits
from tledger.gadgets.lookup import QROAM, iterate
from tledger.gadgets.lookup.qrom import best_block, blocks_of
from tledger.gadgets.states import FlaggedSampler

_PRICE_OF_A_START = 32
"""In entries of the table of angles. It is about what looking up and adding a group's start costs."""


@frozen
class Root(Gadget):
    """B: draws a column of square `row` and a spin. Column 0 applies ±1, and any other ±(2n - 1) of its vector.

    The angles are at the column plus `start`. Without a `start`, the row's high bits are the address's.
    """

    sampler: FlaggedSampler
    occupation: RotatedOccupation
    start_bits: int

    @cached_property
    def shared_lookup(self) -> QROAM | None:
        """Where the sampler's block would be a whole row, the caller looks that up once, and gives it as `table`."""
        return row_lookup(self.sampler) if self.sampler.lookup.block_size == self.sampler.columns else None

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "row": self.sampler.widths["row"],
            "table": self.shared_lookup.bits if self.shared_lookup else 0,
            "start": self.start_bits,
            "ancilla": 1 + reflected_bits(self.sampler),
            "gradient": self.occupation.widths["gradient"],
            "system": self.occupation.widths["system"],
        }

    def build(
        self, c: Builder, control: Wires, row: Wires, table: Wires, start: Wires, ancilla: Wires, **lasting: Wires
    ) -> None:
        c.h(ancilla[0])
        with self._signed_column(c, control, row, table, ancilla[1:]) as column:
            with c.compute() as addressing:
                turning = c.allocate()
                c.cx(control, turning)
                c.x(column)
                with all_of(c, control, column) as identity:
                    c.cx(identity, turning)
                c.x(column)
                if start:
                    c.call(Add(len(start), len(column)), addend=column, target=start)
            group_bits = self.occupation.widths["address"] - len(column)
            address = start or [*column, *row[len(row) - group_bits :]]
            c.call(self.occupation, control=turning, spin=ancilla[0], address=address, **lasting)
            c.undo(addressing)
        c.h(ancilla[0])

    @contextmanager
    def _signed_column(self, c: Builder, control: Wires, row: Wires, table: Wires, ancilla: Wires) -> Iterator[Wires]:
        """The columns are a power of two, so the draw cannot fail and needs no phase gradient."""
        if table:
            with sampled_from_row(c, self.sampler, control, ancilla, table) as column:
                yield column
        else:
            with sampled(c, self.sampler, control, ancilla, (), row) as term:
                c.cz(control, term.tag)
                yield term.column


@frozen
class Level(Gadget):
    """Under `control`, 2n - 1 of orbital `index` - `first` and a drawn spin. Only the index's low bits are needed."""

    orbitals: int
    first: int

    def registers(self) -> dict[str, int]:
        return {"control": 1, "index": bits_for(self.orbitals), "spin": 1, "system": 2 * self.orbitals}

    def build(self, c: Builder, control: Wires, index: Wires, spin: Wires, system: Wires) -> None:
        with c.compute() as addressing:
            c.h(spin)
            if self.first % (1 << len(index)):
                c.call(AddConstant(len(index), -self.first), target=index)
        c.z(control)
        for mode, active in iterate(c, [*spin, *index], len(system), control):
            c.cz(active, system[mode])
        c.undo(addressing)


@frozen(kw_only=True, cache_hash=True)
class SquaresEncoding(FactorizedEncoding):
    """Each group has `squares` squares over at most `vectors` vectors, of which all the groups use `eigenvectors`."""

    groups: int = field(validator=at_least(1))
    vectors: int = field(validator=at_least(1))
    squares: int = field(validator=at_least(1))
    eigenvectors: int = field(validator=at_least(1))
    rotation_bits: int = field(validator=at_least(2))
    outer_keep_bits: int = field(validator=at_least(1))
    tables: NestedTables | None = field(default=None, metadata=DATA)
    # An error in x is at most four times as large in 2x² - 1. The outer table adds its own.
    rounding_gain = 5
    angle_gain = 4

    @outer_keep_bits.default
    def _as_the_inner(self) -> int:
        return self.keep_bits

    @property
    def rows(self) -> int:
        return self.groups * self.squares

    @property
    def columns(self) -> int:
        return columns_for(self.vectors)

    @property
    def packed(self) -> bool:
        """Whether the groups' angles follow one another without gaps, so that each square must say where its begin."""
        gaps = self.groups * self.columns - self.eigenvectors
        return self.squares.bit_count() > 1 or gaps > self.groups + _PRICE_OF_A_START

    @property
    def entries(self) -> int:
        return 1 + self.eigenvectors if self.packed else self.groups * self.columns

    @property
    def tag_widths(self) -> tuple[int, int, int]:
        """Whether a term is negative, whether it is a square, and its start."""
        return 1, 1, bits_for(self.entries) if self.packed else 0

    @cached_property
    def outer(self) -> FlaggedSampler:
        return FlaggedSampler(
            columns=self.rows + self.orbitals,
            keep_bits=self.outer_keep_bits,
            tag_bits=sum(self.tag_widths),
            angle_bits=self.angle_bits,
            tables=(self.tables or NO_TABLES).outer,
            **self.blocks_of_lookup(2),
        )

    @cached_property
    def root(self) -> Root:
        tables, blocks = self.tables or NO_TABLES, self.blocks_of_lookup(0)
        sampler = FlaggedSampler(
            rows=self.rows,
            columns=self.columns,
            keep_bits=self.keep_bits,
            tag_bits=1,
            draws="column",
            title="InnerPrepare",
            tables=tables.inner,
            **self.blocks_of_lookup(1),
        )
        if not self.blocks:
            sampler = evolve(sampler, block=self.columns) if sharing_pays(sampler) else sampler
            # A word of angles is hundreds of qubits, so a wider block must save a Toffoli a step for each that it adds.
            word = word_bits(self.orbitals, self.rotation_bits)
            blocks["block"] = best_block(self.entries, lambda size: 2 * blocks_of(self.entries, size) + 3 * word * size)
        occupation = RotatedOccupation(self.entries, self.orbitals, self.rotation_bits, tables.angles, **blocks)
        return Root(sampler, occupation, self.tag_widths[2])

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "ancilla": reflected_bits(self.outer) + self.root.widths["ancilla"],
            "gradient": max(self.outer.widths["gradient"], self.root.widths["gradient"]),
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, control: Wires, ancilla: Wires, gradient: Wires, system: Wires) -> None:
        outer, inner = split(ancilla, reflected_bits(self.outer), self.root.widths["ancilla"])
        with sampled(c, self.outer, control, outer, gradient, sink=True) as term, c.ancillas() as chosen:
            negative, squared, start = split(term.tag, *self.tag_widths)
            root = {"row": term.column[: bits_for(self.rows)], "start": start, "ancilla": inner, "system": system}
            c.cz(term.active, negative)
            c.and_(term.active, squared, chosen)
            with c.compute() as loading:
                if lookup := self.root.shared_lookup:
                    root["table"] = c.allocate(lookup.bits)
                    c.call(lookup, address=root["row"], target=root["table"])
            c.call(self.root, control=chosen, gradient=coarse(gradient, self.root), **root)
            c.call(Reflection(len(inner), has_control=True), control=chosen, target=inner)
            c.call(self.root, control=chosen, gradient=coarse(gradient, self.root), **root)
            c.undo(loading)
            c.cx(term.active, chosen)
            index = term.column[: bits_for(self.orbitals)]
            c.call(Level(self.orbitals, self.rows), control=chosen, index=index, spin=inner[0], system=system)
            c.cx(term.active, chosen)
            c.unand(term.active, squared, chosen)

    def lookups(self) -> dict[str, Gadget]:
        return {"angles": self.root.occupation.lookup, "inner": self.root.sampler.lookup, "outer": self.outer.lookup}

    def dimensions(self) -> dict[str, int]:
        names = ("outer_keep_bits", "rotation_bits", "orbitals", "groups", "vectors", "squares", "eigenvectors")
        return {name: getattr(self, name) for name in names}

    def normalisation(self, one_norm: float, one_body_norm: float = 0) -> float:
        return one_norm / self.outer.uniform.success_probability

    def offset(self, form: SumOfSquares) -> float:
        return form.floor + self.normalisation(form.one_norm)

    def held(self) -> Integrals:
        drawn = {outcome.column: outcome for outcome in self.outer.outcomes()}
        tags = {row: split_value(outcome.tag, *self.tag_widths) for row, outcome in drawn.items()}
        weights = np.zeros(self.rows + self.orbitals)
        for row, (negative, _, _) in tags.items():
            weights[row] = (-1) ** negative * drawn[row].probability
        offsets, roots = np.zeros(self.rows), np.zeros((self.rows, self.orbitals, self.orbitals))
        for row, column, negative, probability in self.root.sampler.outcomes():
            if not column:
                offsets[row] += (-1) ** negative * probability
            elif row in drawn:
                start = tags[row][2] if self.packed else row // self.squares * self.columns
                orbital = self.root.occupation.orbital(start + column)
                roots[row] += (-1) ** negative * probability * np.outer(orbital, orbital)
        squared, levels = np.split(weights, [self.rows])
        constant = float(squared @ (2 * offsets**2 - 1)) - (1 - self.outer.uniform.success_probability)
        one_body = np.diag(levels) + np.tensordot(4 * squared * offsets, roots, 1)
        factors = 2 * np.sqrt(np.abs(squared))[:, None, None] * roots
        return LowRankFactorization(constant, one_body, factors, np.where(squared < 0, -1, 1)).integrals()


def encode_squares(form: SumOfSquares, **bits: Any) -> SquaresEncoding:
    """With `keep_bits` and `rotation_bits`, and optionally `outer_keep_bits`, `angle_bits` and `blocks`."""
    sizes: dict[str, Any] = dict(zip(("groups", "vectors", "squares"), form.shape, strict=True))
    bare = SquaresEncoding(orbitals=form.orbitals, eigenvectors=int(form.used.sum()), **sizes, **bits)
    values = np.zeros((bare.groups, bare.squares, bare.columns))
    values[:, :, 0] = form.offsets
    angles, tags = [0] * bare.entries, []
    start = 0
    for group, used in enumerate(form.used):
        kept = int(used.sum())
        values[group, :, 1 : 1 + kept] = form.weights[group][:, used]
        angles[start + 1 : start + 1 + kept] = [
            angle_word(each, bare.rotation_bits) for each in form.vectors[group, used]
        ]
        tags += [
            join(*zip((int(sign < 0), 1, start * bare.packed), bare.tag_widths, strict=True))
            for sign in form.signs[group]
        ]
        start += kept if bare.packed else bare.columns
    tags += [int(level < 0) for level in form.levels]
    outer = bare.outer.loaded(np.append(form.square_norms, np.abs(form.levels)), tags)
    inner = bare.root.sampler.loaded(np.abs(values), (values < 0).astype(int))
    return evolve(bare, tables=NestedTables(outer.tables, inner.tables, tuple(angles)))
