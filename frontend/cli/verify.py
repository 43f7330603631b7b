"""`tledger verify`."""

import json
from contextlib import suppress
from typing import Annotated, Any

import typer

import tledger
from tledger.chemistry.support.errors import InputError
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
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change an argument of one gadget. Repeat it for several."),
    ] = None,
    output: Output,
) -> None:
    """Check counts against flattened circuits, and simulate those circuits.

    The exit code is 1 if a check fails.
    """
    verification = tledger.verify(targets or [], size=size, seed=seed, arguments=dict(map(_setting, settings or [])))
    output.emit(verification)
    if not verification.passed:
        raise typer.Exit(1)


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not name or not value:
        raise InputError(f"--set takes NAME=VALUE, such as bits=5, not {text!r:.60}.")
    if value.lower() in ("auto", "none"):
        return name, None
    for reading in (value.lower(), f"[{value.lower()}]"):
        with suppress(ValueError, RecursionError):
            return name, json.loads(reading)
    return name, value
