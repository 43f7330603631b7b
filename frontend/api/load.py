"""Saved results, read again without recomputing them."""

import os
from collections.abc import Mapping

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


def saved_estimates(source: object) -> Estimates | None:
    """The results that a SYSTEM argument holds, or None if it is a system to compute."""
    if isinstance(source, Estimates):
        return source
    if isinstance(source, Mapping) and "schema" in source:
        return read_estimates(dict(source), "This data")
    if (
        isinstance(source, str | os.PathLike)
        and os.path.isfile(os.path.expanduser(source))
        and starts_like_json(source)
    ):
        try:
            data = read_json_object(source)
        except InputError:
            # It may be a geometry that reads well under the caller's options. If not, loading it names the cause.
            return None
        if data and "schema" in data:
            return read_estimates(data, str(source))
    return None
