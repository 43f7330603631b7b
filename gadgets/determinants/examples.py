"""Instances for `verify` and `export`. The size is the number of electrons, in twice as many spin orbitals."""

from tledger.gadgets import determinants as family
from tledger.gadgets.catalogue import Examples

EXAMPLES: Examples = {
    "orbital_at": lambda size, rng: [family.OrbitalAt(size, 2 * size)],
    "orbital_spacing": lambda size, rng: [family.Spacing(size, 2 * size)],
    "reorder_orbitals": lambda size, rng: [family.Reorder(size, 2 * size), family.Reorder(size, size + 1)],
    "find_alphas": lambda size, rng: [family.FindAlphas(size, 2 * size)],
    "find_gammas": lambda size, rng: [family.FindGammas(size, 2 * size)],
    # Its gates grow as the square of the electrons, so here the size is the number of spatial orbitals.
    "q_col": lambda size, rng: [family.QCol(min(size, 2), 2 * size)],
}
