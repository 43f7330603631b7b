"""`tledger export`."""

from typing import Annotated

import typer

import tledger
from tledger.cli.streams import print_result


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
) -> None:
    """Write a gadget, or one small step of a method, as OpenQASM 3 or Cirq JSON, or draw it."""
    path = None if output == "-" else output
    text = tledger.export(target, path, format=format, size=size, seed=seed)
    if path is None:
        print_result(text)
