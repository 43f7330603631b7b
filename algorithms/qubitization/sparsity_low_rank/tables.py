"""A low-rank factorization as alias tables: one over its matrices, and one over each matrix's entries."""

import numpy as np
from attrs import frozen

from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.gadgets.core import bits_for, join, split_value
from tledger.gadgets.states import AliasTable, alias_table


@frozen
class LowRankTables:
    """Matrix 0 is the one-body term, and the others are the factors."""

    matrices: AliasTable
    """Payloads are (negative, squared, matrix), lowest first."""
    entries: tuple[AliasTable, ...]
    """Payloads are (negative, p, q) with p ≥ q. Each table is padded with zero weights to the longest."""


def low_rank_tables(form: LowRankFactorization, keep_bits: int) -> LowRankTables:
    orbital_bits, matrix_bits = bits_for(form.orbitals), bits_for(form.rank + 1)
    entries = []
    for matrix in (form.one_body, *form.factors):
        found = [(int(p), int(q)) for p, q in zip(*np.nonzero(np.tril(matrix)), strict=True)]
        padding = form.row_entries - len(found)
        weights = [abs(matrix[p, q]) * (1 if p == q else 2) for p, q in found]
        payloads = [join((int(matrix[p, q] < 0), 1), (p, orbital_bits), (q, orbital_bits)) for p, q in found]
        entries.append(alias_table(weights + [0] * padding, keep_bits, payloads + [0] * padding))
    weights = [np.abs(form.one_body).sum(), *np.abs(form.factors).sum(axis=(1, 2)) ** 2 / 2]
    payloads = [0] + [join((int(sign < 0), 1), (1, 1), (at + 1, matrix_bits)) for at, sign in enumerate(form.signs)]
    return LowRankTables(alias_table(weights, keep_bits, payloads), tuple(entries))


def table_factorization(tables: LowRankTables, orbitals: int, one_norm: float) -> LowRankFactorization:
    """The Hamiltonian that the tables hold, without its constant."""
    matrices = np.zeros((len(tables.entries), orbitals, orbitals))
    for matrix, table in zip(matrices, tables.entries, strict=True):
        for payload, probability in table.probabilities().items():
            negative, p, q = split_value(payload, 1, bits_for(orbitals), bits_for(orbitals))
            matrix[p, q] += (-1) ** negative * probability / 2
            matrix[q, p] += (-1) ** negative * probability / 2
    scales, signs = np.zeros(len(matrices)), np.ones(len(matrices), dtype=np.int64)
    for payload, probability in tables.matrices.probabilities().items():
        negative, squared, index = split_value(payload, 1, 1, bits_for(len(matrices)))
        scales[index] = np.sqrt(2 * one_norm * probability) if squared else one_norm * probability
        signs[index] = (-1) ** negative
    matrices *= scales[:, None, None]
    return LowRankFactorization(0.0, matrices[0], matrices[1:], signs[1:])
