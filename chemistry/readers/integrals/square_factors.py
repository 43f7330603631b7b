"""The file of a fitted sum of squares: a compressed .npz archive of its arrays."""

import zipfile
import zlib
from collections.abc import Mapping
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from tledger.chemistry.readers.integrals.thc_factors import Member
from tledger.chemistry.readers.text import PathLike, read_head
from tledger.chemistry.support.cache import atomic_write
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_VERSION = 1
_NAMES = ("reference", "basis", "unit", "outer", "inner", "angles", "rotation_bits", "probes", "energies", "digest")
_MOST_BYTES = 50_000_000
_WANTED = "Give a file that `tledger inspect --save-factors` wrote."


def read_square_factors(path: PathLike) -> dict[str, Any]:
    path = Path(path).expanduser()
    if not read_head(path).startswith(b"PK"):
        raise InputError(f"{path} is not a fitted sum of squares. {_WANTED}")
    try:
        with zipfile.ZipFile(path) as archive:
            if missing := [name for name in ("version", *_NAMES) if f"{name}.npy" not in archive.namelist()]:
                raise InputError(f"It is not a fitted sum of squares: it lacks `{missing[0]}`. {_WANTED}")
            members = {name: Member(archive, f"{name}.npy") for name in ("version", *_NAMES)}
            size = sum(prod(member.shape) * max(member.dtype.itemsize, 8) for member in members.values())
            check_limit(size, _MOST_BYTES, "bytes of arrays", "Fit a smaller shape.")
            arrays = {name: member[()] for name, member in members.items()}
        if arrays.pop("version").tolist() != _VERSION:
            raise InputError(f"This tledger reads only version {_VERSION} of such files. Upgrade it, or fit again.")
        if any(each.dtype.kind not in "iufU" for each in arrays.values()):
            raise InputError(f"It holds arrays that are neither real numbers nor text. {_WANTED}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {error}. Write it again.") from error
    return arrays


def write_square_factors(path: PathLike, arrays: Mapping[str, Any]) -> None:
    """Whole numbers go in the narrowest type that holds them. The file appears whole or not at all."""
    narrow = {
        name: each.astype(np.min_scalar_type(-1 - int(np.abs(each).max()))) if each.dtype.kind == "i" else each
        for name, each in arrays.items()
    }
    try:
        with atomic_write(Path(path).absolute()) as file:
            np.savez_compressed(file, version=_VERSION, **narrow)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose a folder that you can write to.") from error
