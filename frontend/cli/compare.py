"""`tledger compare`."""

from typing import Annotated

import typer

import tledger
from tledger.cli.flags import RESULT_FLAGS, shared_flags
from tledger.cli.output import Output
from tledger.published.table import TABLES


@shared_flags(output=RESULT_FLAGS)
def compare(
    tables: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[TABLE]...", show_default=False, help=f"{', '.join(TABLES)}, or your own file. Default: all."
        ),
    ] = None,
    *,
    method: Annotated[
        list[str] | None, typer.Option("--method", "-m", metavar="NAME", help="Keep only this method's rows.")
    ] = None,
    output: Output,
) -> None:
    """Set published costs beside our paper tally and our circuit count."""
    output.emit(tledger.compare(*(tables or []), method=method or None))
