"""Files that people write by hand: TOML, or JSON of the same shape."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tledger.chemistry.options import FILE_OPTIONS
from tledger.chemistry.support.errors import InputError

_MAX_TOML_BYTES = 2**21
# The time and memory that tomllib takes for a dotted key grow as the square of its parts.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+){32}""")
_TEXT_KEYS = {
    *("name", "title", "label", "note", "notes", "source", "system", "systems"),
    *("basis", "bases", "ecp", "ao_labels", "output", "plot", "thc_factors", "factors", "scheduler"),
}
"""Their values stay text, even if they look like numbers."""


def starts_like_json(path: str | os.PathLike[str]) -> bool:
    """Whether a file is text that opens a JSON object. Only its beginning is read."""
    from tledger.chemistry.readers.text import text_blocks

    try:
        return next(text_blocks(path), "").lstrip().startswith("{")
    except InputError:
        return False


def read_json_object(path: str | os.PathLike[str]) -> dict[str, Any] | None:
    """None if the JSON is a geometry."""
    from tledger.chemistry.readers import read_file

    content = read_file(Path(path))
    return content if isinstance(content, dict) else None


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    from tledger.chemistry.readers.text import text_blocks

    text = "".join(text_blocks(path, _MAX_TOML_BYTES))
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        mend = "Write `key = value`, with text in straight double quotes and a point in decimals."
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        shown = f" The line is {line[:80]!r}." if line else ""
        raise InputError(f"{path} is not valid TOML: {error}.{shown} {mend}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply or holds an enormous number. Check the file.") from None


def normalise_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """Keys in lower case, with underscores for hyphens, so that `p-fail` may be written as the flag is.

    A number, `true` or `false` may be in quotes.
    """
    from tledger.chemistry.readers.fields import unquoted

    normal: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower().replace("-", "_")
        if name in normal:
            raise InputError(f"`{name}` is given twice. Keep one.")
        if name not in _TEXT_KEYS:
            value = unquoted(value)
            if isinstance(value, str):
                value = {"true": True, "false": False}.get(value.strip().lower(), value)
        normal[name] = value
    return normal


def files_beside(path: str | os.PathLike[str], options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that name a file, taken from the folder of `path`."""
    return {key: beside(path, options[key]) for key in FILE_OPTIONS if key in options}


def beside(file: str | os.PathLike[str], path: str) -> str:
    """A path that `file` mentions, taken from that file's folder unless it is absolute."""
    return os.path.join(os.path.dirname(os.path.expanduser(file)), os.path.expanduser(path))
