"""From a system and a method to a counted circuit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf
from typing import Any, NamedTuple

from tledger.algorithms.core.budget import TRUNCATION_SHARE, share_both, share_errors
from tledger.algorithms.core.experiment import (
    cheapest_repeats,
    frontier,
    repeat_statements,
    repeated,
    rotation_price,
    starts_for,
    whole_circuit,
    whole_failures,
)
from tledger.algorithms.core.method import Method, Plan, TooManyQubits
from tledger.algorithms.core.phase_estimation import PhaseEstimation
from tledger.algorithms.core.registry import METHODS, MethodInfo, find_method
from tledger.algorithms.core.result import Result
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.initial_states.starts import Repeats
from tledger.chemistry.factorizations.judges.statements import truncation_statements
from tledger.chemistry.hamiltonians.cells import has_right_angles
from tledger.chemistry.options import ORBITALS
from tledger.chemistry.parameters.naming import problem_name
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.ledger import build_ledger
from tledger.counting.tally import tally
from tledger.gadgets.core.summary import peak_qubits

_TOO_WIDE = 10**1000
"""Times the qubits needed, the cost of a budget that does not fit: above any that does, and falling towards them."""
_WORTH_A_SEARCH = 1.3
"""A system that costs this many times more under another's error budget would not win under its own."""


def with_truncation_share(system: System, settings: Settings) -> System:
    """The system, set to truncate within its share of this accuracy, and by the rules of these settings."""
    tolerance, tight = TRUNCATION_SHARE * settings.accuracy, settings.conventions.tight and settings.model == "circuit"
    if abs(system.options.truncation_tolerance - tolerance) <= 1e-12 * tolerance:
        return system.with_options(tight=tight)
    return system.with_options(truncation_tolerance=tolerance, tight=tight)


class Counted(NamedTuple):
    """A result, with what it was counted from."""

    result: Result
    method: Method[Any]
    system: System
    plan: Plan
    sizes: Any

    @property
    def run(self) -> PhaseEstimation:
        """One run of phase estimation, as it was counted."""
        run = self.method.run(self.sizes, self.plan)
        assert isinstance(run, PhaseEstimation)
        return run


def estimate_method(system: System, name: str, settings: Settings | None = None) -> Result:
    """Raises `UnsupportedInput` where the system lacks what the method needs."""
    settings = settings or Settings()
    result, method, system, plan, sizes = count_method(system, name, settings)
    if settings.frontier and method.fits_max_qubits and not plan.paper:
        return replace(result, frontier=frontier(method, system, plan, sizes))
    return result


def count_method(system: System, name: str, settings: Settings) -> Counted:
    """The cheapest count in any of the orbitals that are tried.

    A truncation takes its share from phase estimation, so keeping every term is counted too. A tie goes to the
    canonical orbitals, and then to keeping every term.
    """
    info, system = find_method(name), with_truncation_share(system, settings)
    _require_parameters(system, info.name, settings.model == "paper")
    counts: list[Counted] = []
    refusals = []
    for each in _candidates(info.load(), system):
        try:
            if not counts or not _outclasses(min(counts, key=_rank), each):
                counts.append(_count(each, info.name, settings))
        except UnsupportedInput as error:
            refusals.append(error)
    if not counts:
        raise min(refusals, key=lambda error: error.needed if isinstance(error, TooManyQubits) else 0)
    return min(counts, key=_rank)


def _rank(counted: Counted) -> tuple[float, ...]:
    return counted.result.t_count, ORBITALS.index(counted.system.orbitals), counted.system.options.truncation_tolerance


def _candidates(method: Method[Any], system: System) -> Iterator[System]:
    key = method.truncation_key
    for each in system.in_each_orbitals(key) if method.depends_on_orbitals else [system.canonical]:
        yield each
        with suppress(UnsupportedInput):
            if (whole := each.untruncated(key)) is not None:
                yield whole


