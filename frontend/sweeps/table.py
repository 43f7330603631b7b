"""The table on disk, as CSV or JSON Lines: read back to resume, added to row by row, and put in order at the end."""

import contextlib
import csv
import fcntl
import io
import itertools
import json
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

from tledger.chemistry.support.errors import InputError, InputWarning
from tledger.render.files import check_writable, write_file
from tledger.render.text.data import SCHEMA, csv_cell
from tledger.sweeps.rows import COLUMNS, Outcome, Point, Row, intact_outcome

JSON_LINES = (".jsonl", ".ndjson")
_HEADER = ("schema", *COLUMNS)
_MARKS = {"schema", "point", "check"}
"""The columns by which a sweep is recognised."""
_MOST_LINES_ABOVE_THE_HEADER = 10

_Cells = dict[str, Any]


def render_table(rows: Iterable[Row], json_lines: bool, header: bool = True) -> str:
    if json_lines:
        return "".join(json.dumps({"schema": SCHEMA} | row, allow_nan=False) + "\n" for row in rows)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerows([_HEADER] if header else [])
    writer.writerows([SCHEMA, *(csv_cell(row[column]) for column in COLUMNS)] for row in rows)
    return buffer.getvalue()


class TableFile:
    """Making one checks the path, and writes nothing. `resume` holds the file against other sweeps until `close`."""

    def __init__(self, path: str) -> None:
        suffix = Path(path).suffix.lower()
        if suffix not in (".csv", *JSON_LINES):
            raise InputError(f"A sweep is written as CSV or JSON Lines. End {path} in .csv or .jsonl.")
        self.path, self._json_lines = check_writable(path), suffix in JSON_LINES
        self._file: BinaryIO | None = None
        self._read()

    def resume(self, points: Mapping[str, Point]) -> dict[str, Outcome]:
        """The outcomes that need no computing again. If the file holds anything else of worth, a copy is kept."""
        self._hold()
        outcomes: dict[str, Outcome] = {}
        foreign, altered = False, 0
        lines, cut_short = self._read()
        for number, cells in enumerate(lines, 1):
            point, outcome = points.get(str(cells.get("point")).strip()), intact_outcome(cells)
            if outcome is None and cut_short and number == len(lines):
                continue
            failed = outcome is not None and outcome["status"] == "failed"
            foreign |= (point is None and not failed) or any(cells[key] for key in cells.keys() - set(_HEADER))
            if point is not None and outcome is None:
                altered += 1
            elif point and outcome and not failed and not (outcome["status"] == "skipped" and point.named):
                outcomes[point.key] = outcome
        if foreign:
            _warn(
                f"{self.path} holds what is not part of this sweep: other points, settings or input files, or your own "
                f"cells. That is left out, and the old table is kept as {self._keep_copy()}."
            )
        if altered:
            _warn(f"{altered} of the rows in {self.path} had been rounded or edited, and will be counted again.")
        return outcomes

    def rewrite(self, rows: Iterable[Row]) -> None:
        write_file(self.path, render_table(rows, self._json_lines))
        self._hold()

    def append(self, row: Row) -> None:
        assert self._file is not None
        with self._writing():
            # An editor or a spreadsheet that saves meanwhile replaces the file. The last `rewrite` mends that.
            self._file.write(render_table([row], self._json_lines, header=False).encode())

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _hold(self) -> None:
        self.close()
        with self._writing():
            self._file = self.path.open("ab", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another sweep is writing {self.path}. Wait for it, or choose another file.") from None
        except OSError:
            pass  # Some clusters' file systems have no locks.

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"Cannot write {self.path}: {error.strerror or error}. Mend that, and rerun.") from error

    def _keep_copy(self) -> Path:
        names = (self.path.with_suffix(f".old{number}{self.path.suffix}") for number in itertools.count(1))
        copy = next(name for name in names if not os.path.lexists(name))
        with self._writing():
            shutil.copy(self.path, copy)
        return copy

    def _read(self) -> tuple[list[_Cells], bool]:
        """The cells of each line, none for a line that is no row, and whether the last line lacks its end."""
        from tledger.chemistry.readers.text import text_blocks

        if not self.path.exists():
            return [], False
        refusal = f"{self.path} exists and is not a sweep's table, so it is left alone. Choose another file."
        try:
            text = "".join(text_blocks(self.path))
        except InputError as error:
            raise InputError(f"{refusal} ({error})") from None
        lines = [line for line in text.split("\n") if line.strip(' \t,;"')]
        if not text.strip() or self._is_cut_first_line(text):
            return [], False
        rows = _json_rows(lines) if self._json_lines else _csv_rows(lines)
        if rows is None:
            raise InputError(refusal)
        cut_short = not text.endswith("\n")
        for cells in rows:
            schema = str(cells.get("schema")).strip()
            if cells.get("check") and schema.isdecimal() and schema.lstrip("0") != str(SCHEMA):
                raise InputError(
                    f"{self.path} has schema {schema:.20}, and this tledger writes schema {SCHEMA}. "
                    "Upgrade tledger, or choose another file."
                )
        return rows, cut_short

    def _is_cut_first_line(self, text: str) -> bool:
        if not self._json_lines:
            return ",".join(_HEADER).startswith(text)
        return "\n" not in text and text.startswith(f'{{"schema": {SCHEMA}, "system": "') and not _json_cells(text)


def _json_cells(line: str) -> _Cells:
    try:
        cells = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return cells if isinstance(cells, dict) else {}


def _json_rows(lines: list[str]) -> list[_Cells] | None:
    rows = list(map(_json_cells, lines))
    return rows if any(cells.keys() >= _MARKS for cells in rows) else None


def _csv_rows(lines: list[str]) -> list[_Cells] | None:
    """No cell of ours spans lines, so each line is read alone, and an unclosed quote cannot swallow the next."""
    for (index, line), delimiter in itertools.product(enumerate(lines[:_MOST_LINES_ABOVE_THE_HEADER]), ",;\t|"):
        header = ["_".join(name.lower().split()) for name in _split(line, delimiter)]
        if set(header) >= _MARKS:
            above: list[_Cells] = [{} for title in lines[:index] if not title.lower().startswith("sep=")]
            below = (_split(row, delimiter) for row in lines[index + 1 :] if row != line)
            return above + [dict(itertools.zip_longest(header, cells)) for cells in below]
    return None


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=5)
