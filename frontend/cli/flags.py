"""The flags that commands share. A flag that is not given is None, so that a file may set it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, get_args

import typer

from tledger.cli.config import apply_config
from tledger.cli.output import Output
from tledger.options.declared import OPTIONS
from tledger.options.keywords import PHYSICAL_KEYS, SETTINGS_KEYS, SYSTEM_KEYS
from tledger.results.printable import FORMATS

Flags = Mapping[str, Any]
"""Each option's key, and its annotation for Typer."""

SystemArgument = Annotated[
    str,
    typer.Argument(
        metavar="SYSTEM",
        show_default=False,
        help="A molecule's name or formula, jellium, femoco, pubchem:NAME, smiles:TEXT, or a file.",
    ),
]
DepthOption = Annotated[int | None, typer.Option(metavar="N", help="Levels to show. Default: about a screen.")]
FocusOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Show one subroutine, such as Prepare or Prepare/QROAM.")
]
ByOption = Annotated[str, typer.Option(metavar="VIEW", help="tree, or gadget to sum each over the whole tree.")]


def flag(kind: Any, metavar: str | None, help: str, *names: str, panel: str | None = None, default: Any = None) -> Any:
    """The annotation of an option. `default` is only shown."""
    text = help if default is None else f"{help} Default: {default}."
    option = typer.Option(*names, metavar=metavar, help=text, show_default=False, rich_help_panel=panel)
    return Annotated[kind | None, option]


def _declared(key: str) -> Any:
    option = OPTIONS[key]
    kind, name = option.flag.kind or get_args(option.annotation)[0], key.replace("_", "-")
    names = f"--{name}/--no-{name}" if option.flag.negatable else f"--{name}"
    default = "on" if option.default is True else option.default
    return flag(kind, option.flag.metavar, option.summary, names, panel=option.flag.panel, default=default)


SYSTEM_FLAGS: Flags = {key: _declared(key) for key in SYSTEM_KEYS}
SETTINGS_FLAGS: Flags = {key: _declared(key) for key in SETTINGS_KEYS if key != "frontier"}
FRONTIER_FLAG: Flags = {"frontier": _declared("frontier")}
HARDWARE_FLAGS: Flags = {key: _declared(key) for key in PHYSICAL_KEYS}

METHOD_FLAG: Flags = {
    "method": flag(list[str], "NAME", "A method, tfermion or all. Repeat it for several.", "--method", "-m")
}

OUTPUT_FLAGS: Flags = {
    "format": flag(str, "NAME", f"One of {', '.join(FORMATS)}.", "--format", "-f"),
    "output": flag(
        str, "FILE", "Write to a file, as JSON unless its suffix or --format says otherwise.", "--output", "-o"
    ),
}

REPORT_FLAGS: Flags = {
    **OUTPUT_FLAGS,
    "report": flag(str, "FILE.html", "Also write an interactive page that works offline."),
    "plot": flag(str, "FILE", "Also draw a figure: PNG, SVG or PDF."),
}

CITE_FLAG: Flags = {"cite": flag(bool, None, "Give BibTeX for the result, in place of its table.", "--cite")}
RESULT_FLAGS: Flags = {**REPORT_FLAGS, **CITE_FLAG}

_CONFIG_FLAG: Flags = {"config": flag(str, "FILE", "Read options from a TOML file. Flags win.")}


def shared_flags(
    options: Flags | None = None, output: Flags = OUTPUT_FLAGS, *, reads_config: bool = False
) -> Callable[[Any], Callable[..., None]]:
    """Adds flags to a command, which receives them in two arguments.

    `output` is an `Output`, and `options` a dict of those that a flag or `--config` has set, if there are such flags.
    A command that `reads_config` itself finds the file's path there instead, under "config".
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        added = {**options, **_CONFIG_FLAG, **output} if options else output

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {key: value for key in added if (value := arguments.pop(key, None)) not in (None, [])}
            if "config" in given and not reads_config:
                given = apply_config(given.pop("config"), given)
            if options:
                arguments["options"] = {key: given[key] for key in (*options, "config") if key in given}
            if output:
                arguments["output"] = Output(**{key: given[key] for key in output if key in given})
            command(**arguments)

        filled = ("options", "output") if output else ("options",)
        own = [item for item in inspect.signature(command).parameters.values() if item.name not in filled]
        shared = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for key, annotation in added.items()
        ]
        run.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        run.__annotations__ = {item.name: item.annotation for item in (*own, *shared)}
        return run

    return decorate
