"""Saved results, read again without recomputing them."""

import os

from tledger.chemistry.support.errors import InputError
from tledger.options.settings_files import read_json_object, starts_like_json
from tledger.results.estimates import Estimates
from tledger.results.saved import read_estimates


def load(path: str | os.PathLike[str]) -> Estimates:
    """Reads saved results with their ledgers, without recomputing them or importing Qualtran.

    Args:
        path: A JSON file that `estimate` or `breakdown` saved.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`load` takes the path of a saved result, not {path!r:.60}.")
    if not starts_like_json(path):
        from tledger.chemistry.readers import read_text

        read_text(path)  # Names the cause if the file cannot be read at all.
        return read_estimates({}, str(path))
    return read_estimates(read_json_object(path) or {}, str(path))
