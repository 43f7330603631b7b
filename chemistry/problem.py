"""The Hamiltonians that follow from a source and its options, each computed once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.pair_factors import PairFactors, pair_factors
from tledger.chemistry.hamiltonians.cells import Cell
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule, molecule_of
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import (
    GRID_OPTIONS,
    HAMILTONIAN_OPTIONS,
    MEAN_FIELD_OPTIONS,
    MOLECULE_OPTIONS,
    SystemOptions,
)
from tledger.chemistry.scf.active_space import ActiveSpace, choose_active_space
from tledger.chemistry.scf.mean_field import solve, with_spin
from tledger.chemistry.support.errors import UnsupportedInput

_Result = TypeVar("_Result")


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
        return name, *(getattr(self.options, option) for option in options if self.kind.uses(option))

    @property
    def molecule(self) -> Molecule:
        """The geometry of `mole`, with the charge and spin in use."""
        return replace(molecule_of(self.mole), name=self.name)

    @property
    def mole(self) -> Any:
        """The PySCF molecule."""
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
            "active_space", HAMILTONIAN_OPTIONS, lambda: choose_active_space(mean_field, self.options, spin)
        )

    @property
    def orbital_coefficients(self) -> NDArray[np.float64]:
        """The Hamiltonian's orbitals, as columns over the basis functions of `mole`."""
        return self.active_space(self.mean_field).active if self.has_molecule else _lacks(self, "orbitals in space")

    @property
    def integrals(self) -> Integrals:
        """The Hamiltonian, within the active space if there is one."""
        return self.remember("integrals", HAMILTONIAN_OPTIONS, lambda: self.kind.integrals(self))

    @property
    def pair_factors(self) -> PairFactors:
        return self.remember("pair_factors", HAMILTONIAN_OPTIONS, lambda: pair_factors(self.integrals))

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

    def uses(self, option: str) -> bool:
        # A tolerance is met by a source that needs no truncation; `review` speaks up if a saved one exceeds it.
        return option in ("cache", "truncation_tolerance", "tight", *self.options)

    def review(self, problem: Problem) -> list[str]:
        """The quick checks, before any costly chemistry. Raises `InputError`, or returns assumptions and warnings."""
        return []

    def describe(self, problem: Problem) -> dict[str, Any]:
        return {}

    def given_parameters(self, problem: Problem) -> dict[str, Any]:
        return {}

    def has_electrons(self, problem: Problem) -> bool:
        return bool(problem.options.electrons)

    def electrons(self, problem: Problem) -> Any:
        return problem.options.electrons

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


def _lacks(problem: Problem, what: str) -> NoReturn:
    raise UnsupportedInput(f"{problem.name} is {problem.kind.description}, which has no {what}. Give a molecule.")
