"""A molecule that comes with its own basis functions and, where they can be used, its orbitals."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.options import OWN_BASIS, SystemOptions
from tledger.chemistry.readers.fields import atomic_number
from tledger.chemistry.readers.geometries.common import BOHR_IN_ANGSTROM
from tledger.chemistry.scf.basis_sets import check_spin
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_BASIS_FUNCTIONS, check_limit

ORTHONORMAL = 1e-3
"""How far overlaps may be from the identity. Files print orbitals to as few as five digits."""

_HIGHEST_ANGULAR_MOMENTUM = 6
_MOST_PRIMITIVES = 64
_NEARLY_DEPENDENT = 1e-5

Array = NDArray[np.float64]
Shell = list[Any]
"""As PySCF writes it: the angular momentum, then for each primitive a list of its exponent and coefficients."""


@dataclass(frozen=True, eq=False)
class SavedCalculation(Molecule):
    shells: tuple[list[Shell], ...] = ()
    """Those of each atom, in order of angular momentum."""
    potentials: dict[int, Any] = field(default_factory=dict)
    """PySCF's core potentials, by the atom's index."""
    cartesian: bool = False
    orbitals: Array | None = None
    """Orthonormal columns, with the occupied ones first."""
    energies: Array | None = None
    orbital_note: str = ""
    """Says that the orbitals are used, or why not."""

    def bare_mole(self) -> Any:
        """A PySCF molecule with the nuclei and functions, whose charge and spin are yet to be set."""
        from pyscf import gto

        # Atoms are numbered only where they must be, since labels such as "Fe 3d" do not match numbered ones.
        own = [(shells, self.potentials.get(atom)) for atom, shells in enumerate(self.shells)]
        labels = [
            symbol if own[atom] == own[self.symbols.index(symbol)] else f"{symbol}{atom + 1}"
            for atom, symbol in enumerate(self.symbols)
        ]
        positions = (np.array(self.positions_angstrom) / BOHR_IN_ANGSTROM).tolist()
        mole = gto.Mole(atom=list(zip(labels, positions, strict=True)), unit="bohr", cart=self.cartesian, verbose=0)
        mole.basis, mole.spin = dict(zip(labels, self.shells, strict=True)), None
        mole.ecp = {labels[atom]: potential for atom, potential in self.potentials.items()}
        return mole.build(dump_input=False, parse_arg=False)

    def mole(self, options: SystemOptions) -> tuple[Any, tuple[str, ...]]:
        """The PySCF molecule in the file's basis, under the charge and spin that `options` may set."""
        if options.ecp:
            raise InputError("`ecp` cannot be added to a file's own basis functions. Set `basis` too, or leave it out.")
        mole = self.bare_mole()
        mole.charge = (self.charge or 0) if options.charge is None else options.charge
        if mole.nelectron < 1:
            raise InputError(f"A charge of {mole.charge:+d} leaves {self.name} no electrons. Give a lower `charge`.")
        spin = self.spin if options.spin is None and mole.charge == (self.charge or 0) else options.spin
        notes = [f"The file's core potentials apply to {len(self.potentials)} atoms."] if self.potentials else []
        if spin is None:
            spin = mole.nelectron % 2
            notes.append(f"Took charge {mole.charge} and the lowest spin, 2S = {spin}. Set `spin` if it differs.")
        check_spin(mole.nelectron, spin, mole.nao)
        mole.spin = spin
        return mole, tuple(notes)

    def fits(self, options: SystemOptions) -> bool:
        """Whether `options` leave the calculation as the file has it."""
        same_spin = self.spin is None or options.spin in (None, self.spin)
        return options.basis == OWN_BASIS and options.charge in (None, self.charge or 0) and same_spin

    def mean_field(self, mole: Any) -> Any:
        """An RHF or ROHF object that holds the file's orbitals, filled in order."""
        from pyscf import scf

        assert self.energies is not None
        result = scf.RHF(mole)
        result.chkfile, result.mo_coeff, result.mo_energy = None, self.orbitals, self.energies
        result.mo_occ = sum((np.arange(len(self.energies)) < count).astype(float) for count in mole.nelec)
        result.e_tot, result.converged = float(result.energy_tot()), True
        return result

    def without_orbitals(self, reason: str) -> "SavedCalculation":
        note = f"The file's orbitals were not used, because {reason}. Hartree-Fock is solved in the file's basis."
        return replace(self, orbital_note=Caution(note))

    def with_orbitals(self, orbitals: Array, occupations: Array, energies: Array) -> "SavedCalculation":
        """Takes the orbitals if they are orthonormal and span the basis. Otherwise a note says why not."""
        mole = self.bare_mole()
        overlap = mole.intor("int1e_ovlp")
        if not np.isfinite(overlap).all():
            raise InputError("A basis function is zero or infinite, so the file is damaged. Write it again.")
        error = overlap_error(orbitals, overlap)
        if not error < ORTHONORMAL:
            return self.without_orbitals(f"they are not orthonormal in its basis (an overlap is off by {error:.2g})")
        needed = int((np.linalg.eigvalsh(mole.intor("int1e_ovlp_sph")) > _NEARLY_DEPENDENT).sum())
        if orbitals.shape[1] < needed:
            return self.without_orbitals(f"it has only {orbitals.shape[1]} of its basis's {needed}")
        # Orbitals of nearly equal occupation, such as all the empty ones, go by energy.
        order = np.lexsort((energies, -occupations.round(4)))
        values, vectors = np.linalg.eigh(orbitals.T @ overlap @ orbitals)
        orbitals = orbitals @ (vectors / np.sqrt(values)) @ vectors.T
        note = "The file's basis and orbitals are used."
        if error > 1e-8:
            note += f" Their overlaps were off by up to {error:.1g}, so they were orthonormalised again."
        return replace(self, orbitals=orbitals[:, order], energies=energies[order], orbital_note=note)


