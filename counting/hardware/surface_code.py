"""The cheapest surface-code layout for a circuit. The data are laid out as by Gidney and Fowler (arXiv:1812.01238).

The formulas are Qualtran's. The search is ours, since Qualtran's stops at distances that long circuits exceed.
"""

from bisect import bisect_left
from dataclasses import replace
from math import inf

from qualtran.surface_code import SimpleDataBlock

from tledger.counting.hardware.factories import MAX_DISTANCE, Supply, error_model, gidney_fowler, litinski
from tledger.counting.hardware.machine import MICROSOFT_MODELS, Hardware, PhysicalCost
from tledger.counting.hardware.microsoft import microsoft_cost

_DATA_BLOCKS = [SimpleDataBlock(data_d=distance) for distance in range(7, MAX_DISTANCE + 1, 2)]
_FACTORIES = {"gidney-fowler": gidney_fowler, "litinski": litinski}
_NO_QUBITS = "There is no count of logical qubits, so there is no layout or run time."


def physical_cost(toffolis: int, t_states: int, logical_qubits: int | None, hardware: Hardware) -> PhysicalCost:
    """Rotations must be among `t_states` already: Qualtran would price each at 11 T, whatever its precision."""
    cost = PhysicalCost(hardware=hardware, ccz_states=toffolis, t_states=t_states, hardware_model=hardware.hardware)
    if hardware.hardware in MICROSOFT_MODELS:
        return microsoft_cost(cost, logical_qubits) if logical_qubits else replace(cost, reason=_NO_QUBITS)
    if hardware.hardware != "auto":
        return _own_cost(cost, logical_qubits)
    first, second = (replace(cost, hardware_model=model) for model in _FACTORIES)
    if (first := _own_cost(first, logical_qubits)).reason in (None, _NO_QUBITS):
        return first
    if (second := _own_cost(second, logical_qubits)).reason in (None, _NO_QUBITS):
        return second
    return replace(first, reason=f"{first.reason} Litinski's factories give no layout either.")


def _own_cost(cost: PhysicalCost, logical_qubits: int | None) -> PhysicalCost:
    hardware, states = cost.hardware, (cost.ccz_states, cost.t_states)
    if isinstance(supplies := _FACTORIES[cost.hardware_model](*states, hardware), str):
        return replace(cost, reason=supplies)
    cost = replace(cost, distillation_seconds=_seconds(min(supply.cycles for supply in supplies), hardware))
    if logical_qubits is None:
        return replace(cost, reason=_NO_QUBITS)
    floor = hardware.least_cycles(*states)
    return _with_layout(
        cost, [supply._replace(cycles=max(supply.cycles, floor)) for supply in supplies], logical_qubits
    )


def _seconds(cycles: int, hardware: Hardware) -> float:
    return cycles * hardware.cycle_time / 1e6


def _with_layout(cost: PhysicalCost, supplies: list[Supply], logical_qubits: int) -> PhysicalCost:
    """The least product of qubits and cycles. The data get the least distance that the rest of the budget allows."""
    hardware = cost.hardware
    model = error_model(hardware.error_rate)

    def failure(supply: Supply, block: SimpleDataBlock) -> float:
        return supply.failure + block.data_error(logical_qubits, supply.cycles, model)

    def smallest_block(supply: Supply) -> SimpleDataBlock | None:
        place = bisect_left(_DATA_BLOCKS, True, key=lambda block: failure(supply, block) <= hardware.failure_budget)
        return _DATA_BLOCKS[place] if place < len(_DATA_BLOCKS) else None

    best = replace(
        cost,
        reason=f"No layout meets the failure budget: the data need a code distance above {MAX_DISTANCE}. "
        "Lower the error rate.",
    )
    # No layout has fewer data qubits than the fastest factory would need if it never failed.
    ideal = smallest_block(min(supplies, key=lambda supply: supply.cycles)._replace(failure=0.0))
    if ideal is None:
        return best
    least_data, least_volume = ideal.n_physical_qubits(logical_qubits), inf
    for supply in supplies:
        if (supply.qubits + least_data) * supply.cycles >= least_volume or not (block := smallest_block(supply)):
            continue
        qubits = supply.qubits + block.n_physical_qubits(logical_qubits)
        if qubits * supply.cycles < least_volume:
            least_volume = qubits * supply.cycles
            best = replace(
                cost,
                run_seconds=_seconds(supply.cycles, hardware),
                physical_qubits=qubits,
                factory_qubits=supply.qubits,
                code_distance=block.data_d,
                level_1_distance=supply.distances[0],
                level_2_distance=supply.distances[1],
                failure_probability=failure(supply, block),
            )
    return best
