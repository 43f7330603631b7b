"""The factories that can make a run's magic states within the failure budget."""

from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from qualtran.resource_counting import GateCounts
from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel, MultiFactory, QECScheme

from tledger.counting.hardware.machine import Hardware

MAX_DISTANCE = 199
_FACTORY_DISTANCES = range(5, MAX_DISTANCE + 1, 2)


class Supply(NamedTuple):
    """Factories of one design, making all the states of a run."""

    cycles: int
    qubits: int
    failure: float
    distances: tuple[int | None, int | None]
    """Of the two levels of distillation."""


class _Protocol(NamedTuple):
    makes: str
    error: float
    qubits: int
    cycles: float
    distances: tuple[int, int | None]


# Table 1 of Litinski, arXiv:1905.06903, by error rate: the protocols with one output. The figures are second-hand, from
# Microsoft's qdk 1.33.1. A distance is that against X errors.
_LITINSKI = {
    1e-4: (
        _Protocol("T", 4.4e-8, 810, 18.1, (7, None)),
        _Protocol("T", 9.3e-10, 1_150, 18.1, (9, None)),
        _Protocol("T", 1.9e-11, 2_070, 30.0, (11, None)),
        _Protocol("T", 6.3e-25, 18_600, 67.8, (9, 25)),
        _Protocol("CCZ", 7.2e-14, 12_400, 36.1, (7, 15)),
    ),
    1e-3: (
        _Protocol("T", 4.5e-8, 4_620, 42.6, (17, None)),
        _Protocol("T", 2.7e-12, 30_700, 82.5, (11, 25)),
        _Protocol("T", 3.3e-14, 39_100, 97.5, (13, 29)),
        _Protocol("T", 4.5e-20, 73_400, 128.0, (15, 41)),
        _Protocol("CCZ", 5.2e-11, 47_000, 60.0, (13, 25)),
    ),
}


def error_model(error_rate: float) -> LogicalErrorModel:
    return LogicalErrorModel(physical_error=error_rate, qec_scheme=QECScheme.make_gidney_fowler())


@lru_cache(maxsize=8)
def _designs(error_rate: float) -> list[tuple[CCZ2TFactory, float]]:
    """Every factory, smallest first, with the error of each CCZ state that it makes."""
    model = error_model(error_rate)
    designs = [CCZ2TFactory(first, second) for first in _FACTORY_DISTANCES for second in _FACTORY_DISTANCES]
    return [(item, item.l2_error(model)) for item in designs if item.distillation_l2_d > item.distillation_l1_d]


def gidney_fowler(toffolis: int, t_states: int, hardware: Hardware) -> list[Supply] | str:
    """The supplies whose distillation alone is within the budget, or else why there is none."""
    model, gates = error_model(hardware.error_rate), GateCounts(toffoli=toffolis, t=t_states)
    states, designs = toffolis + (t_states + 1) // 2, _designs(hardware.error_rate)
    supplies = []
    for design, error in designs:
        # As a quotient, since the count may be too large for a float.
        if states <= hardware.failure_budget / error:
            factories = MultiFactory(design, hardware.factories)
            cycles, distances = factories.n_cycles(gates, model), (design.distillation_l1_d, design.distillation_l2_d)
            supplies.append(Supply(cycles, factories.n_physical_qubits(), states * error, distances))
    return supplies or _too_many("two levels of distillation", "CCZ", min(error for _, error in designs), hardware)


def litinski(toffolis: int, t_states: int, hardware: Hardware) -> list[Supply] | str:
    """An error rate takes the figures of the nearest that is no lower."""
    protocols = next((table for rate, table in _LITINSKI.items() if hardware.error_rate <= rate), None)
    if protocols is None:
        return f"Litinski's factories need an error rate of at most {max(_LITINSKI):g}. Lower the error rate."
    supplies = []
    for makes, error, qubits, cycles, distances in protocols:
        states = toffolis + (t_states + 1) // 2 if makes == "CCZ" else 4 * toffolis + t_states
        if states <= hardware.failure_budget / error:
            rounds = ceil(Fraction(states, hardware.factories))
            supplies.append(Supply(ceil(rounds * cycles), hardware.factories * qubits, states * error, distances))
    return supplies or _too_many("Litinski's factories", "T", min(each.error for each in protocols), hardware)


def _too_many(factories: str, state: str, error: float, hardware: Hardware) -> str:
    most = hardware.failure_budget / error
    reach = f"at most {most:.2g} {state} states".replace("e+0", "e").replace("e+", "e") if most >= 1 else "no state"
    return f"No layout meets the failure budget, within which {factories} make {reach}. Lower the error rate."
