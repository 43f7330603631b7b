"""Runs the circuit that is counted, with its system's data, on the ground state or on its initial state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import pi
from random import Random

import numpy as np
from attrs import evolve

from tledger.algorithms.core.estimation import Counted, count_method
from tledger.algorithms.core.loaded import FaultyCircuit, Loaded, Matrix
from tledger.algorithms.core.phase_estimation import PhaseEstimation, TurningPhaseEstimation
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.result import Result
from tledger.algorithms.core.runs.control import check_control
from tledger.algorithms.core.runs.exact import GroundState, ground_state_for
from tledger.algorithms.core.runs.outcomes import Reals, Spectrum, spectrum
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.initial_states.circuits import Experiment
from tledger.algorithms.initial_states.starts import with_data
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.system import System
from tledger.counting.simulation.wide.simulator import WideSimulator
from tledger.counting.tally import tally
from tledger.gadgets.core import bits_for
from tledger.gadgets.core.summary import peak_qubits

_LONGEST_WINDOW = 2**38
"""Beyond this, a float no longer holds a step's phase to a small part of the resolution."""
_UNLISTED = 0.0005
_FINE_CELLS = 8
_SAMPLES_A_CELL = 4
_MOST_CELLS = 2**17
_FAINT = 1e-4


Outcome = tuple[float, float]
"""An energy and its probability."""
_CONTROL = "the window, the control of the steps and the inverse Fourier transform"


@dataclass(frozen=True, kw_only=True)
class Run:
    result: Result
    exact_energy: float
    energy: float
    success_probability: float
    outcomes: tuple[Outcome, ...]
    stand_ins: tuple[str, ...]
    overlap_loss: float | None = None
    """Where the step's eigenstates are not quite H's: the weight of the ground state that lies on others."""


def load_step(counted: Counted) -> Loaded:
    """The counted step with the system's data. It must have the counted gates and qubits."""
    loaded, circuit = counted.method.load(counted.system, counted.sizes, counted.plan), counted.run
    if (tally(loaded.step), peak_qubits(loaded.step)) != (tally(circuit.step), peak_qubits(circuit.step)):
        raise FaultyCircuit(f"With its data, the step of {counted.result.method} is not the size that was counted.")
    return loaded


def simulate_method(system: System, name: str, settings: Settings) -> Run:
    """Raises `UnsupportedInput` or `CannotSimulate` for what is too large, and `FaultyCircuit` for a wrong gate."""
    ground = ground_state_for(system, find_method(name))
    counted = count_method(system, name, settings)
    if counted.system.orbitals != system.orbitals:
        ground = ground_state_for(counted.system, find_method(name))
    return simulate_counted(counted, ground)


def simulate_counted(counted: Counted, ground: GroundState) -> Run:
    circuit, accuracy, runs = counted.run, counted.plan.settings.accuracy, counted.result.runs
    loaded = load_step(counted)
    amplitudes, preparation = _start(counted, ground, loaded.orbitals)
    action = counted.method.action(loaded, ground.states)
    if circuit.window > _LONGEST_WINDOW:
        raise UnsupportedInput(
            f"The run has {circuit.steps:.2g} steps, and rounding spoils a simulation of over {_LONGEST_WINDOW:.1g}. "
            "Ask for a coarser --accuracy."
        )
    circuit = evolve(circuit, step=loaded.step)
    check_control(circuit, Random(0))
    start = np.array([amplitudes.get(state, 0) for state in action.states], dtype=complex)
    found, loss = spectrum(circuit, action, start), None
    if isinstance(circuit, TurningPhaseEstimation) and not counted.plan.repeats:
        loss = _overlap_loss(action.forwards, start, loaded, ground.energy, counted.plan.errors["simulation"])
    energy_at, aliasing = _reader(circuit, loaded, ground.energy if counted.method.may_alias else None)
    energies, probabilities, likeliest = _outcomes(circuit, found, energy_at, ground.energy, accuracy, runs)
    # What is not listed could be anywhere, so it counts as too low.
    above, beyond = (probabilities[energies >= ground.energy + edge].sum() for edge in (-accuracy, accuracy))
    return Run(
        result=replace(counted.result, warnings=(*counted.result.warnings, *aliasing)),
        exact_energy=ground.energy,
        energy=likeliest,
        success_probability=min(float(above**runs - beyond**runs), 1.0),
        outcomes=_merged(energies, probabilities, ground.energy, accuracy),
        stand_ins=tuple(dict.fromkeys((*preparation, *action.stand_ins, _CONTROL))),
        overlap_loss=loss,
    )


def _start(
    counted: Counted, ground: GroundState, orbitals: Reals | None
) -> tuple[Mapping[int, complex], tuple[str, ...]]:
    """The amplitudes that a run starts from, and what stood in for gates in preparing them."""
    if not isinstance(experiment := counted.result.circuit, Experiment):
        amplitudes = ground.amplitudes if orbitals is None else _in_orbitals(ground, orbitals)
        return dict(zip(ground.states, amplitudes, strict=True)), ()
    if not experiment.state:
        raise UnsupportedInput("An overlap alone is no state, so it cannot be simulated. Give --initial-state.")
    if find_method(counted.result.method).basis != "Gaussian" or experiment.state.form != "occupations":
        raise UnsupportedInput("An initial state is simulated only with a qubit for each Gaussian spin orbital.")
    assert counted.plan.repeats is not None
    state = with_data(experiment.state, counted.plan.repeats.start, counted.system, orbitals)
    if (tally(state), peak_qubits(state)) != (tally(experiment.state), peak_qubits(experiment.state)):
        raise FaultyCircuit("With its data, the initial state is not the size that was counted.")
    simulator = WideSimulator(state.setup())
    return simulator.apply(state, [{0: 1}])[0], simulator.stand_ins


