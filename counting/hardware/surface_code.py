"""The cheapest surface-code layout for a circuit, in the model of Gidney and Fowler (arXiv:1812.01238).

The formulas are Qualtran's. The search is ours, since Qualtran's stops at distances that long circuits exceed.
"""

from bisect import bisect_left
from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import NamedTuple

from qualtran.resource_counting import GateCounts
from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel, MultiFactory, QECScheme, SimpleDataBlock

from tledger.counting.hardware.machine import Hardware, PhysicalCost

MAX_DISTANCE = 199
_FACTORY_DISTANCES = range(5, MAX_DISTANCE + 1, 2)
_DATA_BLOCKS = [SimpleDataBlock(data_d=distance) for distance in range(7, MAX_DISTANCE + 1, 2)]


class _Supply(NamedTuple):
    """Factories of one design, making all the states of a run."""

    design: CCZ2TFactory
    cycles: int
    qubits: int
    failure: float


def physical_cost(toffolis: int, t_states: int, logical_qubits: int | None, hardware: Hardware) -> PhysicalCost:
    """Rotations must be among `t_states` already: Qualtran would price each at 11 T, whatever its precision."""
    cost = PhysicalCost(hardware=hardware, ccz_states=toffolis, t_states=t_states)
    if not (supplies := _supplies(toffolis, t_states, hardware)):
        most = hardware.failure_budget / min(error for _, error in _designs(hardware.error_rate))
        reach = f"at most {most:.2g} CCZ states".replace("e+0", "e").replace("e+", "e") if most >= 1 else "no state"
        return replace(
            cost,
            reason=f"No layout meets the failure budget, within which two levels of distillation make {reach}. "
            "Lower the error rate.",
        )
    cost = replace(cost, distillation_seconds=_seconds(min(supply.cycles for supply in supplies), hardware))
    if logical_qubits is None:
        return replace(cost, reason="There is no count of logical qubits, so there is no layout or run time.")
    return _with_layout(cost, supplies, logical_qubits)


def _seconds(cycles: int, hardware: Hardware) -> float:
    return cycles * hardware.cycle_time / 1e6


def _error_model(error_rate: float) -> LogicalErrorModel:
    return LogicalErrorModel(physical_error=error_rate, qec_scheme=QECScheme.make_gidney_fowler())


@lru_cache(maxsize=8)
def _designs(error_rate: float) -> list[tuple[CCZ2TFactory, float]]:
    """Every factory, smallest first, with the error of each CCZ state that it makes."""
    model = _error_model(error_rate)
    designs = [CCZ2TFactory(first, second) for first in _FACTORY_DISTANCES for second in _FACTORY_DISTANCES]
    return [(item, item.l2_error(model)) for item in designs if item.distillation_l2_d > item.distillation_l1_d]


def _supplies(toffolis: int, t_states: int, hardware: Hardware) -> list[_Supply]:
    """Those whose distillation alone is within the budget."""
    model, gates = _error_model(hardware.error_rate), GateCounts(toffoli=toffolis, t=t_states)
    states = toffolis + (t_states + 1) // 2
    supplies = []
    for design, error in _designs(hardware.error_rate):
        # As a quotient, since the count may be too large for a float.
        if states <= hardware.failure_budget / error:
            factories = MultiFactory(design, hardware.factories)
            supplies.append(
                _Supply(design, factories.n_cycles(gates, model), factories.n_physical_qubits(), states * error)
            )
    return supplies


def _with_layout(cost: PhysicalCost, supplies: list[_Supply], logical_qubits: int) -> PhysicalCost:
    """The least product of qubits and cycles. The data get the least distance that the rest of the budget allows."""
    hardware = cost.hardware
    model = _error_model(hardware.error_rate)

    def failure(supply: _Supply, block: SimpleDataBlock) -> float:
        return supply.failure + block.data_error(logical_qubits, supply.cycles, model)

    def smallest_block(supply: _Supply) -> SimpleDataBlock | None:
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
                level_1_distance=supply.design.distillation_l1_d,
                level_2_distance=supply.design.distillation_l2_d,
                failure_probability=failure(supply, block),
            )
    return best
