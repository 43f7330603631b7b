"""`tledger count`."""

from typing import Annotated

import typer

import tledger
from tledger.cli.flags import REPORT_FLAGS, ByOption, DepthOption, FocusOption, shared_flags
from tledger.cli.output import Output
from tledger.options.declared import OPTIONS


@shared_flags(output=REPORT_FLAGS)
def count(
    file: Annotated[str, typer.Argument(metavar="FILE", show_default=False, help="OpenQASM 2 or 3, or Cirq JSON.")],
    *,
    toffoli_t: Annotated[
        int, typer.Option(metavar="N", help="The T gates of a Toffoli. Circuit optimisers publish at 7.")
    ] = 4,
    synthesis: Annotated[str, typer.Option(metavar="NAME", help=OPTIONS["synthesis"].summary)] = "selinger",
    synthesis_error: Annotated[float, typer.Option(metavar="X", help="The error that all rotations share.")] = 1e-4,
    strict: Annotated[bool, typer.Option("--strict", help="Refuse a loop that has no fixed count.")] = False,
    depth: DepthOption = None,
    focus: FocusOption = None,
    by: ByOption = "tree",
    output: Output,
) -> None:
    """Count the T gates of your own circuit, definition by definition."""
    result = tledger.count(
        file,
        toffoli_t=toffoli_t,
        synthesis=synthesis,
        synthesis_error=synthesis_error,
        strict=strict,
        depth=depth,
        focus=focus,
        by=by,
    )
    output.emit(result, warnings=result.warnings)
