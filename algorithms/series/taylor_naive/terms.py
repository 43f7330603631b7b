"""Pauli strings as the four indices |ijkl⟩ of Majorana operators, γ⁰ = Z…ZX and γ¹ = Z…ZY.

With i ≠ k the indices stand for γ⁰_i γ¹_j γ⁰_k γ¹_l, whose sign changes when i and k are exchanged. With i = k they
stand for (-1)^l iγ⁰_i γ¹_j. So the indices carry each term's sign, and no amplitude is negative.
"""

from math import sqrt

from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.gadgets.core import bits_for, join

Indices = tuple[int, int, int, int]


def majorana_indices(string: str, negative: bool = False) -> Indices:
    """The indices that stand for a Pauli string, or for its negative."""
    firsts: list[int] = []
    seconds: list[int] = []
    for qubit in reversed(range(len(string))):
        # An odd number of operators above a qubit leaves a Z on it.
        code = "IXYZ".index(string[qubit]) ^ 3 * ((len(firsts) + len(seconds)) % 2)
        firsts += [qubit] * (code & 1)
        seconds += [qubit] * (code >> 1)
    if not 1 <= len(firsts) == len(seconds) <= 2:
        raise UnsupportedInput(
            f"{string} is no term of a real one- or two-body fermionic operator in Jordan-Wigner order, and the Select "
            "of taylor_naive applies only those. Give integrals, or use qdrift."
        )
    # The product is i^power X^x Z^z, with x and z as bit masks. Only z affects the power.
    power, z = len(firsts) % 2, 0
    for first, second in zip(firsts, seconds, strict=True):
        for qubit, is_y in ((first, 0), (second, 1)):
            power += is_y + 2 * (z >> qubit & 1)
            z ^= (1 << qubit + is_y) - 1
    flip = ((power - string.count("Y")) % 4 == 2) != negative
    if len(firsts) == 1:
        return firsts[0], seconds[0], firsts[0], int(flip)
    return firsts[flip], seconds[0], firsts[not flip], seconds[1]


def term_amplitudes(hamiltonian: PauliSum) -> tuple[float, ...]:
    """√|coefficient| at each term's indices, with i lowest."""
    bits = bits_for(hamiltonian.qubits)
    amplitudes = [0.0] * (1 << 4 * bits)
    for string, coefficient in hamiltonian.terms.items():
        indices = majorana_indices(string, coefficient < 0)
        amplitudes[join(*((index, bits) for index in indices))] = sqrt(abs(coefficient))
    return tuple(amplitudes)
