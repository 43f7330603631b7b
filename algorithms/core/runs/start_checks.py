"""An initial state's gates against its determinants, and the rule for repetitions against the worst outcomes."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations, product
from math import comb, factorial, sqrt
from random import Random
from typing import Any

import numpy as np
from attrs import evolve, frozen

from tledger.algorithms.core.matrices import sector_matrix
from tledger.algorithms.initial_states.circuits import Experiment, Form, InitialState, discard
from tledger.algorithms.initial_states.repetitions import fewest_runs
from tledger.algorithms.initial_states.request import StateRequest
from tledger.algorithms.initial_states.starts import Repeats, Start, starts, with_data
from tledger.chemistry.examples import random_integrals, small_grid
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.counting.simulation import simulate
from tledger.counting.simulation.wide.simulator import WideSimulator
from tledger.counting.tally import tally
from tledger.counting.verification.check import Check, both_sides, worst_of_each
from tledger.counting.verification.consistency import check_counts
from tledger.gadgets.core import Builder, Gadget, Wires, join
from tledger.gadgets.wavefunctions import DeterminantSum, Isometry
from tledger.gadgets.wavefunctions.examples import random_columns

_ELECTRONS = (2, 1)
_DRAWS = 8


@cache
def check_experiment(form: Form) -> tuple[Check, ...]:
    own = _check_momenta() if form == "momenta" else _check_gaussian(form)
    return *own, _check_given_overlap(form), *worst_of_each(_check_repeats())


def _check_gaussian(form: Form) -> Iterator[Check]:
    """The integrals are not in Hartree-Fock orbitals, so each state is turned."""
    options = SystemOptions(electrons=sum(_ELECTRONS), orbitals="localised", cache=False)
    system = load_system(random_integrals(3, 5), options)
    states = [state for state in range(64) if ((state & 21).bit_count(), (state & 42).bit_count()) == _ELECTRONS]
    ground = np.linalg.eigh(sector_matrix(system.pauli_sum, states))[1][:, 0]
    if form == "list":
        states = [join(*((mode, 3) for mode in range(6) if state >> mode & 1)) for state in states]
    sums = StateRequest("hartree-fock", 1), StateRequest("determinants", 5)
    for request in (*sums, *[StateRequest("mps", 2)] * (form == "occupations")):
        (start,) = starts(system, form, False, request, None)
        sized = Repeats(start, 2, 1.0).state(6 if form == "occupations" else 9)
        assert sized is not None
        circuit = with_data(sized, start, system)
        if circuit.setup():
            found = WideSimulator(circuit.setup()).apply(circuit, [{0: 1}])[0]
        else:
            found = {values["system"]: amplitude for values, amplitude in simulate(circuit, [{}])[0]}
        overlap = abs(sum(weight * found.get(state, 0) for state, weight in zip(states, ground, strict=True))) ** 2
        yield Check(
            check=f"initial state ({request.kind})",
            deviation=abs(overlap - start.overlap),
            tolerance=1e-4 + 2 * getattr(circuit.state, "rounding_error", 0),
            detail="what its gates prepare has the stated overlap with the exact ground state",
        )
    lost = 1 - starts(system, form, False, StateRequest("mps", 4), None)[0].overlap
    yield Check(check="compression", deviation=abs(lost), level="classical", detail="a full bond loses nothing")
    own = np.array(random_columns(3, 3, Random(0)))
    bases: list[Any] = [circuit.basis, sized and with_data(sized, start, system, own).basis]
    plain, turned = (np.array(basis.columns) for basis in bases)
    yield Check(check="initial state (own orbitals)", deviation=np.abs(own @ turned.T - plain.T).max())
    run = evolve(circuit, basis=None, state=DeterminantSum(6, 2, ((1, 0.6), (2, 0.8))))
    whole = Experiment(run, 3, circuit)
    each = np.add(tally(run), tally(circuit)) + tally(circuit.setup() or DeterminantSum(1, 1))
    gap = np.abs(3 * each - tally(whole)).max() + sum(check.deviation for check in check_counts(whole))
    yield Check(check="every run is prepared", deviation=gap, tolerance=0, level="count")
    gap = abs(1 - max(abs(amplitude) for _, amplitude in simulate(_ReadCopy(), [{"target": 0}])[0]))
    yield Check(check="every run is read", deviation=gap, detail="in the computational basis")


@frozen
class _ReadCopy(Gadget):
    def registers(self) -> dict[str, int]:
        return {"target": 1}

    def build(self, c: Builder, target: Wires) -> None:
        copy = c.allocate(1)
        c.h(target)
        c.cx(target, copy)
        discard(c, copy)


def _check_given_overlap(form: Form) -> Check:
    """With no Hamiltonian to solve, a state's sizes come from the counts of electrons and orbitals."""
    from pyscf import gto

    bare, triplet, grid = {"spin_orbitals": 20, "electrons": 9}, "H2", small_grid((3, 3))
    cases = [
        (load_system(bare), False, (5, 4), 10),
        (load_system(triplet, SystemOptions(basis="6-31G", spin=2, cache=False)), True, (2, 0), 4),
        (load_system(gto.M(atom="H 0 0 0; H 0 0 1", basis="6-31G", spin=-2, verbose=0)), True, (2, 0), 4),
        (load_system(grid, SystemOptions(electrons=8)), True, (4, 4), 8),
    ]
    wrong = 0
    for system, on_grid, electrons, used in cases:
        (start,) = starts(system, form, on_grid, StateRequest("determinants", 2), 1.0)
        wrong += (start.electrons, start.used) != (electrons, used) or Repeats(start, 1, 0.1).fixed["overlap"] != 0
    detail = "the electrons of each spin, and the orbitals that they are prepared in"
    return Check(check="initial state's sizes", deviation=wrong, tolerance=0, level="count", detail=detail)


