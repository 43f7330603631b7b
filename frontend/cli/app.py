"""The `tledger` command, and how it ends."""

import atexit
import gc
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

import tledger
from tledger.chemistry.support.errors import InputError
from tledger.cli import breakdown, compare, count, estimate, export, inspect, methods, simulate, sweep, verify
from tledger.cli.output import ARGUMENTS
from tledger.cli.streams import WARNED, print_message, print_result, print_warning

_OBJECTS_BETWEEN_COLLECTIONS = 50_000

COMMANDS = (
    estimate.estimate,
    breakdown.breakdown,
    simulate.simulate,
    count.count,
    verify.verify,
    compare.compare,
    export.export,
    inspect.inspect,
    sweep.sweep,
    methods.methods,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print_result(f"tledger {tledger.__version__}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """What quantum phase estimation of a molecule costs, counted from circuits that are simulated.

    Start with: tledger estimate water
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit code: 0 done, 1 a check failed, 2 bad input."""
    ARGUMENTS.set(arguments)
    WARNED.clear()
    if arguments is None:
        _tune_own_process()
    try:
        with warnings.catch_warnings(), _rare_collections():
            warnings.showwarning = lambda message, *_, **__: print_warning(message)
            app(arguments, prog_name="tledger")
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except MemoryError:
        print_message("Error: There is not enough memory. Choose a smaller basis, active space, grid or size.")
        return 2
    except ValueError as error:
        if _is_fault(error):
            print_message(f"Check failed: {error}")
            return 1
        if not _is_refusal(error):
            raise
        print_message(f"Error: {error}")
        return 2
    return 0


def _tune_own_process() -> None:
    # It need not search all its objects for garbage as it ends.
    atexit.register(gc.freeze)
    # NumPy, SciPy and PySCF each have threads. OpenBLAS's spin for long when idle, on cores that the others need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Imports and cached counts make many objects that last, and Python would keep searching them for garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _is_fault(error: ValueError) -> bool:
    """Whether a simulation found a wrong gate."""
    if isinstance(error, InputError):
        return False
    from tledger.algorithms.core.loaded import FaultyCircuit
    from tledger.counting.simulation.errors import DirtyAncilla

    return isinstance(error, FaultyCircuit | DirtyAncilla)


def _is_refusal(error: ValueError) -> bool:
    """Whether the error answers a request, and is no fault of ours."""
    if isinstance(error, InputError):
        return True
    from tledger.counting.simulation.errors import CannotSimulate
    from tledger.gadgets.core import CircuitTooLarge

    return isinstance(error, CannotSimulate | CircuitTooLarge)
