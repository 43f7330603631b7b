"""Hamiltonians as sums of Pauli strings, by the Jordan-Wigner transformation with qubit = 2·orbital + spin.

With Q_pqσ = iγ⁰_pσ γ¹_qσ and t from `Integrals.centred`, each of these products is a different Pauli string:

    ½ t_pq Q_pqσ        ¼ (pq|rs) Q_pqα Q_rsβ        ¼ [(pq|rs) - (ps|rq)] Q_pqσ Q_rsσ for p < r and q < s

so norms and counts need only array operations on the integrals.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals, pair_index
from tledger.chemistry.support.errors import InputError, UnsupportedInput

__all__ = ["NEGLIGIBLE", "PauliNorms", "PauliSum", "check_listable", "jordan_wigner", "pauli_norms"]

NEGLIGIBLE = 1e-8
"""An integral of at most this many hartree is not a term."""
MOST_ORBITALS_SUMMED_BY_STRING = 50
"""Beyond this, norms are summed in a quicker order. Their last digits then depend on the SCF's threads anyway."""
_MAX_MATRIX_QUBITS = 13
_MAX_LISTED_LETTERS = 2**28


class PauliNorms(NamedTuple):
    """The sizes of a sum of Pauli strings. All leave out the identity."""

    one_norm: float
    largest_coefficient: float
    terms: int


@dataclass(frozen=True, eq=False)
class PauliSum:
    """H = constant + Σ terms[P] P. Letter j of a string such as "XZYI" acts on qubit j; none is the identity."""

    qubits: int
    constant: float
    terms: Mapping[str, float]

    def __post_init__(self) -> None:
        for string, coefficient in self.terms.items():
            if len(string) != self.qubits or string.strip("IXYZ") or not string.strip("I"):
                raise InputError(f"'{string}' must be {self.qubits} letters from IXYZ, and not the identity.")
            if isinstance(coefficient, complex) or not math.isfinite(coefficient):
                raise InputError(f"The coefficient of {string} is {coefficient}. It must be real and finite.")

    @property
    def norms(self) -> PauliNorms:
        sizes = [abs(float(coefficient)) for coefficient in self.terms.values()]
        return PauliNorms(math.fsum(sizes), max(sizes, default=0.0), len(sizes))

    @property
    def one_norm(self) -> float:
        return self.norms.one_norm

    def matrix(self) -> NDArray[np.complex128]:
        """The dense matrix, constant included. Qubit 0 is the most significant bit, as in Cirq and OpenFermion."""
        if self.qubits > _MAX_MATRIX_QUBITS:
            raise UnsupportedInput(f"A dense matrix is built for at most {_MAX_MATRIX_QUBITS} qubits.")
        states = np.arange(2**self.qubits)
        bits = states[:, None] >> np.arange(self.qubits)[::-1] & 1
        matrix = self.constant * np.eye(len(states), dtype=np.complex128)
        for string, coefficient in self.terms.items():
            flips = int("".join("1" if letter in "XY" else "0" for letter in string), 2)
            signs = (-1) ** bits[:, [letter in "YZ" for letter in string]].sum(axis=1)
            matrix[states ^ flips, states] += coefficient * 1j ** string.count("Y") * signs
        return matrix


def check_listable(terms: int, qubits: int) -> None:
    """Refuse to write out more Pauli strings than memory holds."""
    if terms * qubits > _MAX_LISTED_LETTERS:
        raise UnsupportedInput(
            f"{terms:,} Pauli strings on {qubits:,} qubits are too many to list. Use fewer orbitals."
        )


def pauli_norms(integrals: Integrals) -> PauliNorms:
    """The norms of `jordan_wigner(integrals)`, without building it. Memory grows as the cube of the orbitals."""
    if integrals.orbitals > MOST_ORBITALS_SUMMED_BY_STRING:
        return centred_norms(integrals.centred()[1], integrals.two_body)
    one_norm, largest, terms = 0.0, 0.0, 0

    def tally(values: NDArray[np.float64], weight: float, spins: int) -> None:
        nonlocal one_norm, largest, terms
        sizes = np.abs(values)
        one_norm += spins * weight * float(sizes.sum())
        largest = max(largest, weight * float(sizes.max(initial=0)))
        terms += spins * int(np.count_nonzero(sizes > NEGLIGIBLE))

    tally(integrals.centred()[1], 1 / 2, 2)
    for _, opposite_spins, same_spin in _two_body_slices(integrals):
        tally(opposite_spins, 1 / 4, 1)
        tally(same_spin, 1 / 4, 2)
    return PauliNorms(one_norm, largest, terms)


