"""A Taylor segment against the exact exponential, in both directions of time."""

from collections.abc import Iterator, Sequence
from math import factorial

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.core.phase_estimation import Step
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.algorithms.series.taylor.action import controlled_block, segment_response
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.size_checks import Case
from tledger.algorithms.series.taylor.sizes import segment_error
from tledger.counting.simulation import block
from tledger.counting.verification.check import EXACT, Check, Level

Matrix = NDArray[np.complex128]

_FLOOR = 3e-7
"""Distances come from squares, so rounding hides those below this."""
_ROUNDING = 1e-12


def segment_block(segment: Step, direction: int, states: Sequence[int] | None = None) -> Matrix:
    """⟨0|segment|0⟩ on `system`, from every gate. The state grows as the K-th power of Prepare's."""
    return block(segment, fixed={"direction": direction}, states=states)


def encoded_block(segment: TaylorSegment, states: Sequence[int] | None = None) -> Matrix:
    """H/λ on `system`, from the gates of the segment's Prepare and Select."""
    return block(PrepareSelect(segment.prepare, segment.select), fixed={"control": 1}, states=states)


def exponential(hermitian: Matrix, time: float) -> Matrix:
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
        deviation = state_distance(found, exponential(exponent, sign))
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
    """The segment against exp(∓iHτ), within the bound that sizes it, and against the series that it should be.

    `scaled` is (H - constant)/λ in circuit order, for the H that Prepare and Select should encode exactly. `states`
    restricts the check to basis states that H keeps among themselves.

    With `gates`, the whole segment is simulated, which only the smallest Prepare and order allow. Otherwise the
    check is composed: the segment's own gates give its block as a polynomial, and that is applied to `encoded`. By
    default `encoded` is `encoded_block(segment, states)`; pass it where it is already known, or is itself composed.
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
    blocks = segment_response(segment)(encoded)
    yield from check_evolution(blocks, weight * expected, bound + _FLOOR, "composed", f"{detail}; on the block of H/λ")
    halves = [
        sum(np.linalg.matrix_power(turn * weight * encoded, k) / factorial(k) for k in range(order + 1)) / 2
        for turn in (-1j, 1j)
    ]
    series = [3 * half - 4 * half @ np.conj(half).T @ half for half in halves]
    deviation = float(np.abs(np.subtract(blocks, series)).max())
    yield Check(check="amplified series", deviation=deviation, tolerance=_ROUNDING, level="composed", detail=detail)


def check_magnified(segment: TaylorSegment, encoded: Matrix, exact: Matrix, subject: str) -> Iterator[Check]:
    """The segment on the encoded H, for a method whose H/λ is so small that a wrong segment would pass."""
    norm = np.linalg.norm(exact, 2)
    if np.isfinite(encoded).all():
        yield from check_segment(segment, exact / norm, f"{subject}, with H scaled to λ", encoded=encoded / norm)


def check_loaded(
    case: Case, hamiltonian: Matrix, states: Sequence[int], allowed: float, subject: str
) -> Iterator[Check]:
    """A loaded segment at its counted widths: its block against H, within `allowed` hartree, and its series."""
    encoded = controlled_block(PrepareSelect(case.step.prepare, case.step.select), states, "")
    found = case.one_norm * encoded.matrix + case.loaded.offset * np.eye(len(encoded.states))
    yield Check(
        check="block encoding",
        deviation=float(np.linalg.norm(found - hamiltonian[np.ix_(encoded.states, encoded.states)], 2)),
        tolerance=allowed + EXACT,
        level="composed" if encoded.stand_ins else "gates",
        detail=f"the counted λ times the block, plus the offset, against H of {subject}",
    )
    yield from check_magnified(case.step, encoded.matrix, encoded.matrix, subject)
