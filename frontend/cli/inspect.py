"""`tledger inspect`."""

from typing import Annotated, Any

import typer

import tledger
from tledger.cli.flags import SETTINGS_FLAGS, SYSTEM_FLAGS, SystemArgument, shared_flags
from tledger.cli.output import Output
from tledger.render.files import check_writable


@shared_flags({**SETTINGS_FLAGS, **SYSTEM_FLAGS})
def inspect(
    system: SystemArgument,
    *,
    save: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a parameter file, which serves as a SYSTEM.")
    ] = None,
    save_factors: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the fitted sum of squares, for --factors.")
    ] = None,
    hamiltonian: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the Hamiltonian as an FCIDUMP file.")
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="NAME", help="Write the Hamiltonian that this method encodes."),
    ] = None,
    options: dict[str, Any],
    output: Output,
) -> None:
    """Show what was read and computed: sizes, norms and energies."""
    for path in (save, save_factors):
        if path is not None:
            check_writable(path)
    inspection = tledger.inspect(system, ",".join(method) if method else None, hamiltonian=hamiltonian, **options)
    if save is not None:
        inspection.save_parameters(save)
    if save_factors is not None:
        inspection.save_factors(save_factors)
    output.emit(inspection, inspection.notes, inspection.warnings)
