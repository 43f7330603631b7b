"""`tledger breakdown`."""

from typing import Annotated, Any

import typer

import tledger
from tledger.cli.flags import REPORT_FLAGS, SETTINGS_FLAGS, SYSTEM_FLAGS, SystemArgument, flag, shared_flags
from tledger.cli.output import Output

_ONE_METHOD = {"method": flag(list[str], "NAME", "The method to break down.", "--method", "-m")}


@shared_flags({**_ONE_METHOD, **SETTINGS_FLAGS, **SYSTEM_FLAGS}, REPORT_FLAGS)
def breakdown(
    system: SystemArgument,
    *,
    depth: Annotated[int | None, typer.Option(metavar="N", help="Levels to show. Default: about a screen.")] = None,
    focus: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show one subroutine, such as Prepare or Prepare/QROAM.")
    ] = None,
    by: Annotated[str, typer.Option(metavar="VIEW", help="tree, or gadget to sum each over the whole tree.")] = "tree",
    options: dict[str, Any],
    output: Output,
) -> None:
    """Show where one method's T gates go, subroutine by subroutine.

    SYSTEM may also be results that were saved as JSON.
    """
    result = tledger.breakdown(system, depth=depth, focus=focus, by=by, **options)
    output.emit(result, result.estimates.assumptions["notes"], result.estimates.warnings)
