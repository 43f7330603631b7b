"""Reads back the JSON of `estimate` and `breakdown`, checking that its counts still add up."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tledger.algorithms.core.result import FrontierPoint, Result
from tledger.chemistry.support.errors import InputError
from tledger.counting.hardware.machine import HARDWARE_KEYS, Hardware, PhysicalCost, magic_states
from tledger.options.settings_files import read_json_object, starts_like_json
from tledger.render.text.data import SCHEMA
from tledger.results.assumptions import system_facts
from tledger.results.estimates import Estimates, Skipped, ranked
from tledger.results.packed_ledger import is_count, unpack_ledger

_Test = Callable[[Any], bool]
_DEEPEST_VALUE = 8
_LATER_KEYS: dict[str, Any] = {"problem": "", "warnings": [], "failures": {}, "runs": 1, "frontier": []}
_RELEASED_HARDWARE = {"reaction_time": 0.0, "hardware": "gidney-fowler", "hardware_model": "gidney-fowler"}
"""Version 0.1.0 had one model, and recorded none of these."""


def saved_estimates(source: object) -> Estimates | None:
    """The results that a SYSTEM argument holds, or None if it is a system to compute."""
    if isinstance(source, Estimates):
        return source
    if isinstance(source, Mapping) and "schema" in source:
        return read_estimates(dict(source), "This data")
    if (
        isinstance(source, str | os.PathLike)
        and os.path.isfile(os.path.expanduser(source))
        and starts_like_json(source)
    ):
        try:
            data = read_json_object(source)
        except InputError:
            # It may be a geometry that reads well under the caller's options. If not, loading it names the cause.
            return None
        if data and "schema" in data:
            return read_estimates(data, str(source))
    return None


def read_estimates(data: Mapping[str, Any], origin: str) -> Estimates:
    """`origin` names the file in messages."""
    if "schema" not in data:
        raise InputError(
            f"{origin} is not a saved result, which is a JSON object with a `schema`. "
            "Save one with `tledger estimate SYSTEM --output FILE.json`."
        )
    if data["schema"] not in (SCHEMA, str(SCHEMA)):
        raise InputError(
            f"{origin} has schema {data['schema']!r:.40}, and this tledger reads schema {SCHEMA}. "
            "Upgrade tledger, or run the estimate again."
        )
    if data.get("kind") in ("verify", "compare", "inspect", "methods"):
        raise InputError(
            f"{origin} is the output of `{data['kind']}`, which holds no ledger. "
            "Give what `estimate` or `breakdown` saved, or the parameters that `inspect --save` writes."
        )
    try:
        return _estimates(data)
    except InputError as error:
        raise InputError(f"{origin} is damaged: {error}. Run the estimate again, and save it unchanged.") from None


def _field(record: Any, key: str, test: _Test) -> Any:
    if not isinstance(record, dict) or key not in record:
        raise InputError(f"`{key}` is missing")
    if not test(record[key]):
        raise InputError(f"`{key}` cannot be {record[key]!r:.40}")
    return record[key]


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_model(value: Any) -> bool:
    return value in ("circuit", "paper")


def _is_plain(value: Any, depth: int = 0) -> bool:
    """Whether it can be shown and written again: finite numbers, and little nesting."""
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return depth < _DEEPEST_VALUE and all(_is_plain(item, depth + 1) for item in items)
    return not isinstance(value, int | float) or abs(value) < 1e308


def _is_mapping(value: Any) -> bool:
    return isinstance(value, dict) and _is_plain(value)


def _is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1e308


def _or_none(test: _Test) -> _Test:
    return lambda value: value is None or test(value)


def _is_errors(value: Any) -> bool:
    return _is_mapping(value) and all(type(share) in (int, float) and 0 <= share < math.inf for share in value.values())


def _estimates(data: Mapping[str, Any]) -> Estimates:
    system, assumptions = _field(data, "system", _is_mapping), _field(data, "assumptions", _is_mapping)
    _field(system, "name", _is_text)
    _field(assumptions, "statements", _is_texts)
    _field(assumptions, "notes", _is_texts)
    results = list(map(_result, _field(data, "results", lambda value: isinstance(value, list) and bool(value))))
    results = [replace(result, problem=result.problem or _unnamed_problem(result, system)) for result in results]
    if len({(result.method, result.model) for result in results}) < len(results):
        raise InputError("it holds one method twice")
    if len({result.physical and result.physical.hardware for result in results}) > 1:
        raise InputError("its results differ in their hardware")
    # These sentences follow from each result's `physical`.
    assumptions = {key: value for key, value in assumptions.items() if key != "hardware"}
    skipped = [
        Skipped(_field(item, "method", _is_text), _field(item, "reason", _is_text), _field(item, "model", _is_model))
        for item in _field(data, "skipped", lambda value: isinstance(value, list))
    ]
    return Estimates(system=system, assumptions=assumptions, results=ranked(results), skipped=tuple(skipped))


def _unnamed_problem(result: Result, system: Mapping[str, Any]) -> str:
    """Version 0.1.0 named no problems, but a molecule's results on a grid never solved the Gaussian one."""
    if "basis" not in system_facts(system, [result]):
        return f"{system['name']} on a plane-wave grid" if "basis" in system else system["name"]
    return f"{system['name']} in {system['basis']}"


