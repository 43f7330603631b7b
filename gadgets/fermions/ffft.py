"""The fermionic fast Fourier transform, in mixed radix, for a grid of any shape."""

from functools import reduce
from math import gcd, isqrt, pi, prod, sqrt

import numpy as np
from attrs import field, frozen, validators
from numpy.typing import NDArray

from tledger.gadgets.core import Builder, Gadget, Wires, at_least
from tledger.gadgets.fermions.givens import GivensNetwork
from tledger.gadgets.fermions.modes import ModeTransform
from tledger.gadgets.fermions.two_modes import F2, reorder, transpose


@frozen
class FFFT(ModeTransform):
    """From sites to plane waves: a†_xσ becomes Σ_k exp(-2πi Σ_axes k·x/side) a†_kσ/√points.

    Qubit `spins`·site + σ of `system` holds a mode, with sites in C order. One particle's amplitudes transform as
    under `numpy.fft.fftn(norm="ortho")`, so momenta come out in the order of `fftfreq`. The vacuum is left alone.
    Hence exp(-iTτ) is FFFT, then the phase exp(-iτk²/2) on each occupied mode, then `FFFT.adjoint()`.
    """

    shape: tuple[int, ...] = field(
        converter=tuple[int, ...], validator=validators.deep_iterable(at_least(1), validators.min_len(1))
    )
    spins: int = field(default=2, validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return {"system": self.spins * prod(self.shape)}

    def build(self, c: Builder, system: Wires) -> None:
        # Each transposition moves the last axis to the front, so every axis in turn lies on neighbouring qubits.
        transpose(c, system, self.spins)
        for side in reversed(self.shape):
            _transform_rows(c, system, side)
            transpose(c, system, side)

    def matrix(self) -> NDArray[np.complex128]:
        return np.asarray(reduce(np.kron, [*map(_fourier_matrix, self.shape), np.eye(self.spins)]), dtype=complex)


@frozen
class LineFourier(ModeTransform):
    """The Fourier transform of neighbouring modes.

    Coprime factors combine with no phases (Good-Thomas), and a prime's powers with them (Cooley-Tukey). An odd prime p
    splits into a cosine and a sine transform, which are real and take (p - 1)²/4 Givens rotations together.
    """

    modes: int = field(validator=at_least(1))

    def registers(self) -> dict[str, int]:
        return {"system": self.modes}

    def build(self, c: Builder, system: Wires) -> None:
        prime = next((factor for factor in range(2, isqrt(self.modes) + 1) if self.modes % factor == 0), self.modes)
        power = gcd(self.modes, prime ** self.modes.bit_length())
        if power < self.modes:
            _coprime_factors(c, system, power)
        elif prime < self.modes:
            _prime_power(c, system, prime)
        elif prime > 2:
            _odd_prime(c, system)
        else:
            _transform_rows(c, system, self.modes)

    def matrix(self) -> NDArray[np.complex128]:
        return _fourier_matrix(self.modes)


def _fourier_matrix(side: int) -> NDArray[np.complex128]:
    return np.fft.fft(np.eye(side), norm="ortho")


def _transform_rows(c: Builder, modes: Wires, length: int) -> None:
    if length > 1:
        transform: Gadget = F2() if length == 2 else LineFourier(length)
        for start in c.each(range(0, len(modes), length)):
            c.call(transform, system=modes[start : start + length])


def _coprime_factors(c: Builder, modes: Wires, first: int) -> None:
    """Site second·a + first·b, modulo their product, is entry (a, b) of a two-dimensional transform."""
    second = len(modes) // first
    reorder(c, modes, lambda place: (place % first * second + place // first * first) % len(modes))
    _transform_rows(c, modes, first)
    transpose(c, modes, first)
    _transform_rows(c, modes, second)
    reorder(c, modes, lambda momentum: momentum % first * second + momentum % second)


def _prime_power(c: Builder, modes: Wires, prime: int) -> None:
    rest = len(modes) // prime
    transpose(c, modes, rest)
    _transform_rows(c, modes, prime)
    transpose(c, modes, prime)
    # A phase is a whole number of eighths of a turn, and needs no rotation, only at the start of each run.
    run = len(modes) // gcd(len(modes), 8)
    for row in c.each(range(1, prime)):
        for start in range(0, rest, run):
            eighths = 8 * row * start // len(modes)
            if eighths & 1:
                c.tdg(modes[row * rest + start])
            if eighths & 2:
                c.sdg(modes[row * rest + start])
            for column in c.each(range(start + 1, min(start + run, rest))):
                c.phase(modes[row * rest + column], -2 * pi * row * column / len(modes))
    _transform_rows(c, modes, rest)
    transpose(c, modes, rest)


def _odd_prime(c: Builder, modes: Wires) -> None:
    half = len(modes) // 2
    with c.compute() as into_even_and_odd:
        # The order 0, 1, -1, 2, -2, ... puts each mode next to its mirror image.
        reorder(c, modes, lambda place: (place + 1) // 2 if place % 2 else -(place // 2) % len(modes))
        _transform_rows(c, modes[1:], 2)
        transpose(c, modes[1:], 2)
    cosines, sines = (GivensNetwork(half + 1), GivensNetwork(half)) if c.folded else _real_transforms(len(modes))
    c.call(cosines, system=modes[: half + 1])
    c.call(sines, system=modes[half + 1 :])
    c.sdg(modes[half + 1 :])
    c.undo(into_even_and_odd)


def _real_transforms(prime: int) -> tuple[GivensNetwork, GivensNetwork]:
    """The networks with their angles, which a count does not need and which take cubic time to find."""
    indices = np.arange(prime // 2 + 1)
    angles = 2 * pi * (np.outer(indices, indices) % prime) / prime
    weights = np.where(indices, sqrt(2), 1.0)
    scale = np.outer(weights, weights) / sqrt(prime)
    return GivensNetwork.of(scale * np.cos(angles)), GivensNetwork.of((scale * np.sin(angles))[1:, 1:])