def _in_orbitals(ground: GroundState, orbitals: Reals) -> Matrix:
    """The overlap of two determinants is a minor of that of their orbitals."""
    modes = np.kron(orbitals, np.eye(2))
    occupied = np.array([[mode for mode in range(len(modes)) if state >> mode & 1] for state in ground.states])
    return ground.amplitudes @ np.linalg.det(modes[occupied[:, None, :, None], occupied[None, :, None, :]])


def _overlap_loss(step: Matrix, state: Matrix, loaded: Loaded, energy: float, shift: float) -> float:
    """The state's weight on those eigenstates of the step whose energy is further than `shift` from its own."""
    from scipy.linalg import schur

    phases, vectors = schur(step, output="complex")
    elsewhere = np.abs(loaded.offset - np.angle(phases.diagonal()) / loaded.scale - energy) > shift
    return float(np.linalg.norm(state.conj() @ vectors[:, elsewhere]) ** 2)


def _reader(
    circuit: PhaseEstimation, loaded: Loaded, known: float | None
) -> tuple[Callable[[Reals], Reals], tuple[str, ...]]:
    """From outcomes to energies. Where the spectrum may exceed the period, they are taken near the `known` energy."""
    period = pi / loaded.scale
    periods = 0 if known is None else round((known - loaded.offset) / period)
    known_to = f"The run reads the energy modulo {period:.3g} Ha, and the exact energy chose the period."
    note = (Caution(known_to),) if periods else ()
    return lambda outcomes: circuit.energy(outcomes, loaded.scale) + loaded.offset + periods * period, note


def _outcomes(
    circuit: PhaseEstimation,
    found: Spectrum,
    energy_at: Callable[[Reals], Reals],
    exact: float,
    accuracy: float,
    runs: int,
) -> tuple[Reals, Reals, float]:
    """Energies with their probabilities, and the likeliest to be the lowest of the `runs`.

    A cell is the outcomes that differ only in the padding bits. Those near the exact energy or the highest peak are
    taken one by one. The density is smooth across a cell, so elsewhere a few samples give its sum.
    """
    count, cells = 1 << circuit.widths["estimate"], 1 << bits_for(circuit.window)
    size = count // cells

    def around(centres: Reals, radius: int) -> Reals:
        return np.unique((np.round(centres)[:, None] + np.arange(-radius, radius + 1)) % cells)

    def sampled(chosen: Reals, samples: int) -> tuple[Reals, Reals]:
        outcomes = (chosen[:, None] * size + (np.arange(samples) + 0.5) * size / samples - 0.5).ravel()
        return outcomes, np.maximum(found.density(2 * pi * outcomes / count), 0) / (cells * samples)

    samples, radius = min(size, _SAMPLES_A_CELL), 4 * _FINE_CELLS
    chosen = outcomes = probabilities = np.zeros(0)
    while probabilities.sum() < 1 - _UNLISTED / runs and len(chosen) < min(cells, _MOST_CELLS) and len(found.peaks):
        added = np.setdiff1d(around(found.peaks * cells / (2 * pi), radius), chosen)
        chosen, radius = np.union1d(chosen, added), 2 * radius
        outcomes, probabilities = map(
            np.concatenate, zip((outcomes, probabilities), sampled(added, samples), strict=True)
        )
    if not probabilities.any():
        raise FaultyCircuit("The steps take the ancillas out of |0⟩, so the run reads no energy.")
    inside = np.abs(energy_at(outcomes) - exact) <= accuracy
    edges = outcomes[inside ^ (np.abs(energy_at(outcomes + size) - exact) <= accuracy)]
    lowest = _as_lowest(energy_at(outcomes), probabilities, runs)
    highest = outcomes[lowest >= lowest.max() / 2]
    fine = np.union1d(around(edges // size, 2), around(highest[: _FINE_CELLS * samples] // size, _FINE_CELLS))
    fine_outcomes, fine_probabilities = sampled(fine, size)
    coarse = ~np.isin(outcomes // size, fine)
    energies = energy_at(np.concatenate([fine_outcomes, outcomes[coarse]]))
    probabilities = np.concatenate([fine_probabilities, probabilities[coarse]])
    return (
        energies,
        probabilities,
        float(energies[_as_lowest(energies, probabilities, runs)[: len(fine_outcomes)].argmax()]),
    )


def _as_lowest(energies: Reals, probabilities: Reals, runs: int) -> Reals:
    """In proportion to each outcome's probability of being read in one run, with nothing lower in the others."""
    order = np.argsort(-energies)
    return np.asarray(probabilities * np.cumsum(probabilities[order])[np.argsort(order)] ** (runs - 1))


def _merged(energies: Reals, probabilities: Reals, exact: float, accuracy: float) -> tuple[Outcome, ...]:
    """Outcomes in bins of a sixteenth of the accuracy, each at its mean energy. Faint ones far away are joined."""
    bins = np.floor((energies - exact) / accuracy * 16)
    order = np.argsort(energies, kind="stable")
    merged: list[Outcome] = []
    last, mass, moment = None, 0.0, 0.0
    for place, energy, probability in zip(bins[order], energies[order], probabilities[order], strict=True):
        if place != last and mass and (mass >= _FAINT or abs(place) <= 64 or energy - moment / mass > 8 * accuracy):
            merged.append((float(moment / mass), float(mass)))
            mass = moment = 0.0
        last, mass, moment = place, mass + probability, moment + probability * energy
    return (*merged, (float(moment / mass), float(mass))) if mass else tuple(merged)
