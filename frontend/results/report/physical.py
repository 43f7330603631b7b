"""Hardware costs, laid out for reading."""

from collections.abc import Sequence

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
    """A table for each problem and model, and the reason for each figure that is missing."""
    models, problems = sorted({result.model for result in results}), by_problem(results)
    rows: dict[tuple[str, str], list[list[Cell]]] = {(problem, model): [] for problem in problems for model in models}
    lacking: dict[str, dict[str, list[str]]] = {}
    for result in results:
        if (cost := result.physical) is None:
            continue
        times = map(format_duration, (cost.distillation_seconds, cost.run_seconds))
        rows[result.problem, result.model].append([result.method, *times, cost.code_distance, cost.physical_qubits])
        if cost.reason:
            lacking.setdefault(cost.reason, {}).setdefault(result.method, []).append(result.model)
    headings = ("Distillation", "Run time", "Distance", "Phys. qubits")
    columns = [Column("Method"), *(Column(heading, "count") for heading in headings)]
    blocks: list[Table | Notes] = [
        Table(
            columns,
            held,
            "On a surface code" + f", {model} model" * (len(models) > 1) + f", for {problem}" * (len(problems) > 1),
        )
        for (problem, model), held in rows.items()
        if held
    ]
    notes = [
        ", ".join(name if len(held) == len(models) else f"{name} ({held[0]})" for name, held in methods.items())
        + f": {reason}"
        for reason, methods in lacking.items()
    ]
    return [*blocks, Notes("Without a layout", notes)] if notes else blocks
