"""`tledger sweep`."""

from typing import Annotated, Any

import typer

from tledger.algorithms.core.settings import Settings
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import InputError
from tledger.cli.flags import CITE_FLAG, METHOD_FLAG, OUTPUT_FLAGS, SETTINGS_FLAGS, SYSTEM_FLAGS, flag, shared_flags
from tledger.cli.output import Output
from tledger.cli.streams import print_message

_FLAGS = {
    **METHOD_FLAG,
    **SETTINGS_FLAGS,
    **SYSTEM_FLAGS,
    "basis": flag(list[str], "NAME", "A basis. Repeat it for several.", default=SystemOptions.basis),
    "accuracy": flag(list[float], "HA", "The allowed error. Repeat it for several.", default=Settings.accuracy),
    "output": flag(str, "FILE", "The table, .csv or .jsonl. A rerun resumes from it.", "--output", "-o"),
    "plot": flag(str, "FILE", "Draw the scaling, as .png, .svg or .pdf."),
    "workers": flag(int, "N", "Local processes.", default="one a core"),
    "scheduler": flag(str, "ADDRESS", "Run on the Dask cluster at this address."),
}


@shared_flags(_FLAGS, {"format": OUTPUT_FLAGS["format"], **CITE_FLAG}, reads_config=True)
def sweep(
    systems: Annotated[
        list[str] | None,
        typer.Argument(metavar="SYSTEM...", show_default=False, help="Names or files, or one TOML file of a sweep."),
    ] = None,
    *,
    pivot: Annotated[
        bool, typer.Option("--pivot", help="Show a row for each method, and a column for each system.")
    ] = False,
    options: dict[str, Any],
    output: Output,
) -> None:
    """Count every combination of systems, bases, methods and accuracies, into one table."""
    from tledger.api.sweep import run_sweep
    from tledger.sweeps.request import read_request

    config = options.pop("config", None)
    request = read_request({"systems": systems or None} | options, config)
    if request.output is None:
        raise InputError("A sweep needs a file for its table. Give --output FILE.csv or FILE.jsonl.")
    result = run_sweep(request)
    if not any(row["status"] == "ok" for row in result):
        raise InputError(
            f"No point could be counted; {request.output} has each reason. The first: {result[0]['reason']}"
        )
    resumed = f", {result.resumed:,} of them from an earlier run" if result.resumed else ""
    print_message(f"Saved {len(result):,} {'row' if len(result) == 1 else 'rows'} in {request.output}{resumed}.")
    if result.failed:
        print_message(f"Warning: {len(result.failed):,} of the points failed. The column `reason` says why.")
    output.emit(result.pivot() if pivot else result)
