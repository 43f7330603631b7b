"""What a count costs on a surface code."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.result import Result
from tledger.chemistry.support.errors import InputError
from tledger.counting.hardware.machine import HARDWARE_KEYS, Hardware, PhysicalCost, magic_states
from tledger.options.keywords import check_keys
from tledger.results.estimates import Estimates

if TYPE_CHECKING:
    from tledger.counting.verification.bloqs import Count


PHYSICAL_KEYS = ("physical", *HARDWARE_KEYS)
"""The options of an estimate that concern hardware."""

_MOST_QUBITS = 10**30


def physical(
    result: "Result | Count | None" = None,
    *,
    toffolis: int | None = None,
    t_gates: int | None = None,
    logical_qubits: int | None = None,
    **hardware: Any,
) -> PhysicalCost:
    """The distillation time, run time, code distance and physical qubits of a result, or of bare counts.

    `result` is what `estimate` gives for one method, or what `count` gives. Without it, `t_gates` includes those of
    synthesised rotations, and leaves out the Toffolis. `logical_qubits` may supply what a result lacks.
    `hardware` is `error_rate`, `cycle_time` in microseconds, `factories` and `failure_budget`.
    """
    check_keys(hardware, ("toffolis", "t_gates", "logical_qubits", *HARDWARE_KEYS))
    machine = Hardware(**_given(hardware))
    if result is not None:
        if toffolis is not None or t_gates is not None:
            raise InputError("`physical` takes a result or gate counts, not both.")
        if not all(hasattr(result, name) for name in ("t_count", "toffolis", "logical_qubits")):
            raise InputError(
                f"`physical` takes one method's result, not a value of type {type(result).__name__}. Give counts by "
                "name, as in toffolis=10**9. For several methods, use estimate(..., physical=True)."
            )
        toffolis, t_gates = magic_states(result)
        logical_qubits = result.logical_qubits if logical_qubits is None else logical_qubits
    toffolis, t_gates = _whole("toffolis", toffolis), _whole("t_gates", t_gates)
    if not toffolis and not t_gates:
        raise InputError("There are no Toffolis or T gates to distil. Give a result, `toffolis` or `t_gates`.")
    if logical_qubits is not None:
        logical_qubits = _whole("logical_qubits", logical_qubits)
        if not 1 <= logical_qubits <= _MOST_QUBITS:
            raise InputError(f"`logical_qubits` must be from 1 to {_MOST_QUBITS:.0e}.")

    from tledger.counting.hardware.surface_code import physical_cost

    return physical_cost(toffolis, t_gates, logical_qubits, machine)


def check_physical(options: Mapping[str, Any]) -> None:
    """Refuses bad values among `PHYSICAL_KEYS`, before any long work."""
    if not isinstance(options.get("physical"), bool | None):
        raise InputError(f"`physical` must be true or false, not {options['physical']!r:.60}.")
    Hardware(**_given(options))


def with_physical(estimates: Estimates, options: Mapping[str, Any]) -> Estimates:
    """The estimates with the hardware costs that the options ask for. Any hardware option asks for them.

    Saved results keep their hardware, but for what the options change.
    """
    changes = _given(options)
    if options.get("physical") is False:
        return replace(estimates, results=tuple(replace(result, physical=None) for result in estimates))
    if not changes and not options.get("physical"):
        return estimates
    hardware = vars(estimates.hardware or Hardware()) | changes
    results = tuple(replace(result, physical=physical(result, **hardware)) for result in estimates)
    return replace(estimates, results=results)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: options[key] for key in HARDWARE_KEYS if options.get(key) is not None}


def _whole(name: str, value: object) -> int:
    """A float such as 1e9 is taken, since that is how counts are quoted."""
    if value is None:
        return 0
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or (count := int(value)) < 0:  # type: ignore[call-overload]
        raise InputError(f"`{name}` must be a whole number, 0 or more, not {value!r:.60}.")
    return count
