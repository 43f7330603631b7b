"""From a system and a method to a counted circuit."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf
from typing import Any

from tledger.algorithms.core.budget import TRUNCATION_SHARE, share_errors
from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.registry import METHODS, find_method
from tledger.algorithms.core.result import Result
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.ledger import build_ledger
from tledger.counting.synthesis import t_per_rotation
from tledger.counting.tally import tally
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.summary import peak_qubits

_TOO_WIDE = 10**1000
"""Times the qubits needed, the cost of a budget that does not fit: above any that does, and falling towards them."""


def with_truncation_share(system: System, settings: Settings) -> System:
    """The system, set to truncate within its share of this accuracy. Keep the result to compute that only once."""
    tolerance = TRUNCATION_SHARE * settings.accuracy
    if abs(system.options.truncation_tolerance - tolerance) <= 1e-12 * tolerance:
        return system
    return system.with_options(truncation_tolerance=tolerance)


def estimate_method(system: System, name: str, settings: Settings | None = None) -> Result:
    """Raises `UnsupportedInput` where the system lacks what the method needs."""
    settings = settings or Settings()
    info = find_method(name)
    method, paper = info.load(), settings.model == "paper"
    system = with_truncation_share(system, settings)
    _require_parameters(system, info.name, paper)
    if settings.rotation_bits is None and "rotation_bits" in system:
        settings = replace(settings, rotation_bits=system["rotation_bits"])
    try:
        plan = Plan(settings, _share_errors(method, system, settings))
        sizes = method.sizes(system, plan)
        circuit = method.circuit(sizes)
        ledger = build_ledger(circuit, settings.model, _rotation_price(circuit, plan))
        float(ledger.t_count)
    except OverflowError as error:
        raise UnsupportedInput(
            f"The cost of {info.name} is beyond 1e308 gates. Check the parameters' units."
        ) from error
    qubits = method.paper_qubits(sizes) if paper else peak_qubits(circuit)
    if settings.max_qubits and qubits and qubits > settings.max_qubits:
        raise UnsupportedInput(
            f"{info.name} needs {qubits:,} logical qubits, more than the {settings.max_qubits:,} allowed. "
            "Raise --max-qubits."
        )

    def tallied(kind: str) -> int | None:
        return getattr(ledger, kind) if not paper or kind in method.paper_tallies else None

    return Result(
        method=info.name,
        model=settings.model,
        t_count=ledger.t_count,
        toffolis=tallied("toffolis"),
        t_gates=tallied("t_gates"),
        rotations=tallied("rotations"),
        t_per_rotation=ledger.t_per_rotation,
        logical_qubits=qubits,
        errors=dict(plan.errors),
        parameters=method.parameters(sizes) | {"time": plan.time},
        assumptions=(*_assumptions(method, plan), *method.assumptions(system, sizes, plan)),
        ledger=ledger,
        circuit=circuit,
    )


def t_count_at(method: Method[Any], system: System, plan: Plan) -> int:
    """The total T count under one error budget."""
    circuit = method.circuit(method.sizes(system, plan))
    return tally(circuit, plan.settings.model).t_count(_rotation_price(circuit, plan))


def _rotation_price(circuit: Gadget, plan: Plan) -> int:
    settings = plan.settings
    rotations = tally(circuit, settings.model).rotations
    if settings.conventions.free_rotations or not rotations:
        return 0
    return t_per_rotation(rotations, plan.errors["synthesis"], settings.synthesis)


def _share_errors(method: Method[Any], system: System, settings: Settings) -> dict[str, float]:
    names = method.paper_errors if settings.model == "paper" else method.errors
    names = tuple(
        name for name in names if not (name in method.fixed_by and settings.fixed_bits(method.fixed_by[name]))
    )
    reserved = {}
    if method.truncation_key and (measured := system.get(method.truncation_key)) is not None:
        # A correlated energy only estimates the error, so the whole share is kept even where less is measured.
        reserved["truncation"] = max(measured, TRUNCATION_SHARE * settings.accuracy)

    def shares(under: Settings, coupled: bool = False) -> dict[str, float]:
        def cost(errors: Mapping[str, float]) -> float:
            try:
                return t_count_at(method, system, Plan(under, errors))
            except TooManyQubits as error:
                return _TOO_WIDE * error.needed
            except UnsupportedInput:
                return inf

        return share_errors(under, names, method.paper_errors, reserved, cost, coupled=coupled)

    unlimited = replace(settings, max_qubits=None)
    best = shares(unlimited)
    if not settings.max_qubits or not method.fits_max_qubits or settings.model == "paper":
        return best
    fits = peak_qubits(method.circuit(method.sizes(system, Plan(unlimited, best)))) <= settings.max_qubits
    return best if fits else shares(settings, coupled=True)


def _require_parameters(system: System, name: str, paper: bool) -> None:
    missing = [key for key in METHODS[name].load().needs(paper) if key not in system]
    if missing:
        raise UnsupportedInput(
            f"{name} needs {', '.join(missing)}, which this input does not give. "
            "Give a molecule, or a parameter file with those keys."
        )


def _assumptions(method: Method[Any], plan: Plan) -> Iterator[str]:
    for share, setting in method.fixed_by.items():
        if bits := plan.settings.fixed_bits(setting):
            yield f"{setting} is fixed at {bits}, so the error from {share} is not in the budget."
    if method.truncation_key and "truncation" not in plan.errors:
        yield "The truncation is taken as given, so its error is not in the budget."
