"""The kinds of source. Each says which options apply to it, checks them, and builds its Hamiltonians."""

from dataclasses import replace
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.names import formula
from tledger.chemistry.hamiltonians.pauli import PauliSum
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.kinds.solids import PyscfCell, PyscfCellMeanField, Solid
from tledger.chemistry.options import FACTORIZATION_OPTIONS, ORBITALS, OWN_BASIS, SystemOptions, in_variant, under
from tledger.chemistry.problem import Kind, Problem
from tledger.chemistry.readers.geometries.names import ground_state_spin
from tledger.chemistry.scf.active_space import (
    active_integrals,
    check_active_space,
    check_labels,
    check_orbital_spin,
    check_size_before_scf,
)
from tledger.chemistry.scf.basis_sets import build_mole, check_spin, core_cautions
from tledger.chemistry.scf.mean_field import stable_model
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_ORBITALS, check_limit

_MOLECULAR = ("ao_labels", "active", "frozen_core", "plane_wave_factor", "grid", "cell", *FACTORIZATION_OPTIONS)


class PyscfMolecule(Kind):
    description, advice = "a PySCF molecule", "Set its own charge and spin instead."
    options: tuple[str, ...] = ("orbital_spin", *_MOLECULAR)
    has_molecule = has_integrals = has_plane_waves = True

    def review(self, problem: Problem) -> list[str]:
        options, (mole, built_notes) = problem.options, problem.mole_with_notes()
        notes = list(built_notes)
        cells.grid_side(mole, options)
        if options.cell is not None:  # Only a given cell can be too small.
            cells.cell_side(mole, options)
        if options.active:
            check_active_space(options.active, mole.nelectron, mole.spin, mole.nao)
        if self.uses("orbital_spin"):
            notes += check_orbital_spin(options, mole.nelectron, mole.spin, mole.nao)
        if options.ao_labels:
            check_labels(mole, options.ao_labels)
        if options.active or options.ao_labels or options.frozen_core or mole.has_ecp():
            notes.append(
                "Plane-wave methods keep every electron: active spaces and core potentials do not apply to them."
            )
        return notes

    def describe(self, problem: Problem) -> dict[str, Any]:
        mole = problem.mole
        basis = problem.options.basis if self.uses("basis") else mole.basis
        sizes = {"atoms": len(cells.nuclei(mole)[0]), "charge": int(mole.charge), "spin": int(mole.spin)}
        return {"basis": basis if isinstance(basis, str) else "custom"} | sizes

    def has_electrons(self, problem: Problem) -> bool:
        return True

    def electrons(self, problem: Problem) -> int | None:
        reduced = problem.options.active or problem.options.ao_labels or problem.options.frozen_core
        return problem.integrals.electrons if reduced else problem.mole.nelectron

    def grid_electrons(self, problem: Problem) -> int:
        return round(cells.nuclei(problem.mole)[0].sum()) - problem.mole.charge

    def grid_spin(self, problem: Problem) -> int:
        return int(problem.mole.spin)

    def subject(self, problem: Problem) -> str:
        return formula(problem.molecule.symbols)

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return problem.content, core_cautions(problem.content)

    def integrals(self, problem: Problem) -> Integrals:
        check_size_before_scf(problem.mole, problem.options)
        return active_integrals(problem.mean_field, problem.active_space(problem.mean_field))

    def cell(self, problem: Problem) -> cells.Cell:
        return cells.molecule_cell(problem.mole, problem.options)

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        return cells.molecule_in_cell(problem.mole, problem.options)


class Geometry(PyscfMolecule):
    description, advice = "a molecule", "Set `charge` instead."
    options = ("basis", "ecp", "charge", "spin", "unit", "frame", "orbital_spin", *_MOLECULAR)

    def review(self, problem: Problem) -> list[str]:
        notes, molecule, mole = super().review(problem), problem.content, problem.mole
        if problem.options.spin is None and molecule.spin is None and not mole.charge:
            usual = ground_state_spin(molecule.symbols)
            if usual is not None and usual != mole.spin:
                notes.append(Caution(f"The ground state of this molecule usually has spin {usual}, not {mole.spin}."))
        for name in ("charge", "spin"):
            if (own := getattr(molecule, name)) not in (None, getattr(mole, name)):
                notes.append(f"`{name}` is {getattr(mole, name)}, in place of the source's {own}.")
        return notes

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return build_mole(problem.content, problem.options)


