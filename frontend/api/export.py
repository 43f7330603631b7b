"""A gadget, a method's step or a caller's bloq, written for other tools or drawn."""

import os
import warnings
from dataclasses import replace
from importlib import import_module
from math import isfinite
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from tledger.algorithms.core.registry import METHODS, full_name
from tledger.chemistry.support.errors import InputError, InputWarning, suggestion
from tledger.options.declared import LogicalKeywords
from tledger.options.keywords import SETTINGS_KEYS, SYSTEM_KEYS, check_keys, choose
from tledger.options.signatures import takes_options
from tledger.render.files import check_writable, write_file

if TYPE_CHECKING:
    from qualtran import Bloq

    from tledger.counting.export.named_circuit import NamedCircuit


class CircuitFormat(NamedTuple):
    suffix: str
    limit: int
    """The most gates, and the most qubits."""
    module: str
    writer: str


CIRCUIT_FORMATS = {
    "qasm": CircuitFormat(".qasm", 1_000_000, "to_qasm", "to_qasm"),
    "cirq": CircuitFormat(".json", 400_000, "to_cirq_json", "to_cirq_json"),
    "text": CircuitFormat(".txt", 2_000, "drawing", "draw_text"),
    "svg": CircuitFormat(".svg", 2_000, "drawing", "draw_svg"),
}
_MAX_SIZE = 10**18


@takes_options
def export(
    target: "str | Bloq",
    output: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    size: int | None = None,
    seed: int = 0,
    system: object = None,
    **options: Unpack[LogicalKeywords],
) -> str:
    """Gives a circuit as text, for another tool or as a drawing. Qubit 0 of each register is its least significant bit.

    Args:
        target: A gadget's name, a method's name for one step of that method, or a Qualtran bloq.
        output: A file to which the text is also written.
        format: "qasm" for OpenQASM 3, "cirq" for Cirq's JSON, or "text" or "svg" for a drawing. By default the suffix
            of `output` chooses it, and without a file it is "text".
        size: The size of the instance: a gadget's entries or bits, or a method's orbitals or grid side.
        seed: It chooses the data. With `size`, it gives the instance that `verify` checks first.
        system: Anything that `simulate` takes, of any size that the format holds. A method's step is then the one
            that `estimate` counts for it, with its data. A randomised method's step is one draw, chosen by `seed`.
        **options: Those of `estimate`, without the hardware's. They need a `system`.
    """
    check_keys(options, ("output", "format", "size", "seed", "system", *SYSTEM_KEYS, *SETTINGS_KEYS))
    if system is None and (given := [key for key, value in options.items() if value is not None]):
        raise InputError(f"`{given[0]}` applies only to the step of a system. Give one with --system.")
    if system is not None and size is not None:
        raise InputError("A system has its own size. Leave `size` out.")
    if size is not None and (isinstance(size, bool) or not isinstance(size, Integral) or not 1 <= size <= _MAX_SIZE):
        raise InputError(f"`size` must be a whole number from 1 to 1e18, not {size!r:.60}.")
    if not isinstance(seed, Integral):
        raise InputError(f"`seed` must be a whole number, not {seed!r:.60}.")
    if output is not None:
        if not isinstance(output, str | os.PathLike):
            raise InputError(f"`output` must be a file's path, not {output!r:.60}.")
        check_writable(output)
    format = _format_for(output) if format is None else choose("format", format, CIRCUIT_FORMATS)
    if system is None:
        named = _circuit(target, size and int(size), int(seed), format)
    else:
        named = _step_of(system, target, options, int(seed), format)
    chosen = CIRCUIT_FORMATS[format]
    text: str = getattr(import_module(f"tledger.counting.export.{chosen.module}"), chosen.writer)(named)
    if output is not None:
        write_file(output, text)
    return text


def _format_for(output: str | os.PathLike[str] | None) -> str:
    if output is None:
        return "text"
    by_suffix = {item.suffix: name for name, item in CIRCUIT_FORMATS.items()}
    if (suffix := Path(output).suffix.lower()) not in by_suffix:
        raise InputError(
            f"The name {output} does not tell its format. End it in {', '.join(by_suffix)}, or give --format."
        )
    return by_suffix[suffix]


