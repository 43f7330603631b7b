"""The T gates that one rotation costs. This module imports nothing slow, so that the command line can list them."""

from collections.abc import Callable
from math import ceil, log2

SYNTHESES: dict[str, Callable[[float], int]] = {
    # The price in arXiv:2110.05899, table 2.
    "selinger": lambda bits: 10 + 4 * ceil(bits),
    # The typical leading term of Ross and Selinger, arXiv:1403.2975.
    "gridsynth": lambda bits: ceil(3 * bits),
    # A mean cost: the fit of Beverland et al. that Qualtran's `BeverlandEtAlRotationCost` holds.
    "mixed-fallback": lambda bits: ceil(0.53 * bits + 5.3),
}
"""Each takes log₂(1/error) of one rotation."""


def t_per_rotation(rotations: int, total_error: float, synthesis: str = "selinger") -> int:
    """The price of each rotation, when they share `total_error` (ε_S) equally."""
    if synthesis not in SYNTHESES:
        raise ValueError(f"There is no synthesis {synthesis!r}. Use one of {', '.join(SYNTHESES)}.")
    if rotations == 0:
        return 0
    if not 0 < total_error < float("inf"):
        raise ValueError(f"The synthesis error must be a positive number, not {total_error}.")
    return SYNTHESES[synthesis](max(log2(rotations) - log2(total_error), 1.0))
