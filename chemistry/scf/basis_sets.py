"""From a geometry and options to a PySCF molecule, with each mistake named."""

import re
import warnings
from typing import Any

import numpy as np

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.options import SystemOptions, by_element
from tledger.chemistry.orbitals.symmetry import symmetrized
from tledger.chemistry.support.errors import Caution, InputError, suggestion
from tledger.chemistry.support.limits import MAX_ATOMS, MAX_BASIS_FUNCTIONS, check_limit

_POPULAR_BASES = ("STO-3G", "3-21G", "6-31G", "6-31G*", "6-311G", "cc-pVDZ", "cc-pVTZ", "def2-SVP", "def2-TZVP")
_FAMILIES = (
    (r".*ccp.*zpp", 1, "cc-pVDZ-PP"),
    (r"minao", 39, "cc-pVDZ-PP"),
    (r"(ma)?def2.*", 37, "def2-SVP"),
    (r"pob.*", 37, "pob-TZVP-rev2"),
    (r"qavgvszps", 3, "ecp-q-vSZP"),
)
"""Names of bases, the atomic number from which they are for valence electrons only, and their core potential.

PySCF lacks some of these potentials, and the basis is then refused.
"""
_LEAST_REACH, _FULL_REACH = 0.35, 0.9
"""Of the 1s energy. Valence sets reach up to 0.34, and sets contracted for relativistic atoms 0.39 and more."""


def build_mole(molecule: Molecule, options: SystemOptions) -> tuple[Any, tuple[str, ...]]:
    """A PySCF `Mole` in the molecule's own frame and order, and what was assumed in building it."""
    from pyscf import gto
    from pyscf.data.nist import BOHR

    check_limit(len(molecule.symbols), MAX_ATOMS, "atoms", "Cut out the part that matters.")
    elements = list(dict.fromkeys(molecule.symbols))
    notes: list[str] = []
    basis, potentials = load_bases(elements, options, notes)

    numbers = np.array([gto.charge(symbol) for symbol in molecule.symbols], dtype=float)
    charge = options.charge if options.charge is not None else molecule.charge or 0
    replaced = sum(potentials[symbol][0] for symbol in molecule.symbols if symbol in potentials)
    electrons = int(numbers.sum()) - replaced - charge
    if electrons < 1:
        raise InputError(f"A charge of {charge:+d} leaves {molecule.name} no electrons. Give a lower `charge`.")
    spin = options.spin
    if spin is None and charge == (molecule.charge or 0):
        spin = molecule.spin
    if spin is None:
        spin = electrons % 2
        notes.append(f"Took charge {charge} and the lowest spin, 2S = {spin}. Set `charge` and `spin` if they differ.")

    positions = symmetrized(numbers, np.array(molecule.positions_angstrom, dtype=float) / BOHR)
    mole = gto.Mole(atom=list(zip(molecule.symbols, positions.tolist(), strict=True)), unit="bohr", verbose=0)
    mole.basis, mole.ecp, mole.spin = basis, potentials, None
    mole.build(dump_input=False, parse_arg=False)
    check_limit(mole.nao, MAX_BASIS_FUNCTIONS, "basis functions", "Choose a smaller basis.")
    check_spin(electrons, spin, mole.nao)
    mole.charge, mole.spin = charge, spin
    return mole, (*notes, *core_cautions(mole))