def _circuit(target: object, size: int | None, seed: int, format: str) -> "NamedCircuit":
    from qualtran import Bloq

    from tledger.algorithms.core.verification import GADGET_SIZE, METHOD_SIZE
    from tledger.api.export_sizes import gadget_example, method_example

    limit, mend = _room(format, "size")
    if isinstance(target, str):
        name = _known_name(target)
        used = size or (METHOD_SIZE if name in METHODS else GADGET_SIZE)
        title = f"{'One step of ' * (name in METHODS)}{name} at size {used:,}"
    elif not isinstance(target, Bloq):
        raise InputError(f"`export` takes a gadget's name, a method's name or a Qualtran bloq, not {target!r:.60}.")
    elif size is not None:
        raise InputError("A bloq has its own size. Leave `size` out.")
    else:
        title = str(target)
    try:
        if isinstance(target, Bloq):
            return _flattened(target, title, title, limit, mend)
        gadget = method_example(name, used, seed) if name in METHODS else gadget_example(name, used, seed, limit, mend)
        return _flattened(gadget, title, f"{title}, seed {seed}.", limit, mend)
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"{title} cannot be exported. {error}") from error


def _room(format: str, what: str) -> tuple[int, str]:
    """The most gates, and how a message on too many ends."""
    limit = CIRCUIT_FORMATS[format].limit
    mend = f"The {format} format holds at most {limit:,} gates or qubits. Use a smaller {what}"
    return limit, mend + ("." if format == "qasm" else ", or --format qasm.")


def _step_of(source: object, target: object, options: Any, seed: int, format: str) -> "NamedCircuit":
    from tledger.algorithms.core.estimation import count_method
    from tledger.algorithms.core.runs.simulation import load_step
    from tledger.api.export_sizes import check_fits
    from tledger.api.simulate import with_data

    if not isinstance(target, str) or _known_name(target) not in METHODS:
        raise InputError("Only a method's step takes a system's data. Name a method, or leave --system out.")
    name, parsed, system = with_data(source, target, options, "exported")
    counted, (limit, mend) = count_method(system, name, parsed.settings), _room(format, "system")
    circuit = counted.run
    title = f"One step of {name} for {counted.result.problem}"
    # The data of a step that is too large may take long to make.
    check_fits(circuit.step, title, limit, mend)
    loaded = load_step(counted)
    for warning in (*parsed.overridden(), *counted.result.warnings):
        warnings.warn(warning, InputWarning, stacklevel=3)
    facts = [f"A run takes {circuit.steps:,} steps.", f"{circuit.meaning(loaded.offset, loaded.scale)}."]
    if loaded.orbitals is not None:
        facts.append("The step works in orbitals of its own. These are their coefficients over the system's.")
        facts += (f"Orbital {index}: {orbital}" for index, orbital in enumerate(loaded.orbitals.T.tolist()))
    if setup := loaded.step.setup():
        facts.append(f"{setup.label} prepares {', '.join(setup.widths)} once, before the first step.")
    return replace(_flattened(loaded.step.at(seed), title, f"{title}.", limit, mend), facts=tuple(facts))


def _known_name(target: str) -> str:
    from tledger.gadgets.catalogue import catalogue

    name, names = full_name(target), [*catalogue(), *METHODS]
    if name not in names:
        hint = suggestion(name, names) or f" There are: {', '.join(names)}."
        raise InputError(f"There is no gadget or method {target!r:.60}.{hint}")
    return name


def _flattened(bloq: "Bloq", title: str, heading: str, limit: int, mend: str) -> "NamedCircuit":
    from tledger.api.export_sizes import check_fits
    from tledger.counting.export.named_circuit import NamedCircuit, with_named_registers
    from tledger.counting.flatten import flatten

    gadget, clean = with_named_registers(bloq)
    check_fits(gadget, title, limit, mend)
    circuit = flatten(gadget)
    if not circuit.has_data:
        raise InputError(f"{title} was built from sizes alone, so its gates would do nothing useful. Give it its data.")
    angles = (gate.angle for gate in circuit.gates if gate.name in ("rz", "global_phase"))
    if any(angle is None or not isfinite(angle) for angle in angles):
        raise InputError(f"{title} has a rotation whose angle is not a number. Give it one.")
    return NamedCircuit(heading, circuit, clean)
