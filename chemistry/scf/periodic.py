"""A solid in Gaussian orbitals at the Γ point, where the orbitals repeat with the cell and the integrals are real.

As in plane waves, the Coulomb interaction leaves out the wave vector zero.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.crystal import Array, Crystal
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.hamiltonians.molecule import BOHR_IN_ANGSTROM
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals.gauge import fix_gauge_by
from tledger.chemistry.scf.basis_sets import alias_key, check_spin, load_bases, names_by_element
from tledger.chemistry.scf.mean_field import (
    first_found,
    holding,
    model_mean_field,
    solution_arrays,
    stable_model,
    threads_for,
)
from tledger.chemistry.scf.stability import determinant_of
from tledger.chemistry.support.cache import cached_arrays
from tledger.chemistry.support.errors import InputError, UnsupportedInput, suggestion
from tledger.chemistry.support.limits import MAX_GRID_POINTS, MAX_ORBITALS
from tledger.chemistry.support.progress import progress

_PSEUDOPOTENTIAL = "gth-hf-rev"
_VALENCE_FROM = "gth-pbe"
"""The GTH bases have this family's valence electrons. Others keep more by default, as for Cu, Zn and Pb."""
_SZV_ELEMENTS = {*range(1, 19), 31, 32, 33}
_CUTOFF_PER_EXPONENT, _LEAST_CUTOFF = 20, 40
"""In hartree. Three times the cutoff moves no integral of Si, LiH or FeO by 1e-6 Ha."""
_DEPENDENT = 1e-7
"""A combination of basis functions whose squared norm is less than this is dropped."""
_MOST_VALUES_ON_THE_MESH = 2**29
_MOST_QUICK_WORK = 120
_MOST_QUICK_FITTED_FUNCTIONS = 30
"""Density fitting takes half a minute at this size."""


def default_basis(crystal: Crystal) -> str:
    return "gth-szv" if set(crystal.numbers.tolist()) <= _SZV_ELEMENTS else "gth-szv-molopt-sr"


