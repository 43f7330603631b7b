"""From a request to its points, and to the jobs that count them. Every file is read here, on the client."""

import pickle
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from tledger.algorithms.core.registry import METHODS
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import FILE_OPTIONS, SystemOptions
from tledger.chemistry.readers.text import read_head
from tledger.chemistry.scf.periodic import cell_identity
from tledger.chemistry.support.cache import fingerprint
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.options.keywords import SYSTEM_KEYS, overridden_by
from tledger.results.saved import saved_estimates
from tledger.sweeps.jobs import Job, reason_for
from tledger.sweeps.request import Entry, Request
from tledger.sweeps.rows import Outcome, Point, failure
from tledger.version import installed_version

_NOT_UNDER_OPTIONS = ("basis", "cache", "truncation_tolerance")


@dataclass
class Plan:
    points: dict[str, Point] = field(default_factory=dict)
    """By key, in the table's order."""
    unreadable: dict[str, Outcome] = field(default_factory=dict)
    """The failures of systems that could not be loaded."""
    jobs: list[Job] = field(default_factory=list)

    def jobs_without(self, finished: Collection[str]) -> list[Job]:
        jobs = [replace(job, points=tuple(p for p in job.points if p.key not in finished)) for job in self.jobs]
        return [job for job in jobs if job.points]


@dataclass(frozen=True)
class _Case:
    """A system in one basis. It has either a `system` or a `problem`."""

    basis: str | None
    identity: str
    system: System | None = None
    problem: str = ""
    source: bytes = b""
    files: dict[str, bytes] = field(default_factory=dict)


def make_plan(request: Request) -> Plan:
    """Raises `InputError` if no system can be loaded."""
    loaded: dict[tuple[str, ...], tuple[Entry, list[_Case]]] = {}
    for entry in request.entries:
        cases = _cases(entry, request)
        loaded.setdefault(tuple(case.identity for case in cases), (entry, cases))
    every_case = [case for _, cases in loaded.values() for case in cases]
    if not any(case.system for case in every_case):
        raise InputError(every_case[0].problem)
    plan = Plan()
    for label, (_, cases) in zip(_labels(list(loaded.values())), loaded.values(), strict=True):
        for case in cases:
            points = [point for point in _points(label, case, request) if point.key not in plan.points]
            plan.points |= {point.key: point for point in points}
            if case.system is None:
                plan.unreadable |= {point.key: failure(case.problem) for point in points}
            else:
                plan.jobs += _jobs(case, case.system, points, request)
    return plan


def _cases(entry: Entry, request: Request) -> list[_Case]:
    overridden = overridden_by(entry.options)
    shared = {key: value for key, value in request.options.given.items() if key in SYSTEM_KEYS}
    options = {key: value for key, value in shared.items() if key not in overridden} | entry.options
    cases: list[_Case] = []
    source = entry.source
    for basis in [options.pop("basis")] if "basis" in options else request.bases:
        try:
            source = system = _load(source, options | ({"basis": basis} if basis else {}))
            if not system.source.uses("basis"):
                return [_case(entry, system.with_options(basis=SystemOptions.basis))]
            cases.append(_case(entry, system))
        except Exception as error:
            problem, basis = reason_for(error), basis or SystemOptions.basis
            identity = fingerprint([entry.name, _given_name(entry), basis, problem, repr(entry.options)])
            cases.append(_Case(basis, identity, problem=problem))
    return cases


def _load(source: object, options: Mapping[str, Any]) -> System:
    if isinstance(source, System):
        return source.with_options(**options)
    if saved_estimates(source) is not None:
        raise InputError("Saved results cannot be swept. Give the system that they came from.")
    return load_system(source, SystemOptions(**options))


def _case(entry: Entry, system: System) -> _Case:
    source, files = system.source, {}
    try:
        pickled = pickle.dumps(source)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(f"{system.name} cannot be sent to a worker: {error}. Give its integrals instead.") from error
    options = asdict(system.options) | {"cache": None, "truncation_tolerance": None, "tight": None}
    for option in FILE_OPTIONS:
        if (path := options[option]) and source.uses(option):
            read_head(path)  # Names the cause if the file is missing or too large.
            files[option] = options[option] = Path(path).expanduser().read_bytes()
    identity = fingerprint(_plain([entry.name, source.name, source.kind, source.content, source.notes, options]))
    return _Case(system.describe().get("basis"), identity, system, source=pickled, files=files)