class Calculation(Geometry):
    """A `SavedCalculation`. Its basis and orbitals are used unless the options ask for others."""

    def review(self, problem: Problem) -> list[str]:
        unused = "The file's orbitals were not used, because the options ask for another calculation."
        saved = problem.content
        return [*super().review(problem), saved.orbital_note if saved.fits(problem.options) else unused]

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return problem.content.mole(problem.options) if problem.options.basis == OWN_BASIS else super().mole(problem)

    def mean_field(self, problem: Problem) -> Any:
        if problem.content.orbitals is not None and problem.content.fits(problem.options):
            return problem.content.mean_field(problem.mole)
        return super().mean_field(problem)


class PyscfMeanField(PyscfMolecule):
    description, advice = "a PySCF mean field", "Set its molecule's charge and spin, and run it again."
    options = _MOLECULAR

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return problem.content.mol, core_cautions(problem.content.mol)

    def mean_field(self, problem: Problem) -> Any:
        return problem.content


class GivenIntegrals(Kind):
    description, advice = "a set of integrals", "Use `electrons`, `spin` or `active`, or give the molecule."
    options = ("electrons", "spin", "active", "orbital_spin", *FACTORIZATION_OPTIONS)
    has_integrals = True

    def review(self, problem: Problem) -> list[str]:
        given, options, orbitals = problem.content, problem.options, problem.content.orbitals
        check_limit(orbitals, MAX_ORBITALS, "orbitals", "Choose a smaller active space.")
        pairs = orbitals * (orbitals + 1) // 2
        if not orbitals or given.one_body.shape != (orbitals, orbitals) or given.two_body.shape != (pairs, pairs):
            raise InputError("`Integrals` takes a square `one_body`, and `two_body` as a matrix over the pairs p ≥ q.")
        if not np.isfinite(given.core_energy + given.one_body.sum() + given.two_body.sum()):
            raise InputError("Some of these integrals are NaN or infinite. Compute them again.")
        if not given.one_body.any() and not given.two_body.any():
            raise InputError(
                "Every integral is zero, so the Hamiltonian is a constant and there is nothing to estimate."
            )
        used = check_integrals(given, options)
        notes = [
            f"`{name}` is {getattr(used, name)}, in place of the {getattr(given, name)} that came with the integrals."
            for name in ("electrons", "spin")
            if getattr(given, name) not in (None, getattr(used, name))
        ]
        if used.electrons is None:
            if options.active:
                raise InputError(
                    "`active` needs the total number of electrons, which these integrals lack. Set `electrons`."
                )
            notes.append("The number of electrons is unknown, so nothing is truncated automatically. Set `electrons`.")
        elif options.active:
            check_active_space(options.active, used.electrons, used.spin or 0, orbitals)
            notes.append("The active space is cut from the Hartree-Fock orbitals of these integrals.")
            notes += check_orbital_spin(options, used.electrons, used.spin or 0, orbitals)
        if options.orbital_spin is not None and not options.active:
            notes.append(
                "`orbital_spin` was not used: without `active`, integrals keep the orbitals that they came in."
            )
        return notes

    def describe(self, problem: Problem) -> dict[str, Any]:
        spin = check_integrals(problem.content, problem.options).spin
        return {} if spin is None else {"spin": spin}

    def has_electrons(self, problem: Problem) -> bool:
        return super().has_electrons(problem) or problem.content.electrons is not None

    def electrons(self, problem: Problem) -> int | None:
        return problem.integrals.electrons

    def integrals(self, problem: Problem) -> Integrals:
        whole = check_integrals(problem.content, problem.options)
        if not problem.options.active:
            return whole
        check_active_space(problem.options.active, sum(whole.electrons_by_spin), whole.spin or 0, whole.orbitals)
        spin = problem.options.orbital_spin
        mean_field = stable_model(whole if spin is None else replace(whole, spin=spin))
        if not mean_field.converged:
            raise InputError("The SCF of these integrals did not converge, so `active` has no orbitals to choose from.")
        return active_integrals(mean_field, problem.active_space(mean_field))


class PauliStrings(Kind):
    description = "a sum of Pauli strings"
    has_arbitrary_strings = True

    def review(self, problem: Problem) -> list[str]:
        _check_fit(problem.options.electrons, problem.content.qubits)
        if not problem.content.one_norm:
            raise InputError("This operator is a constant, so there is nothing to estimate.")
        return []

    def pauli_sum(self, problem: Problem) -> PauliSum:
        return problem.content


