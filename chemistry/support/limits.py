"""The largest inputs that are accepted. They are checked before anything of that size is allocated."""

from decimal import Decimal

from tledger.chemistry.support.errors import InputError

MAX_ATOMS = 1_000
MAX_BASIS_FUNCTIONS = 3_000
"""In the mean-field calculation, from which an active space may then be cut."""
MAX_ORBITALS = 250
"""Spatial orbitals of a Hamiltonian. Its packed two-electron integrals then take 7.9 GB."""
MAX_GRID_POINTS = 2**24
MAX_FILE_BYTES = 2**34
MAX_VALUES = 5_000_000
MAX_LISTS = 1_000_000
"""Of a JSON or YAML document, whose values take many times their text's size in memory."""


def check_limit(count: int, limit: int, what: str, mend: str) -> None:
    """Refuse `count` of `what` (a plural noun) if it is over `limit`."""
    if count > limit:
        shown = f"{count:,}" if count < 10**15 else f"{Decimal(count):.2g}"
        raise InputError(f"{shown} {what} are over the limit of {limit:,}. {mend}")


def check_document_size(text: str) -> None:
    """Refuse JSON or YAML that has too much in it, before it is parsed."""
    mend = "Check the file. Write many integrals as FCIDUMP or HDF5."
    check_limit(text.count("[") + text.count("{"), MAX_LISTS, "lists and objects", mend)
    check_limit(text.count(","), MAX_VALUES, "values", mend)
