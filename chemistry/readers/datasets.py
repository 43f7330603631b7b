"""The contents of an HDF5 file, each checked before it is read."""

import math
from typing import Any

import numpy as np

from tledger.chemistry.readers.fields import parse_integer, quoted
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import check_limit

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ALWAYS_UNPACKED_BYTES = 2**28
_MOST_COMPRESSION = 200
_LONGEST_WORD = 1000


def looks_like_hdf5(head: bytes) -> bool:
    # A user block may come first, and its size is a power of two.
    return any(head.startswith(_SIGNATURE, offset) for offset in (0, *(2**power for power in range(9, 20))))


def check_stored(item: Any, name: str) -> None:
    """Refuse a dataset that is elsewhere, or that would take far more memory than it takes on disk."""
    if item.external or item.is_virtual:
        raise InputError(f"{quoted(name)} is stored in another file. Write a file that holds its own data.")
    stored = item.id.get_storage_size()
    if item.size and not stored:
        raise InputError(f"{quoted(name)}, of shape {item.shape}, was never filled. Write the file again.")
    # A chunk is unpacked whole, and may be larger than its dataset.
    unpacked = max(item.size, math.prod(item.chunks or ())) * item.dtype.itemsize
    if unpacked > max(_ALWAYS_UNPACKED_BYTES, _MOST_COMPRESSION * stored):
        raise InputError(
            f"{quoted(name)}, of shape {item.shape}, unpacks to over {_MOST_COMPRESSION} times its size, which is past "
            "the limit. If it is sound, write all of it without compression."
        )


class Entries:
    """The datasets and attributes of a group, by name in any letter case."""

    def __init__(self, group: Any) -> None:
        self.group = group
        self.names = {str(name).lower(): name for name in group}
        self.attributes = {str(name).lower(): name for name in group.attrs}

    def _item(self, name: str) -> Any:
        import h5py

        if name not in self.names:
            return None
        if isinstance(self.group.get(self.names[name], getlink=True), h5py.ExternalLink):
            raise InputError(f"{quoted(name)} is stored in another file. Write a file that holds its own data.")
        return self.group[self.names[name]]

    def subgroup(self, name: str) -> "Entries | None":
        item = self._item(name)
        return Entries(item) if hasattr(item, "keys") else None

    def array(self, *names: str, scalar: bool = False) -> Any:
        """The first of `names` that holds an array (or any value, with `scalar`), unread; otherwise None."""
        for name in names:
            item = self._item(name)
            # OpenFermion stores False for what it has not computed.
            if getattr(item, "shape", None) is None or item.dtype.kind == "b":
                continue
            check_stored(item, name)
            if item.dtype.kind not in "iufcS" or item.dtype.itemsize > _LONGEST_WORD:
                raise InputError(f"{quoted(name)} holds values of type {item.dtype}. Store plain numbers.")
            if scalar or item.shape:
                return item
        return None

    def text(self, name: str, limit: int = _LONGEST_WORD) -> str:
        """Empty if `name` holds no single piece of text."""
        item = self._item(name)
        if getattr(item, "shape", None) != () or item.dtype.kind not in "SO":
            return ""
        check_stored(item, name)
        check_limit(
            max(item.dtype.itemsize, len(value := item[()])), limit, f"characters in {quoted(name)}", "Check it."
        )
        return value.decode("utf-8", "replace") if isinstance(value, bytes) else ""

    def numbers(self, *names: str) -> list[Any] | None:
        """The one or two numbers under the first of `names`."""
        item = self.array(*names, scalar=True)
        if item is None:
            item = next((self.group.attrs[self.attributes[name]] for name in names if name in self.attributes), None)
        if item is None:
            return None
        if np.size(item) not in (1, 2):
            raise InputError(f"{quoted(names[0])} has the shape {np.shape(item)}. Store one number.")
        return list(np.ravel(item).tolist())

    def integer(self, *names: str) -> int | None:
        values = self.numbers(*names)
        return None if values is None else parse_integer(values[0] if len(values) == 1 else values, names[0])
