"""The block of a quantum walk, with the facts about its gates that make its powers those of a rotation.

A walk is a block encoding U under `control`, and then R = 2|0⟩⟨0| - 1 on `ancilla` under `reflect`. If U² = 1, the two
keep the plane of |0, E⟩ and U|0, E⟩, and turn it by arccos of the block's eigenvalue.
"""

from collections.abc import Sequence
from itertools import takewhile
from math import sqrt

from tledger.counting.simulation.errors import CannotSimulate, FaultyCircuit
from tledger.counting.simulation.wide.pieces import Bits, nonzero_samples
from tledger.counting.simulation.wide.simulator import WideBlock, WideSimulator, is_hadamard, wires_of
from tledger.gadgets.core import Gadget
from tledger.gadgets.core.operations import Call, Gate, Operation, inverse

_TOLERANCE = 1e-9
_MOST_WORK = 3e7
"""Amplitudes handled in all the runs. It is about half a minute."""
_RUNS = 5
"""The work of the block and the checks together, in units of the block's."""


def checked_walk(simulator: WideSimulator, walk: Gadget, states: Sequence[int]) -> WideBlock:
    """⟨0|U|0⟩ on these states and those that it couples them to. Raises `FaultyCircuit` unless this is a walk."""
    *encoding, reflection = simulator.level(walk).operations
    _check_reflection(simulator, walk, encoding, reflection)
    before = simulator.work
    simulator.apply(walk, [{states[0]: 1}], fixed={"control": 1}, operations=encoding)
    if (simulator.work - before) * len(states) * _RUNS > _MOST_WORK:
        raise CannotSimulate(f"The walk has too many terms to run on {len(states):,} basis states.")
    block = simulator.block(walk, states, fixed={"control": 1}, operations=encoding)
    _check_inverse(simulator, walk, _with_hadamards_mirrored(encoding), block.states)
    reflected = f"the walk's reflection on {walk.widths['ancilla']} qubits, as 2|0⟩⟨0| - 1"
    return block._replace(stand_ins=(*simulator.stand_ins, reflected))


def _check_inverse(simulator: WideSimulator, walk: Gadget, encoding: list[Operation], states: Sequence[int]) -> None:
    """On a random state. Between two block encodings, the gates of Prepare† cancel those of Prepare one by one."""
    (control,), rng = dict(walk.own_wires())["control"], simulator.rng
    vector = {state: complex(rng.gauss(), rng.gauss()) / sqrt(2 * len(states)) for state in states}
    pairs = takewhile(
        lambda pair: control not in wires_of(pair[0]) and _undoes(simulator, *pair),
        zip(encoding[: len(encoding) // 2], reversed(encoding), strict=False),
    )
    start = len(list(pairs))
    end = len(encoding) - start
    on = encoding[start:end]
    off = [Gate("x", (control,)), *on, Gate("x", (control,))]
    for middle, fault in (
        (off, "The walk's block encoding does not leave the state alone when its control is off."),
        ([*on, *on], "The walk's Select is not its own inverse."),
        ([*on, *off, *on], "A step whose control is off changes the state that another step has left."),
    ):
        operations = [*encoding[:start], *middle, *encoding[end:]]
        (found,) = simulator.apply(walk, [vector], fixed={"control": 1}, operations=operations)
        if max(abs(found.get(state, 0) - vector.get(state, 0)) for state in {*found, *vector}) > _TOLERANCE:
            raise FaultyCircuit(fault)


def _check_reflection(simulator: WideSimulator, walk: Gadget, encoding: Sequence[Operation], last: Operation) -> None:
    wires = dict(walk.own_wires())
    reflected = [*wires["reflect"], *wires["ancilla"]]
    used_early = any(reflected[0] in wires_of(operation) for operation in encoding)
    if used_early or not isinstance(last, Call) or sorted(wires_of(last)) != sorted(reflected):
        raise FaultyCircuit("The walk does not end with a reflection of its ancillas that `reflect` controls.")
    bits = Bits([wires_of(last).index(wire) for wire in reflected])
    cases = [(on, value) for on in (0, 1) for value in (0, *nonzero_samples(len(wires["ancilla"]), simulator.rng))]
    inputs = [bits.spread(on | value << 1) for on, value in cases]
    outputs, phases = simulator.piece(last.gadget).run(inputs, simulator.rng)
    if outputs != inputs or abs(phases - [-1 if on and value else 1 for on, value in cases]).max() > _TOLERANCE:
        raise FaultyCircuit("The walk's reflection is not 2|0⟩⟨0| - 1 under its control.")


def _with_hadamards_mirrored(operations: list[Operation]) -> list[Operation]:
    """The closing Hadamard gates commute, so they may come in the reverse order of the opening ones."""
    opening = list(takewhile(is_hadamard, operations[: len(operations) // 2]))
    end = len(operations) - len(opening)
    same = all(map(is_hadamard, operations[end:])) and sorted(operations[end:]) == sorted(opening)
    return operations[:end] + opening[::-1] if same else operations


def _undoes(simulator: WideSimulator, first: Operation, second: Operation) -> bool:
    """A call with no Hadamard gate may be undone by measurement. The run with the control off tests that."""
    if isinstance(first, Gate) and first.bits:
        return False
    if type(second) is not type(undone := inverse(first)) or second != undone:
        return False
    if not isinstance(first, Call) or not simulator.level(first.gadget).has_hadamard:
        return True
    assert isinstance(second, Call)
    forwards, backwards = (simulator.level(call.gadget).operations for call in (first, second))
    return len(forwards) == len(backwards) and all(
        _undoes(simulator, *pair) for pair in zip(forwards, reversed(backwards), strict=True)
    )
