"""The table of parameters: the numbers from which methods size their circuits.

To add some, write a module with a `PARAMETERS` tuple and list it here. An entry takes the place of one with the same
key in `file_only`.
"""

from tledger.chemistry.parameters import (
    factorized,
    file_only,
    grid,
    hypercontraction,
    judged,
    low_rank,
    orbitals,
    sizes,
    squares,
    trotter,
    wavenumbers,
)
from tledger.chemistry.parameters.definition import Parameter

_MODULES = (
    sizes,
    low_rank,
    factorized,
    hypercontraction,
    squares,
    judged,
    grid,
    orbitals,
    trotter,
    wavenumbers,
)

PARAMETERS: dict[str, Parameter] = {entry.key: entry for module in _MODULES for entry in module.PARAMETERS}
GRID_KEYS = {"atoms", *(entry.key for module in (grid, trotter, wavenumbers) for entry in module.PARAMETERS)}
"""Those that need no Gaussian basis."""
PARAMETERS |= {entry.key: entry for entry in file_only.PARAMETERS if entry.key not in PARAMETERS}
