"""Where a command's result goes, and in which format."""

import os
import shlex
import sys
from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from tledger.chemistry.support.errors import InputError
from tledger.cli.streams import is_terminal, print_message, print_result, print_warning, stdout_terminal
from tledger.render.files import check_writable, write_file
from tledger.render.paths import check_plot_path, check_report_path
from tledger.results.printable import Printable, Reportable, check_format

ARGUMENTS: ContextVar[Sequence[str] | None] = ContextVar("arguments", default=None)
"""Those of the running command, where they are not the process's own. A report quotes them."""

_PROVENANCE = "Geometry:"
"""Begins the note that says where a named molecule comes from, which warns of nothing."""


@runtime_checkable
class Citable(Protocol):
    def cite(self) -> str: ...


@dataclass(frozen=True, kw_only=True)
class Output:
    """A field for each of `RESULT_FLAGS`. They are checked at once, before any long work."""

    format: str | None = None
    output: str | None = None
    report: str | None = None
    plot: str | None = None
    cite: bool = False

    def __post_init__(self) -> None:
        if self.cite and self.format is not None:
            raise InputError("--cite gives BibTeX in place of the result, so it takes no --format.")
        if self.format is not None:
            object.__setattr__(self, "format", check_format(self.format))
        if self.output == "-":
            object.__setattr__(self, "output", None)
        if self.output is not None:
            check_writable(self.output)
        if self.report is not None:
            check_report_path(self.report)
        if self.plot is not None:
            check_plot_path(self.plot)
        paths = [path for path in (self.output, self.report, self.plot) if path is not None]
        if len({os.path.realpath(os.path.expanduser(path)) for path in paths}) < len(paths):
            raise InputError("Two of --output, --report and --plot name the same file. Give each its own.")

    def emit(self, result: Printable, notes: Iterable[str] = (), warnings: Sequence[str] = ()) -> None:
        """`notes` on the input and `warnings` are part of the result.

        They go to stderr too, unless the table is on the screen.
        """
        as_table = self.output is None and self.format in (None, "table") and not self.cite
        if not (as_table and is_terminal(sys.stdout)):
            for warning in warnings:
                print_warning(warning)
            for note in notes:
                if not note.startswith(_PROVENANCE) and not any(warning.endswith(note) for warning in warnings):
                    print_message(f"Note: {note}")
        if self.cite:
            assert isinstance(result, Citable)
            self._write(result.cite())
        elif self.output is not None:
            result.save(self.output, self.format)
        elif as_table:
            print_result(stdout_terminal().render(result.document()))
        else:
            print_result(result.render(self.format or "table"))
        if isinstance(result, Reportable):
            self._draw(result)

    def _write(self, text: str) -> None:
        if self.output is None:
            print_result(text)
        else:
            write_file(self.output, text)

    def _draw(self, result: Reportable) -> None:
        if self.report is not None:
            result.report(self.report, command=shlex.join(["tledger", *(ARGUMENTS.get() or sys.argv[1:])]))
        if self.plot is not None:
            result.plot(self.plot)
