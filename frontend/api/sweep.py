"""Every combination of systems, bases, methods and accuracies, in one table."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

from tledger.chemistry.support.errors import InputWarning
from tledger.chemistry.support.progress import progress
from tledger.options.declared import SweepKeywords
from tledger.options.signatures import takes_options
from tledger.render.paths import check_plot_path
from tledger.results.assumptions import assumptions_of, caption_of
from tledger.sweeps.cluster import connect, run_on_cluster
from tledger.sweeps.local import run_locally
from tledger.sweeps.plan import Plan, make_plan
from tledger.sweeps.request import Request, read_request
from tledger.sweeps.result import Sweep
from tledger.sweeps.rows import Outcome, Row, make_row
from tledger.sweeps.table import TableFile

_Path = str | os.PathLike[str]
_Basis = str | Mapping[str, str]


@takes_options
def sweep(
    systems: object = None,
    method: str | Iterable[str] | None = None,
    *,
    basis: _Basis | Iterable[_Basis] | None = None,
    accuracy: float | Iterable[float] | None = None,
    output: _Path | None = None,
    plot: _Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    config: _Path | None = None,
    **options: Unpack[SweepKeywords],
) -> Sweep:
    """Counts the cost of each system, in each basis, by each method, at each accuracy.

    Each combination is a point, and gives a row. A point that fails is a row with its reason.

    Args:
        systems: A list of what `estimate` takes. An item such as `{"system": "jellium", "grid": 4}` has its own
            options.
        method: A method's name or a list of names. By default all methods are counted.
        basis: A basis or a list of bases.
        accuracy: The allowed error in hartree, or a list of such errors.
        output: A `.csv` or `.jsonl` file. Rows are saved in it as they finish, and a second call resumes from it.
        plot: A `.png`, `.svg` or `.pdf` file in which to draw how the costs scale.
        workers: How many local processes do the work. By default there is one for each core.
        scheduler: The address of a Dask cluster that does the work instead.
        config: A TOML file of any of these arguments. An argument that is given here wins over the file.
        **options: The other options of `estimate`, without the hardware's.
    """
    axes = {"systems": systems, "method": method, "basis": basis, "accuracy": accuracy}
    places = {"output": output, "plot": plot, "workers": workers, "scheduler": scheduler}
    return run_sweep(read_request({**axes, **places, **options}, config))


def run_sweep(request: Request) -> Sweep:
    for sentence in request.overridden:
        warnings.warn(sentence, InputWarning, stacklevel=3)
    table = TableFile(request.output) if request.output is not None else None
    if request.plot is not None:
        check_plot_path(request.plot)
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(connect(request.scheduler)) if request.scheduler else None
        with progress("Reading the systems"):
            plan = make_plan(request)
        resumed = stack.enter_context(contextlib.closing(table)).resume(plan.points) if table else {}
        outcomes = resumed | plan.unreadable
        if table:
            table.rewrite(_rows(plan, outcomes))
        jobs = plan.jobs_without(outcomes)
        running = run_on_cluster(jobs, client) if client and jobs else run_locally(jobs, request.workers)
        with progress("Sweeping") as step, contextlib.closing(running):
            for key, outcome in running:
                outcomes[key] = outcome
                step.detail = f"{len(outcomes):,} of {len(plan.points):,} points"
                if table:
                    table.append(make_row(plan.points[key], outcome))
        result = Sweep(
            rows=_rows(plan, outcomes), statements=_statements(request), resumed=len(resumed), caption=_caption(request)
        )
        if table:
            table.rewrite(result.rows)
    if request.plot is not None:
        result.plot(request.plot)
    return result


def _rows(plan: Plan, outcomes: dict[str, Outcome]) -> tuple[Row, ...]:
    return tuple(make_row(point, outcomes[key]) for key, point in plan.points.items() if key in outcomes)


def _caption(request: Request) -> str:
    options = request.options
    accuracies = " or ".join(f"{accuracy:g}" for accuracy in request.accuracies)
    return caption_of(assumptions_of(options.settings, options.models, ()) | {"accuracy": accuracies})


def _statements(request: Request) -> tuple[str, ...]:
    options = request.options
    statements = [
        statement
        for accuracy in request.accuracies
        for statement in assumptions_of(replace(options.settings, accuracy=accuracy), options.models, ())["statements"]
    ]
    # Those that differ by accuracy come first, together.
    ordered = sorted(dict.fromkeys(statements), key=statements.count)
    return (*request.overridden, *ordered, "Each row lists its own assumptions too.")
