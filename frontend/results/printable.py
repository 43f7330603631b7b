"""What every result can do: print, render in a notebook, and save itself in any format."""

import os
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tledger.chemistry.support.errors import InputError
from tledger.render.document import Document
from tledger.render.files import write_file
from tledger.render.paths import check_plot_path, check_report_path
from tledger.render.pictures.contents import Contents
from tledger.render.text.data import SCHEMA, to_csv, to_json
from tledger.render.text.latex import to_latex
from tledger.render.text.markdown import to_markdown
from tledger.version import installed_version

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FORMATS = ("table", "json", "csv", "markdown", "latex")
_BY_SUFFIX = {".txt": "table", ".csv": "csv", ".md": "markdown", ".tex": "latex"}


def check_format(format: object) -> str:
    if not isinstance(format, str) or format.lower() not in FORMATS:
        raise InputError(f"There is no format {format!r}. Use one of {', '.join(FORMATS)}.")
    return format.lower()


def format_for(path: str | os.PathLike[str]) -> str:
    """The format that a file's suffix asks for, and otherwise JSON."""
    return _BY_SUFFIX.get(Path(path).suffix.lower(), "json")


class Printable(ABC):
    """A result that prints as its command's table, renders in a notebook, and saves itself in any format."""

    kind: str
    """The command that gives this result."""

    @abstractmethod
    def content(self) -> dict[str, Any]:
        """The JSON keys that follow the header."""

    @abstractmethod
    def records(self) -> list[dict[str, Any]]:
        """Flat rows, as `pandas.DataFrame` takes them and as the CSV holds them."""

    @abstractmethod
    def document(self) -> Document:
        """The layout for people: in a terminal, Markdown or LaTeX."""

    def to_dict(self) -> dict[str, Any]:
        """The data that the JSON format holds."""
        return {"schema": SCHEMA, "kind": self.kind, "tledger": installed_version()} | self.content()

    def render(self, format: str = "table") -> str:
        """As text: "table", "json", "csv", "markdown" or "latex"."""
        match check_format(format):
            case "json":
                return to_json(self.to_dict())
            case "csv":
                return to_csv(self.records())
            case "markdown":
                return to_markdown(self.document())
            case "latex":
                return to_latex(self.document())
        from tledger.render.text.terminal import Terminal

        return Terminal().render(self.document())

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Writes a file, whole or not at all. By default the suffix chooses the format."""
        write_file(path, self.render(format or format_for(path)))

    def __repr__(self) -> str:
        return self.render().rstrip("\n")

    def _repr_markdown_(self) -> str:
        return self.render("markdown")

    def _repr_html_(self) -> str:
        from tledger.render.pictures.markup import render_template

        return render_template("notebook.html.jinja", document=self.document())


class Reportable(Printable):
    """A result that can be drawn too."""

    @abstractmethod
    def _report_contents(self) -> Contents: ...

    @abstractmethod
    def _figure(self) -> "Figure": ...

    @abstractmethod
    def _command(self) -> tuple[str, str]: ...

    def report(self, path: str | os.PathLike[str], *, command: str | None = None) -> None:
        """Writes one HTML page that works offline. It shows `command` as the one that wrote it."""
        check_report_path(path)
        write_file(path, to_page(self, command))

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A Matplotlib figure. Given a path, it is also written there as PNG, SVG or PDF, by the suffix."""
        format = "" if path is None else check_plot_path(path)
        from tledger.render.pictures.figures import figure_bytes

        figure = to_figure(self)
        if path is not None:
            write_file(path, figure_bytes(figure, format))
        return figure


def contents_of(result: Reportable) -> Contents:
    return result._report_contents()


def to_figure(result: Reportable) -> "Figure":
    return result._figure()


def recomputing_command(result: Reportable) -> tuple[str, str]:
    """The command that computes it again, which is empty if there is none, and a remark on what that leaves out."""
    return result._command()


def to_page(result: Reportable, command: str | None = None) -> str:
    """`command` is the one that asked for the page."""
    from tledger.render.pictures.page import render_page

    return render_page(contents_of(result), command, *recomputing_command(result))
