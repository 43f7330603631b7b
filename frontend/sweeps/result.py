"""A finished sweep."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tledger.algorithms.core.registry import FIRST_QUANTIZED, METHODS
from tledger.citations.sources import Count, cite
from tledger.render.document import Cell, Column, Document, Notes, Table
from tledger.render.files import write_file
from tledger.results.printable import Printable
from tledger.sweeps.rows import Row
from tledger.sweeps.scaling import Fit, all_series, fit_series
from tledger.sweeps.table import JSON_LINES, render_table

_MOST_ROWS_SHOWN = 60


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Printable):
    """The table that `sweep` gives. Iterating over it gives the rows, each a dict of the table's columns."""

    kind = "sweep"

    rows: tuple[Row, ...]
    statements: tuple[str, ...]
    """The assumptions that all rows share."""
    resumed: int = 0
    """How many rows came from an earlier run."""
    caption: str = ""
    pivoted: bool = False

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    @property
    def failed(self) -> tuple[Row, ...]:
        """The rows of the points that failed. Each has its `reason`."""
        return tuple(row for row in self.rows if row["status"] == "failed")

    @cached_property
    def fits(self) -> tuple[Fit, ...]:
        """The scaling exponents that the rows support."""
        return tuple(filter(None, map(fit_series, all_series(self.rows))))

    def pivot(self) -> "Sweep":
        """The same sweep, shown with a row for each method and a column for each system. Its data are unchanged."""
        return replace(self, pivoted=True)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draws the T count against size and against 1/accuracy, as PNG, SVG or PDF."""
        from tledger.sweeps.plot import save_plot

        save_plot(self.rows, path)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        if format is None and Path(path).suffix.lower() in JSON_LINES:
            write_file(path, render_table(self.rows, json_lines=True))
        else:
            super().save(path, format)

    def cite(self) -> str:
        """BibTeX for the methods, data and libraries that the counted rows rest on."""
        return cite(_count(row) for row in self.rows if row["status"] == "ok")

    def content(self) -> dict[str, Any]:
        fits = [asdict(fit) | {"points": len(fit.points)} for fit in self.fits]
        return {"rows": self.records(), "fits": fits, "assumptions": list(self.statements)}

    def records(self) -> list[dict[str, Any]]:
        return [dict(row) for row in self.rows]

    def document(self) -> Document:
        statuses = Counter(row["status"] for row in self.rows)
        others = "".join(f", {statuses[status]:,} {status}" for status in ("skipped", "failed") if statuses[status])
        return Document(
            "T gates of phase estimation" if self.pivoted else f"Sweep: {statuses['ok']:,} counted{others}",
            [
                self._by_place("Warnings", "warnings", self.rows),
                *(self._matrices() if self.pivoted else self._counts() if statuses["ok"] <= _MOST_ROWS_SHOWN else []),
                *(() if self.pivoted else self._exponents()),
                self._by_place("Failed", "reason", self.failed),
                self._by_place("Skipped", "reason", [row for row in self.rows if row["status"] == "skipped"]),
                Notes("Assumptions", self.statements),
            ],
            self.caption,
        )

    def _method(self, method: str, model: str) -> str:
        return method if model == "circuit" else f"{method} ({model})"

    def _counts(self) -> list[Table]:
        """One for each problem."""
        names = [Column("System"), Column("Method"), Column("Accuracy", "count")]
        columns = [*names, Column("T count", "count"), Column("Qubits", "count", optional=True)]
        rows: dict[str, list[list[Cell]]] = {}
        for row in self.rows:
            if row["status"] == "ok":
                counts = [row[key] for key in ("accuracy", "t_count", "logical_qubits")]
                cells = [row["system"], self._method(row["method"], row["model"]), *counts]
                rows.setdefault(row.get("problem") or row["basis"] or "", []).append(cells)
        return [Table(columns, held, problem) for problem, held in rows.items()]

    def _matrices(self) -> Iterator[Table]:
        """Methods in different kinds of basis solve different Hamiltonians, so each kind has its own."""
        groups: dict[str, dict[str, dict[str, int]]] = {}
        for row in (row for row in self.rows if row["status"] == "ok"):
            kind, basis = METHODS[row["method"]].basis, row["basis"]
            within = {"Gaussian": basis or "Gaussian orbitals", FIRST_QUANTIZED: "first quantization"}.get(kind, kind)
            sized = f", sized by {basis}" if basis and kind != "Gaussian" else ""
            methods = groups.setdefault(f"In {within}{sized}, to {row['accuracy']:g} Ha", {})
            methods.setdefault(self._method(row["method"], row["model"]), {})[row["system"]] = row["t_count"]
        systems = list(dict.fromkeys(row["system"] for row in self.rows))
        for heading, methods in groups.items():
            shown = [system for system in systems if any(system in counts for counts in methods.values())]
            rows: list[list[Cell]] = [[method, *map(counts.get, shown)] for method, counts in methods.items()]
            yield Table([Column("Method"), *(Column(system, "count") for system in shown)], rows, heading)

    def _exponents(self) -> Iterator[Table | str]:
        if not self.fits:
            yield "No exponent is fitted. That takes three sizes or accuracies that span a factor of two, near a line."
        columns = [Column("Method"), Column("At", "prose"), Column("Exponent", "value"), Column("Points", "count")]
        for against, heading in (("size", "spin orbitals"), ("1/accuracy", "1/accuracy")):
            rows: list[list[Cell]] = [
                [
                    self._method(fit.method, fit.model),
                    fit.held_fixed,
                    f"{fit.exponent:.2f} ± {fit.standard_error:.2f}",
                    len(fit.points),
                ]
                for fit in self.fits
                if fit.against == against
            ]
            if rows:
                yield Table(columns, rows, f"Scaling of the T count with {heading}")

    def _by_place(self, heading: str, column: str, rows: Iterable[Row]) -> Notes:
        methods: dict[tuple[str, str], dict[str, None]] = {}
        for row in rows:
            if row.get(column):
                place = ", ".join(filter(None, (row["system"], row["basis"])))
                methods.setdefault((place, row[column]), {})[row["method"]] = None
        items = [f"{place} ({', '.join(names)}): {reason}" for (place, reason), names in methods.items()]
        return Notes(heading, items)


def _count(row: Row) -> Count:
    return Count(
        method=row["method"],
        model=row["model"],
        options=dict(re.findall(r"(\w+)=\s*(\S+)", row["options"] or "")) | row,
        sentences=f"{row['assumptions']} {row['warnings']}",
        has_rotations=bool(row["rotations"]),
    )
