"""The one check that every gadget passes: its counts, qubits and behaviour against its own gates."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, product
from random import Random

import numpy as np

from tledger.counting.flatten import FlatCircuit, flatten
from tledger.counting.simulation.errors import DirtyAncilla
from tledger.counting.simulation.gates import pack, run_circuit
from tledger.counting.tally import Tally, tally
from tledger.counting.verification.check import EXACT, Check
from tledger.gadgets.core import Claim, Gadget, Values, without_data
from tledger.gadgets.core.summary import peak_qubits

_EVERY_INPUT_BITS = 10
"""Up to this many input bits, every input is tried."""
_SAMPLES, _CLASSICAL_SAMPLES = 48, 256
"""A circuit with no Hadamard gate runs on all of its inputs at once, so more of them cost little."""


def describe(counts: Tally) -> str:
    return f"{counts.toffolis} Toffoli, {counts.t_gates} T, {counts.rotations} rotations"


def check_counts(gadget: Gadget, circuit: FlatCircuit | None = None) -> list[Check]:
    """The counter's figures against the circuit written out, and against the same gadget without its data."""
    circuit = circuit or flatten(gadget)
    counted, written, qubits = tally(gadget), circuit.tally(), peak_qubits(gadget)
    bare = without_data(gadget)

    def compare(check: str, ours: tuple[int, ...], theirs: tuple[int, ...], detail: str) -> Check:
        deviation = max(abs(first - second) for first, second in zip(ours, theirs, strict=True))
        return Check(check=check, deviation=deviation, tolerance=0, level="count", detail=detail)

    return [
        compare("call graph", counted, written, f"call graph: {describe(counted)}; flattened: {describe(written)}"),
        compare("qubits", (qubits,), (circuit.qubits,), f"declared: {qubits}; peak: {circuit.qubits}"),
        compare("sizes alone", (*counted, qubits), (*tally(bare), peak_qubits(bare)), "the count ignores the data"),
    ]


def check_gadget(gadget: Gadget, *, samples: int | None = None, seed: int = 0) -> list[Check]:
    """Counts, qubits, behaviour with phases, clean ancillas, the inverse, and the gadget's own claims.

    Small gadgets run on every input, and others on `samples` random ones.
    """
    rng = Random(seed)
    circuit = flatten(gadget)
    checks = check_counts(gadget, circuit)
    samples = samples or (_SAMPLES if any(gate.name == "h" for gate in circuit.gates) else _CLASSICAL_SAMPLES)
    try:
        checks += _check_behaviour(gadget, circuit, _choose_inputs(gadget, samples, rng), rng)
        checks.append(Check(check="clean ancillas", deviation=0, tolerance=0))
    except DirtyAncilla as error:
        checks.append(Check(check="clean ancillas", deviation=1, tolerance=0, detail=str(error)))
    return [replace(check, target=gadget.label) for check in (*checks, *check_claims(gadget.claims(rng)))]


def check_claims(claims: Iterable[Claim]) -> list[Check]:
    return [
        Check(check=claim, deviation=float(deviation), tolerance=tolerance, level="classical")
        for claim, deviation, tolerance in claims
    ]


def assert_consistent(gadget: Gadget, *, samples: int | None = None, seed: int = 0) -> None:
    """`check_gadget`, for a test."""
    if failed := [check for check in check_gadget(gadget, samples=samples, seed=seed) if not check.passed]:
        raise AssertionError(f"{gadget!r} failed: {failed}")


def _choose_inputs(gadget: Gadget, samples: int, rng: Random) -> list[Values]:
    free = {name: 0 if name in gadget.clean else width for name, width in gadget.widths.items()}
    candidates: Iterable[Values]
    if sum(free.values()) <= _EVERY_INPUT_BITS:
        every = product(*(range(1 << width) for width in free.values()))
        candidates, samples = (dict(zip(free, values, strict=True)) for values in every), 1 << _EVERY_INPUT_BITS
    else:
        ends = dict.fromkeys(free, 0), {name: (1 << width) - 1 for name, width in free.items()}
        candidates = chain(ends, (ends[0] | gadget.random_input(rng) for _ in range(8 * samples)))
    accepted: dict[int, Values] = {}
    for values in candidates:
        if not hasattr(gadget, "accepts") or gadget.accepts(**values):
            accepted[pack(gadget, values)] = values
        if len(accepted) == samples:
            break
    if not accepted:
        raise ValueError(f"{gadget} accepts none of the inputs tried. Give it a `random_input` method.")
    return list(accepted.values())


def _declared_output(gadget: Gadget, values: Values) -> dict[int, complex]:
    if hasattr(gadget, "action"):
        phase = gadget.phase(**values) if hasattr(gadget, "phase") else 1
        return {pack(gadget, values | gadget.action(**values)): phase}
    if not hasattr(gadget, "amplitudes"):
        raise ValueError(f"{gadget} declares no behaviour to check. Give it an `action` or `amplitudes` method.")
    output: dict[int, complex] = {}
    for changes, amplitude in gadget.amplitudes(**values):
        state = pack(gadget, values | changes)
        output[state] = output.get(state, 0) + amplitude
    return output


def distance(found: list[dict[int, complex]], expected: list[dict[int, complex]]) -> float:
    gaps = [
        abs(first.get(state, 0) - second.get(state, 0))
        for first, second in zip(found, expected, strict=True)
        for state in first.keys() | second.keys()
    ]
    return float(np.max(gaps))  # Unlike max(), this does not pass over a NaN.


def _check_behaviour(gadget: Gadget, circuit: FlatCircuit, inputs: list[Values], rng: Random) -> Iterator[Check]:
    states = [pack(gadget, values) for values in inputs]
    deviation = distance(run_circuit(circuit, states, rng), [_declared_output(gadget, values) for values in inputs])
    yield Check(check="behaviour", deviation=deviation, tolerance=EXACT, detail=f"{len(inputs)} inputs, with phases")
    back = flatten(gadget.adjoint())
    round_trip = replace(
        circuit, operations=circuit.operations + back.operations, qubits=max(circuit.qubits, back.qubits)
    )
    deviation = distance(run_circuit(round_trip, states, rng), [{state: 1} for state in states])
    yield Check(check="inverse", deviation=deviation, tolerance=EXACT, detail="the adjoint undoes it")
    gap = sum(abs(ours - theirs) for ours, theirs in zip(tally(gadget.adjoint()), back.tally(), strict=True))
    yield Check(check="inverse's call graph", deviation=gap, tolerance=0, level="count")