def build_cell(crystal: Crystal, options: SystemOptions) -> tuple[Any, tuple[str, ...]]:
    """A PySCF `Cell` with the crystal's own charge and spin, and what was assumed in building it."""
    from pyscf.pbc import gto

    elements, notes = list(dict.fromkeys(crystal.symbols)), list[str]()
    lattice = crystal.lattice_angstrom / BOHR_IN_ANGSTROM
    atoms = list(zip(crystal.symbols, (crystal.fractions @ lattice).tolist(), strict=True))
    cell = gto.Cell(atom=atoms, a=lattice, unit="bohr", verbose=0, spin=None)
    if is_gth := "gth" in options.basis.lower():
        cell.basis, cell.pseudo = _gth_bases(elements, options, notes)
        exponent = max(row[0] for shells in cell.basis.values() for shell in shells for row in shell[1:])
        cell.ke_cutoff = max(_CUTOFF_PER_EXPONENT * exponent, _LEAST_CUTOFF)
    elif "gth" in (options.ecp or "").lower():
        raise InputError(f"GTH pseudopotentials need a GTH basis, such as gth-dzvp, not '{options.basis}'.")
    else:
        cell.basis, cell.ecp = load_bases(elements, options, notes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cell.build(dump_input=False, parse_arg=False)
    electrons = int(cell.atom_charges().sum()) - (crystal.charge or 0)
    if electrons < 1:
        raise UnsupportedInput(f"A charge of {crystal.charge:+d} leaves no {'valence ' * is_gth}electrons.")
    try:
        check_spin(electrons, crystal.spin or 0, cell.nao)
    except InputError as error:
        raise UnsupportedInput(f"In the basis {options.basis}, {error}") from None
    cell.charge, cell.spin = crystal.charge or 0, crystal.spin or 0
    return cell, tuple(notes)


def _gth_bases(elements: list[str], options: SystemOptions, notes: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    from pyscf.gto import format_basis
    from pyscf.pbc import gto

    names = names_by_element("basis", options.basis, elements, notes)
    families = names_by_element("ecp", options.ecp or _PSEUDOPOTENTIAL, elements, notes)
    bases, potentials = {}, {}
    for element in elements:
        name, family = names.get(element, ""), families.get(element, _PSEUDOPOTENTIAL)
        if "gth" not in name.lower():
            raise InputError(f"`basis` gives {element} no GTH basis. Give every element one, or none.")
        if alias_key(family) not in gto.pseudo.ALIAS:
            raise InputError(f"'{family}' is no family of GTH pseudopotentials. Use one like gth-hf-rev or gth-pade.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                bases[element] = format_basis({element: name})[element]
        except Exception as error:  # As in `basis_sets`.
            if alias_key(name) not in gto.basis.ALIAS:
                near = suggestion(name, ("gth-szv", "gth-dzvp", "gth-tzvp", "gth-cc-dzvp", "gth-dzvp-molopt-sr"))
                raise InputError(
                    f"Unknown basis '{name}'. Use a name that PySCF knows, like gth-dzvp.{near}"
                ) from error
            raise UnsupportedInput(
                f"The basis '{name}' has no functions for {element}. The widest GTH bases are gth-szv-molopt-sr and "
                "gth-dzvp-molopt-sr, which reach radon, but leave out the lanthanides."
            ) from error
        try:
            valence = sum(gto.pseudo.load(_VALENCE_FROM, element)[0])
            potentials[element] = gto.pseudo.load(f"{family}-q{valence}", element)
        except Exception as error:
            raise UnsupportedInput(f"'{family}' has no pseudopotential for {element}. Choose another `ecp`.") from error
    valences = ", ".join(f"{element} {sum(potential[0])}" for element, potential in potentials.items())
    used = " and ".join(dict.fromkeys(families.get(element, _PSEUDOPOTENTIAL) for element in elements))
    notes.append(f"The Gaussian methods have {used} pseudopotentials, which leave these electrons an atom: {valences}.")
    return bases, potentials


def is_on_a_mesh(cell: Any) -> bool:
    """Only the smooth orbitals of pseudopotentials can be integrated on an even mesh. Others are density fitted."""
    return all(
        not cell.atom_charge(atom) or {cell.atom_symbol(atom), cell.atom_pure_symbol(atom)} & cell._pseudo.keys()
        for atom in range(cell.natm)
    )


def check_size(cell: Any, on_a_mesh: bool) -> None:
    """An active space does not help, because it is cut from the integrals of the whole basis."""
    mend = "Choose a smaller cell or basis, or a method in plane waves."
    if cell.nao > MAX_ORBITALS:
        raise UnsupportedInput(f"A solid's {cell.nao:,} basis functions are over the limit of {MAX_ORBITALS}. {mend}")
    most = min(MAX_GRID_POINTS, _MOST_VALUES_ON_THE_MESH // cell.nao)
    if on_a_mesh and (points := _points(cell)) > most:
        raise UnsupportedInput(f"The integrals need a mesh of {points:,} points, over the limit of {most:,}. {mend}")


def is_slow(cell: Any, on_a_mesh: bool) -> bool:
    """Judged from sizes, so that every machine agrees. The work is about the seconds that one core takes."""
    if not on_a_mesh:
        return cell.nao > _MOST_QUICK_FITTED_FUNCTIONS
    pairs, atoms_in_reach = cell.nao * (cell.nao + 1) / 2, cell.natm * 4 * math.pi / 3 * cell.rcut**3 / cell.vol
    return bool(_points(cell) * (1e-7 * atoms_in_reach + 1e-7 * pairs + 1e-10 * pairs**2) > _MOST_QUICK_WORK)


def _points(cell: Any) -> int:
    return math.prod(map(int, cell.mesh))


def solve_cell(cell: Any, *, cache: bool = True) -> Any:
    """The RHF or ROHF of a cell at a minimum of its energy, as the mean field of bare integrals."""
    import pyscf

    check_size(cell, is_on_a_mesh(cell))
    key = [pyscf.__version__, *cell_identity(cell)]
    given = cached_arrays("gamma-integrals", key, lambda: _orthonormal_integrals(cell), enabled=cache)
    electrons = sum(cell.nelec)
    check_spin(electrons, abs(cell.spin), len(given["one_body"]))
    integrals = Integrals(given["one_body"], given["two_body"], float(given["constant"]), electrons, abs(cell.spin))

    def run() -> dict[str, Any]:
        found = stable_model(integrals)
        if not found.converged:
            raise UnsupportedInput(
                f"The SCF of the cell did not converge for charge {cell.charge} and spin {cell.spin}. Check these, or "
                "converge it yourself and give the PySCF mean field."
            )
        states = [determinant_of(each).canonical() for each in (found, first_found(found)) if each is not None]
        gauged = [fix_gauge_by([*given["probes"]], each.orbitals, each.levels, each.occupations) for each in states]
        return solution_arrays(states, gauged)

    return holding(model_mean_field(integrals), cached_arrays("gamma-scf", [key, cell.nelec], run, enabled=cache))


def cell_identity(cell: Any) -> list[Any]:
    """What decides a cell's integrals, as data for a fingerprint."""
    functions = [cell._atm, cell._bas, cell._env, cell._ecpbas, cell.cart, cell._pseudo]
    return [*functions, np.asarray(cell.lattice_vectors()), np.asarray(cell.mesh), cell.precision]


def _orthonormal_integrals(cell: Any) -> dict[str, Any]:
    """In the orbitals of PySCF's first guess, with operators that tell degenerate orbitals apart."""
    from pyscf import ao2mo, scf
    from pyscf.pbc import scf as periodic_scf

    with progress("Computing the cell's integrals"), threads_for(cell.nao), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        neutral = cell.copy()
        neutral.charge, neutral.spin = 0, int(cell.atom_charges().sum()) % 2
        mean_field = periodic_scf.hf.RHF(neutral, exxdiv=None)
        mean_field = mean_field if is_on_a_mesh(cell) else mean_field.density_fit()
        overlap, one_body, repulsion = mean_field.get_ovlp(), mean_field.get_hcore(), mean_field.with_df.get_eri()
        coulomb, exchange = scf.hf.dot_eri_dm(repulsion, mean_field.get_init_guess(), hermi=1)
        norms, directions = np.linalg.eigh(overlap)
        norms, directions = norms[norms > _DEPENDENT], directions[:, norms > _DEPENDENT]
        basis = directions / np.sqrt(norms)
        levels, rotation = np.linalg.eigh(basis.T @ (one_body + coulomb - exchange / 2) @ basis)
        # The probes weigh Löwdin's orbitals, which are the orthonormal ones nearest to the basis functions.
        probes = [directions.T @ (weights[:, None] * directions) for weights in _weights(cell)]
        rotation = fix_gauge_by(probes, rotation, levels, np.zeros(len(levels)))
        orbitals = basis @ rotation
        return {
            "one_body": _in_orbitals(one_body, orbitals),
            "two_body": _symmetric(ao2mo.restore(4, ao2mo.full(repulsion, orbitals), len(levels))),
            "constant": mean_field.energy_nuc(),
            "probes": [_in_orbitals(probe, rotation) for probe in probes],
        }


def _weights(cell: Any) -> Sequence[Array]:
    """For each basis function: by its shape, which keeps translations and mirrors, then by its atom and its place."""
    labels = cell.ao_labels(fmt=False)
    shapes = [shell[-1] + component for _, _, shell, component in labels]
    ranks = (np.unique(shapes, return_inverse=True)[1], np.array([atom for atom, *_ in labels]), np.arange(len(labels)))
    return [np.sqrt(2 + rank) for rank in ranks]


def _in_orbitals(matrix: Array, orbitals: Array) -> Array:
    return _symmetric(orbitals.T @ matrix @ orbitals)


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2


def is_given_on_a_mesh(mean_field: Any) -> bool:
    return not getattr(mean_field, "rsjk", None) and not hasattr(mean_field.with_df, "auxbasis")


def given_mean_field(mean_field: Any) -> Any:
    """A user's own Γ-point solution, with the integrals that it was solved with, as a mean field like the above."""
    from pyscf import ao2mo
    from pyscf.pbc import df, tools

    cell, orbitals = mean_field.cell, np.asarray(mean_field.mo_coeff)
    check_size(cell, is_given_on_a_mesh(mean_field))
    with progress("Computing the cell's integrals"), threads_for(cell.nao):
        repulsion = (df.GDF(cell) if getattr(mean_field, "rsjk", None) else mean_field.with_df).get_eri()
        two_body = _symmetric(ao2mo.restore(4, ao2mo.full(repulsion, orbitals), orbitals.shape[1]))
        one_body = _in_orbitals(np.reshape(mean_field.get_hcore(), (cell.nao, cell.nao)).real, orbitals)
    integrals = Integrals(one_body, two_body, float(mean_field.energy_nuc()), sum(cell.nelec), abs(cell.spin))
    if mean_field.exxdiv == "ewald":
        madelung = sum(cell.nelec) * tools.madelung(cell, np.zeros((1, 3))) / 2
        integrals = replace(integrals, core_energy=float(integrals.core_energy - madelung))
    solution = {"orbitals": [np.eye(len(one_body))], "levels": [mean_field.mo_energy], "energies": [mean_field.e_tot]}
    return holding(model_mean_field(integrals), solution | {"occupations": mean_field.mo_occ})
