"""The FeMoco active space of Reiher et al., from the integrals that OpenFermion installs."""

import importlib.util
from pathlib import Path

import numpy as np

from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.support.errors import InputError

_ELECTRONS = 54


def femoco() -> Integrals:
    """54 electrons in 54 orbitals. The file holds all of (pq|rs); it is packed one p at a time."""
    import h5py

    # Importing OpenFermion would take longer than everything else here.
    package = importlib.util.find_spec("openfermion")
    folders = (package.submodule_search_locations if package else None) or ()
    paths = [Path(folder, "resource_estimates", "integrals", "eri_reiher.h5") for folder in folders]
    if not paths or not paths[0].is_file():
        raise InputError("`femoco` needs the file eri_reiher.h5 from the openfermion package. Reinstall openfermion.")
    with h5py.File(paths[0], "r") as file:
        one_body, core_energy = file["h0"][()], float(file["ecore"][()])
        r, s = np.tril_indices(len(one_body))
        two_body = np.empty((len(r), len(r)))
        for p in range(len(one_body)):
            two_body[r == p] = file["eri"][p, : p + 1][:, r, s]
    note = "The FeMoco active space of Reiher et al., as OpenFermion installs it."
    return Integrals(one_body, two_body, core_energy, _ELECTRONS, 0, (note,))