def overlap_error(orbitals: Array, overlap: Array) -> float:
    return float(np.abs(orbitals.T @ overlap @ orbitals - np.eye(orbitals.shape[1])).max())


def shell_size(angular_momentum: int, cartesian: bool) -> int:
    return (angular_momentum + 1) * (angular_momentum + 2) // 2 if cartesian else 2 * angular_momentum + 1


def with_basis(molecule: Molecule, shells: Sequence[Sequence[Shell]], **others: Any) -> SavedCalculation:
    """Checks the shells of each atom, whose values must be numbers already, before PySCF sees them."""
    functions = 0
    for atom, own in enumerate(shells, 1):
        if not own:
            raise InputError(
                f"Atom {atom} has no basis functions, so the file is truncated or damaged. Write it again."
            )
        for momentum, *primitives in own:
            widths = {len(primitive) for primitive in primitives}
            fits = 0 <= momentum <= _HIGHEST_ANGULAR_MOMENTUM and len(primitives) <= _MOST_PRIMITIVES
            if not fits or len(widths) != 1 or not 1 < min(widths) <= _MOST_PRIMITIVES:
                raise InputError(f"A shell of atom {atom} is damaged, or beyond what PySCF takes. Write it again.")
            table = np.array(primitives)
            if table[:, 0].min() < 1e-8 or np.abs(table).max() > 1e12 or np.abs(table).max(axis=0).min() < 1e-20:
                raise InputError(f"A shell of atom {atom} has an impossible exponent or coefficient. Write it again.")
            functions += shell_size(momentum, others.get("cartesian", False)) * (min(widths) - 1)
            check_limit(functions, MAX_BASIS_FUNCTIONS, "or more basis functions", "Choose a smaller basis.")
    ordered = tuple(sorted(own, key=lambda shell: shell[0]) for own in shells)
    return SavedCalculation(**vars(replace(molecule, basis=OWN_BASIS)), shells=ordered, **others)


def protons(molecule: Molecule) -> int:
    return sum(map(atomic_number, molecule.symbols))
