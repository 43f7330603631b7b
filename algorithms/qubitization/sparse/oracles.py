"""The block encoding of a `SparseHamiltonian`: one table of the coefficients that symmetry does not repeat."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve, field, frozen

from tledger.algorithms.qubitization.factorized import paper
from tledger.algorithms.qubitization.factorized.oracles import FactorizedEncoding, reflected_bits, sampled
from tledger.algorithms.qubitization.walk import Select
from tledger.chemistry.factorizations.centring import from_centred, pair_weights
from tledger.chemistry.factorizations.sparse import SparseHamiltonian
from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.gadgets.arithmetic import LessThan
from tledger.gadgets.controls import ControlledSwap
from tledger.gadgets.core import DATA, Builder, Gadget, Price, Wires, at_least, bits_for, join, split, split_value
from tledger.gadgets.lookup import Majorana
from tledger.gadgets.states import AliasTable, FlaggedSampler

_COINS = 5
_LARGEST_PAPER_BLOCK = 32
"""Lee et al. choose this by hand, to save qubits."""


def _tag_widths(orbitals: int, packed: bool) -> tuple[int, ...]:
    """Whether the term is negative, whether it is two-body, and p, q, r and s.

    A `packed` tag lacks the second. Its one-body terms have r < s instead, which no two-body term has.
    """
    return 1, int(not packed), *[bits_for(orbitals)] * 4


@frozen
class SparseSelect(Select):
    """Applies ±Q_pqα, and for a two-body term Q_rsβ too.

    `coins` holds the two spins, whether each pair is transposed, and the pairs' order. The two need not commute, so
    the last coin is then flipped, which makes Select its own inverse.
    """

    orbitals: int
    packed: bool = False

    def registers(self) -> dict[str, int]:
        tag = sum(_tag_widths(self.orbitals, self.packed))
        return {"control": 1, "tag": tag, "coins": _COINS, "system": 2 * self.orbitals}

    def build(self, c: Builder, control: Wires, tag: Wires, coins: Wires, system: Wires) -> None:
        negative, two_body, p, q, r, s = split(tag, *_tag_widths(self.orbitals, self.packed))
        alpha, beta, transpose_first, transpose_second, order = coins
        c.cz(control, negative)
        with c.compute() as arrangement:
            if self.packed:
                two_body = c.allocate()
                c.call(LessThan(len(r)), first=r, second=s, target=two_body)
                c.x(two_body)
            c.call(ControlledSwap(len(p)), control=transpose_first, first=p, second=q)
            c.call(ControlledSwap(len(p)), control=transpose_second, first=r, second=s)
            both, exchange = c.allocate(2)
            c.and_(control, two_body, both)
            c.and_(both, order, exchange)
            c.call(ControlledSwap(2 * len(p) + 1), control=exchange, first=[alpha, *p, *q], second=[beta, *r, *s])
        for active, spin, left, right in ((control[0], alpha, p, q), (both, beta, r, s)):
            c.s(active)
            c.call(Majorana(len(system), "y"), control=active, address=[spin, *right], target=system)
            c.call(Majorana(len(system), "x"), control=active, address=[spin, *left], target=system)
        c.undo(arrangement)
        c.cx(control, order)


@frozen(kw_only=True, cache_hash=True)
class SparseEncoding(FactorizedEncoding):
    entries: int = field(validator=at_least(1))
    packed: bool = False
    tables: tuple[AliasTable, ...] | None = field(default=None, metadata=DATA)

    @cached_property
    def sampler(self) -> FlaggedSampler:
        return FlaggedSampler(
            columns=self.entries,
            keep_bits=self.keep_bits,
            tag_bits=sum(_tag_widths(self.orbitals, self.packed)),
            draws="tag",
            angle_bits=self.angle_bits,
            tables=self.tables,
            **self.blocks_of_lookup(0),
        )

    def registers(self) -> dict[str, int]:
        return {
            "control": 1,
            "ancilla": _COINS + reflected_bits(self.sampler),
            "gradient": self.sampler.widths["gradient"],
            "system": 2 * self.orbitals,
        }

    def build(self, c: Builder, control: Wires, ancilla: Wires, gradient: Wires, system: Wires) -> None:
        coins = ancilla[:_COINS]
        c.h(coins)
        with sampled(c, self.sampler, control, ancilla[_COINS:], gradient) as term:
            select = SparseSelect(self.orbitals, self.packed)
            c.call(select, control=term.active, tag=term.tag, coins=coins, system=system)
        c.h(coins)

    def narrowed(self) -> "SparseEncoding":
        return evolve(self, packed=self.orbitals > 1)

    def lookups(self) -> dict[str, Gadget]:
        return {"prepare": self.sampler.lookup}

    def dimensions(self) -> dict[str, int]:
        return {"orbitals": self.orbitals, "entries": self.entries}

    def normalisation(self, one_norm: float, one_body_norm: float) -> float:
        return one_norm / self.sampler.uniform.success_probability

    def held(self) -> Integrals:
        pairs, repeats = pair_index(self.orbitals), pair_weights(self.orbitals)
        one_body, two_body = np.zeros(len(repeats)), np.zeros((len(repeats), len(repeats)))
        for outcome in self.sampler.outcomes():
            negative, is_two_body, p, q, r, s = split_value(outcome.tag, *_tag_widths(self.orbitals, self.packed))
            if r >= s if self.packed else is_two_body:
                two_body[pairs[p, q], pairs[r, s]] += (-1) ** negative * outcome.probability
            else:
                one_body[pairs[p, q]] += (-1) ** negative * outcome.probability
        return from_centred(0.0, (one_body / repeats)[pairs], (two_body + two_body.T) / np.outer(repeats, repeats))

    @property
    def _paper_word(self) -> int:
        return self.keep_bits + 8 * bits_for(self.orbitals) + 4

    def paper_walk(self) -> Price:
        """Their equation A17, which gives only the total. Its terms are set here under the steps that they fit."""
        index_bits, orbital_bits = bits_for(self.entries), bits_for(self.orbitals)
        uniform = paper.price("Uniform", 3 * (index_bits - paper.twos(self.entries)) + 2 * paper.ANGLE_BITS - 9)
        lookup = paper.lookup(self.entries, self._paper_word, _LARGEST_PAPER_BLOCK)
        keep_or_swap = paper.price("LessThan", self.keep_bits), paper.price("ControlledSwap", 8 * orbital_bits + 5)
        calls = [
            *paper.group("Prepare", uniform, lookup, *keep_or_swap),
            *paper.group("Prepare", uniform, paper.unlookup(self.entries)),
            *paper.group("Select", paper.price("Majorana", 8 * self.orbitals - 6)),
            (paper.price("Reflection", index_bits + self.keep_bits), 1),
        ]
        return Price(calls=calls, source=lookup.source)

    def paper_qubits(self, steps: int) -> int:
        block = paper.lookup_block(self.entries, self._paper_word, _LARGEST_PAPER_BLOCK)
        lookup = self._paper_word * block + bits_for(-(-self.entries // block))
        sampling = bits_for(self.entries) + 2 + paper.ANGLE_BITS + self.keep_bits
        return paper.control_qubits(steps) + 2 * self.orbitals + sampling + lookup


def encode_sparse(form: SparseHamiltonian, **bits: Any) -> SparseEncoding:
    """With `keep_bits`, and optionally `angle_bits`, `blocks` and `packed`."""
    packed = bits.get("packed", False)
    pairs = [(int(p), int(q)) for p, q in zip(*np.tril_indices(form.orbitals), strict=True)]
    repeats = pair_weights(form.orbitals)
    terms: list[tuple[float, tuple[int, ...]]]
    terms = [
        (form.one_body[pair] * repeat, (0, *pair, 0, int(packed))) for pair, repeat in zip(pairs, repeats, strict=True)
    ]
    for first, second in zip(*np.nonzero(np.tril(form.two_body)), strict=True):
        copies = repeats[first] * repeats[second] * (1 if first == second else 2)
        terms.append((form.two_body[first, second] * copies / 2, (int(not packed), *pairs[first], *pairs[second])))
    terms = [term for term in terms if term[0]]
    widths = _tag_widths(form.orbitals, packed)
    tags = [join(*zip((int(weight < 0), *fields), widths, strict=True)) for weight, fields in terms]
    bare = SparseEncoding(orbitals=form.orbitals, entries=len(terms), **bits)
    return evolve(bare, tables=bare.sampler.loaded([abs(weight) for weight, _ in terms], tags).tables)
