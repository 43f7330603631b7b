"""Runs a large reversible block on the declared actions of its subroutines."""

from cmath import phase
from collections.abc import Callable, Mapping, Sequence
from random import Random

from tledger.counting.flatten import Expansion
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.errors import CannotSimulate, DirtyAncilla
from tledger.counting.simulation.gates import pack, unpack
from tledger.gadgets.core import Gadget, Values
from tledger.gadgets.core.fields import lacks_data
from tledger.gadgets.core.operations import Call
from tledger.gadgets.core.summary import peak_qubits

_Registers = tuple[int, ...]


def compose(
    gadget: Gadget,
    inputs: Sequence[Mapping[str, int]],
    *,
    descend: Callable[[Gadget], bool] = lambda gadget: False,
    seed: int = 0,
) -> list[tuple[Values, complex]]:
    """Each input's output and phase, from the gadget's own gates and the `action` of each subroutine.

    A subroutine is opened where it declares no action, or where `descend` says so. One that is undone gives back
    what it was given, provided that its registers hold exactly what it left there. Otherwise it too is opened.
    """
    states = BasisStates(len(inputs), peak_qubits(gadget), Random(seed))
    states.write(range(gadget.width), [pack(gadget, values) for values in inputs])
    origins: dict[tuple[Gadget, _Registers], tuple[_Registers, float]] = {}

    def read(call: Call) -> list[_Registers]:
        return list(zip(*(states.read(wires) for wires in call.wires), strict=True))

    def is_declared(call: Call) -> bool:
        if descend(call.gadget):
            return False
        return hasattr(call.gadget, "action") or all((call.gadget, values) in origins for values in read(call))

    expansion = Expansion(gadget, keep=is_declared)
    for operation in expansion:
        if not isinstance(operation, Call):
            states.apply(operation)
            continue
        child, results = operation.gadget, []
        for position, before in enumerate(read(operation)):
            if hasattr(child, "action"):
                after, angle = _act(child, before)
                origins[child.adjoint(), after] = before, -angle
            else:
                after, angle = origins[child, before]
            results.append(after)
            states.angles[position] += angle
        for wires, values in zip(operation.wires, zip(*results, strict=True), strict=True):
            states.write(wires, values)
    if not expansion.has_data:
        raise CannotSimulate("This circuit was built from sizes alone. It can be counted, but not simulated.")
    outputs = states.read(range(gadget.width))
    return [(unpack(gadget, state), complex(factor)) for state, factor in zip(outputs, states.phases(), strict=True)]


def _act(gadget: Gadget, registers: _Registers) -> tuple[_Registers, float]:
    values = dict(zip(gadget.widths, registers, strict=True))
    if lacks_data(gadget):
        raise CannotSimulate(f"{gadget} was built from sizes alone. It can be counted, but not simulated.")
    if dirty := [name for name in gadget.clean if values[name]]:
        raise DirtyAncilla(f"Register {dirty[0]!r} of {gadget} was not in |0⟩.")
    if hasattr(gadget, "accepts") and not gadget.accepts(**values):
        raise CannotSimulate(f"{gadget} was given an input for which it declares no action: {values}.")
    result = values | gadget.action(**values)
    pack(gadget, result)
    return tuple(result.values()), phase(gadget.phase(**values)) if hasattr(gadget, "phase") else 0.0
