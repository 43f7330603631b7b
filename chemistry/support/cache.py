"""Costly results, kept in the user's cache folder.

An entry is one uncompressed `.npz` file, named by a hash of everything that affects it. It appears by an atomic
rename, so runs that share the folder, or are killed, never see half of one. The zip format's checksums expose
damage, and a damaged entry is computed again. A folder that cannot be written to only costs time. Once the
entries outgrow their limit, those that were used longest ago are deleted.
"""

import contextlib
import hashlib
import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray
from platformdirs import user_cache_path

from tledger.chemistry.support.errors import InputError
from tledger.version import installed_version

_VERSION = 1
"""Part of every key, as is the release. Raise it when a change between releases changes a cached result."""
_DEFAULT_MEGABYTES = 2000
_ENTRY_NAME = re.compile(r".+-[0-9a-f]{40}\.npz")
_PARTIAL_SUFFIX = ".partial"
_ABANDONED_AFTER_SECONDS = 24 * 3600
_KEY_FIELD = "__key__"


def cache_directory() -> Path:
    """`TLEDGER_CACHE_DIR`, or else the platform's cache folder."""
    chosen = os.environ.get("TLEDGER_CACHE_DIR")
    return Path(chosen).expanduser() if chosen else user_cache_path("tledger")


def _limit_bytes() -> int:
    chosen = os.environ.get("TLEDGER_CACHE_MB", "").strip() or str(_DEFAULT_MEGABYTES)
    if not re.fullmatch(r"\d{1,12}", chosen, re.ASCII):
        raise InputError(f"TLEDGER_CACHE_MB must be a whole number of megabytes, not {chosen!r:.40}.")
    return int(chosen) * 10**6


def fingerprint(key: object) -> str:
    """A hash of JSON-like data, which may hold NumPy arrays."""

    def describe(value: object) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            return [value.shape, value.dtype.str, hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()]
        raise TypeError(f"A {type(value).__name__} cannot be part of a cache key.")

    return hashlib.sha256(json.dumps([_VERSION, key], sort_keys=True, default=describe).encode()).hexdigest()


def cached_arrays(
    kind: str, key: object, compute: Callable[[], Mapping[str, ArrayLike]], *, enabled: bool = True
) -> dict[str, NDArray[Any]]:
    """The named arrays that `compute` returns, from the cache if it has them under `kind` and `key`."""
    if not enabled:
        return {name: np.asarray(value) for name, value in compute().items()}
    digest, limit = fingerprint([installed_version(), kind, key]), _limit_bytes()
    path = cache_directory() / f"{kind}-{digest[:40]}.npz"
    arrays = _read(path, digest)
    if arrays is None:
        arrays = cached_arrays(kind, key, compute, enabled=False)
        with contextlib.suppress(OSError):
            if sum(array.nbytes for array in arrays.values()) < limit:
                _write(path, digest, arrays)
            _trim(path.parent, limit)
    else:
        with contextlib.suppress(OSError):
            os.utime(path)
    return arrays


def cached_json(kind: str, key: object, compute: Callable[[], Any], *, enabled: bool = True) -> Any:
    """As `cached_arrays`, for JSON data. The result has been through JSON either way, so tuples become lists."""
    entry = cached_arrays(kind, key, lambda: {"json": json.dumps(compute())}, enabled=enabled)
    return json.loads(entry["json"].item())


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once the block has finished.

    A link is followed, and a file keeps its permissions. A pipe or a device is written to, and never replaced.
    """
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:
            yield stream
        return
    path = Path(os.path.realpath(path))
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}{_PARTIAL_SUFFIX}")
    try:
        with partial.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, partial)
            yield file
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def _read(path: Path, digest: str) -> dict[str, NDArray[Any]] | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as entry:
            if entry.zip.testzip() is not None:
                return None
            arrays = {name: entry[name] for name in entry.files}
        # The names are recorded because damage to a zip's index can hide a member without failing a checksum.
        recorded = arrays.pop(_KEY_FIELD).tolist()
    except Exception:  # Damage surfaces as many unrelated types, from zipfile, zlib, ast and NumPy.
        return None
    return arrays if recorded == [digest, *arrays] else None


def _write(path: Path, digest: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    members: dict[str, Any] = {**arrays, _KEY_FIELD: [digest, *arrays]}
    with atomic_write(path) as file:
        np.savez(file, **members)
    for partial in path.parent.glob(f".*.npz.*{_PARTIAL_SUFFIX}"):
        if time.time() - partial.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
            partial.unlink(missing_ok=True)


def _trim(folder: Path, limit: int) -> None:
    """Delete the entries that were used longest ago, until the rest fit. Other files in the folder are left alone."""
    entries = []
    for entry in os.scandir(folder):
        with contextlib.suppress(OSError):  # Another run may have deleted it.
            if _ENTRY_NAME.fullmatch(entry.name):
                entries.append((entry.stat().st_mtime_ns, entry.stat().st_size, entry.path))
    total = 0
    for _, size, path in sorted(entries, reverse=True):
        if (total := total + size) > limit:
            Path(path).unlink(missing_ok=True)
