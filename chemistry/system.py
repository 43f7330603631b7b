"""A source with its options: the Hamiltonians that follow from them, and their parameters, each computed once."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.factorizations.low_rank import LowRankFactorization
from tledger.chemistry.factorizations.pair_factors import PairFactors, pair_factors
from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.hamiltonians.pauli import PauliSum, jordan_wigner
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters import PARAMETERS
from tledger.chemistry.parameters.definition import GRID_OPTIONS, HAMILTONIAN_OPTIONS, MOLECULE_OPTIONS, Value
from tledger.chemistry.parameters.files import VERSION, VERSION_KEY
from tledger.chemistry.parameters.low_rank import low_rank_form
from tledger.chemistry.readers.library_objects import molecule_of
from tledger.chemistry.review import check_integrals, review
from tledger.chemistry.scf.active_space import (
    ActiveSpace,
    active_integrals,
    check_active_space,
    check_size_before_scf,
    choose_active_space,
)
from tledger.chemistry.scf.basis_sets import build_mole
from tledger.chemistry.scf.mean_field import solve, solve_model
from tledger.chemistry.sources import Source
from tledger.chemistry.support.cache import atomic_write
from tledger.chemistry.support.errors import InputError, MissingParameter, UnsupportedInput, suggestion

_Result = TypeVar("_Result")


class System:
    """Made by `load_system`. `system[key]` is a parameter; `key in system` says, without computing, if it has one."""

    def __init__(self, source: Source, options: SystemOptions, memory: dict[object, Any] | None = None) -> None:
        self.source: Source = source
        self.options: SystemOptions = options
        self._memory = {} if memory is None else memory
        self._notes = review(self)

    def __repr__(self) -> str:
        return f"<System {self.name}: {self.source.description}>"

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def notes(self) -> tuple[str, ...]:
        """Assumptions and warnings. Those about an active space or a parameter appear once it has been computed."""
        space = self._memory.get(self._memory_key("active_space", HAMILTONIAN_OPTIONS))
        return (*self._notes, *(space.notes if space else ()))

    def with_options(self, **changes: Any) -> "System":
        """The same source under other options. The two share all the chemistry that the changes leave alone."""
        options = self.options.changed(**changes)
        if options == self.options:
            return self
        if self.source.reread and (options.unit, options.frame) != (self.options.unit, self.options.frame):
            return System(self.source.reread(options), options)
        return System(self.source, options, self._memory)

    def remember(self, name: str, options: Sequence[str], compute: Callable[[], _Result]) -> _Result:
        """`compute()`, run once for all the systems that share this source and agree on the named `options`."""
        key = self._memory_key(name, options)
        if key not in self._memory:
            self._memory[key] = compute()
        return self._memory[key]

    def remembers(self, name: str, options: Sequence[str]) -> bool:
        return self._memory_key(name, options) in self._memory

    def _memory_key(self, name: str, options: Sequence[str]) -> object:
        return name, *(getattr(self.options, option) for option in options if self.source.uses(option))

    # Parameters

    def __contains__(self, key: str) -> bool:
        if self.source.kind == "parameters":
            return key in self._given()
        return key in PARAMETERS and PARAMETERS[key].available(self)

    def __getitem__(self, key: str) -> Any:
        if key not in PARAMETERS:
            raise MissingParameter(key, f"There is no parameter `{key}`.{suggestion(key, PARAMETERS)}")
        parameter = PARAMETERS[key]
        if key not in self:
            mend = "Add it to them" if self.source.kind == "parameters" else "Give a source that has it"
            if key in ("electrons", "grid_electrons"):
                mend = "Set `electrons`"
            raise MissingParameter(
                key, f"{self.name} is {self.source.description} without `{key}` ({parameter.meaning}). {mend}."
            )
        if self.source.kind == "parameters":
            return self._given()[key]
        return self.remember(f"parameter {key}", parameter.options, lambda: parameter.value(self))

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def parameters(self) -> dict[str, Value]:
        """Every parameter that this system has, computing those that it has not yet, unless that takes minutes."""
        return self._values(key for key, entry in PARAMETERS.items() if key in self and not entry.on_request(self))

    def _values(self, keys: Iterable[str]) -> dict[str, Any]:
        """A form that only some methods need may be impossible. Its parameters are left out, with a note."""
        values: dict[str, Any] = {}
        for key in keys:
            try:
                values[key] = self[key]
            except UnsupportedInput as error:
                if key == "spin_orbitals":  # Then there is no Hamiltonian at all.
                    raise
                self._notes = tuple(dict.fromkeys((*self._notes, f"Some parameters are left out. {error}")))
        return values

    def describe(self) -> dict[str, Any]:
        """What was asked for, as JSON data. It computes nothing."""
        description: dict[str, Any] = {"name": self.name, "kind": self.source.kind}
        if self.has_molecule:
            basis = self.options.basis if self.source.uses("basis") else self.mole.basis
            description |= {"basis": basis if isinstance(basis, str) else "custom", "atoms": self["atoms"]}
            description |= {"charge": int(self.mole.charge), "spin": int(self.mole.spin)}
        elif self.source.kind == "integrals":
            spin = check_integrals(self.source.content, self.options).spin
            description |= {} if spin is None else {"spin": spin}
        for option, value in self.options.chosen().items():
            if self.source.uses(option) and option != "cache":
                description[option] = list(value) if isinstance(value, tuple) else value
        return description

    def summary(self) -> dict[str, Any]:
        """The description and the parameters, but for slow ones. `lambda` is the Jordan-Wigner 1-norm."""
        given = self.source.kind == "parameters"
        values = self._values(
            key for key, entry in PARAMETERS.items() if key in self and (given or not entry.slow(self))
        )
        headline = {key: values.get(key) for key in ("spin_orbitals", "electrons", "core_energy")}
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
        return self.describe() | headline | {"lambda": values.get("one_norm")} | values

    def _given(self) -> dict[str, Value]:
        values = dict(self.source.content)
        if self.options.electrons:
            values.setdefault("electrons", self.options.electrons)
        if "grid_points" in values:
            values.setdefault("grid_spins", 1)
            if "electrons" in values:
                values.setdefault("grid_electrons", values["electrons"])
        return values

    # Chemistry

    @property
    def has_molecule(self) -> bool:
        return self.source.has_molecule

    @property
    def has_integrals(self) -> bool:
        return self.has_molecule or self.source.kind == "integrals"

    @property
    def has_plane_waves(self) -> bool:
        return self.has_molecule or self.source.kind in ("jellium", "grid")

    @property
    def molecule(self) -> Molecule:
        """The geometry of `mole`, with the charge and spin in use."""
        return replace(molecule_of(self.mole), name=self.name)

    @property
    def mole(self) -> Any:
        """The PySCF molecule."""
        return self.mole_with_notes()[0]

    def mole_with_notes(self) -> tuple[Any, tuple[str, ...]]:
        self._require(self.has_molecule, "nuclei")
        content = self.source.content
        if self.source.kind == "geometry":
            return self.remember("mole", MOLECULE_OPTIONS, lambda: build_mole(content, self.options))
        return (content if self.source.kind == "pyscf molecule" else content.mol), ()

    @property
    def mean_field(self) -> Any:
        """The converged PySCF RHF or ROHF."""
        if self.source.kind == "pyscf mean field":
            return self.source.content
        return self.remember("mean_field", MOLECULE_OPTIONS, lambda: solve(self.mole, cache=self.options.cache))

    @property
    def orbital_coefficients(self) -> NDArray[np.float64]:
        """The Hamiltonian's orbitals, as columns over the basis functions of `mole`."""
        self._require(self.has_molecule, "orbitals in space")
        return self._active_space(lambda: self.mean_field).active

    @property
    def integrals(self) -> Integrals:
        """The Hamiltonian, within the active space if there is one."""
        self._require(self.has_integrals, "integrals")
        return self.remember("integrals", HAMILTONIAN_OPTIONS, self._integrals)

    @property
    def pair_factors(self) -> PairFactors:
        return self.remember("pair_factors", HAMILTONIAN_OPTIONS, lambda: pair_factors(self.integrals))

    @property
    def low_rank(self) -> LowRankFactorization:
        """The low-rank factorization, truncated as the options say."""
        return low_rank_form(self)

    @property
    def plane_waves(self) -> DualPlaneWaveHamiltonian:
        self._require(self.has_plane_waves, "nuclei to put on a grid")
        if self.source.kind == "grid":
            return self.source.content
        if self.source.kind == "jellium":
            return self.remember("plane_waves", GRID_OPTIONS, lambda: cells.jellium_hamiltonian(self.options))
        return self.remember("plane_waves", GRID_OPTIONS, lambda: cells.molecule_in_cell(self.mole, self.options))

    @property
    def pauli_sum(self) -> PauliSum:
        """Every Pauli string of `integrals`, or of the grid for a source that has only that."""
        if self.source.kind == "pauli sum":
            return self.source.content
        if self.has_integrals:
            return self.remember("pauli_sum", HAMILTONIAN_OPTIONS, lambda: jordan_wigner(self.integrals))
        self._require(self.has_plane_waves, "Pauli strings")
        return self.remember("pauli_sum", GRID_OPTIONS, lambda: self.plane_waves.pauli_sum())

    def _require(self, present: bool, what: str) -> None:
        if not present:
            raise UnsupportedInput(f"{self.name} is {self.source.description}, which has no {what}. Give a molecule.")

    def _active_space(self, mean_field: Callable[[], Any]) -> ActiveSpace:
        return self.remember(
            "active_space", HAMILTONIAN_OPTIONS, lambda: choose_active_space(mean_field(), self.options)
        )

    def _integrals(self) -> Integrals:
        options = self.options
        if self.has_molecule:
            check_size_before_scf(self.mole, options)
            return active_integrals(self.mean_field, self._active_space(lambda: self.mean_field))
        whole = check_integrals(self.source.content, options)
        if not options.active:
            return whole
        check_active_space(options.active, sum(whole.electrons_by_spin), whole.spin or 0, whole.orbitals)
        mean_field = solve_model(whole)
        if not mean_field.converged:
            raise InputError("The SCF of these integrals did not converge, so `active` has no orbitals to choose from.")
        return active_integrals(mean_field, self._active_space(lambda: mean_field))


def save_parameters(system: System, path: str | os.PathLike[str]) -> None:
    """Write every parameter as flat JSON, which `load_system` reads back. The file appears whole or not at all."""
    origin = ", ".join(f"{key} {value}" for key, value in system.describe().items() if key not in ("name", "atoms"))
    header = {VERSION_KEY: VERSION, "name": system.name, "origin": origin}
    text = json.dumps(header | system.parameters(), indent=2, allow_nan=False)
    try:
        with atomic_write(Path(path).absolute()) as file:
            file.write(f"{text}\n".encode())
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {path}: {cause}. Choose a file in a folder that you can write to.") from error
