"""Tensor hypercontraction factors, under the names that OpenFermion saves them by."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.readers.integrals.hdf5 import looks_like_hdf5
from tledger.chemistry.readers.text import PathLike, read_head
from tledger.chemistry.support.errors import InputError

_MOST_VECTORS = 10_000
_WANTED = "Give an HDF5 or .npz file with `etaPp`, of rank by orbitals, and `MPQ`, of rank by rank."

Array = NDArray[np.float64]


def read_thc_factors(path: PathLike, orbitals: int) -> tuple[Array, Array]:
    """The vectors, as rows, and the couplings."""
    import h5py

    path = Path(path).expanduser()
    head = read_head(path)
    if not looks_like_hdf5(head) and not head.startswith(b"PK"):
        raise InputError(f"{path} is not a file of hypercontraction factors. {_WANTED}")
    try:
        with h5py.File(path, "r") if looks_like_hdf5(head) else np.load(path, allow_pickle=False) as file:
            return _checked(file, orbitals)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be read: {error}. Write it again.") from error


def _checked(file: Mapping[str, Any], orbitals: int) -> tuple[Array, Array]:
    arrays = [file.get(name) for name in ("etaPp", "MPQ")]
    if not all(getattr(array, "ndim", 0) == 2 for array in arrays):
        raise InputError(f"The factors are missing, or are not matrices. {_WANTED}")
    vectors: Any = arrays[0]
    couplings: Any = arrays[1]
    rank = vectors.shape[0]
    if not 0 < rank <= _MOST_VECTORS or vectors.shape != (rank, orbitals) or couplings.shape != (rank, rank):
        raise InputError(
            f"`etaPp` has the shape {vectors.shape} and `MPQ` {couplings.shape}, and the Hamiltonian has {orbitals} "
            f"orbitals. {_WANTED}"
        )
    if {vectors.dtype.kind, couplings.dtype.kind} - set("iuf"):
        raise InputError("The factors must be real numbers. Fit them in real orbitals.")
    vectors, couplings = np.array(vectors, dtype=float), np.array(couplings, dtype=float)
    if not (np.isfinite(vectors).all() and np.isfinite(couplings).all() and vectors.any(axis=1).all()):
        raise InputError("The factors hold NaN, infinity or a vector of zeros. Fit them again.")
    return vectors, couplings
