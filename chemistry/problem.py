"""The Hamiltonians that follow from a source and its options, each computed once."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.pair_factors import PairFactors, pair_factors
from tledger.chemistry.factorizations.rotations import localised, optimised
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule, molecule_of
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import (
    ACTIVE_SPACE_OPTIONS,
    GRID_OPTIONS,
    HAMILTONIAN_OPTIONS,
    MEAN_FIELD_OPTIONS,
    MOLECULE_OPTIONS,
    SystemOptions,
)
from tledger.chemistry.orbitals.gauge import same_parity, signs_in_space
from tledger.chemistry.scf.active_space import ActiveSpace, choose_active_space
from tledger.chemistry.scf.mean_field import solve, with_spin
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import UnsupportedInput

_Result = TypeVar("_Result")
_MOST_ORBITALS_FACTORIZED_IN_FULL = 62
_WEAKEST_FACTOR = 0.01
"""In tolerances."""


class Problem:
    """A `System` without its parameters, and so what they are computed from. Its `kind` does the computing."""

    name = ""
    has_molecule = has_integrals = has_plane_waves = False

    def __init__(self, name: str, kind: "Kind", content: Any, options: SystemOptions, memory: dict[object, Any]):
        self.name, self.kind, self.content, self.options, self._memory = name, kind, content, options, memory
        self.has_molecule, self.has_integrals = kind.has_molecule, kind.has_integrals
        self.has_plane_waves = kind.has_plane_waves

    def remember(self, name: str, options: Sequence[str], compute: Callable[[], _Result]) -> _Result:
        """`compute()`, run once for all the systems that share this source and agree on the named `options`."""
        key = self._memory_key(name, options)
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def remembers(self, name: str, options: Sequence[str]) -> bool:
        return self._memory_key(name, options) in self._memory

    def _memory_key(self, name: str, options: Sequence[str]) -> object:
        values = self._used_options
        return name, *[values[option] for option in options if option in values]

    @cached_property
    def _used_options(self) -> dict[str, Any]:
        values = {field.name: getattr(self.options, field.name) for field in fields(self.options)}
        return {name: value for name, value in (values | {"orbitals": self.orbitals}).items() if self.kind.uses(name)}

    @cached_property
    def orbitals(self) -> str:
        """Those of `integrals` and of the parameters: "canonical", "localised" or "optimised"."""
        return self.kind.orbitals(self)

    @property
    def canonical(self) -> "Problem":
        """The same in canonical orbitals."""
        if self.orbitals == "canonical":
            return self
        return Problem(self.name, self.kind, self.content, self.options.changed(orbitals="canonical"), self._memory)

    @property
    def molecule(self) -> Molecule:
        """The geometry of `mole`, with the charge and spin in use."""
        return replace(molecule_of(self.mole), name=self.name)

    @property
    def mole(self) -> Any:
        """The PySCF molecule, or a solid's PySCF cell."""
        return self.mole_with_notes()[0]

    def mole_with_notes(self) -> tuple[Any, tuple[str, ...]]:
        return self.remember("mole", MOLECULE_OPTIONS, lambda: self.kind.mole(self))

    @property
    def mean_field(self) -> Any:
        """The converged PySCF RHF or ROHF."""
        return self.remember("mean_field", MEAN_FIELD_OPTIONS, lambda: self.kind.mean_field(self))

    def active_space(self, mean_field: Any) -> ActiveSpace:
        spin = self.kind.describe(self).get("spin")
        return self.remember(
            "active_space", ACTIVE_SPACE_OPTIONS, lambda: choose_active_space(mean_field, self.options, spin)
        )

    @property
    def orbital_coefficients(self) -> NDArray[np.float64]:
        """The Hamiltonian's orbitals, as columns over the basis functions of `mole`."""
        if not self.has_molecule:
            _lacks(self, "orbitals in space")
        active = self.active_space(self.mean_field).active
        return active if self.orbitals == "canonical" else active @ self.rotation

    @property
    def rotation(self) -> NDArray[np.float64]:
        """The Hamiltonian's orbitals, as columns over the canonical ones."""
        return _rotation(self.canonical, self.orbitals)

    @property
    def integrals(self) -> Integrals:
        """The Hamiltonian, within the active space if there is one."""

        def compute() -> Integrals:
            if self.orbitals == "canonical":
                return self.kind.integrals(self)
            return self.canonical.integrals.rotated(self.rotation)

        return self.remember("integrals", HAMILTONIAN_OPTIONS, compute)

    @property
    def pair_factors(self) -> PairFactors:
        return self._factors()

    @property
    def has_weak_factors(self) -> bool:
        """Most factors of a large Hamiltonian are far too weak to matter, and slow to find."""
        return self.canonical.integrals.orbitals > _MOST_ORBITALS_FACTORIZED_IN_FULL

    def strong_factors(self, tolerance: float) -> PairFactors:
        if not self.has_weak_factors:
            return self.pair_factors
        return self._factors(floor=float(f"{_WEAKEST_FACTOR * tolerance:.12g}"))

    def _factors(self, **floor: float) -> PairFactors:
        def compute() -> PairFactors:
            if self.orbitals == "canonical":
                return pair_factors(self.integrals, **floor)
            return self.canonical._factors(**floor).rotated(self.rotation)

        return self.remember(f"pair_factors {floor}", HAMILTONIAN_OPTIONS, compute)

    @property
    def has_cell(self) -> bool:
        return self.kind.has_cell(self)

    @property
    def cell(self) -> Cell:
        return self.remember("cell", GRID_OPTIONS, lambda: self.kind.cell(self))

    @property
    def plane_waves(self) -> DualPlaneWaveHamiltonian:
        return self.remember("plane_waves", GRID_OPTIONS, lambda: self.kind.plane_waves(self))

    @property
    def pauli_sum(self) -> PauliSum:
        """Every Pauli string of `integrals`, or of the grid for a source that has only that."""
        options = HAMILTONIAN_OPTIONS if self.has_integrals else GRID_OPTIONS
        return self.remember("pauli_sum", options, lambda: self.kind.pauli_sum(self))


