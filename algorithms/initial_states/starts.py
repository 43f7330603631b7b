"""The initial states among which an estimate chooses, each with its overlap."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import comb, hypot
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from tledger.algorithms.initial_states.circuits import Form, InitialState
from tledger.algorithms.initial_states.compression import compress
from tledger.algorithms.initial_states.repetitions import from_tails, missed, tail_within
from tledger.algorithms.initial_states.request import MIN_OVERLAP, StateRequest, Terms, check_terms
from tledger.chemistry.options import HAMILTONIAN_OPTIONS
from tledger.chemistry.scf.correlation import reference_mean_field
from tledger.chemistry.scf.expansion import Expansion, expand, require_within_reach
from tledger.chemistry.scf.mean_field import first_found, occupied_first
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import Caution, UnsupportedInput
from tledger.chemistry.support.progress import progress
from tledger.chemistry.system import System
from tledger.gadgets.core import bits_for, join
from tledger.gadgets.wavefunctions import DeterminantSum, Isometry, MatrixProductState, OrbitalBasis, seed_bits_for
from tledger.gadgets.wavefunctions.bond_angles import site_angles
from tledger.gadgets.wavefunctions.orbitals import columns_of

_PREPARATION_SHARE = 0.01
"""Of the probability of failure, for a preparation that is not exact. Its cost grows only as the logarithm."""
_NEARLY_WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class Start:
    """With no `request`, the overlap is all that is known, and no preparation is counted."""

    overlap: float
    request: StateRequest | None = None
    form: Form = "occupations"
    electrons: tuple[int, int] = (0, 0)
    used: int = 0
    """The orbitals that the state is written in."""
    turned: bool = False
    """Whether those differ from the method's."""
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def is_exact(self) -> bool:
        shuffled = self.form == "momenta" and self.electrons[0] > 1
        return not self.request or not (shuffled or self.request.kind == "mps")

    @property
    def sizes(self) -> dict[str, Any]:
        if not self.request:
            return {}
        return {"bond_dimension" if self.request.kind == "mps" else "determinants": self.request.size}

    def circuit(self, orbitals: int, failure: float) -> InitialState | None:
        """For a method with that many `orbitals`. It spoils a run with probability at most `failure`."""
        if not self.request:
            return None
        size, used, shuffled = self.request.size or 1, min(self.used, orbitals), self.form == "momenta"
        # The rounding and the two spins' seeds each take a third.
        part = failure / (3 if shuffled else 1)
        is_sum = self.request.kind != "mps"
        state = DeterminantSum(2 * used, size) if is_sum else MatrixProductState.of_size(used, size, part)
        basis = Isometry(bits_for(orbitals), used) if shuffled else OrbitalBasis(orbitals, used)
        seed_bits = seed_bits_for(self.electrons[0], part) if shuffled else 0
        return InitialState(self.form, state, basis if self.turned else None, self.electrons, orbitals, seed_bits)


