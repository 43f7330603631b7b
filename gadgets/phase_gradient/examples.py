"""Instances for `verify` and `export`. The size is the number of qubits in the gradient."""

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.phase_gradient import AddToGradient, PhaseGradient

EXAMPLES: Examples = {
    "phase_gradient": lambda size, rng: [PhaseGradient(size + 2), PhaseGradient(2)],
    "add_to_gradient": lambda size, rng: [
        AddToGradient(size + 2),
        AddToGradient(size + 2, has_control=True),
        AddToGradient(size + 2, size // 2, has_direction=True),
        AddToGradient(size + 2, size + 3, has_control=True, has_direction=True),
        AddToGradient(2, has_control=True, has_direction=True),
    ],
}
