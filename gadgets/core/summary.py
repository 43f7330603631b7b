"""One level of a gadget's cost, read from its folded circuit."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from tledger.gadgets.core.gadget import Gadget
from tledger.gadgets.core.operations import Allocate, Call, Gate, Step


class Summary(NamedTuple):
    gates: dict[str, int]
    """The gadget's own gates by name, without Cliffords."""
    calls: dict[Gadget, int]
    ancillas: int
    """The most qubits in use at once, beyond the registers and with those of subroutines."""


@lru_cache(maxsize=1 << 17)
def summarize(gadget: Gadget) -> Summary:
    return summarize_steps(gadget, gadget.operations(folded=True), summarize)


def summarize_steps(gadget: Gadget, steps: Iterable[Step], of_callee: Callable[[Gadget], Summary]) -> Summary:
    gates: dict[str, int] = {}
    calls: dict[Gadget, int] = {}
    live = peak = 0
    for operation, times in steps:
        if isinstance(operation, Gate):
            gates[operation.name] = gates.get(operation.name, 0) + times
        elif isinstance(operation, Call):
            calls[operation.gadget] = calls.get(operation.gadget, 0) + times
            peak = max(peak, live + of_callee(operation.gadget).ancillas)
        elif isinstance(operation, Allocate):
            live += len(operation.wires)
            peak = max(peak, live)
        else:
            live -= len(operation.wires)
    if live:
        raise ValueError(f"{gadget} allocates {live} more qubits than it frees.")
    return Summary(gates, calls, peak)


def peak_qubits(gadget: Gadget) -> int:
    return gadget.width + summarize(gadget).ancillas