class Repeats(NamedTuple):
    """Runs from one start, and how they divide the probability of failure."""

    start: Start
    runs: int
    p_fail: float

    @property
    def fixed(self) -> dict[str, float]:
        """The shares that no run's size can change."""
        shares = {"overlap": missed(self.start.overlap, self.runs)}
        left = self.p_fail - shares["overlap"]
        return shares | ({} if self.start.is_exact else {"preparation": _PREPARATION_SHARE * left})

    @property
    def room(self) -> float:
        return (self.p_fail - sum(self.fixed.values())) * (1 - 1e-12)

    def each(self, shares: Mapping[str, float]) -> dict[str, float]:
        """One run's part of these shares of `room`. Any spoiled run could be the lowest, so their failures add up."""
        tail = tail_within(shares["qpe"], self.start.overlap, self.runs)
        return {cause: share / self.runs for cause, share in shares.items()} | {"qpe": tail}

    def whole(self, each: Mapping[str, float]) -> dict[str, float]:
        tails = from_tails(each["qpe"], self.start.overlap, self.runs)
        return {cause: share * self.runs for cause, share in each.items()} | {"qpe": tails} | self.fixed

    def state(self, width: int) -> InitialState | None:
        """For a run whose `system` has this many qubits."""
        form, count = self.start.form, sum(self.start.electrons)
        orbitals = {"occupations": width // 2, "list": self.start.used}.get(form) or 1 << width // max(count, 1)
        return self.start.circuit(orbitals, self.fixed.get("preparation", 0) / self.runs)


def starts(system: System, form: Form, on_grid: bool, request: StateRequest | None, given: float | None) -> list[Start]:
    """Several, where the number of determinants is left open. A `given` overlap is taken as it is."""
    if request is None:
        assert given is not None
        return [Start(given, notes=("The overlap is the one given, and preparing the state is not counted.",))]
    electrons, orbitals = _electrons(system, on_grid), _orbitals(system, on_grid)
    wanted = (request.size or 1) if request.kind == "determinants" else 1
    while on_grid and given and _determinants(orbitals, electrons) < wanted and orbitals < system["grid_points"]:
        orbitals = min(orbitals + 1 + orbitals // 8, system["grid_points"])
    if request.terms:
        if on_grid and not system.has_molecule:
            raise UnsupportedInput("Determinants that are written out need a system of orbitals, and not a grid.")
        check_terms(request.terms, _orbitals(system, False), _electrons(system, False))
    if given and request.size is None:
        raise UnsupportedInput("An --overlap is that of one state. Give its size too, as in determinants:100.")
    used = electrons[0] if request.kind == "hartree-fock" and form != "list" else orbitals
    if given:
        notes: tuple[str, ...] = ("The overlap is the one given.",)
        if 0 < (most := _determinants(orbitals, electrons)) < wanted:
            request = request._replace(size=most)
            notes += (f"The orbitals hold only {most:,} determinants, so no more are counted.",)
        if on_grid:
            notes += (f"The state is taken to be written in {used:,} orbitals, which are then turned to the grid's.",)
        return [Start(given, request, form, electrons, used, on_grid or _may_be_turned(system, request), notes)]
    expansion = _expansion(system, on_grid, request)
    kept = np.array_equal(expansion.orbitals, np.eye(len(expansion.orbitals)))
    turned, notes = on_grid or system.orbitals != "canonical" or not kept, tuple(_notes(expansion, on_grid))
    found = [
        Start(overlap, request._replace(size=size), form, electrons, used, turned, notes)
        for size, overlap in _overlaps(system, expansion, request)
        if overlap >= MIN_OVERLAP
    ]
    if not found:
        raise UnsupportedInput(
            f"The initial state's squared overlap with the ground state is below {MIN_OVERLAP:g}, so the runs would "
            "not find it. Their symmetries may differ. Use --initial-state determinants."
        )
    return found


def with_data(sized: InitialState, start: Start, system: System, orbitals: Any = None) -> InitialState:
    """The circuit of a start in Gaussian orbitals, with the system's own amplitudes and orbitals.

    A method may have `orbitals` of its own, as columns over the system's.
    """
    assert start.request is not None
    request, state = start.request, sized.state
    if isinstance(state, MatrixProductState):
        matrices = compress(_expansion(system, False, request), state.bonds)[1]
        state = evolve(state, sites=site_angles([each.toarray().reshape(each.shape[0], 4, -1) for each in matrices]))
    else:
        terms = _terms(system, request)
        if len(terms) < state.determinants:
            raise UnsupportedInput(f"The ground state has only {len(terms):,} determinants. Ask for no more.")
        words = (join(*((each, 2) for each in occupations[: start.used])) for occupations, _ in terms)
        state = evolve(state, terms=tuple(zip(words, (amplitude for _, amplitude in terms), strict=True)))
    columns = system.rotation.T @ _expansion(system, False, request).orbitals[:, : start.used]
    columns = columns if orbitals is None else orbitals.T @ columns
    return evolve(sized, state=state, basis=sized.basis and evolve(sized.basis, columns=columns_of(columns)))


def _electrons(system: System, on_grid: bool) -> tuple[int, int]:
    if system.has_integrals and not on_grid and "electrons" in system:
        return system.integrals.electrons_by_spin
    if (count := system.get("grid_electrons" if on_grid else "electrons")) is None:
        raise UnsupportedInput("An initial state needs the number of electrons. Give --electrons.")
    if not count:
        raise UnsupportedInput("There are no electrons, so there is no initial state to prepare.")
    beta = (count - abs(system.mole.spin if system.has_molecule else system.options.spin or 0)) // 2
    return count - beta, beta


def _orbitals(system: System, on_grid: bool) -> int:
    """On a grid, a state is written in the molecule's Gaussian orbitals, or else in as many empty orbitals as full."""
    if not on_grid:
        if system["spin_orbitals"] % 2:
            raise UnsupportedInput(
                f"An initial state needs both spins of each orbital, and there are {system['spin_orbitals']} spin "
                "orbitals. Give --overlap alone."
            )
        return int(system["spin_orbitals"] // 2)
    return int(system.mole.nao) if system.has_molecule else 2 * _electrons(system, on_grid)[0]


def _determinants(orbitals: int, electrons: tuple[int, int]) -> int:
    return comb(orbitals, electrons[0]) * comb(orbitals, electrons[1])


def _mean_fields(given: System) -> tuple[Any, Any]:
    """Two sets of orbitals, as columns over the canonical ones, either of which may suit the ground state.

    The lowest SCF solution often breaks a symmetry, and then overlaps far less than the one that was found first. The
    orbitals in a file may be that one, or no solution at all.
    """
    same = np.eye(given.integrals.orbitals)
    if not given.has_molecule:
        return occupied_first(reference_mean_field(given.integrals)), same
    if (first := first_found(given.mean_field)) is None:
        return same, None
    parts = given.orbital_coefficients.T @ given.mean_field.get_ovlp() @ occupied_first(first)
    left, _, right = np.linalg.svd(parts[:, np.sort(np.argsort(-np.linalg.norm(parts, axis=0))[: len(same)])])
    return same, left @ right


def _may_be_turned(system: System, request: StateRequest) -> bool:
    """Whether a Gaussian method's orbitals may differ from the state's, as far as is known without solving it."""
    plain = system.has_molecule and first_found(system.mean_field) is None
    return system.orbitals != "canonical" or not (plain or request.terms)


def _expansion(system: System, on_grid: bool, request: StateRequest) -> Expansion:
    mend = "Give the state's squared overlap with the ground state, by --overlap."
    if not (system.has_molecule if on_grid else system.has_integrals):
        raise UnsupportedInput(f"The overlap cannot be computed without a Hamiltonian in Gaussian orbitals. {mend}")
    given = system.canonical

    def solve() -> Expansion | str:
        integrals = given.integrals
        try:
            require_within_reach(integrals)
            orbitals, rival = (np.eye(integrals.orbitals), None) if request.terms else _mean_fields(given)
            key = [integrals.one_body, integrals.two_body, integrals.electrons_by_spin, orbitals, rival, request.terms]
            with progress("Solving the ground state, for its overlap"):
                fields: Any = cached_arrays(
                    "ground-state",
                    key,
                    lambda: vars(expand(integrals, orbitals, rival, request.terms)),
                    enabled=given.options.cache,
                )
        except UnsupportedInput as error:
            return f"{error} {mend}"
        return Expansion(**fields)

    found = given.remember(f"expansion {request.terms}", HAMILTONIAN_OPTIONS, solve)
    if isinstance(found, str):
        raise UnsupportedInput(found)
    return found


def _terms(system: System, request: StateRequest) -> Terms:
    if request.kind == "hartree-fock":
        alpha, beta = _electrons(system, False)
        return ((tuple((each < alpha) + 2 * (each < beta) for each in range(_orbitals(system, False))), 1.0),)
    if request.terms:
        return request.terms
    expansion = _expansion(system, False, request)
    occupations, amplitudes = (each[: request.size].tolist() for each in (expansion.occupations, expansion.amplitudes))
    return tuple(zip(map(tuple, occupations), amplitudes, strict=True))


def _overlaps(system: System, expansion: Expansion, request: StateRequest) -> Iterator[tuple[int | None, float]]:
    if request.kind == "mps":
        bonds = MatrixProductState.of_size(expansion.occupations.shape[1], request.size or 1, 1).bonds
        name = f"overlap with bonds {bonds}"
        yield request.size, system.canonical.remember(name, HAMILTONIAN_OPTIONS, lambda: compress(expansion, bonds)[0])
    elif request.kind == "hartree-fock" or request.terms:
        terms = _terms(system, request)
        inner = sum(amplitude * expansion.amplitude(occupations) for occupations, amplitude in terms)
        yield request.size, min((inner / hypot(*(amplitude for _, amplitude in terms))) ** 2, 1.0)
    else:
        weights = np.minimum(np.cumsum(expansion.amplitudes**2), 1.0)
        enough = int(np.searchsorted(weights, _NEARLY_WHOLE)) + 1
        for size in [request.size] if request.size else [1 << power for power in range(bits_for(enough) + 1)]:
            yield min(size, len(weights)), float(weights[:size][-1])


def _notes(expansion: Expansion, on_grid: bool) -> Iterator[str]:
    if expansion.is_exact:
        yield "The overlap is with the FCI ground state."
    else:
        yield Caution("The overlap is an estimate by selected CI. That omits determinants, so it tends to be too high.")
    if not expansion.is_lowest:
        yield Caution(
            "A state of higher spin lies below the one asked for. An initial state that is not of pure spin overlaps "
            "it, and the lowest energy read may then be that state's."
        )
    if on_grid:
        yield Caution(
            "The overlap was computed in Gaussian orbitals, and says little of the ground state in plane waves. "
            "Give one with --overlap."
        )
