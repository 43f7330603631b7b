"""Instances for `verify` and `export`. The size is the number of qubits that the string spans."""

from random import Random

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.rotations import PauliRotation


def _rotations(size: int, rng: Random) -> list[PauliRotation]:
    sparse = [rng.choice("XYZ"), *rng.choices("IXYZ", k=size - 1)]
    rng.shuffle(sparse)
    return [
        PauliRotation(size, ("YXZ" * size)[:size], rng.uniform(-3, 3)),
        PauliRotation(size, "".join(sparse), rng.uniform(-3, 3)),
        PauliRotation(size, "".join(sparse), rng.uniform(-3, 3), has_direction=False),
    ]


EXAMPLES: Examples = {"pauli_rotation": _rotations}
