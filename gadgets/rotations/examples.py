"""Instances for `verify` and `export`.

The size is the qubits of a Pauli string or a gradient, the width of a value, the rotations that share an angle, or
the values that the QFT acts on.
"""

from random import Random

from tledger.gadgets.catalogue import Examples, Further, at_sizes
from tledger.gadgets.core import bits_for
from tledger.gadgets.rotations import (
    QFT,
    AddToGradient,
    Catalysed,
    HammingWeightPhasing,
    Kickback,
    PauliRotation,
    PhaseGradient,
    PhaseProduct,
)


def _rotations(size: int, rng: Random) -> list[PauliRotation]:
    sparse = [rng.choice("XYZ"), *rng.choices("IXYZ", k=size - 1)]
    rng.shuffle(sparse)
    return [
        PauliRotation(size, ("YXZ" * size)[:size], rng.uniform(-3, 3)),
        PauliRotation(size, "".join(sparse), rng.uniform(-3, 3)),
        PauliRotation(size, "".join(sparse), rng.uniform(-3, 3), has_direction=False),
    ]


def _phasings(size: int, rng: Random) -> list[HammingWeightPhasing]:
    def phasing(count: int, **flags: bool) -> HammingWeightPhasing:
        terms = tuple(tuple(rng.sample(range(size + 2), rng.choice((1, 2, 3)))) for _ in range(count))
        return HammingWeightPhasing(size + 2, count, terms, rng.uniform(-3, 3), **flags)

    return [phasing(size), phasing(2 * size + 5, has_direction=True), phasing(size + 1, has_control=True), phasing(1)]


EXAMPLES: Examples = {
    "hamming_weight_phasing": _phasings,
    "pauli_rotation": _rotations,
    "phase_gradient": lambda size, rng: [PhaseGradient(size + 2), PhaseGradient(2)],
    "add_to_gradient": lambda size, rng: [
        AddToGradient(size + 2),
        AddToGradient(size + 2, has_control=True),
        AddToGradient(size + 2, size // 2, has_direction=True),
        AddToGradient(size + 2, size + 3, has_control=True, has_direction=True),
        AddToGradient(2, has_control=True, has_direction=True),
    ],
    "phase_product": lambda size, rng: [
        Catalysed(PhaseProduct(*bits)) for bits in ((size, size, min(size + 2, 6)), (3, size, 2))
    ],
    "kickback": lambda size, rng: [Kickback(size), Kickback(size, has_control=True)],
    "qft": lambda size, rng: [QFT(bits_for(size))],
}

FURTHER: Further = {"qft": lambda rng: at_sizes("qft", rng, 1, 2, 8, 32)}
