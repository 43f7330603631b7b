"""A row of a sweep: which point it is, what came of it, and a checksum that ties the two together."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from tledger.render.characters import printable

COLUMNS = (
    "system", "basis", "method", "accuracy", "t_count", "toffolis", "logical_qubits", "t_gates", "rotations",
    "model", "status", "reason", "spin_orbitals", "electrons", "lambda", "steps",
    "p_fail", "conventions", "synthesis", "options", "assumptions", "problem", "warnings", "point", "check",
)  # fmt: skip
"""Those that follow `schema`."""

_COUNTS = ("t_count", "toffolis", "logical_qubits", "t_gates", "rotations", "spin_orbitals", "electrons", "steps")
_ADDED = ("problem", "warnings")
"""The tables of version 0.1.0 lack these, so only a row that has them holds them in its checksum."""
_TEXTS = ("status", "reason", "assumptions", *_ADDED)
_OUTCOME = (*_COUNTS, *_TEXTS, "lambda")
_NUMBER = re.compile(r"\d{1,400}(\.\d{1,400})?(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}(?P<mark>[,.' ])\d{3}((?P=mark)\d{3})*(?P<fraction>(?!(?P=mark))[,.]\d+)?")

Outcome = dict[str, Any]
"""The cells that a worker fills in. `status` is ok, skipped or failed."""
Row = dict[str, Any]


@dataclass(frozen=True)
class Point:
    key: str
    """A hash of everything that decides the outcome, the contents of the system's files included."""
    method: str
    model: str
    accuracy: float
    named: bool
    """Whether the method was asked for by name, so that it may not be skipped."""
    cells: Mapping[str, Any]
    """Those that are known beforehand."""


def failure(reason: str, status: str = "failed") -> Outcome:
    return {"status": status, "reason": printable(reason).strip()}


def make_row(point: Point, outcome: Outcome) -> Row:
    cells = {**point.cells, **outcome, "point": point.key, "check": _checksum(point.key, outcome)}
    return {column: cells.get(column) for column in COLUMNS}


def intact_outcome(cells: Mapping[str, Any]) -> Outcome | None:
    """The outcome in a row that was read back, or None if the row was cut short, rounded or edited."""
    try:
        outcome = {column: _value(column, cells.get(column)) for column in _OUTCOME}
    except ValueError:
        return None
    return outcome if _checksum(str(cells.get("point")).strip(), outcome) == str(cells.get("check")).strip() else None


def _value(column: str, cell: Any) -> Any:
    text = "" if cell is None else printable(str(cell)).strip()
    if not text:
        return None
    if column in _TEXTS:
        return re.sub(r"^'(?=[=+\-@])", "", text)
    # A spreadsheet may write 1,5E+09 or 1.500.000. Whether it was read aright is for the checksum to say.
    if grouped := _GROUPED.fullmatch(text):
        text = text if column == "lambda" and not grouped["fraction"] else text.replace(grouped["mark"], "")
    if not _NUMBER.fullmatch(text := text.replace(",", ".")):
        raise ValueError(text)
    number = Decimal(text)
    if column == "lambda":
        return float(number)
    if number != int(number):
        raise ValueError(text)
    return int(number)


def _checksum(key: str, outcome: Outcome) -> str:
    """It starts with a letter, lest a spreadsheet take it for a number."""
    values = [key, *(outcome.get(column) for column in _OUTCOME if column not in _ADDED or outcome.get(column))]
    return "c" + hashlib.sha256(json.dumps(values).encode()).hexdigest()[:12]