def _check_momenta() -> Iterator[Check]:
    rng, bits = Random(0), 2
    columns = random_columns(1 << bits, 3, rng, 1j)
    chosen = rng.sample([*product(combinations(range(3), 2), combinations(range(3), 1))], 5)
    amplitudes = np.array([rng.uniform(-1, 1) for _ in chosen])
    terms, wanted = [], np.zeros((1 << bits,) * 3, dtype=complex)
    for (alphas, betas), amplitude in zip(chosen, amplitudes / np.linalg.norm(amplitudes), strict=True):
        modes = [*(2 * orbital for orbital in alphas), *(2 * orbital + 1 for orbital in betas)]
        terms.append((sum(1 << mode for mode in modes), amplitude))
        for order in permutations(modes[:2]):
            sign = (-1) ** sum(first > second for first, second in combinations((*order, modes[2]), 2))
            waves = [np.array(columns[mode // 2]) for mode in (*order, modes[2])]
            wanted += sign * amplitude / sqrt(factorial(2)) * np.einsum("a,b,c->cba", *waves)
    start = Start(1.0, StateRequest("determinants", len(terms)), "momenta", _ELECTRONS, 3, True)
    sized = start.circuit(1 << bits, 0.5)
    assert sized is not None and isinstance(sized.basis, Isometry) and sized.widths["system"] == 3 * bits
    basis = evolve(sized.basis, columns=columns)
    circuit = evolve(sized, state=DeterminantSum(6, len(terms), tuple(terms)), basis=basis)
    fidelities = sorted(_fidelity(circuit, wanted.ravel(), seed) for seed in range(_DRAWS))
    detail = "an antisymmetric sum of determinants in complex orbitals, in at least half of the draws of its seeds"
    yield Check(check="initial state (first quantized)", deviation=abs(1 - fidelities[_DRAWS // 2]), detail=detail)
    equal = sum(comb(count, 2) for count in (_ELECTRONS[0],) * 3) / 2**circuit.seed_bits
    yield from both_sides("seeds", equal, 0.5, 2, "three times the chance of two equal seeds")


def _fidelity(circuit: InitialState, wanted: np.ndarray, seed: int) -> float:
    found = simulate(circuit, [{}], seed=seed)[0]
    return abs(sum(wanted[values["system"]].conj() * value for values, value in found if values["spins"] == 0b100))


def _check_repeats() -> Iterator[Check]:
    for overlap, p_fail in ((0.95, 0.25), (0.4, 0.01), (0.03, 0.1)):
        fewest = fewest_runs(overlap, p_fail)
        repeats = Repeats(Start(overlap, StateRequest("mps", 2)), fewest + 2, p_fail)
        each = repeats.each({"qpe": 0.8 * repeats.room, "synthesis": 0.2 * repeats.room})
        # At worst, the rest of the state lies just above the accuracy, and reads too low as often as the ground state.
        low, spoiled = each["qpe"] / 2, each["synthesis"] + repeats.fixed["preparation"] / repeats.runs
        within, none_low = overlap * (1 - each["qpe"]), (1 - low) ** repeats.runs
        failure = 1 - none_low + (1 - low - within) ** repeats.runs + repeats.runs * spoiled
        detail = f"how often the lowest of {repeats.runs} runs misses at worst, at an overlap of {overlap:g}"
        yield from both_sides("number of runs", failure, p_fail, 1.1, detail)
        gap = abs(sum(repeats.whole(each).values()) / p_fail - 1)
        yield Check(check="the runs' shares", deviation=gap, level="classical", detail="they spend p_fail")
