"""What each method costs within fewer qubits, as tables and as curves."""

from collections.abc import Sequence

from tledger.algorithms.core.result import Result
from tledger.render.document import Cell, Column, Table
from tledger.render.pictures.charts import Curves
from tledger.results.report.groups import by_problem
from tledger.results.report.physical import format_duration

NO_FRONTIER = "None of these methods can trade gates for qubits, so there is no frontier."


def frontier_tables(results: Sequence[Result]) -> list[Table]:
    tables = []
    for result in (result for result in results if result.frontier):
        headings = ("Qubits", "T count", "Toffoli gates", *("Phys. qubits", "Run time") * bool(result.physical))
        rows: list[list[Cell]] = [
            [each.logical_qubits, each.t_count, each.toffolis, each.physical_qubits, format_duration(each.run_seconds)]
            for each in result.frontier
        ]
        columns = [Column(heading, "count") for heading in headings]
        tables.append(Table(columns, [row[: len(columns)] for row in rows], f"Frontier of {result.method}"))
    return tables


def frontier_charts(results: Sequence[Result]) -> dict[str, list[Curves]]:
    """For each problem, the logical frontiers, and the physical ones if any point has a layout."""
    charts = {}
    for problem, group in by_problem(result for result in results if result.frontier).items():
        logical = {
            each.method: [(point.logical_qubits, point.t_count / 4) for point in each.frontier] for each in group
        }
        physical = {each.method: points for each in group if (points := _layouts(each))}
        charts[problem] = [Curves("Logical qubits", "Total in Toffolis (T count ÷ 4)", logical)]
        charts[problem] += [Curves("Physical qubits", "Run time (hours)", physical)] if physical else []
    return charts


def _layouts(result: Result) -> list[tuple[float, float]]:
    """Physical qubits and hours. A longer run needs a larger distance, so a narrower circuit may gain on neither."""
    points: list[tuple[float, float]] = []
    for point in result.frontier:
        if point.physical_qubits and point.run_seconds and (not points or point.physical_qubits < points[-1][0]):
            points.append((point.physical_qubits, point.run_seconds / 3600))
    return points
