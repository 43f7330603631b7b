"""A Taylor segment against the exact exponential, in both directions of time."""

from collections.abc import Iterator, Sequence
from functools import cache
from math import pi

import numpy as np
from attrs import field, frozen
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.qubitization.walk import Prepare, PrepareSelect, Select
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.sizes import segment_error
from tledger.counting.simulation import block
from tledger.counting.verification.check import Check, Level
from tledger.gadgets.core import DATA, Builder, Wires, bits_for
from tledger.gadgets.states import MultiplexedRotation

Matrix = NDArray[np.complex128]

_ORDER_SLACK = 0.25
"""How far the measured power of τ may be from K + 1. Higher terms move it a little, and a wrong term by 1 or more."""
_HIGHEST_MEASURED_ORDER = 4
"""Distances come from squares, so rounding hides those below about 1e-6."""


def segment_block(segment: Step, direction: int, states: Sequence[int] | None = None) -> Matrix:
    """⟨0|segment|0⟩ on `system`, from every gate. The state grows as the K-th power of Prepare's."""
    return block(segment, fixed={"direction": direction}, states=states)


def encoded_block(segment: TaylorSegment, states: Sequence[int] | None = None) -> Matrix:
    """H/λ on `system`, from the gates of the segment's Prepare and Select."""
    return block(PrepareSelect(segment.prepare, segment.select), fixed={"control": 1}, states=states)


@frozen
class _Coin(Prepare):
    reflected = ("coin",)

    def registers(self) -> dict[str, int]:
        return {"coin": 1}

    def build(self, c: Builder, coin: Wires) -> None:
        c.h(coin)


@frozen
class _Cosines(Select):
    """With `_Coin`, the smallest block encoding of diag(cos θ)."""

    bits: int
    angles: tuple[float, ...] | None = field(default=None, metadata=DATA)

    def registers(self) -> dict[str, int]:
        return {"control": 1, "coin": 1, "system": self.bits}

    def build(self, c: Builder, control: Wires, coin: Wires, system: Wires) -> None:
        turns = self.angles and [0.0] * len(self.angles) + [2 * angle for angle in self.angles]
        c.call(MultiplexedRotation(self.bits + 1, "z", turns), address=[*system, *control], target=coin)


@cache
def _response(order: int, weight: float, direction: int) -> Matrix:
    """A segment's block is a polynomial of degree 3K in H/λ. These are its Chebyshev coefficients, from its gates."""
    bits = bits_for(3 * order + 1)
    angles = (np.arange(1 << bits) + 0.5) * pi / (1 << bits)
    probe = TaylorSegment(_Coin(), _Cosines(bits, tuple(angles.tolist())), order, weight)
    values = segment_block(probe, direction).diagonal()
    return np.asarray(chebyshev.chebfit(np.cos(angles), values, 3 * order), dtype=complex)


def _composed_block(encoded: Matrix, order: int, weight: float, direction: int) -> Matrix:
    total, previous, current = np.zeros_like(encoded), encoded, np.eye(len(encoded), dtype=complex)
    for coefficient in _response(order, weight, direction):
        total += coefficient * current
        previous, current = current, 2 * encoded @ current - previous
    return total


def _exponential(hermitian: Matrix, time: float) -> Matrix:
    energies, vectors = np.linalg.eigh(hermitian)
    return (vectors * np.exp(-1j * time * energies)) @ vectors.conj().T


def state_distance(found: Matrix, exact: Matrix) -> float:
    """The largest distance between a circuit's output and |0⟩·exact|ψ⟩, given the circuit's block.

    Whatever norm the block lacks has leaked to other states of the ancillas, and counts as error.
    """
    overlap = exact.conj().T @ found
    return float(np.linalg.norm(2 * np.eye(len(exact)) - overlap - overlap.conj().T, 2)) ** 0.5


def check_evolution(
    blocks: Sequence[Matrix], exponent: Matrix, bound: float, level: Level, detail: str
) -> Iterator[Check]:
    """The blocks for directions 0 and 1 against exp(-i·exponent) and exp(+i·exponent)."""
    subject = "whole segment" if level == "gates" else "segment"
    for found, sign, name in zip(blocks, (1, -1), ("forwards", "backwards"), strict=True):
        deviation = state_distance(found, _exponential(exponent, sign))
        yield Check(check=f"{subject} {name}", deviation=deviation, tolerance=bound, level=level, detail=detail)


def check_segment(
    segment: TaylorSegment,
    scaled: Matrix,
    subject: str,
    states: Sequence[int] | None = None,
    *,
    encoded: Matrix | None = None,
    gates: bool = False,
) -> Iterator[Check]:
    """The segment against exp(∓iHτ), within the bound that sizes it, and its error's power of τ.

    `scaled` is (H - constant)/λ in circuit order, for the H that Prepare and Select should encode exactly. `states`
    restricts the check to basis states that H keeps among themselves.

    With `gates`, the whole segment is simulated, which only the smallest Prepare and order allow. Otherwise the
    check is composed: the segment's own gates are simulated on a one-qubit Prepare, which gives its block as a
    polynomial, and that is applied to `encoded`. By default `encoded` is `encoded_block(segment, states)`; pass it
    where it is already known, or is itself composed. An order of 3 or 4 takes a fraction of a second.
    """
    order, weight = segment.order, segment.weight
    if not weight:
        raise ValueError("A segment needs a weight above zero to be checked.")
    expected = np.asarray(scaled if states is None else scaled[np.ix_(states, states)], dtype=complex)
    bound, detail = segment_error(order, weight), f"order {order}, for {subject}"
    if gates:
        blocks = [segment_block(segment, direction, states) for direction in (0, 1)]
        yield from check_evolution(blocks, weight * expected, bound, "gates", f"{detail}; every gate")
        return
    encoded = encoded_block(segment, states) if encoded is None else np.asarray(encoded, dtype=complex)
    blocks = [_composed_block(encoded, order, weight, direction) for direction in (0, 1)]
    yield from check_evolution(blocks, weight * expected, bound, "composed", f"{detail}; on the block of H/λ")
    yield _check_power(min(order, _HIGHEST_MEASURED_ORDER))


def check_magnified(segment: TaylorSegment, encoded: Matrix, exact: Matrix, subject: str) -> Iterator[Check]:
    """The segment on the encoded H, for a method whose H/λ is so small that a wrong segment would pass."""
    norm = np.linalg.norm(exact, 2)
    if np.isfinite(encoded).all():
        yield from check_segment(segment, exact / norm, f"{subject}, with H scaled to λ", encoded=encoded / norm)


def _check_power(order: int) -> Check:
    """A Hamiltonian far below its λ would put the error under the simulator's rounding, so this takes E = ±λ."""
    extremes = np.diag([-1, 1]).astype(complex)
    whole, half = (
        state_distance(_composed_block(extremes, order, weight, 0), _exponential(extremes, weight))
        for weight in (0.5, 0.25)
    )
    power = float(np.log2(whole / half))
    return Check(
        check="order of the error",
        deviation=abs(power - order - 1),
        tolerance=_ORDER_SLACK,
        level="composed",
        detail=f"it falls as τ^{power:.2f} at order {order}, for energies ±λ",
    )
