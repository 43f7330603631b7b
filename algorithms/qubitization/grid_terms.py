"""The dual plane-wave Hamiltonian as a table of 3G entries: a Z, a hop and a ZZ for each of G displacements."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.gadgets.core import bits_for, join, split_value
from tledger.gadgets.states import AliasTable, alias_table

FLAGS = 4


def axis_widths(shape: tuple[int, ...]) -> list[int]:
    """The coordinates' widths as they lie in a register: the last axis lowest."""
    return [bits_for(side) for side in reversed(shape)]


class Term(NamedTuple):
    """A payload. With Q_ab = iγ⁰_a γ¹_b, so that Q_bb = -Z_b, and b = a + displacement, it stands for:

    - neither `hop` nor `pair`: Q_bb, with a = 0, over both spins;
    - `hop`: Q_ab, over all a and both spins;
    - `pair`: Z_a Q_bb, over all a and all pairs of spins, or only the `opposite` ones.
    """

    negative: int
    hop: int
    pair: int
    opposite: int
    displacement: tuple[int, ...]

    def encode(self, shape: tuple[int, ...]) -> int:
        coordinates = zip(reversed(self.displacement), axis_widths(shape), strict=True)
        flags = self.negative, self.hop, self.pair, self.opposite
        return join(*((flag, 1) for flag in flags), *coordinates)

    @classmethod
    def decode(cls, payload: int, shape: tuple[int, ...]) -> "Term":
        negative, hop, pair, opposite, *coordinates = split_value(payload, *[1] * FLAGS, *axis_widths(shape))
        return cls(negative, hop, pair, opposite, tuple(reversed(coordinates)))


def term_table(hamiltonian: DualPlaneWaveHamiltonian, keep_bits: int) -> AliasTable:
    """An entry's weight is the 1-norm of all the Pauli strings that it stands for."""
    shape, points = hamiltonian.shape, hamiltonian.points
    weights, payloads = [], []
    for displacement in np.ndindex(shape):
        origin = not any(displacement)
        for coefficient, flags in (
            (-2 * hamiltonian.z_coefficients[displacement], (0, 0, 0)),
            (0 if origin else points * hamiltonian.kinetic[displacement], (1, 0, 0)),
            (-points * hamiltonian.pair_potential[displacement] / (2 if origin else 1), (0, 1, int(origin))),
        ):
            weights.append(abs(float(coefficient)))
            payloads.append(Term(int(coefficient < 0), *flags, displacement).encode(shape))
    return alias_table(weights, keep_bits, payloads)


def table_hamiltonian(table: AliasTable, shape: tuple[int, ...], one_norm: float) -> PauliSum:
    """The Hamiltonian that a table holds, without its constant."""
    terms: dict[str, float] = defaultdict(float)
    for payload, probability in table.probabilities().items():
        term = Term.decode(payload, shape)
        strings = list(_strings(term, shape))
        for sign, string in strings:
            terms[string] += (-1) ** term.negative * sign * one_norm * probability / len(strings)
    return PauliSum(2 * prod(shape), 0.0, dict(terms))


def _strings(term: Term, shape: tuple[int, ...]) -> Iterator[tuple[int, str]]:
    sites = np.ndindex(shape) if term.hop or term.pair else [(0,) * len(shape)]
    flips = (1,) if term.opposite else (0, 1) if term.pair else (0,)
    for site, spin, flip in product(sites, (0, 1), flips):
        first = 2 * int(np.ravel_multi_index(site, shape)) + spin
        second = 2 * int(np.ravel_multi_index(tuple(np.add(site, term.displacement) % shape), shape)) + (spin ^ flip)
        letters = ["I"] * (2 * prod(shape))
        if term.hop:
            low, high = sorted((first, second))
            end = "Y" if first < second else "X"
            letters[low : high + 1] = end + "Z" * (high - low - 1) + end
        else:
            letters[second] = "Z"
            if term.pair:
                letters[first] = "Z"
        yield 1 if term.hop else -1, "".join(letters)
