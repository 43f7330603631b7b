"""A surface-code machine, and what a circuit costs on it. This module imports nothing slow."""

from dataclasses import asdict, dataclass, fields
from fractions import Fraction
from math import ceil
from numbers import Integral, Real
from typing import Any, Protocol

from tledger.chemistry.support.errors import InputError

_THRESHOLD = 0.01
_LEAST_PROBABILITY = 1e-12
_CYCLE_TIMES = (1e-3, 1e9)
_MOST_FACTORIES = 10**6

MICROSOFT_MODELS = {
    "microsoft": "Litinski's factories (arXiv:1905.06903)",
    "cultivation": "cultivated magic states (arXiv:2409.17595)",
    "yoked": "cultivated magic states, with nine tenths of the qubits in yoked storage (arXiv:2312.04522)",
}
MODELS = {
    "auto": "{count:,} CCZ {factories} (arXiv:1812.01238), or Litinski's (arXiv:1905.06903) where those give no layout",
    "gidney-fowler": "{count:,} CCZ {factories} (arXiv:1812.01238)",
    "litinski": "{count:,} {factories} of Litinski's (arXiv:1905.06903)",
} | MICROSOFT_MODELS
"""Each model's source of magic states, in words."""
_YOKED = " Each CCZ state is taken to move one qubit into storage and one out, which is hopeful for wide lookups."
_OWN_LAYOUT = (
    "The distillation time is that of the fastest factory within the failure budget. The run is that of the layout "
    "with the fewest qubit-hours, with half as many tiles again for routing."
)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    error_rate: float = 1e-3
    """Of a physical gate."""
    cycle_time: float = 1.0
    """One round of error correction, in microseconds."""
    factories: int = 4
    failure_budget: float = 0.1
    """The allowed probability of any logical error, in all the runs."""
    reaction_time: float = 10.0
    """In microseconds."""
    hardware: str = "auto"
    """One of `MODELS`."""

    def __post_init__(self) -> None:
        if not _is(Real, self.error_rate) or not _LEAST_PROBABILITY <= self.error_rate < _THRESHOLD:
            raise InputError(
                f"The error rate must be at least {_LEAST_PROBABILITY:g} and below the surface code's threshold of "
                f"{_THRESHOLD:g}, not {self.error_rate!r:.60}."
            )
        if not _is(Real, self.cycle_time) or not _CYCLE_TIMES[0] <= self.cycle_time <= _CYCLE_TIMES[1]:
            raise InputError(
                f"The cycle time is in microseconds, and must be from {_CYCLE_TIMES[0]:g} to {_CYCLE_TIMES[1]:g}, "
                f"not {self.cycle_time!r:.60}."
            )
        if not _is(Integral, self.factories) or not 1 <= self.factories <= _MOST_FACTORIES:
            raise InputError(
                f"`factories` must be a whole number from 1 to {_MOST_FACTORIES:,}, not {self.factories!r:.60}."
            )
        if not _is(Real, self.failure_budget) or not _LEAST_PROBABILITY <= self.failure_budget < 1:
            raise InputError(
                f"The failure budget must be at least {_LEAST_PROBABILITY:g} and below 1, "
                f"not {self.failure_budget!r:.60}."
            )
        if not _is(Real, self.reaction_time) or not 0 <= self.reaction_time <= _CYCLE_TIMES[1]:
            raise InputError(
                f"The reaction time is in microseconds, and must be from 0 to {_CYCLE_TIMES[1]:g}, "
                f"not {self.reaction_time!r:.60}."
            )
        model = self.hardware.strip().lower().replace("_", "-") if isinstance(self.hardware, str) else None
        if model not in MODELS:
            raise InputError(f"There is no hardware {self.hardware!r:.60}. Use one of {', '.join(MODELS)}.")
        for name, value in asdict(self).items():
            plain = model if name == "hardware" else int(value) if name == "factories" else float(value)
            object.__setattr__(self, name, plain)

    def least_cycles(self, toffolis: int, t_states: int) -> int:
        """Each gate waits for the decoder's reaction to the one before."""
        return ceil((toffolis + t_states) * Fraction(self.reaction_time) / Fraction(self.cycle_time))

    @property
    def assumptions(self) -> tuple[str, ...]:
        supply = MODELS[self.hardware].format(
            count=self.factories, factories="factories" if self.factories > 1 else "factory"
        )
        layout = _OWN_LAYOUT
        if self.hardware in MICROSOFT_MODELS:
            layout = "Microsoft's estimator chooses the layout and the number of factories." + _YOKED * (
                self.hardware == "yoked"
            )
        distils_t = self.hardware in ("auto", "litinski", "microsoft")
        return (
            f"The hardware is a surface code with an error rate of {self.error_rate:g}, a "
            f"{self.cycle_time:g}-microsecond cycle and {supply}. A run suffers a logical error "
            f"with probability at most {self.failure_budget:g}, on top of the failure of phase estimation itself.",
            "A Toffoli takes one CCZ state. Two T gates, bare or from rotations, take one CCZ state and a catalysis."
            + " Where the factories make T states instead, a Toffoli takes four." * distils_t,
            layout,
            f"Toffolis and T gates run in sequence, each in no less than the decoder's reaction time of "
            f"{self.reaction_time:g} microseconds. Clifford gates are taken as free."
            if self.reaction_time
            else "A run waits only for its magic states. Clifford gates and the decoder's reaction are taken as free, "
            "so with many factories the run time is a lower bound.",
        )


HARDWARE_KEYS = tuple(field.name for field in fields(Hardware))


@dataclass(frozen=True, kw_only=True)
class PhysicalCost:
    """What a count costs on a surface code. A figure that cannot be given is None, and `reason` says why.

    Attributes:
        hardware: The machine that the options describe.
        distillation_seconds: The time to distil all the magic states.
        run_seconds: The run time of the layout with the fewest qubit-hours.
        physical_qubits: The physical qubits of that layout.
    """

    hardware: Hardware
    ccz_states: int
    """One for each Toffoli."""
    t_states: int
    """One for each T gate, whether bare or part of a synthesised rotation."""
    hardware_model: str = "gidney-fowler"
    """The model that gave the figures. Unlike the option, it is never "auto"."""
    distillation_seconds: float | None = None
    run_seconds: float | None = None
    physical_qubits: int | None = None
    factory_qubits: int | None = None
    """The factories' part of `physical_qubits`."""
    code_distance: int | None = None
    """Of the data."""
    level_1_distance: int | None = None
    level_2_distance: int | None = None
    failure_probability: float | None = None
    reason: str | None = None

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self.hardware.assumptions

    def to_dict(self) -> dict[str, Any]:
        """The hardware's fields, then the figures."""
        figures = asdict(self)
        return figures.pop("hardware") | figures


class _Counted(Protocol):
    @property
    def t_count(self) -> int: ...
    @property
    def toffolis(self) -> int | None: ...


def magic_states(counted: _Counted) -> tuple[int, int]:
    """The CCZ states and T states. Where a paper tallies no Toffolis, its whole count is T states."""
    toffolis = counted.toffolis or 0
    each = getattr(getattr(counted, "ledger", None), "toffoli_t", 4)
    return toffolis, counted.t_count - each * toffolis


def _is(kind: type, value: object) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
