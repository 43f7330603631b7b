"""exp(U + V) and the Dyson segment, against a grid's own Hamiltonian.

The arithmetic is too deep to simulate in superposition. So its gates run on every basis state, which gives its phases,
and the rest of the segment runs gate by gate around rotations by those phases.
"""

from collections.abc import Iterator, Sequence
from math import pi
from typing import NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.series.interaction_picture.action import phases_of, time_bits_of
from tledger.algorithms.series.interaction_picture.dyson import DysonSegment, sampling_error
from tledger.algorithms.series.taylor.checks import check_evolution, segment_block
from tledger.algorithms.series.taylor.sizes import segment_error
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.counting.verification.check import Check
from tledger.gadgets.core import DATA, Builder, Gadget, Wires
from tledger.gadgets.states import MultiplexedRotation

Matrix = NDArray[np.complex128]


def potential_energies(grid: DualPlaneWaveHamiltonian) -> NDArray[np.float64]:
    """U + V for every occupation, in circuit order, by the sum over pairs of electrons."""
    sites = np.repeat(np.array(list(np.ndindex(grid.shape))), 2, axis=0)
    pairs = grid.pair_potential[tuple(np.moveaxis(sites[:, None] - sites, -1, 0))] * (1 - np.eye(grid.qubits))
    occupied = np.arange(1 << grid.qubits)[:, None] >> np.arange(grid.qubits) & 1
    return occupied @ np.repeat(grid.external.ravel(), 2) + ((occupied @ pairs) * occupied).sum(axis=1)


def evolution_phases(evolution: Gadget) -> Matrix:
    """The diagonal of a `PotentialEvolution` by direction, time and occupation, as `phases_of` gives it."""
    return phases_of(evolution, range(1 << time_bits_of(evolution)), range(1 << evolution.widths["system"]))


@frozen
class _SimulatedEvolution(Gadget):
    """Stands in, in checks alone, for an evolution whose phases are known."""

    evolution: Gadget
    angles: tuple[float, ...] | None = field(default=None, metadata=DATA, repr=False)

    def registers(self) -> dict[str, int]:
        return self.evolution.widths

    def build(self, c: Builder, direction: Wires, time: Wires, system: Wires, earlier: Wires = ()) -> None:
        address = [*system, *time, *earlier]
        c.call(MultiplexedRotation(len(address), "z", self.angles), address=address, target=direction)


class _Simulated(NamedTuple):
    stand_in: _SimulatedEvolution
    phases: Matrix
    energy_error: float
    """The largest error of a phase over its time, in hartree."""
    asymmetry: float
    """How far the two directions are from inverse phases, which the stand-in takes them to be."""


def _simulate(evolution: Gadget, energies: NDArray[np.float64], tick: float) -> _Simulated:
    forwards, backwards = evolution_phases(evolution)
    earlier, later = np.divmod(np.arange(len(forwards))[:, None], 1 << evolution.widths["time"])
    times = (2 * (later - earlier) if "earlier" in evolution.widths else 2 * later + 1) * tick
    error = float((np.abs(np.angle(forwards * np.exp(1j * times * energies))) / np.maximum(np.abs(times), tick)).max())
    angles = -2 * np.angle(forwards) % (4 * pi)
    stand_in = _SimulatedEvolution(evolution, tuple(angles.ravel().tolist()))
    return _Simulated(stand_in, forwards, error, float(np.abs(forwards * backwards - 1).max()))


def _amplified_series(samples: Sequence[Matrix], order: int) -> Matrix:
    """The product of the exp(sample), the earliest rightmost, cut off at a total order and amplified."""
    terms = np.zeros((order + 1, *samples[0].shape), dtype=complex)
    terms[0] = np.eye(len(samples[0]))
    for sample in samples:
        shifted = terms
        for power in range(1, order + 1):
            shifted = np.concatenate([0 * terms[:1], sample @ shifted[:-1] / power])
            terms = terms + shifted
    half = terms.sum(axis=0) / 2
    return 3 * half - 4 * half @ half.conj().T @ half


def check_dyson_segment(
    segment: DysonSegment, grid: DualPlaneWaveHamiltonian, arithmetic_error: float, states: Sequence[int]
) -> Iterator[Check]:
    """exp(U + V) on every occupation, then the segment on `states`, which H must keep among themselves."""
    assert segment.weight
    order, samples, kinetic_norm = segment.order, 1 << segment.ham_t.widths["time"], grid.kinetic_one_norm
    duration, energies = segment.weight / kinetic_norm, potential_energies(grid)
    frame = _simulate(segment.ham_t.evolution, energies, duration / (2 * samples))
    last = _simulate(segment.evolution, energies, duration)
    change = segment.frame_change and _simulate(segment.frame_change, energies, duration / (2 * samples))
    evolutions = [each for each in (frame, last, change) if each]
    subject = f"a grid of {'×'.join(map(str, grid.shape))} points"
    yield Check(
        check="exp(U+V)",
        deviation=max(each.energy_error for each in evolutions),
        tolerance=arithmetic_error,
        detail=f"phase over time, in hartree, for every occupation and time on {subject}",
    )
    yield Check(
        check="exp(U+V) backwards", deviation=max(each.asymmetry for each in evolutions), detail="the opposite phase"
    )

    composed = evolve(segment, ham_t=evolve(segment.ham_t, evolution=frame.stand_in), evolution=last.stand_in)
    composed = evolve(composed, frame_change=change.stand_in) if change else composed
    blocks = [segment_block(composed, direction, states) for direction in (0, 1)]
    hamiltonian = in_circuit_order(grid.pauli_sum().matrix())[np.ix_(states, states)] - kinetic_norm * np.eye(
        len(states)
    )
    step = -1j * duration / samples * (hamiltonian - np.diag(energies[states]))
    series = _amplified_series([phase.conj()[:, None] * step * phase for phase in frame.phases[:, states]], order)
    detail = f"order {order} at {samples} times, on {subject}; every gate but those of exp(U+V)"
    deviation = float(np.abs(blocks[0] - last.phases[0, states, None] * series).max())
    yield Check(check="time-ordered series", deviation=deviation, level="composed", detail=detail)

    sampling = sampling_error(kinetic_norm, grid.potential_one_norm + arithmetic_error, duration) / samples**2
    bound = segment_error(order, segment.weight) + sampling + duration * arithmetic_error
    yield from check_evolution(blocks, duration * hamiltonian, bound, "composed", detail)
