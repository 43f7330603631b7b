"""The names that a report or a figure may be given. This module imports nothing slow."""

import os
from pathlib import Path

from tledger.chemistry.support.errors import InputError
from tledger.render.files import check_writable


def check_report_path(path: str | os.PathLike[str]) -> None:
    _check(path, "report", (".html", ".htm"), ".html")


def check_plot_path(path: str | os.PathLike[str]) -> str:
    """The format that the suffix asks for."""
    return _check(path, "figure", (".png", ".svg", ".pdf"), ".png, .svg or .pdf")


def _check(path: object, what: str, suffixes: tuple[str, ...], listed: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A {what} needs the path of a file, not {path!r:.60}.")
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"Cannot write a {what} to {os.fspath(path)!r}. Give a name that ends in {listed}.")
    check_writable(path)
    return suffix[1:]
