"""PySCF's SCF and integral transformation for the atoms and basis given, with its defaults. Prints the orbitals."""

import sys

from pyscf import ao2mo, gto, scf

mean_field = scf.RHF(gto.M(atom=sys.argv[1], basis=sys.argv[2], verbose=0)).run()
if not mean_field.converged:
    sys.exit("The SCF did not converge.")
# Reusing the SCF's integrals in memory is PySCF's quickest way.
ao2mo.full(mean_field._eri, mean_field.mo_coeff)
print(mean_field.mo_coeff.shape[1])