class Kind:
    """What one kind of source offers. A subclass overrides what it has, and is listed in `kinds.KINDS`."""

    description: str
    options: tuple[str, ...] = ("electrons",)
    advice = "Leave it out, or give the molecule."
    """What to do in place of an option that is refused."""
    has_molecule = has_integrals = has_plane_waves = has_only_parameters = has_arbitrary_strings = False

    is_solid = False

    def default_basis(self, content: Any) -> str:
        return SystemOptions.basis

    def uses(self, option: str) -> bool:
        # A tolerance is met by a source that needs no truncation; `review` speaks up if a saved one exceeds it.
        return option in ("cache", "truncation_tolerance", "tight", *self.options)

    def review(self, problem: Problem) -> list[str]:
        """The quick checks, before any costly chemistry. Raises `InputError`, or returns assumptions and warnings."""
        return []

    def describe(self, problem: Problem) -> dict[str, Any]:
        return {}

    def orbitals(self, problem: Problem) -> str:
        chosen = problem.options.orbitals if self.uses("orbitals") else None
        return "canonical" if chosen is None or chosen == "auto" else chosen

    def given_parameters(self, problem: Problem) -> dict[str, Any]:
        return {}

    def has_electrons(self, problem: Problem) -> bool:
        return bool(problem.options.electrons)

    def electrons(self, problem: Problem) -> Any:
        return problem.options.electrons

    def grid_electrons(self, problem: Problem) -> int:
        """With those that core potentials and active spaces leave out."""
        return self.electrons(problem)

    def grid_spin(self, problem: Problem) -> int | None:
        """2S, where the source has one."""
        return None

    def subject(self, problem: Problem) -> str:
        """What the electrons are in. A file's name is no part of it, since two files may hold the same thing."""
        return self.description.removeprefix("a ").capitalize()

    def integral_notes(self, problem: Problem) -> list[str]:
        """What was assumed in the integrals, once they have been computed."""
        return []

    def obstacle(self, problem: Problem) -> str | None:
        """Why the integrals should be computed only when they are asked for by name, if there is a reason."""
        return None

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        _lacks(problem, "nuclei")

    def mean_field(self, problem: Problem) -> Any:
        return solve(with_spin(problem.mole, problem.options.orbital_spin), cache=problem.options.cache)

    def integrals(self, problem: Problem) -> Integrals:
        _lacks(problem, "integrals")

    def has_cell(self, problem: Problem) -> bool:
        return self.has_plane_waves

    def cell(self, problem: Problem) -> Cell:
        """All that the first-quantized methods need, besides the number of electrons."""
        _lacks(problem, "nuclei to put on a grid")

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        _lacks(problem, "nuclei to put on a grid")

    def pauli_sum(self, problem: Problem) -> PauliSum:
        if self.has_integrals:
            return jordan_wigner(problem.integrals)
        return problem.plane_waves.pauli_sum() if self.has_plane_waves else _lacks(problem, "Pauli strings")


def _rotation(canonical: Problem, orbitals: str) -> NDArray[np.float64]:
    """It depends on the Hamiltonian alone, and not on the accuracy, so that every estimate has the same orbitals."""

    def compute() -> NDArray[np.float64]:
        integrals = canonical.integrals
        if orbitals == "canonical":
            return np.eye(integrals.orbitals)
        if canonical.has_molecule:
            mole, columns = canonical.mole, canonical.orbital_coefficients
            signs, free = signs_in_space(mole, columns), same_parity(mole, columns)
        else:
            signs, free = np.ones(integrals.orbitals), np.ones(integrals.one_body.shape, dtype=bool)

        def search() -> dict[str, Any]:
            pairs = canonical.strong_factors(SystemOptions.truncation_tolerance)
            if orbitals == "localised":
                return {"rotation": localised(pairs, signs, free)}
            return {"rotation": optimised(integrals, pairs, signs, free, _rotation(canonical, "localised"))}

        key = [integrals.one_body, integrals.two_body, signs, free]
        return cached_arrays(f"{orbitals}-orbitals", key, search, enabled=canonical.options.cache)["rotation"]

    return canonical.remember(f"{orbitals} orbitals", ACTIVE_SPACE_OPTIONS, compute)


def _lacks(problem: Problem, what: str) -> NoReturn:
    raise UnsupportedInput(f"{problem.name} is {problem.kind.description}, which has no {what}. Give a molecule.")
