"""Tensor hypercontraction factors, under the names that OpenFermion saves them by."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.readers.datasets import Entries, looks_like_hdf5
from tledger.chemistry.readers.text import PathLike, read_head
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_NAMES = ("etaPp", "MPQ")
_MOST_VECTORS = 10_000
_ALWAYS_ALLOWED_VECTORS = 2_000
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
        if looks_like_hdf5(head):
            with h5py.File(path, "r") as file:
                return _checked([Entries(file).array(name.lower()) for name in _NAMES], orbitals)
        with zipfile.ZipFile(path) as archive:
            members = [f"{name}.npy" for name in _NAMES]
            return _checked(
                [Member(archive, name) if name in archive.namelist() else None for name in members], orbitals
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {error}. Write it again.") from error


class Member:
    """An array of a .npz file, of which only the header is unpacked until its values are asked for."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name
        with archive.open(name) as file:
            start = io.BytesIO(file.read(2**14))
        is_first_version = np.lib.format.read_magic(start) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        self.shape, _, self.dtype = read_header(start)
        self.ndim = len(self.shape)

    def __getitem__(self, everything: tuple[()]) -> Any:
        with self.archive.open(self.name) as file:
            return np.lib.format.read_array(file, allow_pickle=False)


def _checked(arrays: list[Any], orbitals: int) -> tuple[Array, Array]:
    if not all(getattr(array, "ndim", 0) == 2 for array in arrays):
        raise InputError(f"The factors are missing, or are not matrices. {_WANTED}")
    vectors: Any = arrays[0]
    couplings: Any = arrays[1]
    rank = vectors.shape[0]
    if not rank or vectors.shape != (rank, orbitals) or couplings.shape != (rank, rank):
        raise InputError(
            f"`etaPp` has the shape {vectors.shape} and `MPQ` {couplings.shape}, and the Hamiltonian has {orbitals} "
            f"orbitals. {_WANTED}"
        )
    # The products of two orbitals span fewer than orbitals² functions, so no more vectors are ever needed.
    most = min(_MOST_VECTORS, max(_ALWAYS_ALLOWED_VECTORS, orbitals**2))
    check_limit(rank, most, "vectors", "Fit the factors with a lower rank.")
    if {vectors.dtype.kind, couplings.dtype.kind} - set("iuf"):
        raise InputError("The factors must be real numbers. Fit them in real orbitals.")
    vectors, couplings = np.asarray(vectors[()], dtype=float), np.asarray(couplings[()], dtype=float)
    if not (np.isfinite(vectors).all() and np.isfinite(couplings).all() and vectors.any(axis=1).all()):
        raise InputError("The factors hold NaN, infinity or a vector of zeros. Fit them again.")
    return vectors, couplings
