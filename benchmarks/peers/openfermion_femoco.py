"""OpenFermion's double factorization of FeMoco at the threshold given: factorize, λ and cost. Prints the sizes."""

import json
import sys
from pathlib import Path

from openfermion import resource_estimates

# The package hides these functions unless JAX is installed. They do not use it, so they are spared its import.
resource_estimates.HAVE_DEPS_FOR_RESOURCE_ESTIMATES = True

from openfermion.resource_estimates import df  # noqa: E402
from openfermion.resource_estimates.molecule import load_casfile_to_pyscf  # noqa: E402

path = Path(resource_estimates.__file__).with_name("integrals") / "eri_reiher.h5"
_, mean_field = load_casfile_to_pyscf(path, num_alpha=27, num_beta=27)
factors, rank, eigenvectors = df.factorize(mean_field._eri, float(sys.argv[1]))[1:]
one_norm = df.compute_lambda(mean_field, factors)
_, toffolis, _ = df.compute_cost(108, one_norm, 0.001, L=rank, Lxi=eigenvectors, chi=10, beta=16, stps=20000)
print(json.dumps({"rank": int(rank), "eigenvectors": int(eigenvectors), "toffolis": int(toffolis)}))