def _plain(content: Any) -> Any:
    """What decides a Hamiltonian, as data that `fingerprint` takes. A pickle's bytes would differ from run to run."""
    import numpy as np

    if isinstance(content, bytes):
        return np.frombuffer(content, np.uint8)
    if isinstance(content, Mapping):
        return {key: _plain(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_plain(item) for item in content]
    if is_dataclass(content):
        return [_plain(getattr(content, item.name)) for item in fields(content)]
    if hasattr(content, "mo_coeff"):
        energies = [content.mo_energy, content.e_tot, None if hasattr(content, "cell") else content.get_hcore()]
        return [_plain(content.mol), content.mo_coeff, content.mo_occ, *energies]
    if hasattr(content, "lattice_vectors"):
        return [*cell_identity(content), content.nelec]
    if hasattr(content, "_env"):
        return [content._atm, content._bas, content._env, content._ecpbas, content.cart, content.nelec]
    return content


def _given_name(entry: Entry) -> str:
    return str(entry.source) if isinstance(entry.source, str | Path) else type(entry.source).__name__


def _labels(systems: list[tuple[Entry, list[_Case]]]) -> list[str]:
    """Each system's name. Where names clash, its own options tell it apart, then its path, then a number."""
    choices = []
    for entry, cases in systems:
        name = entry.name or next((case.system.name for case in cases if case.system), _given_name(entry))
        own = _listed({key: value for key, value in entry.options.items() if key not in _NOT_UNDER_OPTIONS})
        path = str(entry.source) if isinstance(entry.source, str | Path) and not entry.name else name
        choices.append([name, *(f"{text} ({own})" if own else text for text in (name, path))])
    labels = [choice[0] for choice in choices]
    for level in (1, 2):
        uses = Counter(labels)
        labels = [choice[level] if uses[label] > 1 else label for label, choice in zip(labels, choices, strict=True)]
    return [
        f"{label} #{labels[: index + 1].count(label)}" if labels.count(label) > 1 else label
        for index, label in enumerate(labels)
    ]


def _listed(options: Mapping[str, Any]) -> str:
    return " ".join(
        f"{key}={','.join(map(str, value)) if isinstance(value, list | tuple) else value}"
        for key, value in options.items()
    )


def _points(label: str, case: _Case, request: Request) -> Iterator[Point]:
    settings = request.options.settings
    shown = {"p_fail": settings.p_fail, "conventions": settings.conventions.name, "synthesis": settings.synthesis}
    others = (case.system.options.chosen() if case.system else {}) | {
        key: value for key, value in vars(settings).items() if value is not None
    }
    hidden = (*_NOT_UNDER_OPTIONS, *shown, "accuracy", "model")
    options = _listed({key: value for key, value in others.items() if key not in hidden})
    common = {"system": label, "basis": case.basis, "options": options or None} | shown
    for method, model, accuracy in product(request.methods, request.options.models, request.accuracies):
        cells = {"method": method, "model": model, "accuracy": accuracy}
        digest = fingerprint([installed_version(), case.identity, settings.conventions.tight, asdict(settings) | cells])
        yield Point(f"p{digest[:20]}", method, model, accuracy, method in request.named_methods, common | cells)


def _jobs(case: _Case, system: System, points: list[Point], request: Request) -> Iterator[Job]:
    """Gaussian and plane-wave methods share no chemistry, and a set of parameters has none to share."""
    groups: dict[str, list[Point]] = {}
    for point in points:
        group = point.method if system.kind.has_only_parameters else METHODS[point.method].basis
        groups.setdefault(group, []).append(point)
    for members in groups.values():
        yield Job(
            source=case.source,
            thc_factors=case.files.get("thc_factors"),
            factors=case.files.get("factors"),
            options=system.options,
            settings=request.options.settings,
            points=tuple(members),
            version=installed_version(),
        )
