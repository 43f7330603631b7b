"""The options that commands share, declared once. A flag that is not given is None, so that a file may set it."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.settings import Settings
from tledger.chemistry.options import SystemOptions
from tledger.cli.config import apply_config
from tledger.cli.output import Output
from tledger.counting.hardware.machine import Hardware
from tledger.counting.synthesis import SYNTHESES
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


def flag(kind: Any, metavar: str | None, help: str, *names: str, panel: str | None = None, default: Any = None) -> Any:
    """The annotation of an option. `default` is only shown."""
    text = help if default is None else f"{help} Default: {default}."
    option = typer.Option(*names, metavar=metavar, help=text, show_default=False, rich_help_panel=panel)
    return Annotated[kind | None, option]


_molecule = functools.partial(flag, panel="Molecule")
_grid = functools.partial(flag, panel="Plane waves")
_factors = functools.partial(flag, panel="Factorizations")
_estimate = functools.partial(flag, panel="Estimate")
_hardware = functools.partial(flag, panel="Hardware")

SYSTEM_FLAGS: Flags = {
    "basis": _molecule(
        str, "NAME", "A basis, or one an element: Fe:def2-svp,default:6-31g.", default=SystemOptions.basis
    ),
    "ecp": _molecule(str, "NAME", "Effective core potentials, written like the basis."),
    "charge": _molecule(int, "N", "The total charge."),
    "spin": _molecule(int, "N", "2S, the number of unpaired electrons."),
    "unit": _molecule(str, "UNIT", "Of a geometry file: angstrom, bohr, nm or pm."),
    "frame": _molecule(int, "N", "Which geometry of a file: from 1, or -1 for the last."),
    "electrons": _molecule(int, "N", "For integrals, parameters and jellium."),
    "ao_labels": _molecule(list[str], "LABELS", "An active space by AVAS, such as 'Fe 3d,C 2pz'."),
    "active": _molecule(str, "E,O", "An active space of E electrons in O orbitals."),
    "frozen_core": _molecule(bool, None, "Freeze the core orbitals.", "--frozen-core"),
    "plane_wave_factor": _grid(
        float, "X", "Grid points for each Gaussian spin orbital.", default=SystemOptions.plane_wave_factor
    ),
    "grid": _grid(int, "N", "Points along a side of the cell."),
    "cell": _grid(float, "BOHR", "The side of the cubic cell."),
    "wigner_seitz_radius": _grid(float, "BOHR", "The density of jellium."),
    "rank": _factors(int, "N", "Keep this many factors."),
    "threshold": _factors(float, "X", "Drop terms below this."),
    "correlation": _factors(str, "NAME", "What judges a truncation: mp2 or ccsd.", default=SystemOptions.correlation),
    "shift": _factors(bool, None, "Lower the 1-norm by a symmetry shift.", "--shift/--no-shift", default="on"),
    "thc_factors": _factors(str, "FILE", "Hypercontraction factors, in place of a fit."),
    "cache": flag(bool, None, "Keep costly chemistry on disk.", "--cache/--no-cache", default="on"),
}

SETTINGS_FLAGS: Flags = {
    "accuracy": _estimate(float, "HA", "The allowed error, in hartree.", default=Settings.accuracy),
    "p_fail": _estimate(float, "P", "The probability of missing it.", default=Settings.p_fail),
    "model": _estimate(str, "NAME", "circuit, paper or both.", default=Settings.model),
    "conventions": _estimate(str, "NAME", f"Evolution time and error budget: {', '.join(CONVENTIONS)}."),
    "synthesis": _estimate(str, "NAME", f"A rotation's price: {', '.join(SYNTHESES)}.", default=Settings.synthesis),
    "keep_bits": _estimate(int, "N", "Fix the bits of each coefficient."),
    "rotation_bits": _estimate(int, "N", "Fix the bits of each looked-up angle."),
    "max_qubits": _estimate(int, "N", "Use at most this many logical qubits."),
}

HARDWARE_FLAGS: Flags = {
    "physical": _hardware(
        bool, None, "Add the cost on a surface code. Each option below implies it.", "--physical/--no-physical"
    ),
    "error_rate": _hardware(float, "P", "Of a physical gate.", default=Hardware.error_rate),
    "cycle_time": _hardware(float, "US", "Of the code, in microseconds.", default=Hardware.cycle_time),
    "factories": _hardware(int, "N", "Magic-state factories.", default=Hardware.factories),
    "failure_budget": _hardware(float, "P", "The allowed chance of a logical error.", default=Hardware.failure_budget),
}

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

_CONFIG_FLAG: Flags = {"config": flag(str, "FILE", "Read options from a TOML file. Flags win.")}


def shared_flags(
    options: Flags | None = None, output: Flags = OUTPUT_FLAGS, *, reads_config: bool = False
) -> Callable[[Any], Callable[..., None]]:
    """Adds flags to a command, which receives them in two arguments.

    `output` is an `Output`. `options`, if there are any, is a dict of those that a flag or `--config` has set.
    A command that `reads_config` itself finds the file's path there instead, under "config".
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        added = {**options, **_CONFIG_FLAG, **output} if options else output

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = {key: value for key in added if (value := arguments.pop(key)) not in (None, [])}
            if "config" in given and not reads_config:
                given = apply_config(given.pop("config"), given)
            if options:
                arguments["options"] = {key: given[key] for key in (*options, "config") if key in given}
            command(**arguments, output=Output(**{key: given[key] for key in output if key in given}))

        own = [
            item for item in inspect.signature(command).parameters.values() if item.name not in ("options", "output")
        ]
        shared = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for key, annotation in added.items()
        ]
        run.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        run.__annotations__ = {item.name: item.annotation for item in (*own, *shared)}
        return run

    return decorate