class Jellium(Kind):
    description, advice = "a uniform electron gas", "Use `electrons`, `grid` and `wigner_seitz_radius`."
    options = ("electrons", "grid", "cell", "wigner_seitz_radius")
    has_plane_waves = True

    def review(self, problem: Problem) -> list[str]:
        self.electrons(problem)
        return []

    def has_electrons(self, problem: Problem) -> bool:
        return True

    def electrons(self, problem: Problem) -> int:
        return cells.jellium_electrons(problem.options)

    def cell(self, problem: Problem) -> cells.Cell:
        return cells.jellium_cell(problem.options)

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        return cells.jellium_hamiltonian(problem.options)


class Grid(Kind):
    description = "a plane-wave Hamiltonian"
    has_plane_waves = True

    def review(self, problem: Problem) -> list[str]:
        _check_fit(problem.options.electrons, problem.content.qubits)
        return []

    def has_cell(self, problem: Problem) -> bool:
        return len(problem.content.shape) == 3

    def cell(self, problem: Problem) -> cells.Cell:
        return cells.cell_of(problem.content)

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        return problem.content


class GivenCell(Kind):
    description = "a periodic cell"
    has_plane_waves = True

    def has_electrons(self, problem: Problem) -> bool:
        return self.electrons(problem) > 0

    def electrons(self, problem: Problem) -> int:
        return problem.options.electrons or round(problem.cell.charges.sum())

    def cell(self, problem: Problem) -> cells.Cell:
        return problem.content

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        return cells.on_grid(problem.cell)


class GivenParameters(Kind):
    description = "a set of parameters"
    options = ("electrons", "orbitals")
    has_only_parameters = True

    def review(self, problem: Problem) -> list[str]:
        given = self.given_parameters(problem)
        electrons, tolerance = problem.options.electrons, problem.options.truncation_tolerance
        if electrons and electrons != given["electrons"]:
            raise InputError(f"These parameters are for {given['electrons']} electrons, not {electrons}. Leave it out.")
        _check_fit(electrons, given.get("spin_orbitals", electrons or 0))
        notes = [
            f"The saved `{key}` is {value:.2g} Ha, above the tolerance of {tolerance:.2g}. "
            "Start from the molecule again."
            for key, value in given.items()
            if key.endswith("truncation_error") and value > tolerance > 0
        ]
        if problem.options.orbitals not in (None, "auto", problem.orbitals):
            notes.append(f"`orbitals` was not used: under these rules, the parameters are in {problem.orbitals} ones.")
        return notes

    def orbitals(self, problem: Problem) -> str:
        chosen = str(problem.options.orbitals)
        return chosen if chosen in saved_orbitals(problem) else problem.content.get("orbitals", "canonical")

    def given_parameters(self, problem: Problem) -> dict[str, Any]:
        untruncated = None if problem.options.truncation_tolerance else "untruncated"
        variant = untruncated if problem.options.tight else "conservative"
        values = in_variant(problem.content, variant) | in_variant(under(problem.content, problem.orbitals), variant)
        if problem.options.electrons:
            values.setdefault("electrons", problem.options.electrons)
        if "grid_points" in values:
            values.setdefault("grid_spins", 1)
            if "electrons" in values:
                values.setdefault("grid_electrons", values["electrons"])
        return values


KINDS: dict[str, Kind] = {
    "geometry": Geometry(),
    "calculation": Calculation(),
    "pyscf molecule": PyscfMolecule(),
    "pyscf mean field": PyscfMeanField(),
    "integrals": GivenIntegrals(),
    "pauli sum": PauliStrings(),
    "jellium": Jellium(),
    "grid": Grid(),
    "cell": GivenCell(),
    "crystal": Solid(),
    "pyscf cell": PyscfCell(),
    "pyscf cell mean field": PyscfCellMeanField(),
    "parameters": GivenParameters(),
}


def saved_orbitals(problem: Problem) -> list[str]:
    """The further orbitals for which a parameter file has values, under the rules in use."""
    key = "one_norm" if problem.options.tight else "conservative.one_norm"
    return [name for name in ORBITALS[1:] if f"{name}.{key}" in problem.content]


def check_integrals(integrals: Integrals, options: SystemOptions) -> Integrals:
    """The integrals with the electrons and spin that `options` sets, once those are known to be possible."""
    electrons = options.electrons or integrals.electrons
    spin = options.spin
    if spin is None and integrals.spin is not None and integrals.electrons in (None, electrons):
        spin = abs(integrals.spin)
    if electrons is not None:
        spin = electrons % 2 if spin is None else spin
        check_spin(electrons, spin, integrals.orbitals)
    return replace(integrals, electrons=electrons, spin=spin)


def _check_fit(electrons: int | None, spin_orbitals: int) -> None:
    if electrons and electrons > spin_orbitals:
        raise InputError(f"{electrons} electrons do not fit in {spin_orbitals} spin orbitals.")
