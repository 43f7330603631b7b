"""How two methods scale along a chain of hydrogen atoms, and with the accuracy.

It writes chains.csv and chains.png in the current folder. Run it again, and it resumes from the table.
"""

from ase import Atoms

import tledger

SPACING_ANGSTROM = 0.9

chains = [
    {"system": Atoms(f"H{atoms}", [(0, 0, SPACING_ANGSTROM * place) for place in range(atoms)]), "name": f"H{atoms}"}
    for atoms in (2, 4, 6, 8)
]
result = tledger.sweep(
    chains,
    ["qdrift", "double_factorization"],
    basis="sto-3g",
    accuracy=[1e-2, 1e-3, 1e-4],
    output="chains.csv",
    plot="chains.png",
)

for fit in result.fits:
    print(f"{fit.method} at {fit.held_fixed}: T grows as ({fit.against})^{fit.exponent:.2f}")
