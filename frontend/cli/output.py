"""Where a command's result goes, and in which format."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass

from tledger.cli.streams import is_terminal, print_message, print_result, stdout_terminal
from tledger.formats.files import check_writable
from tledger.results.printable import Printable, check_format

__all__ = ["Output"]

_PROVENANCE = "Geometry:"
"""Begins the note that says where a named molecule comes from, which warns of nothing."""


@dataclass(frozen=True, kw_only=True)
class Output:
    """A field for each of `OUTPUT_FLAGS`. They are checked at once, before any long work."""

    format: str | None = None
    output: str | None = None

    def __post_init__(self) -> None:
        if self.format is not None:
            object.__setattr__(self, "format", check_format(self.format))
        if self.output == "-":
            object.__setattr__(self, "output", None)
        if self.output is not None:
            check_writable(self.output)

    def emit(self, result: Printable, notes: Iterable[str] = ()) -> None:
        """`notes` on the input are part of the result. They go to stderr too, unless the table is on the screen."""
        as_table = self.output is None and self.format in (None, "table")
        if not (as_table and is_terminal(sys.stdout)):
            for note in notes:
                if not note.startswith(_PROVENANCE):
                    print_message(f"Note: {note}")
        if self.output is not None:
            result.save(self.output, self.format)
        elif as_table:
            print_result(stdout_terminal().render(result.document()))
        else:
            print_result(result.render(self.format or "table"))
