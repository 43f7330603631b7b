"""The one way in which the front end writes a file."""

import os
from collections.abc import Iterator
from pathlib import Path

from tledger.chemistry.support.errors import InputError

_MEND = "Choose a file in a folder that you can write to."


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The path with `~` expanded. Call it before long work, so that a mistyped path does not waste that work."""
    target = Path(os.path.expanduser(path))
    folder = os.path.dirname(os.path.abspath(target))
    if os.path.isdir(target):
        cause = "it is a folder"
    elif not os.path.isdir(folder):
        cause = f"there is no folder {target.parent}"
    elif not os.access(target if os.path.exists(target) else folder, os.W_OK):
        cause = "permission is denied"
    else:
        return target
    raise InputError(f"Cannot write {path}: {cause}. {_MEND}")


def write_file(path: str | os.PathLike[str], content: str | bytes | Iterator[str]) -> None:
    """Writes text, whole or in pieces, as UTF-8. If the write fails, a file that was there stays whole."""
    from tledger.chemistry.support.cache import atomic_write

    target = check_writable(path)
    try:
        with atomic_write(target) as file:
            for piece in [content] if isinstance(content, str | bytes) else content:
                file.write(piece.encode() if isinstance(piece, str) else piece)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. {_MEND}") from error
