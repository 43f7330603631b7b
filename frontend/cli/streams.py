"""Standard output and standard error, whatever their encoding, and whether or not anyone still reads them."""

import codecs
import contextlib
import locale
import os
import shutil
import sys
from typing import TYPE_CHECKING, TextIO

from tledger.chemistry.support.errors import InputError
from tledger.render.characters import printable, to_ascii

if TYPE_CHECKING:
    from tledger.render.text.terminal import Terminal

WARNED: set[str] = set()


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _shows_unicode(stream: TextIO | None) -> bool:
    # Under LC_ALL=C Python writes UTF-8 all the same, which the terminal has said that it cannot show.
    ascii_locale = codecs.lookup(locale.getencoding()).name == "ascii" and "PYTHONIOENCODING" not in os.environ
    return not ascii_locale and codecs.lookup(getattr(stream, "encoding", None) or "utf-8").name.startswith("utf")


def stdout_terminal() -> "Terminal":
    """A pipe gets no colour, and 80 columns unless `COLUMNS` is set."""
    from tledger.render.text.terminal import Terminal

    colour = is_terminal(sys.stdout) and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Terminal(width=shutil.get_terminal_size().columns, ascii_only=not _shows_unicode(sys.stdout), colour=colour)


def print_result(text: str) -> None:
    """Writes UTF-8. A reader that has gone, as `head` does, is no error."""
    if sys.stdout is None:
        return
    try:
        if hasattr(sys.stdout, "buffer") and not text.isascii():
            sys.stdout.flush()
            sys.stdout.buffer.write(text.encode())
        else:
            sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        _abandon(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write the result: {error.strerror or error}. Send it elsewhere.") from error


def print_message(text: str) -> None:
    """A warning or an error, on standard error."""
    if sys.stderr is None:
        return
    line = printable(text)
    try:
        print(line if _shows_unicode(sys.stderr) else to_ascii(line), file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def print_warning(message: object) -> None:
    """Once in a command, whether it comes from Python's warnings, from the result, or from both."""
    if str(message) not in WARNED:
        WARNED.add(str(message))
        print_message(f"Warning: {message}")


def _abandon(stream: TextIO) -> None:
    """Otherwise Python would flush the stream again as it exits, and complain."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
