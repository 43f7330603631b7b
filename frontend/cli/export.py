"""`tledger export`."""

from typing import Annotated, Any

import typer

import tledger
from tledger.cli.flags import SETTINGS_FLAGS, SYSTEM_FLAGS, shared_flags
from tledger.cli.streams import print_result


@shared_flags({**SETTINGS_FLAGS, **SYSTEM_FLAGS}, {})
def export(
    target: Annotated[
        str, typer.Argument(metavar="GADGET|METHOD", show_default=False, help="A name, such as qroam or linear_t.")
    ],
    size: Annotated[
        int | None, typer.Option(metavar="N", help="A gadget's entries or bits; a method's orbitals or grid side.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the data.")] = 0,
    format: Annotated[
        str | None,
        typer.Option("--format", "-f", metavar="NAME", help="qasm, cirq, text or svg. Default: by suffix, or text."),
    ] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to a .qasm, .json, .txt or .svg file.")
    ] = None,
    *,
    system: Annotated[
        str | None, typer.Option("--system", metavar="SYSTEM", help="Put this system's data into the method's step.")
    ] = None,
    options: dict[str, Any],
) -> None:
    """Write a gadget, or one step of a method, as OpenQASM 3 or Cirq JSON, or draw it."""
    path = None if output == "-" else output
    text = tledger.export(target, path, format=format, size=size, seed=seed, system=system, **options)
    if path is None:
        print_result(text)
