"""Solids: a crystal from a file or from ASE, and PySCF's cells and their mean fields."""

from dataclasses import replace
from typing import Any

from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.hamiltonians.crystal import Crystal, crystal_of
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.names import formula
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.options import FACTORIZATION_OPTIONS, MEAN_FIELD_OPTIONS, MOLECULE_OPTIONS, DefaultBasis
from tledger.chemistry.problem import Kind, Problem
from tledger.chemistry.scf import periodic
from tledger.chemistry.scf.active_space import active_integrals, check_active_space, check_orbital_spin
from tledger.chemistry.scf.basis_sets import check_spin
from tledger.chemistry.scf.mean_field import with_spin
from tledger.chemistry.support.errors import Caution, InputError, UnsupportedInput

_OF_ANY_SOLID = ("periodic", "active", "plane_wave_factor", "grid", *FACTORIZATION_OPTIONS)


class Solid(Kind):
    description, advice = "a crystal", "Use `charge`, `spin` or `active`."
    options: tuple[str, ...] = (
        "basis",
        "ecp",
        "charge",
        "spin",
        "unit",
        "frame",
        "orbital_spin",
        "supercell",
        *_OF_ANY_SOLID,
    )
    has_integrals = has_plane_waves = is_solid = True

    def default_basis(self, content: Any) -> str:
        return periodic.default_basis(content)

    def given(self, problem: Problem) -> Crystal:
        return problem.content

    def crystal(self, problem: Problem) -> Crystal:
        """The whole cell that is solved, with its charge and spin."""
        return problem.remember("crystal", MOLECULE_OPTIONS, lambda: self._crystal(problem))

    def _crystal(self, problem: Problem) -> Crystal:
        options, crystal = problem.options, self.given(problem).standardised()
        if options.supercell:
            crystal = crystal.repeated(options.supercell).standardised()
        charge = (crystal.charge or 0) if options.charge is None else options.charge
        electrons = int(crystal.numbers.sum()) - charge
        if electrons < 1:
            raise InputError(f"A charge of {charge:+d} leaves {problem.name} no electrons. Give a lower `charge`.")
        spin = crystal.spin if options.spin is None and charge == (crystal.charge or 0) else options.spin
        spin = electrons % 2 if spin is None else spin
        check_spin(electrons, spin, electrons)
        return replace(crystal, charge=charge, spin=spin)

    def review(self, problem: Problem) -> list[str]:
        options, crystal = problem.options, self.crystal(problem)
        self.cell(problem)
        atoms = f"{len(crystal.symbols):,} atom{'s' * (len(crystal.symbols) > 1)}"
        notes = [
            f"The accuracy is for the whole {'super' * bool(options.supercell)}cell, {formula(crystal.symbols)} with "
            f"{atoms}, and not for an atom or a formula unit.",
            "The cell is taken as written, at the Γ point alone. The error of its finite size is not in the budget.",
        ]
        if crystal.charge:
            notes.append(
                Caution(
                    f"The cell is charged ({crystal.charge:+d}), so a uniform background neutralises it. Its energy "
                    "then depends on the cell's size, and cannot be compared with a neutral cell's without correction."
                )
            )
        if options.spin is None and self.given(problem).spin is None:
            notes.append(f"Took the lowest spin, 2S = {crystal.spin}. Set `spin` for a cell with a magnetic moment.")
        if (
            options.active
            or options.ecp
            or options.orbital_spin is not None
            or not isinstance(options.basis, DefaultBasis)
        ):
            mole = problem.mole
            if options.active:
                check_active_space(options.active, mole.nelectron, mole.spin, mole.nao)
            notes += check_orbital_spin(options, mole.nelectron, mole.spin, mole.nao)
        return notes

    def describe(self, problem: Problem) -> dict[str, Any]:
        crystal = self.crystal(problem)
        basis = problem.options.basis if self.uses("basis") else problem.mole.basis
        sizes = {"atoms": len(crystal.symbols), "charge": crystal.charge, "spin": crystal.spin}
        return {"basis": basis if isinstance(basis, str) else "custom", "formula": formula(crystal.symbols)} | sizes

    def subject(self, problem: Problem) -> str:
        return f"Periodic {formula(self.crystal(problem).symbols)}"

    def has_electrons(self, problem: Problem) -> bool:
        return True

    def electrons(self, problem: Problem) -> int:
        return problem.options.active[0] if problem.options.active else problem.mole.nelectron

    def grid_electrons(self, problem: Problem) -> int:
        crystal = self.crystal(problem)
        return int(crystal.numbers.sum()) - (crystal.charge or 0)

    def grid_spin(self, problem: Problem) -> int | None:
        return self.crystal(problem).spin

    def cell(self, problem: Problem) -> cells.Cell:
        return self.crystal(problem).cell(problem.options)

    def plane_waves(self, problem: Problem) -> DualPlaneWaveHamiltonian:
        return cells.on_grid(problem.cell)

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return periodic.build_cell(self.crystal(problem), problem.options)

    def is_on_a_mesh(self, problem: Problem) -> bool:
        return periodic.is_on_a_mesh(problem.mole)

    def obstacle(self, problem: Problem) -> str | None:
        if problem.remembers("mean_field", MEAN_FIELD_OPTIONS):
            return None
        try:
            periodic.check_size(problem.mole, self.is_on_a_mesh(problem))
        except UnsupportedInput as error:
            return str(error)
        if not periodic.is_slow(problem.mole, self.is_on_a_mesh(problem)):
            return None
        return (
            f"The integrals of this cell's {problem.mole.nao} basis functions can take many minutes. "
            "To compute them, ask for the estimate of a Gaussian method by its name."
        )

    def mean_field(self, problem: Problem) -> Any:
        return periodic.solve_cell(with_spin(problem.mole, problem.options.orbital_spin), cache=problem.options.cache)

    def integrals(self, problem: Problem) -> Integrals:
        return active_integrals(problem.mean_field, problem.active_space(problem.mean_field))

    def integral_notes(self, problem: Problem) -> list[str]:
        if not problem.remembers("mean_field", MEAN_FIELD_OPTIONS):
            return []
        mean_field, notes = problem.mean_field, list(problem.mole_with_notes()[1])
        if not self.is_on_a_mesh(problem):
            notes.append(Caution("The cell's integrals are density fitted, and the fit's error is not in the budget."))
        if dropped := problem.mole.nao - len(mean_field.mo_occ):
            notes.append(f"{dropped} combinations of basis functions all but vanish in this solid, and were dropped.")
        return notes