def _outclasses(counted: Counted, other: System) -> bool:
    """One count under a known budget is far quicker than a search for a budget. A limit on qubits may suit neither."""
    if counted.plan.settings.max_qubits:
        return False
    try:
        return t_count_at(counted.method, other, counted.plan) > _WORTH_A_SEARCH * counted.result.t_count
    except (OverflowError, UnsupportedInput):
        return False


def _count(system: System, name: str, settings: Settings) -> Counted:
    info = find_method(name)
    method, paper = info.load().variant(system), settings.model == "paper"
    if paper and not method.has_paper_model:
        raise UnsupportedInput(f"{info.name} has no paper model: no tally of it could be read in a paper.")
    if settings.rotation_bits is None and "rotation_bits" in system:
        settings = replace(settings, rotation_bits=system["rotation_bits"])
    try:
        plan = _repeated_plan(info, system, settings) if settings.repeats else _best_plan(method, system, settings)
        sizes = method.sizes(system, plan)
        circuit = whole_circuit(method, sizes, plan)
        ledger = build_ledger(circuit, settings.model, rotation_price(circuit, plan))
        float(ledger.t_count)
    except OverflowError as error:
        raise UnsupportedInput(
            f"The cost of {info.name} is beyond 1e308 gates. Check the parameters' units."
        ) from error
    qubits = method.paper_qubits(sizes) if paper else peak_qubits(circuit)
    if settings.max_qubits and qubits and qubits > settings.max_qubits:
        by_state = not paper and peak_qubits(method.run(sizes, plan)) <= settings.max_qubits
        raise UnsupportedInput(
            f"{info.name} needs {qubits:,} logical qubits, more than the {settings.max_qubits:,} allowed. "
            f"Raise --max-qubits{', or choose a smaller initial state' * by_state}."
        )

    def tallied(kind: str) -> int | None:
        return getattr(ledger, kind) if not paper or kind in method.paper_tallies else None

    sentences = (*_assumptions(method, system, sizes, plan), *method.assumptions(system, sizes, plan))
    problem = method.problem(system) or problem_name(system, info.on_grid)
    notes = system.notes if info.basis == "Gaussian" else system.input_notes
    orbitals = None
    if info.basis == "Gaussian" and system.source.uses("orbitals"):
        orbitals = system.orbitals if method.depends_on_orbitals else "canonical"
    result = Result(
        method=info.name,
        model=settings.model,
        problem=problem,
        orbitals=orbitals,
        t_count=ledger.t_count,
        toffolis=tallied("toffolis"),
        t_gates=tallied("t_gates"),
        rotations=tallied("rotations"),
        t_per_rotation=ledger.t_per_rotation,
        logical_qubits=qubits,
        runs=plan.repeats.runs if plan.repeats else 1,
        overlap=plan.repeats.start.overlap if plan.repeats else None,
        errors=dict(plan.errors),
        failures=whole_failures(plan),
        parameters=method.parameters(sizes) | {"time": plan.time} | (plan.repeats.start.sizes if plan.repeats else {}),
        warnings=tuple(dict.fromkeys(item for item in (*notes, *sentences) if isinstance(item, Caution))),
        assumptions=tuple(item for item in sentences if not isinstance(item, Caution)),
        ledger=ledger,
        circuit=circuit,
    )
    return Counted(result, method, system, plan, sizes)


def t_count_at(method: Method[Any], system: System, plan: Plan) -> int:
    """The total T count under one error budget."""
    circuit = whole_circuit(method, method.sizes(system, plan), plan)
    return tally(circuit, plan.settings.model).t_count(rotation_price(circuit, plan))


def _repeated_plan(info: MethodInfo, system: System, settings: Settings) -> Plan:
    """The start and its runs are chosen under one budget, and the budget for them, and then both again."""
    method, choices, repeats = info.load().variant(system), starts_for(info, system, settings), None
    plan = _best_plan(method, system, settings)
    for _ in range(2):
        unlimited = replace(plan, settings=replace(settings, max_qubits=None))
        if (better := cheapest_repeats(unlimited, choices, partial(t_count_at, method, system))) != repeats:
            plan, repeats = _best_plan(method, system, settings, better), better
    return repeated(plan, repeats)


