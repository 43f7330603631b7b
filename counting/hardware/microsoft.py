"""Layouts from Microsoft's estimator, which has cultivation and yoked storage."""

import contextlib
import io
import os
from dataclasses import replace
from math import ceil
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.hardware.machine import PhysicalCost

_DISTANCES = list(range(3, 60, 2))
_MOST_NANOSECONDS = 2**64
_MOST_STEPS = 6
"""Logical steps for each CCZ state."""
_MOST_QUBITS = 10**9
_LEAST_ACTIVE = 3


def microsoft_cost(cost: PhysicalCost, logical_qubits: int) -> PhysicalCost:
    """The layout with the fewest qubit-hours that is no faster than the reaction time allows."""
    hardware, qre = cost.hardware, _estimator()
    cycle, least = 1000 * hardware.cycle_time, hardware.least_cycles(cost.ccz_states, cost.t_states)
    cycles = max((cost.ccz_states + cost.t_states) * _MOST_STEPS * _DISTANCES[-1], least)
    if cycles >= _MOST_NANOSECONDS / max(cycle, 1) or logical_qubits > _MOST_QUBITS:
        return replace(cost, reason="The circuit is too large for the 64-bit integers of Microsoft's estimator.")
    slowing = 1.0
    while (best := _least_volume(qre, cost, logical_qubits, slowing)) and best.runtime < least * cycle:
        slowing *= 1.001 * least * cycle / best.runtime
    if best is None:
        return replace(cost, reason="Microsoft's estimator finds no layout within the budget. Lower the error rate.")
    return replace(
        cost,
        run_seconds=best.runtime / 1e9,
        physical_qubits=best.qubits,
        factory_qubits=best.properties.get(qre.property_keys.PHYSICAL_FACTORY_QUBITS),
        code_distance=best.source[qre.instruction_ids.LATTICE_SURGERY].transform.distance,
        failure_probability=best.error,
    )


def _estimator() -> Any:
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    try:
        from qdk import qre, telemetry
    except ImportError as error:
        raise InputError(f"This hardware needs Microsoft's estimator ({error}). Install tledger[qdk].") from error
    # It reads the variable only when it is first imported.
    telemetry.TELEMETRY_ENABLED = False
    return qre


def _least_volume(qre: Any, cost: PhysicalCost, logical_qubits: int, slowing: float) -> Any:
    from qdk.estimator import LogicalCounts
    from qdk.qre import application, models

    hardware, code = cost.hardware, models.SurfaceCode.q(distance=_DISTANCES)
    counts = {"numQubits": max(logical_qubits, _LEAST_ACTIVE), "cczCount": cost.ccz_states, "tCount": cost.t_states}
    instructions = code * models.Litinski19Factory.q()
    if hardware.hardware != "microsoft":
        # A cultivated T state is too noisy to use as it is.
        counts |= {"cczCount": cost.ccz_states + (cost.t_states + 1) // 2, "tCount": 0}
        instructions = code * models.GSJ24CCXFactory.q(source=code * models.GSJ24Factory.q())
    if hardware.hardware == "yoked" and (active := max(ceil(logical_qubits / 10), _LEAST_ACTIVE)) < logical_qubits:
        moves = dict.fromkeys(("readFromMemoryCount", "writeToMemoryCount"), counts["cczCount"])
        counts |= {"numComputeQubits": active} | moves
        instructions *= models.TwoDimensionalYokedSurfaceCode.q(source=code)
    # A cycle is five gates and a measurement.
    gate = int(100 * hardware.cycle_time)
    measurement = round(1000 * hardware.cycle_time) - 5 * gate
    compiled = qre.PSSPC.q(num_ts_per_rotation=20, ccx_magic_states=[False, True])
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        layouts = qre.estimate(
            application.QSharpApplication(LogicalCounts(counts)),
            models.GateBased(error_rate=hardware.error_rate, gate_time=gate, measurement_time=measurement),
            instructions,
            compiled * qre.LatticeSurgery.q(slow_down_factor=slowing),
            max_error=hardware.failure_budget,
        )
    return min(layouts, key=lambda layout: layout.qubits * layout.runtime, default=None)
