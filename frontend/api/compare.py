"""Our counts against published ones, from the published inputs."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.registry import expand_names
from tledger.algorithms.core.result import Result
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.chemistry.support.progress import progress
from tledger.options.keywords import parse_options
from tledger.options.selection import method_names
from tledger.options.signatures import checks_keywords
from tledger.published.table import TABLES, PublishedCell, PublishedTable, find_table, within
from tledger.results.assumptions import assumptions_of, settings_statements
from tledger.results.comparison import ComparedRow, ComparedTable, Comparison

if TYPE_CHECKING:
    from tledger.chemistry.system import System


_Name = str | os.PathLike[str]


@checks_keywords
def compare(*tables: _Name | list[_Name] | tuple[_Name, ...], method: str | Iterable[str] | None = None) -> Comparison:
    """Sets each published cost beside our paper tally and our circuit count, both computed now as `estimate` does.

    Args:
        *tables: The names of tables that ship with tledger, such as "lee2021", or files in the same form. With none,
            all that ship are compared.
        method: A method's name or a list of names. Only their rows are kept.
    """
    names = [name for item in tables for name in (item if isinstance(item, list | tuple) else [item])]
    found = [find_table(name) for name in names or TABLES]
    if method is not None:
        wanted = expand_names(method_names(method))
        found = [replace(table, cells=tuple(cell for cell in table.cells if cell.method in wanted)) for table in found]
        if not any(table.cells for table in found):
            raise InputError(f"No row of these tables is for {' or '.join(wanted)}. Leave out --method.")
    return Comparison(tuple(_compare_table(table) for table in found if table.cells))


def _compare_table(table: PublishedTable) -> ComparedTable:
    systems: dict[str, System] = {}
    rows = []
    with progress(f"Comparing {table.name}") as step:
        for cell in table.cells:
            step.detail = f"{cell.method}, {cell.system}"
            with within(f"{table.name}, {step.detail}"):
                rows.append(_compare_cell(table, cell, systems))
    described = {key: getattr(table, key) for key in ("name", "title", "source", "unit", "notes")}
    return ComparedTable(**described, rows=tuple(rows))


def _compare_cell(table: PublishedTable, cell: PublishedCell, systems: dict[str, "System"]) -> ComparedRow:
    from tledger.algorithms.core.estimation import estimate_method
    from tledger.algorithms.core.registry import METHODS

    figures: dict[str, int] = {}
    notes = [cell.note]
    assumptions: list[str] = []
    results: list[Result] = []
    narrow, options = None, {}
    if cell.inputs is not None and cell.method not in METHODS:
        notes.append("This version of tledger does not have the method.")
    elif cell.inputs is not None:
        system = _system(cell, cell.inputs, systems)
        assumptions += settings_statements(cell.settings)
        for model in ("paper", "circuit"):
            try:
                result = estimate_method(system, cell.method, replace(cell.settings, model=model))
            except UnsupportedInput as error:
                notes.append(str(error))
                continue
            figures[model] = _in_unit(result, table.unit)
            assumptions += result.assumptions
            results.append(result)
        assumptions += system.notes
        options = system.describe() | assumptions_of(cell.settings, ["circuit"], ())
        if cell.qubits and "circuit" in figures:
            narrow = _within(cell, system, results[-1])
    return ComparedRow(
        table=table.name,
        method=cell.method,
        label=cell.label,
        system=cell.system,
        unit=table.unit,
        published=cell.published,
        paper=figures.get("paper"),
        circuit=figures.get("circuit"),
        note=" ".join(dict.fromkeys(filter(None, notes))),
        assumptions=tuple(dict.fromkeys(assumptions)),
        logical_qubits=results[-1].logical_qubits if "circuit" in figures else None,
        published_qubits=cell.qubits,
        circuit_within=_in_unit(narrow, table.unit) if narrow else None,
        qubits_within=narrow.logical_qubits if narrow else None,
        tally_of=cell.tally_of,
        second_hand=table.second_hand,
        results=tuple(results),
        _options=options,
    )


def _within(cell: PublishedCell, system: "System", cheapest: Result) -> Result | None:
    """Our count within the published qubits, or None if no circuit of ours fits."""
    from tledger.algorithms.core.estimation import estimate_method

    if cheapest.logical_qubits and cell.qubits and cheapest.logical_qubits <= cell.qubits:
        return cheapest
    try:
        return estimate_method(system, cell.method, replace(cell.settings, max_qubits=cell.qubits))
    except UnsupportedInput:
        return None


def _system(cell: PublishedCell, inputs: dict[str, Any], systems: dict[str, "System"]) -> "System":
    """Loaded once for all the cells that share it."""
    key = repr((cell.system, inputs, cell.settings.accuracy))
    if key not in systems:
        options = dict(inputs) if "system" in inputs else {"system": {"name": cell.system} | inputs}
        source = options.pop("system")
        systems[key] = parse_options(options | {"accuracy": cell.settings.accuracy}).load_system(source)
    return systems[key]


def _in_unit(result: Result, unit: str) -> int:
    """Toffolis include bare T gates at four to one, rounded up."""
    return result.t_count if unit == "t_count" else result.ledger.toffolis + -(-result.ledger.t_gates // 4)
