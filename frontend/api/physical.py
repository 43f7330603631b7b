"""What a count costs on a surface code."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Unpack

from tledger.algorithms.core.result import FrontierPoint, Result
from tledger.chemistry.support.errors import InputError
from tledger.counting.hardware.machine import HARDWARE_KEYS, Hardware, PhysicalCost, magic_states
from tledger.options.declared import HardwareKeywords
from tledger.options.keywords import check_keys, hardware_given
from tledger.options.signatures import takes_options
from tledger.results.estimates import Estimates

if TYPE_CHECKING:
    from tledger.counting.count import Count


_MOST_QUBITS = 10**30


@takes_options
def physical(
    result: "Result | Count | None" = None,
    *,
    toffolis: float | None = None,
    t_gates: float | None = None,
    logical_qubits: float | None = None,
    **hardware: Unpack[HardwareKeywords],
) -> PhysicalCost:
    """Gives the distillation time, run time, code distance and physical qubits of a count on a surface code.

    Args:
        result: What `estimate` gives for one method, or what `count` gives. Leave it out to price bare counts.
        toffolis: The number of Toffolis, in place of a result. A whole float such as 1e9 is taken too.
        t_gates: The number of T gates, in place of a result. It includes those of synthesised rotations, and leaves
            out the Toffolis.
        logical_qubits: The number of logical qubits. It may also supply what a result lacks.
        **hardware: The options that describe the machine, such as `error_rate=1e-4` or `factories=8`.
    """
    check_keys(hardware, ("toffolis", "t_gates", "logical_qubits", *HARDWARE_KEYS))
    machine = Hardware(**hardware_given(hardware))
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


def with_physical(estimates: Estimates, options: Mapping[str, Any]) -> Estimates:
    """The estimates with the hardware costs that the options ask for. Any hardware option asks for them.

    Saved results keep their hardware, but for what the options change.
    """
    changes = hardware_given(options)
    if options.get("physical") is False:
        return replace(estimates, results=tuple(_on(None, result) for result in estimates))
    if not changes and not options.get("physical"):
        return estimates
    hardware = vars(estimates.hardware or Hardware()) | changes
    return replace(estimates, results=tuple(_on(hardware, result) for result in estimates))


def _on(hardware: Mapping[str, Any] | None, result: Result) -> Result:
    def laid_out(point: FrontierPoint) -> FrontierPoint:
        if hardware is None:
            return replace(point, physical_qubits=None, run_seconds=None)
        t_gates = point.t_count - 4 * point.toffolis
        cost = physical(toffolis=point.toffolis, t_gates=t_gates, logical_qubits=point.logical_qubits, **hardware)
        return replace(point, physical_qubits=cost.physical_qubits, run_seconds=cost.run_seconds)

    cost = None if hardware is None else physical(result, **hardware)
    return replace(result, physical=cost, frontier=tuple(map(laid_out, result.frontier)))


def _whole(name: str, value: object) -> int:
    """A float such as 1e9 is taken, since that is how counts are quoted."""
    if value is None:
        return 0
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or (count := int(value)) < 0:  # type: ignore[call-overload]
        raise InputError(f"`{name}` must be a whole number, 0 or more, not {value!r:.60}.")
    return count
