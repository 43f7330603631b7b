"""The work that one worker does: points that share their chemistry, counted one after another."""

import contextlib
import os
import pickle
import tempfile
import threading
from collections.abc import Collection, Generator, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from tledger.algorithms.core.registry import METHODS
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.options import FILE_OPTIONS, SystemOptions
from tledger.chemistry.support.errors import InputError, UnsupportedInput
from tledger.render.characters import printable, to_ascii
from tledger.sweeps.rows import Outcome, Point, failure
from tledger.version import installed_version

if TYPE_CHECKING:
    from tledger.chemistry.system import System


Finished = tuple[str, Outcome]
"""A point's key, and what came of it."""

_MOST_FATAL_POINTS_IN_A_ROW = 3
_LAMBDA_DIGITS = 9
"""Few enough for a spreadsheet to keep."""
_ONE_AT_A_TIME = threading.Lock()
"""Thread limits and warning filters belong to the whole process, and a Dask worker may have several threads."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """It holds all that was read from files, since a worker may be on another machine."""

    source: bytes = field(repr=False)
    """A pickled `Source`."""
    thc_factors: bytes | None = field(repr=False)
    factors: bytes | None = field(default=None, repr=False)
    """The contents of the files that the options of these names give."""
    options: SystemOptions
    settings: Settings
    points: tuple[Point, ...]
    version: str
    crashes: int = 0
    """How many workers have died on it since it last finished a point."""

    @property
    def files(self) -> dict[str, bytes]:
        return {option: contents for option in FILE_OPTIONS if (contents := getattr(self, option)) is not None}


def run_job(job: Job) -> Generator[Finished, None, None]:
    """Every point in order, each as it finishes. Whatever goes wrong becomes a point's reason."""
    with _ONE_AT_A_TIME, contextlib.ExitStack() as stack:
        try:
            system = _prepare(job, stack)
        except Exception as error:
            yield from ((point.key, failure(reason_for(error))) for point in job.points)
            return
        for point in job.points:
            try:
                outcome = _count(system, point, replace(job.settings, accuracy=point.accuracy, model=point.model))  # type: ignore[arg-type]
            except Exception as error:
                reason = reason_for(error)
                for option in job.files:
                    reason = reason.replace(getattr(system.options, option), getattr(job.options, option))
                skipped = isinstance(error, UnsupportedInput) and not point.named
                outcome = failure(reason, "skipped" if skipped else "failed")
            yield point.key, outcome


def after_crash(job: Job, finished: Collection[str], cause: str, attempts: int) -> tuple[list[Finished], Job | None]:
    """The points to give up, and the job that is left, once a worker has died on `job`.

    A point fails after `attempts` deaths. Several in a row point to the chemistry, so the rest then fail too.
    """
    left = [point for point in job.points if point.key not in finished]
    crashes = 1 + (job.crashes if len(left) == len(job.points) else 0)
    given_up = len(left) if crashes >= attempts * _MOST_FATAL_POINTS_IN_A_ROW else int(crashes % attempts == 0)
    reason = f"The worker died ({cause}). If it ran out of memory, use fewer workers or a smaller system."
    rest = replace(job, points=tuple(left[given_up:]), crashes=crashes) if left[given_up:] else None
    return [(point.key, failure(reason)) for point in left[:given_up]], rest


def reason_for(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Choose a smaller basis, active space or grid, or fewer workers."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _prepare(job: Job, stack: contextlib.ExitStack) -> "System":
    # The limit reaches only libraries that are already loaded.
    import pyscf.lib  # noqa: F401
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    from tledger.chemistry.system import System

    if job.version != installed_version():
        raise InputError(f"The worker has tledger {installed_version()}. Install {job.version} there too.")
    # One thread also sums in the same order everywhere, on which the last digits of a count depend.
    stack.enter_context(threadpool_limits(1))
    options = job.options
    for option, contents in job.files.items():
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), os.path.basename(getattr(options, option)))
        copy.write_bytes(contents)
        options = options.changed(**{option: str(copy)})
    system = System(pickle.loads(job.source), options)
    is_gaussian = any(METHODS[point.method].basis == "Gaussian" for point in job.points)
    if system.has_integrals and is_gaussian and not system.kind.obstacle(system):
        system.integrals  # noqa: B018 - an SCF that fails would otherwise be tried again for each point
    return system


def _count(system: "System", point: Point, settings: Settings) -> Outcome:
    from tledger.algorithms.core.estimation import estimate_method, reason_to_skip, with_truncation_share

    system, info = with_truncation_share(system, settings), METHODS[point.method]
    if not point.named and (reason := reason_to_skip(system, point.method, settings)):
        raise UnsupportedInput(reason)
    result = estimate_method(system, point.method, settings)
    if info.basis == "Gaussian":
        size, electrons = system.get("spin_orbitals"), system.get("electrons")
    else:
        size, electrons = 2 * system.get("grid_points", 0) or None, system.get("grid_electrons")
    notes = [note for note in system.notes if note not in result.warnings]
    if result.overlap:
        notes.append(f"The counts cover {result.runs:,} runs, at an overlap of {result.overlap:.3g}.")
    one_norm, steps = result.parameters.get("lambda"), result.parameters.get("steps")
    counts = {key: getattr(result, key) for key in ("t_count", "toffolis", "logical_qubits", "t_gates", "rotations")}
    counts |= {"spin_orbitals": size, "electrons": electrons, "steps": steps}
    return {key: None if count is None else int(count) for key, count in counts.items()} | {
        "status": "ok",
        "lambda": None if one_norm is None else float(f"{one_norm:.{_LAMBDA_DIGITS}g}"),
        "problem": _cell([result.problem]),
        "warnings": _cell(result.warnings),
        "assumptions": _cell([*notes, *result.assumptions]),
    }


def _cell(sentences: Iterable[str]) -> str | None:
    """In ASCII, which survives any code page that a spreadsheet may save in."""
    return to_ascii(printable(" ".join(sentences))).strip() or None
