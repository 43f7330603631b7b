"""PySCF's objects and OpenFermion's qubit operators as sources. Neither library is imported to recognise them."""

from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.crystal import crystal_of
from tledger.chemistry.hamiltonians.molecule import BOHR_IN_ANGSTROM, molecule_of
from tledger.chemistry.hamiltonians.pauli import PauliSum, check_listable
from tledger.chemistry.options import NO_K_POINTS, SystemOptions
from tledger.chemistry.readers.geometries.lattices import check_crystal, check_lattice
from tledger.chemistry.scf.active_space import active_integrals, choose_active_space
from tledger.chemistry.scf.basis_sets import check_spin
from tledger.chemistry.sources import Source
from tledger.chemistry.support.errors import Caution, InputError
from tledger.chemistry.support.limits import MAX_ATOMS, MAX_BASIS_FUNCTIONS, check_limit


def source_from_object(thing: object) -> Source | None:
    """The source that `thing` stands for, or None if it is of none of these kinds."""
    if _is_a(thing, "pyscf", "Cell"):
        cell = _checked_cell(thing)
        return Source(crystal_of(cell).name, "pyscf cell", cell, check_crystal(crystal_of(cell)))
    if _is_a(thing, "pyscf", "MoleBase", "Mole"):
        mole = _checked_mole(thing)
        return Source(molecule_of(mole).name, "pyscf molecule", mole)
    if _is_a(thing, "pyscf", "SCF"):
        return _from_mean_field(thing)
    if _is_a(thing, "openfermion", "QubitOperator"):
        return Source("qubit operator", "pauli sum", _from_qubit_operator(thing))
    return None


def _is_a(thing: object, package: str, *names: str) -> bool:
    return any(base.__name__ in names and base.__module__.startswith(package) for base in type(thing).__mro__)


def _checked_mole(original: Any) -> Any:
    """A quiet copy, so that later changes to the user's own cannot reach a lazy calculation."""
    mole = original.copy()
    mole.verbose, mole.symmetry = 0, False
    try:
        if not mole._built:
            mole.build(dump_input=False, parse_arg=False)
    except (RuntimeError, KeyError, ValueError) as error:
        raise InputError(f"PySCF cannot build this molecule: {error}") from error
    if not mole.natm or mole.nelectron < 1:
        raise InputError("This PySCF molecule has no atoms or no electrons. Give it `atom` and call its `build()`.")
    check_limit(mole.natm, MAX_ATOMS, "atoms", "Cut out the part that matters.")
    check_limit(mole.nao, MAX_BASIS_FUNCTIONS, "basis functions", "Choose a smaller basis.")
    mole.spin = abs(mole.spin)
    check_spin(mole.nelectron, mole.spin, mole.nao)
    return mole


def _checked_cell(original: Any) -> Any:
    if original.dimension != 3:
        raise InputError("This PySCF cell is not periodic in three dimensions. Give one that is, with a vacuum in it.")
    if original.a is None:
        raise InputError("This PySCF cell has no lattice vectors. Set its `a`, and call its `build()`.")
    check_lattice(original.lattice_vectors() * BOHR_IN_ANGSTROM)
    return _checked_mole(original)


def _at_gamma(original: Any) -> Any:
    """A periodic mean field as one of the Γ point alone."""
    points = original.kpts
    if np.size(getattr(points, "kpts", points)) != 3 or np.abs(getattr(points, "kpts", points)).max() > 1e-9:
        raise InputError(f"This mean field has k-points other than Γ. {NO_K_POINTS}")
    if not _is_a(original, "pyscf", "KSCF") or original.mo_coeff is None or _is_a(original, "pyscf", "KUHF", "KGHF"):
        return original
    single = original.copy()
    single.mo_coeff, single.mo_occ, single.mo_energy = (
        np.real_if_close(values[0]) for values in (original.mo_coeff, original.mo_occ, original.mo_energy)
    )
    return single


def _from_mean_field(original: Any) -> Source:
    if is_solid := _is_a(original.mol, "pyscf", "Cell"):
        original = _at_gamma(original)
    if _is_a(original, "pyscf", "UHF", "GHF", "DHF", "KUHF", "KGHF"):
        raise InputError(
            "Unrestricted and generalised mean fields are not supported. Use RHF, or ROHF for open shells."
        )
    if original.mo_coeff is None:
        raise InputError("This mean field has not been run. Call its `run()` first, or give its molecule.")
    if not original.converged:
        raise InputError("This mean field's SCF did not converge. Converge it first, for instance with its `newton()`.")
    if np.iscomplexobj(original.mo_coeff):
        raise InputError("This mean field has complex orbitals, which are not supported. Use real ones.")
    mean_field = original.copy()
    mean_field.mo_coeff, mean_field.mo_occ = np.array(original.mo_coeff), np.array(original.mo_occ)
    mean_field.verbose = 0
    if not original.mol.natm:
        integrals = active_integrals(mean_field, choose_active_space(mean_field, SystemOptions()))
        return Source("model Hamiltonian", "integrals", integrals)
    if is_solid:
        mean_field.cell = _checked_cell(original.cell)
    else:
        mean_field.mol = _checked_mole(original.mol)
    orbitals = mean_field.mo_coeff
    if not np.allclose(orbitals.T @ mean_field.get_ovlp() @ orbitals, np.eye(orbitals.shape[1]), atol=1e-6):
        raise InputError("This mean field's orbitals are not orthonormal for its molecule. Run it again.")
    if not np.isin(mean_field.mo_occ, (0, 1, 2)).all():
        raise InputError("This mean field has fractional occupations. Use RHF, or ROHF for open shells.")
    notes = ["The mean field's orbitals are used as they are."]
    if is_solid:
        if mean_field.exxdiv not in (None, False, "ewald"):
            notes.append(f"The Hamiltonian has the plain Coulomb interaction, without exxdiv={mean_field.exxdiv!r}.")
        crystal = crystal_of(mean_field.cell)
        return Source(crystal.name, "pyscf cell mean field", mean_field, (*notes, *check_crystal(crystal)))
    if getattr(original, "with_df", None) or getattr(original, "with_solvent", None):
        exact = "The Hamiltonian has exact integrals in vacuum: no density fitting, and no solvent."
        notes.append(Caution(exact) if getattr(original, "with_solvent", None) else exact)
    return Source(molecule_of(mean_field.mol).name, "pyscf mean field", mean_field, tuple(notes))


def _from_qubit_operator(operator: Any) -> PauliSum:
    qubits = 1 + max((qubit for term in operator.terms for qubit, _ in term), default=-1)
    check_listable(len(operator.terms), qubits)
    terms = {}
    for term, value in operator.terms.items():
        try:
            coefficient = complex(value)
        except TypeError as error:
            raise InputError(f"The coefficient {value} is not a number. Substitute values for its symbols.") from error
        if not np.isfinite(coefficient) or abs(coefficient.imag) > 1e-10:
            raise InputError(f"The coefficient {value} is not real and finite, so this operator is no Hamiltonian.")
        letters = dict(term)
        if coefficient.real:
            terms["".join(letters.get(qubit, "I") for qubit in range(qubits))] = coefficient.real
    constant = terms.pop("I" * qubits, 0.0)
    return PauliSum(qubits, constant, terms)
