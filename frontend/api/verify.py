"""Checks that the circuits that are counted do what they should."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tledger.algorithms.core.registry import METHODS, expand_names, full_name
from tledger.api.count import source_of
from tledger.chemistry.support.errors import InputError, suggestion
from tledger.chemistry.support.progress import progress
from tledger.counting.reading.sources import Source
from tledger.counting.verification.check import Check
from tledger.options.signatures import checks_keywords
from tledger.results.verification import Instance, Verification, VerifiedTarget

if TYPE_CHECKING:
    from qualtran import Bloq


MAX_SIZE = 10_000
_MAX_GATES = 500_000
"""A gadget is simulated on dozens of inputs, so this many gates already take minutes."""


@checks_keywords
def verify(
    *targets: object, size: int | None = None, seed: int = 0, arguments: Mapping[str, Any] | None = None
) -> Verification:
    """Checks that circuits have the gates that are counted, and simulates them to check what they do.

    Args:
        *targets: The names of gadgets and methods, or circuits of your own in any form that `count` takes. "gadgets",
            "methods", "tfermion" and "all" name groups. With no target, every gadget and method is checked.
        size: The size of the instance: a gadget's entries or bits, or a method's orbitals or grid side.
        seed: It chooses the data, the inputs and the outcomes of measurements.
        arguments: New values for the arguments of one gadget, such as `{"bits": 5, "block": 4}`. The result of
            verifying it without them lists those that it has. Only that one instance is then checked.
    """
    if size is not None and (isinstance(size, bool) or not isinstance(size, Integral) or not 1 <= size <= MAX_SIZE):
        raise InputError(f"`size` must be a whole number from 1 to {MAX_SIZE:,}, not {size!r}.")
    if not isinstance(seed, Integral):
        raise InputError(f"`seed` must be a whole number, not {seed!r}.")
    chosen = list(_expand(targets)) or list(_expand(["all"]))
    if arguments is not None and not isinstance(arguments, Mapping):
        raise InputError(f"`arguments` must map names to values, not be {arguments!r:.60}.")
    if arguments and (len(chosen) > 1 or not isinstance(chosen[0], str) or chosen[0] in METHODS):
        raise InputError("Arguments can be set for one gadget, given by its name, and for no other target.")
    verified, seen = [], set()
    with progress("Verifying") as step:
        for target in chosen:
            step.detail = target.name if isinstance(target, Source) else str(target)
            if isinstance(target, Source):
                verified.append(_verify_source(target, int(seed)))
            elif not isinstance(target, str):
                verified.append(_verify_bloq(target))
            elif target not in seen:
                seen.add(target)
                verified.append(_verify_name(target, size and int(size), int(seed), arguments or {}))
    return Verification(tuple(verified), int(seed))


def _expand(targets: Iterable[Any]) -> Iterator[Any]:
    from qualtran import Bloq

    from tledger.gadgets.catalogue import catalogue

    for target in targets:
        if isinstance(target, Bloq):
            yield target
        elif isinstance(target, str):
            groups = {"gadgets": [*catalogue()], "methods": [*METHODS], "tfermion": expand_names(["tfermion"])}
            groups["all"] = names = [*catalogue(), *METHODS]
            name = full_name(target)
            if name not in names and name not in groups:
                if os.path.isfile(target) or Path(target).suffix:
                    yield source_of(target)
                    continue
                hint = suggestion(name, [*names, *groups]) or f" There are: {', '.join(names)}."
                raise InputError(f"There is no gadget or method {target!r}.{hint}")
            yield from groups.get(name, [name])
        elif source := source_of(target):
            yield source
        elif isinstance(target, Iterable) and not isinstance(target, bytes):
            yield from _expand(target)
        else:
            raise InputError(
                "`verify` takes names and Qualtran bloqs, Cirq and Qiskit circuits, and paths, "
                f"not a value of type {type(target).__name__}."
            )


def _verify_bloq(bloq: "Bloq") -> VerifiedTarget:
    from tledger.counting.reading.bloqs import naming
    from tledger.counting.verification.bloqs import verify_bloq

    with naming(bloq, "verified"):
        return VerifiedTarget(name=str(bloq), kind="bloq", size=None, checks=tuple(verify_bloq(bloq)))


def _verify_source(source: Source, seed: int) -> VerifiedTarget:
    from tledger.counting.verification.circuits import verify_source

    checks, unchecked = verify_source(source, seed)
    if not checks:
        raise InputError(f"Nothing of {source.name} could be checked. {' '.join(unchecked[-2:])}")
    return VerifiedTarget(
        name=source.name, kind=source.kind, size=None, checks=tuple(checks), unchecked=tuple(unchecked)
    )


def _verify_name(name: str, size: int | None, seed: int, arguments: Mapping[str, Any]) -> VerifiedTarget:
    from tledger.algorithms.core.loaded import FaultyCircuit
    from tledger.algorithms.core.verification import GADGET_SIZE, METHOD_SIZE, verify_method
    from tledger.api.export_sizes import MAX_METHOD_SIZE
    from tledger.counting.simulation.errors import DirtyAncilla
    from tledger.gadgets.core import StubError

    kind, used = ("method", size or METHOD_SIZE) if name in METHODS else ("gadget", size or GADGET_SIZE)
    try:
        if kind == "gadget":
            return _verify_gadget(name, size, seed, arguments)
        if used > MAX_METHOD_SIZE:
            raise InputError(f"No method is simulated at a size above {MAX_METHOD_SIZE}. Try 2 or 3.")
        checks = verify_method(name, used, seed)
    except (DirtyAncilla, FaultyCircuit, StubError) as error:
        title = {DirtyAncilla: "clean ancillas", FaultyCircuit: "whole run"}.get(type(error), "decomposition")
        checks = [Check(check=title, deviation=1, tolerance=0, detail=str(error), target=name)]
    except Exception as error:
        if arguments:
            if isinstance(error, InputError):
                raise
            cause = str(error.args[0]) if error.args else type(error).__name__
            raise InputError(f"{name} cannot be verified with these arguments. {cause}") from error
        # At the default size this would be our fault, and must not pass for the caller's.
        if size is None or not isinstance(error, ValueError | OverflowError | MemoryError):
            raise
        cause = str(error) or "It needs more memory than there is. Use a smaller size."
        opening = "" if cause.startswith(name) else f"{name} cannot be verified at size {size}. "
        raise InputError(opening + cause) from error
    return VerifiedTarget(name=name, kind=kind, size=used, checks=tuple(checks))


def _verify_gadget(name: str, size: int | None, seed: int, arguments: Mapping[str, Any]) -> VerifiedTarget:
    from tledger.algorithms.core.verification import GADGET_SIZE, verify_gadget
    from tledger.api.export_sizes import check_fits, gadget_example
    from tledger.counting.export.to_cirq import cirq_operations, tally_cirq
    from tledger.counting.flatten import flatten
    from tledger.counting.tally import tally
    from tledger.counting.verification.consistency import check_counts, check_gadget
    from tledger.counting.verification.instances import changed, plain, statement, why_annotation_differs
    from tledger.gadgets.arguments import data_of, derived_sizes, sizes_of
    from tledger.gadgets.core.fields import lacks_data

    used, mend = size or GADGET_SIZE, f"At most {_MAX_GATES:,} gates are simulated. Use a smaller size."
    gadget = gadget_example(name, used, seed, _MAX_GATES, mend)
    gadget = changed(gadget, arguments) if arguments else gadget
    check_fits(gadget, f"{name} with these arguments" if arguments else f"{name} at size {used:,}", _MAX_GATES, mend)
    unchecked = []
    if not arguments:
        checks = verify_gadget(name, size, seed)
    elif lacks_data(gadget):
        checks = check_counts(gadget)
        missing = ", ".join(key for key, value in data_of(gadget).items() if value is None)
        unchecked.append(f"What it does: the example's data do not fit these arguments. Set {missing} too.")
    else:
        checks = check_gadget(gadget, seed=seed)
    counted, written = tally(gadget), tally_cirq(cirq_operations(flatten(gadget)))
    gap = max(abs(ours - theirs) for ours, theirs in zip(counted, written, strict=True))
    in_cirq = Check(check="Cirq circuit", deviation=gap, tolerance=0, level="count", target=name)
    counts = {"annotation": tally(gadget, "paper"), "call_graph": counted, "flattened": written}
    price = gadget.paper()
    return VerifiedTarget(
        name=name,
        kind="gadget",
        size=used,
        checks=tuple(replace(check, target=name) for check in (in_cirq, *checks)),
        counts={key: gates._asdict() for key, gates in counts.items()},
        source=price.source if price else None,
        unchecked=tuple(unchecked),
        instance=Instance(
            gadget=str(gadget),
            statement=statement(gadget),
            arguments={key: plain(value) for key, value in sizes_of(gadget).items()},
            data=[*data_of(gadget)],
            derived=derived_sizes(gadget),
            registers={key: width for key, width in gadget.widths.items() if width},
            differences=why_annotation_differs(gadget),
        ),
    )
