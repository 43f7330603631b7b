"""`tledger verify`."""

from typing import Annotated

import typer

import tledger
from tledger.cli.flags import shared_flags
from tledger.cli.output import Output


@shared_flags()
def verify(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[GADGET|METHOD|FILE]...",
            show_default=False,
            help="Names or files; or gadgets, methods, tfermion. Default: all.",
        ),
    ] = None,
    *,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="A gadget's entries or bits; a method's orbitals or grid side.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the data, inputs and measured outcomes.")] = 0,
    output: Output,
) -> None:
    """Check counts against flattened circuits, and simulate those circuits.

    The exit code is 1 if a check fails.
    """
    verification = tledger.verify(targets or [], size=size, seed=seed)
    output.emit(verification)
    if not verification.passed:
        raise typer.Exit(1)