def load_bases(elements: list[str], options: SystemOptions, notes: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The functions and the core potential of each element."""
    with warnings.catch_warnings():
        # PySCF's advice on a name that it does not know would precede our own.
        warnings.simplefilter("ignore")
        basis_names = names_by_element("basis", options.basis, elements, notes)
        basis = {element: _load_basis(basis_names.get(element), element) for element in elements}
        potentials = _core_potentials(options.ecp, basis_names, elements, notes)
    for element in elements:
        if element not in potentials and _lacks_core(basis_names[element], basis[element], element):
            raise InputError(
                f"The basis '{basis_names[element]}' has no core functions for {element}. "
                "Set `ecp` to the core potential that it was made for, or choose an all-electron basis."
            )
    return basis, potentials


def check_spin(electrons: int, spin: int, orbitals: int) -> None:
    """Refuse a number of electrons, `spin` of them unpaired, that no state of these orbitals has."""
    if spin > electrons or (electrons - spin) % 2:
        raise InputError(
            f"{electrons} electrons cannot have spin {spin}. `spin` is 2S, the number of unpaired electrons, not the "
            f"multiplicity: here it is {'odd' if electrons % 2 else 'even'}, up to {electrons}. Check the charge."
        )
    if (electrons + spin) // 2 > orbitals:
        raise InputError(
            f"{electrons} electrons with spin {spin} do not fit in {orbitals} orbitals. Check the charge and the spin."
        )


def names_by_element(option: str, text: str, elements: list[str], notes: list[str]) -> dict[str, str]:
    """The name that applies to each element that has one."""
    from pyscf.data.elements import ELEMENTS

    names = by_element(text)
    for element in names:
        if element != "default" and element not in ELEMENTS[1:]:
            raise InputError(f"'{element}' in `{option}` is not an element. Write it like 'Fe:def2-svp,default:6-31g'.")
        if element != "default" and element not in elements:
            notes.append(f"`{option}` names {element}, which this molecule does not contain.")
    return {element: name for element in elements if (name := names.get(element, names.get("default")))}


def _load_basis(name: str | None, element: str) -> Any:
    from pyscf import gto

    if name is None:
        raise InputError(f"`basis` gives nothing for {element}. Add '{element}:NAME' or 'default:NAME' to it.")
    if "gth" in name.lower():
        raise InputError(f"The basis '{name}' is for periodic pseudopotentials. Choose a molecular one, like def2-SVP.")
    try:
        return gto.format_basis({element: name})[element]
    except Exception as error:  # PySCF raises half a dozen types, depending on how the name is wrong.
        if _is_known(name):
            raise InputError(
                f"The basis '{name}' has no functions for {element}. Choose one that has, such as def2-SVP, for the "
                f"whole molecule or for that element: '{element}:def2-svp,default:{name}'."
            ) from error
        near = suggestion(name, _POPULAR_BASES) or suggestion(alias_key(name), gto.basis.ALIAS)
        raise InputError(
            f"Unknown basis '{name}'. Use a name that PySCF knows, like 6-31G or cc-pVDZ.{near}"
        ) from error


def _core_potentials(ecp: str | None, bases: dict[str, str], elements: list[str], notes: list[str]) -> dict[str, Any]:
    """Those asked for. A basis that was made for a core potential brings its own, since it is meaningless without."""
    asked = names_by_element("ecp", ecp, elements, notes) if ecp else {}
    potentials = {}
    for element in elements:
        name = asked.get(element)
        if name and not _is_known(name) and not _load_potential(name, element):
            raise InputError(f"Unknown core potential '{name}'. Use a name that PySCF knows, like def2-SVP or LANL2DZ.")
        for candidate in filter(None, (name, bases[element], _potential_family(bases[element], element))):
            if potential := _load_potential(candidate, element):
                potentials[element] = potential
                notes.append(f"The {candidate} core potential replaces {potential[0]} electrons of each {element}.")
                break
        else:
            if ecp and element in by_element(ecp):
                raise InputError(f"'{name}' has no core potential for {element}. Choose another, or leave it out.")
    if ecp and not potentials:
        notes.append(f"'{ecp}' has no core potential for these elements, so every electron is kept.")
    return potentials


def core_cautions(mole: Any) -> tuple[str, ...]:
    """Warn of each element of a PySCF molecule that keeps core electrons which its basis cannot describe."""
    short = {}
    for atom in range(mole.natm):
        label, charge = mole.atom_symbol(atom), mole.atom_charge(atom)
        shells = mole._basis.get(label) or mole._basis.get(mole.atom_pure_symbol(atom))
        if charge > 2 and shells and not mole.atom_nelec_core(atom) and label not in short:
            short[label] = _core_reach(shells, charge) < _FULL_REACH
    return tuple(
        Caution(
            f"The basis of {label} describes its 1s shell badly, so energies are far too high. It was probably made "
            "for a core potential or a relativistic Hamiltonian."
        )
        for label, is_short in short.items()
        if is_short
    )


def _potential_family(basis: str, element: str) -> str | None:
    """The core potential that a basis has for this element, where PySCF files the two apart."""
    from pyscf import gto

    name = alias_key(basis.removeprefix("unc-").partition("@")[0])
    if family := re.match(r"ccecp(he|reg|28|36)?|bfd", name):
        return family[0]
    matches = (
        potential
        for pattern, first, potential in _FAMILIES
        if re.fullmatch(pattern, name) and gto.charge(element) >= first
    )
    return next(matches, None)


def _lacks_core(name: str, shells: Any, element: str) -> bool:
    """The def2 sets of the lanthanides come near the 1s energy with no functions meant for it, so names count too."""
    from pyscf import gto

    charge = gto.charge(element)
    return charge > 2 and (_core_reach(shells, charge) < _LEAST_REACH or bool(_potential_family(name, element)))


def _core_reach(shells: Any, charge: int) -> float:
    """The lowest energy of one electron about the bare nucleus in these functions, over the exact one, -Z²/2."""
    from scipy.linalg import block_diag

    tables = [np.array([row for row in shell[1:] if not isinstance(row, int)]) for shell in shells if shell[0] == 0]
    if not tables:
        return 0.0
    exponents = np.concatenate([table[:, 0] for table in tables])
    contraction = block_diag(*(table[:, 1:] for table in tables))
    sums, products = np.add.outer(exponents, exponents), np.outer(exponents, exponents)
    overlap = (2 * np.sqrt(products) / sums) ** 1.5
    hamiltonian = overlap * (3 * products / sums - 2 * charge * np.sqrt(sums / np.pi))
    weights, directions = np.linalg.eigh(contraction.T @ overlap @ contraction)
    independent = weights > 1e-10 * weights[-1]
    basis = contraction @ directions[:, independent] / np.sqrt(weights[independent])
    return float(np.linalg.eigvalsh(basis.T @ hamiltonian @ basis)[0] / (-(charge**2) / 2))


def _load_potential(name: str, element: str) -> Any:
    from pyscf import gto

    try:
        return gto.basis.load_ecp(name.removeprefix("unc-").partition("@")[0], element)
    except Exception:  # As in _load_basis; here any of them means that there is none.
        return None


def alias_key(name: str) -> str:
    """A basis's or a pseudopotential's name, as PySCF's tables of aliases spell it."""
    return name.lower().replace("-", "").replace("_", "").replace(" ", "")


def _is_known(name: str) -> bool:
    from pyscf import gto

    try:
        return alias_key(name) in gto.basis.ALIAS or bool(gto.basis.load(name, "C"))
    except Exception:  # As in _load_basis.
        return False