def centred_norms(
    one_body: NDArray[np.float64], two_body: NDArray[np.float64], shift: NDArray[np.float64] | None = None
) -> PauliNorms:
    """`pauli_norms` from t and the packed (pq|rs) - shift_pq δ_rs - δ_pq shift_rs, reading each integral only once."""
    pairs, sizes = pair_index(len(one_body)), np.abs(one_body)
    copies, diagonal = np.bincount(pairs.ravel()).astype(float), pairs.diagonal()
    one_norm, largest, terms = float(sizes.sum()), float(sizes.max()) / 2, 2 * int(np.sum(sizes > NEGLIGIBLE))

    def tally(values: NDArray[np.float64], strings: int) -> None:
        nonlocal one_norm, largest, terms
        sizes = np.abs(values)
        one_norm, largest = one_norm + strings * float(sizes.sum()) / 4, max(largest, float(sizes.max(initial=0)) / 4)
        terms += strings * int(np.count_nonzero(sizes > NEGLIGIBLE))

    for p, last in enumerate(diagonal):
        # These rows hold every integral whose largest index is p. Those with it only once have a mirror image.
        first, rows = last - p, two_body[last - p : last + 1, : last + 1].copy()
        if shift is not None:
            rows[p] -= shift[: last + 1]
            rows[:, diagonal[: p + 1]] -= shift[first : last + 1, None]
        sizes, weights = np.abs(rows), copies[: last + 1] * np.where(np.arange(last + 1) < first, 2, 1)
        one_norm += float(copies[first : last + 1] @ sizes @ weights) / 4
        terms += int(copies[first : last + 1] @ (sizes > NEGLIGIBLE).astype(float) @ weights)
        largest = max(largest, float(sizes.max()) / 4)
        for q in range(1, p + 1):
            # (pq|rs) - (ps|rq), by s < q and r < p.
            tally(rows[q].take(pairs[:q, :p]) - rows[:q].take(pairs[q, :p], axis=1), 2 if q == p else 4)
    return PauliNorms(one_norm, largest, terms)


def jordan_wigner(integrals: Integrals) -> PauliSum:
    """Every Pauli string of a Hamiltonian, the core energy included in the constant."""
    orbitals = integrals.orbitals
    check_listable(pauli_norms(integrals).terms, 2 * orbitals)
    constant, one_body = integrals.centred()
    terms: dict[str, float] = {}

    def add(coefficient: float, *factors: tuple[int, int, int]) -> None:
        sign, string = _product(factors, 2 * orbitals)
        terms[string] = sign * float(coefficient)

    for p, q in _significant(one_body):
        for spin in (0, 1):
            add(one_body[p, q] / 2, (p, q, spin))
    lower, upper = (index.tolist() for index in np.triu_indices(orbitals, 1))
    for p, opposite_spins, same_spin in _two_body_slices(integrals):
        for q, r, s in _significant(opposite_spins):
            add(opposite_spins[q, r, s] / 4, (p, q, 0), (r, s, 1))
        for pair, gap in _significant(same_spin):
            for spin in (0, 1):
                add(same_spin[pair, gap] / 4, (p, lower[pair], spin), (p + 1 + gap, upper[pair], spin))
    # Each Q squares to one.
    constant += float(integrals.two_body.diagonal()[pair_index(orbitals)].sum()) / 4
    return PauliSum(2 * orbitals, constant, terms)


def _two_body_slices(integrals: Integrals) -> Iterator[tuple[int, NDArray[np.float64], NDArray[np.float64]]]:
    """For each p: (pq|rs) indexed by [q, r, s], and (pq|rs) - (ps|rq) indexed by [the pair q < s, r - p - 1]."""
    pairs = pair_index(integrals.orbitals)
    q, s = np.triu_indices(integrals.orbitals, 1)
    for p, row in enumerate(pairs):
        block = integrals.two_body[row].take(pairs, axis=1)
        yield p, block, block[q, s, p + 1 :] - block[s, q, p + 1 :]


def _significant(values: NDArray[np.float64]) -> list[list[int]]:
    return np.argwhere(np.abs(values) > NEGLIGIBLE).tolist()


def _product(factors: tuple[tuple[int, int, int], ...], qubits: int) -> tuple[int, str]:
    """The sign and string of a product of commuting Q_pqσ, each given as (p, q, σ).

    The running product is i^power X^x Z^z, with x and z as bit masks; γ⁰ = X Z..Z and γ¹ = iXZ Z..Z.
    """
    power = x = z = 0
    for p, q, spin in factors:
        power += 2  # The i in Q, and the one in γ¹.
        for qubit, own_z in ((2 * p + spin, 0), (2 * q + spin, 1)):
            power += 2 * (z >> qubit & 1)
            x ^= 1 << qubit
            z ^= (1 << qubit + own_z) - 1
    power -= (x & z).bit_count()
    string = "".join("IXZY"[(x >> qubit & 1) + 2 * (z >> qubit & 1)] for qubit in range(qubits))
    return (1 if power % 4 == 0 else -1), string
