"""The cost of a caller's own circuit."""

import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from tledger.chemistry.support.errors import InputError
from tledger.counting.count import count_routine
from tledger.counting.reading.sources import Source, is_instance, object_source, text_source
from tledger.counting.synthesis import SYNTHESES
from tledger.options.keywords import choose
from tledger.options.signatures import checks_keywords
from tledger.results.counted import CircuitCount
from tledger.results.ledger_views import check_view

MAX_CIRCUIT_BYTES = 2**28
"""Enough for the longest file that `export` writes."""
_MOST_T_A_TOFFOLI = 1000


@checks_keywords
def count(
    bloq: object,
    *,
    model: str = "circuit",
    synthesis: str = "selinger",
    synthesis_error: float = 1e-4,
    toffoli_t: int = 4,
    strict: bool = False,
    depth: int | None = None,
    focus: str | None = None,
    by: str = "tree",
) -> CircuitCount:
    """Counts the gates and qubits of a circuit. A gate of unknown cost is refused, never counted as zero.

    Args:
        bloq: The circuit to count: the path of a file of OpenQASM 2, OpenQASM 3 or Cirq JSON; a Cirq circuit, gate or
            operation; a Qiskit circuit or instruction; or a Qualtran bloq.
        model: "circuit" descends to elementary gates. "paper" takes a gadget's published price where it has one.
        synthesis: The rule that prices a rotation in T gates, as for `estimate`.
        synthesis_error: The error that all the circuit's rotations share equally.
        toffoli_t: The T gates charged for a Toffoli. Circuit optimisers publish their counts at 7.
        strict: Refuse a bloq that has a price but no decomposition, and a loop that has no fixed count. Otherwise
            the first is taken at its price and the second is counted once, each with a warning.
        depth: How many levels of the ledger to show. By default it shows about a screenful.
        focus: A subroutine, to which the ledger that is shown is narrowed.
        by: "tree" shows the tree of calls, and "gadget" sums each subroutine over the whole tree.
    """
    chosen: Any = choose("model", model, ("circuit", "paper"))
    if not isinstance(synthesis_error, Real) or not 0 < synthesis_error < 1:
        raise InputError(f"`synthesis_error` must be above 0 and below 1, not {synthesis_error!r}.")
    if isinstance(toffoli_t, bool) or not isinstance(toffoli_t, Integral) or not 1 <= toffoli_t <= _MOST_T_A_TOFFOLI:
        raise InputError(f"`toffoli_t` must be a whole number from 1 to {_MOST_T_A_TOFFOLI:,}, not {toffoli_t!r:.60}.")
    if not isinstance(strict, bool):
        raise InputError(f"`strict` must be true or false, not {strict!r:.60}.")
    view = check_view(depth, focus, by)
    rule: dict[str, Any] = {"synthesis": choose("synthesis", synthesis, SYNTHESES), "synthesis_error": synthesis_error}
    if is_instance(bloq, "qualtran", "Bloq"):
        from tledger.counting.verification.bloqs import count_bloq

        circuit: Any = bloq
        counted = count_bloq(circuit, model=chosen, strict=strict, toffoli_t=int(toffoli_t), **rule)
    elif source := source_of(bloq):
        if chosen == "paper":
            raise InputError("Only a bloq has a paper model. Leave out `model`.")
        read = source.record(strict=strict)
        counted = count_routine(read.root, read.qubits, read.warnings, read.notes, toffoli_t=int(toffoli_t), **rule)
    else:
        raise InputError(
            "`count` takes a Qualtran bloq, a Cirq or Qiskit circuit, or the path of a file, not a value of type "
            f"{type(bloq).__name__}. For a molecule, use `estimate`."
        )
    return CircuitCount(**vars(counted), **rule, **view)


def source_of(circuit: object) -> Source | None:
    """None unless it is a path, or Cirq's or Qiskit's."""
    if not isinstance(circuit, str | os.PathLike):
        return object_source(circuit)
    from tledger.chemistry.readers.text import text_blocks

    path = os.fsdecode(circuit)
    if not os.path.lexists(os.path.expanduser(path)):
        if ";" in path or "\n" in path:
            raise InputError("This is a circuit's text, and not the path of a file. Save it to a file first.")
        if not Path(path).suffix:
            raise InputError(f"There is no file {path!r:.80}. For a molecule, use `estimate`.")
    return text_source("".join(text_blocks(path, MAX_CIRCUIT_BYTES)), Path(path).name)