class PyscfCell(Solid):
    description, advice = "a PySCF cell", "Set its own charge and spin, or use `active`."
    options: tuple[str, ...] = ("orbital_spin", "supercell", *_OF_ANY_SOLID)

    def default_basis(self, content: Any) -> str:
        return Kind.default_basis(self, content)

    def given(self, problem: Problem) -> Crystal:
        return crystal_of(problem.content)

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        from pyscf.pbc.tools import super_cell

        if not problem.options.supercell:
            return problem.content, ()
        cell, crystal = super_cell(problem.content, problem.options.supercell), self.crystal(problem)
        cell.charge, cell.spin = crystal.charge, crystal.spin
        return cell, ()


class PyscfCellMeanField(PyscfCell):
    description, advice = "a periodic PySCF mean field", "Change its cell and run it again, or use `active`."
    options = _OF_ANY_SOLID

    def given(self, problem: Problem) -> Crystal:
        return crystal_of(problem.content.cell)

    def mole(self, problem: Problem) -> tuple[Any, tuple[str, ...]]:
        return problem.content.cell, ()

    def is_on_a_mesh(self, problem: Problem) -> bool:
        return periodic.is_given_on_a_mesh(problem.content)

    def mean_field(self, problem: Problem) -> Any:
        return periodic.given_mean_field(problem.content)