def _best_plan(method: Method[Any], system: System, settings: Settings, repeats: Repeats | None = None) -> Plan:
    """With `repeats`, the plan is that of all the runs, from which `repeated` gives each one's."""
    names = method.paper_errors if settings.model == "paper" else method.errors
    names = tuple(
        name for name in names if not (name in method.fixed_by and settings.fixed_bits(method.fixed_by[name]))
    )
    reserved = {}
    if method.truncation_key and (measured := system.get(method.truncation_key)) is not None:
        # The error is measured for one state, and often only estimated, so the whole share is kept.
        share = TRUNCATION_SHARE * settings.accuracy if system.options.truncation_tolerance else 0.0
        reserved["truncation"] = max(measured, share)

    def plan(under: Settings, coupled: bool = False) -> Plan:
        def cost(*shares: Any) -> float:
            try:
                return t_count_at(method, system, repeated(Plan(under, *shares), repeats))
            except TooManyQubits as error:
                return _TOO_WIDE * error.needed
            except UnsupportedInput:
                return inf

        if not (under.conventions.tight and under.model == "circuit" and method.failures):
            return Plan(under, share_errors(under, names, method.paper_errors, reserved, cost, coupled=coupled))
        shifts = [name for name in names if name not in method.failures]
        errors, failures = share_both(under, shifts, ("qpe", *method.failures), reserved, cost, coupled=coupled)
        return Plan(under, dict.fromkeys(names, 0.0) | errors, failures)

    best = plan(replace(settings, max_qubits=None))
    limit = settings.max_qubits if method.fits_max_qubits and settings.model == "circuit" else None
    if limit and peak_qubits(method.run(method.sizes(system, each := repeated(best, repeats)), each)) > limit:
        return plan(settings, coupled=True)
    return replace(best, settings=settings)


def reason_to_skip(system: System, name: str, settings: Settings) -> str | None:
    """Why `all` should pass over a method, although it is tried when asked for by name."""
    info = METHODS[name]
    if info.basis == "Gaussian" and (obstacle := system.kind.obstacle(system)):
        _require_parameters(system, name, settings.model == "paper")
        return obstacle
    return info.load().reason_to_skip(system)


def _require_parameters(system: System, name: str, paper: bool) -> None:
    missing = [key for key in METHODS[name].load().needs(paper) if key not in system]
    if "phi_max" in missing and system.kind.is_solid:
        raise UnsupportedInput("This method computes the integrals of an isolated molecule, and not those of a solid.")
    if missing:
        raise UnsupportedInput(
            f"{name} needs {', '.join(missing)}, which this input does not give. "
            "Give a molecule, or a parameter file with those keys."
        )
    lattice = system.get("lattice_vectors") if METHODS[name].on_grid else None
    if lattice and not has_right_angles(lattice) and not METHODS[name].load().takes_skewed_cells:
        raise UnsupportedInput(
            "The cell is skewed, and this method relies on right angles between its sides. Give a cell that has them."
        )


def _assumptions(method: Method[Any], system: System, sizes: Any, plan: Plan) -> Iterator[str]:
    for share, setting in method.fixed_by.items():
        if bits := plan.settings.fixed_bits(setting):
            sentence = f"{setting} is fixed at {bits}, so the error from {share} is not in the budget."
            yield Caution(sentence) if getattr(plan.settings, setting) else sentence
    if plan.settings.conventions.tight and not plan.tight and not plan.paper:
        yield "This method declares no `failures`, so it is sized by the conservative rules."
    if method.depends_on_orbitals and system.orbitals != "canonical":
        yield f"The Hamiltonian is written in {system.orbitals} orbitals, which leaves its energies as they are."
    yield from repeat_statements(method, system, sizes, plan)
    if method.truncation_key:
        error = system.get(method.truncation_key)
        judge, doubt = (
            None if error is None else system.get(f"{method.verdict_prefix}_{key}") for key in ("judge", "doubt")
        )
        yield from truncation_statements(system.options, error, judge, doubt)