def _result(record: Any) -> Result:
    method, price = _field(record, "method", _is_text), _field(record, "t_per_rotation", is_count)
    ledger = unpack_ledger(record.get("ledger"), price)
    counts = {
        key: _field(record, key, lambda value: value is None or is_count(value))
        for key in ("toffolis", "t_gates", "rotations", "logical_qubits")
    }
    counts["t_count"] = _field(record, "t_count", lambda value: is_count(value) and _is_plain(value))
    for key in ("t_count", "toffolis", "t_gates", "rotations"):
        if counts[key] not in (None, getattr(ledger, key)):
            raise InputError(f"the `{key}` of {method} differs from its ledger's")
    record = dict.fromkeys(("orbitals", "overlap")) | _LATER_KEYS | record
    result = Result(
        problem=_field(record, "problem", _is_text),
        orbitals=_field(record, "orbitals", _or_none(_is_text)),
        warnings=tuple(_field(record, "warnings", _is_texts)),
        failures=_field(record, "failures", _is_errors),
        runs=_field(record, "runs", lambda value: is_count(value) and value > 0),
        overlap=_field(record, "overlap", _or_none(lambda value: _is_amount(value) and 0 < value <= 1)),
        frontier=tuple(map(_point, _field(record, "frontier", lambda value: isinstance(value, list)))),
        method=method,
        model=_field(record, "model", _is_model),
        t_per_rotation=price,
        errors=_field(record, "errors", _is_errors),
        parameters=_field(record, "parameters", _is_mapping),
        assumptions=tuple(_field(record, "assumptions", _is_texts)),
        ledger=ledger,
        **counts,
    )
    return replace(result, physical=_physical(record["physical"], result)) if "physical" in record else result


def _point(record: Any) -> FrontierPoint:
    keys = ("logical_qubits", "toffolis", "t_count")
    counts = [_field(record, key, lambda value: is_count(value) and _is_plain(value)) for key in keys]
    if not counts[0] or not counts[2] or counts[2] < 4 * counts[1]:
        raise InputError("the counts of a point of a frontier do not add up")
    layout = (_field(record, key, _or_none(_is_amount)) for key in ("physical_qubits", "run_seconds"))
    return FrontierPoint(*counts, *layout)


def _physical(record: Any, result: Result) -> PhysicalCost:
    record = _RELEASED_HARDWARE | record if isinstance(record, dict) else record
    try:
        hardware = Hardware(**{key: _field(record, key, _is_plain) for key in HARDWARE_KEYS})
    except InputError as error:
        raise InputError(f"the hardware of {result.method} is not valid ({str(error).rstrip('.')})") from None
    tests: dict[str, _Test] = {"reason": _is_text, "hardware_model": _is_text}
    tests |= dict.fromkeys(("distillation_seconds", "run_seconds", "failure_probability"), _is_amount)
    for key in ("physical_qubits", "factory_qubits", "code_distance", "level_1_distance", "level_2_distance"):
        tests[key] = lambda value: is_count(value) and _is_plain(value)
    figures = {key: _field(record, key, _or_none(test)) for key, test in tests.items()}
    ccz_states, t_states = (_field(record, key, is_count) for key in ("ccz_states", "t_states"))
    if (ccz_states, t_states) != magic_states(result):
        raise InputError(f"the magic states of {result.method} differ from its ledger's")
    return PhysicalCost(hardware=hardware, ccz_states=ccz_states, t_states=t_states, **figures)
