"""The formats that programs read. Counts are written in full."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from tledger.render.characters import printable

SCHEMA = 1
"""The version of the JSON and CSV. Keys may be added within a version; none changes its meaning."""


def to_json(data: Mapping[str, Any]) -> str:
    """Indented, but with a list inside a list on one line, which keeps a saved ledger short."""
    return _indented(data, "") + "\n"


def _indented(value: Any, margin: str) -> str:
    inner = margin + "  "
    if isinstance(value, Mapping) and value:
        lines = [f"{inner}{json.dumps(str(key))}: {_indented(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping | list | tuple | str) for item in value):
        lines = [inner + (_indented(item, inner) if isinstance(item, Mapping) else _flat(item)) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{margin}]"
    return _flat(value)


def _flat(value: Any) -> str:
    # A NumPy scalar or array is the one other thing that a method's parameters may hold.
    return json.dumps(value, allow_nan=False, separators=(",", ":"), default=lambda array: array.tolist())


def csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, bool | list | tuple | dict):
        return _flat(value)
    if isinstance(value, str):
        text = printable(value)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return value


def to_csv(records: Sequence[Mapping[str, Any]]) -> str:
    """A header, then a line a record. The first column is the schema's version."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(["schema", *map(csv_cell, keys)])
    writer.writerows([SCHEMA, *(csv_cell(record.get(key)) for key in keys)] for record in records)
    return buffer.getvalue()
