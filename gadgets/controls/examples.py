"""Instances for `verify` and `export`.

The size is the number of qubits acted on.
"""

from tledger.gadgets.catalogue import Examples
from tledger.gadgets.controls import (
    ControlledHadamard,
    ControlledSwap,
    MultiControlledX,
    Reflection,
)

EXAMPLES: Examples = {
    "controlled_swap": lambda size, rng: [ControlledSwap(size)],
    "controlled_hadamard": lambda size, rng: [ControlledHadamard(min(size, 8))],
    "multi_controlled_x": lambda size, rng: [MultiControlledX(size)],
    "reflection": lambda size, rng: [Reflection(size), Reflection(size, has_control=True)],
}
