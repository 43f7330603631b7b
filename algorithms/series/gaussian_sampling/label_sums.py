"""Select run gate by gate on every label that Prepare gives, with the integrals put in where the samples would be."""

from collections.abc import Callable, Mapping, Sequence
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.counting.flatten import FlatCircuit, flatten
from tledger.counting.simulation.classical import BasisStates
from tledger.counting.simulation.gates import run_circuit
from tledger.gadgets.core import Gadget, bits_for

Columns = dict[str, NDArray[np.int64]]
"""Many basis states: each register's value in each of them."""

_STATES_AT_ONCE = 1 << 19


def run_columns(
    circuit: FlatCircuit, inputs: Mapping[str, NDArray[np.int64]]
) -> tuple[Columns, NDArray[np.complex128]]:
    """The outputs and phases of a reversible circuit whose registers have 63 qubits at most."""
    wires = range(sum(map(len, circuit.registers.values())))
    if len(wires) > 63:
        raise ValueError(f"{len(wires)} qubits do not fit a machine word.")
    packed = np.bitwise_or.reduce([column << circuit.registers[name].start for name, column in inputs.items()])
    states = BasisStates(len(packed), circuit.qubits, Random(0))
    states.write(wires, packed.tolist())
    for operation in circuit.operations:
        states.apply(operation)
    packed = np.array(states.read(wires))
    return _unpack(circuit, packed), states.phases()


def _unpack(circuit: FlatCircuit, packed: NDArray[np.int64]) -> Columns:
    return {name: packed >> wires.start & (1 << len(wires)) - 1 for name, wires in circuit.registers.items()}


def mean_samples(
    integrals: Sequence[NDArray[np.float64]], scales: ByKind, columns: Columns, orbitals: NDArray[np.int64]
) -> NDArray[np.float64]:
    """What Sample averages to over the grid, given its register `orbitals` and the kind in `columns`."""
    count = len(integrals[0])
    bits = bits_for(count)
    p, q, r, s = (orbitals >> field * bits & (1 << bits) - 1 for field in range(4))
    repulsion, kinetic, nuclear = (values / scale for values, scale in zip(integrals, scales, strict=True))
    return np.select(
        [columns["kinetic"] == 1, columns["nuclear"] == 1], [kinetic[p, q], nuclear[p, q]], repulsion[p, q, r, s]
    )


def sum_over_labels(
    spread: Spread,
    select: Gadget,
    states: Sequence[int],
    weigh: Callable[[Columns], NDArray[np.float64]],
    keep: Callable[[Columns], NDArray[np.bool_]] | None = None,
) -> NDArray[np.complex128]:
    """The block of Spread†·Select·Spread on these rising states of `system`, each term times `weigh` of its outputs.

    A term that leaves those states, or Spread's labels, makes the whole block NaN. `keep` chooses the labels to
    run, where the others are known to cancel.
    """
    preparation, selection = flatten(spread), flatten(select)
    (prepared,) = run_circuit(preparation, [0], Random(0))
    labels = np.array(sorted(label for label, amplitude in prepared.items() if abs(amplitude) > 1e-14))
    if keep:
        labels = labels[keep(_unpack(preparation, labels))]
    amplitudes, basis = np.array([prepared[label] for label in labels.tolist()]), np.array(states)
    block = np.zeros((len(basis), len(basis)), dtype=complex)
    for some in np.array_split(np.arange(len(basis)), min(-(-len(basis) * len(labels) // _STATES_AT_ONCE), len(basis))):
        columns, before = (grid.ravel() for grid in np.meshgrid(some, np.arange(len(labels))))
        fixed = {"control": np.ones_like(columns), "system": basis[columns]}
        outputs, phases = run_columns(selection, _unpack(preparation, labels[before]) | fixed)
        left = np.bitwise_or.reduce([outputs[name] << wires.start for name, wires in preparation.registers.items()])
        rows, after = (
            np.searchsorted(basis, outputs["system"]) % len(basis),
            np.searchsorted(labels, left) % len(labels),
        )
        if (basis[rows] != outputs["system"]).any() or (labels[after] != left).any():
            return np.full_like(block, np.nan)
        np.add.at(block, (rows, columns), amplitudes[after].conj() * phases * weigh(outputs) * amplitudes[before])
    return block
