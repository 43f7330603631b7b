"""Hardware costs, laid out for reading."""

from collections.abc import Sequence
from itertools import product

from tledger.algorithms.core.result import Result
from tledger.render.document import Cell, Column, Notes, Table, format_number
from tledger.results.report.groups import by_problem

_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("min", 60))


def format_duration(seconds: float | None) -> str | None:
    """In the largest unit of which there are at least two."""
    if seconds is None:
        return None
    unit, length = next(((unit, length) for unit, length in _UNITS if seconds >= 2 * length), ("s", 1))
    return f"{format_number(seconds / length)} {unit}"


def physical_blocks(results: Sequence[Result]) -> list[Table | Notes]:
    """A table for each problem, model and hardware, and the reason for each figure that is missing."""
    models, problems = sorted({result.model for result in results}), by_problem(results)
    keys = product(problems, models, sorted({result.physical.hardware_model for result in results if result.physical}))
    rows: dict[tuple[str, str, str], list[list[Cell]]] = {key: [] for key in keys}
    lacking: dict[str, dict[str, list[str]]] = {}
    for result in results:
        if (cost := result.physical) is None:
            continue
        times = map(format_duration, (cost.distillation_seconds, cost.run_seconds))
        row: list[Cell] = [result.method, *times, cost.code_distance, cost.physical_qubits]
        rows[result.problem, result.model, cost.hardware_model].append(row)
        if cost.reason:
            lacking.setdefault(cost.reason, {}).setdefault(result.method, []).append(result.model)
    headings = ("Distillation", "Run time", "Distance", "Phys. qubits")
    columns = [Column("Method"), *(Column(heading, "count", optional=heading == headings[0]) for heading in headings)]
    blocks: list[Table | Notes] = [
        Table(
            columns,
            held,
            f"On a surface code ({hardware})"
            + f", {model} model" * (len(models) > 1)
            + f", for {problem}" * (len(problems) > 1),
        )
        for (problem, model, hardware), held in rows.items()
        if held
    ]
    notes = [
        ", ".join(name if len(held) == len(models) else f"{name} ({held[0]})" for name, held in methods.items())
        + f": {reason}"
        for reason, methods in lacking.items()
    ]
    return [*blocks, Notes("Without a layout", notes)] if notes else blocks
