"""Which orbitals a Hamiltonian keeps, and its integrals once the rest are frozen or dropped."""

import math
import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.integrals import Integrals, rotated_pairs
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.orbitals.gauge import DEGENERATE, fix_orbital_gauge
from tledger.chemistry.scf.mean_field import first_found, lowest_spin, threads_for
from tledger.chemistry.support.errors import Caution, InputError, UnsupportedInput
from tledger.chemistry.support.limits import MAX_ORBITALS
from tledger.chemistry.support.progress import progress

_MOST_FUNCTIONS_IN_MEMORY = 160
_MOST_ORBITALS_TRANSFORMED_BY_PYSCF = 62
"""Its transformation copies the whole matrix twice, which is most of the time that a larger one takes."""
_MOST_DETERMINANTS = 20_000
_OPEN_SHELL_METALS = (range(21, 30), range(39, 48), range(57, 80), range(89, 112))
_NOTABLE_FALL = 0.02
"""In hartree. Two spin states that are closer than this have much the same claim to give the orbitals."""
_AVAS_BASIS = "minao"
_FIRST_VALENCE_ONLY_ELEMENT = 39
"""From yttrium on, that basis is cut from cc-pVTZ-PP."""


@dataclass(frozen=True, eq=False)
class ActiveSpace:
    """Orbitals as columns over the mean field's basis. Those in `core` stay doubly occupied."""

    core: NDArray[np.float64]
    active: NDArray[np.float64]
    electrons: int
    spin: int
    notes: tuple[str, ...] = ()


def _check_orbitals(orbitals: int) -> None:
    if orbitals > MAX_ORBITALS:
        raise UnsupportedInput(
            f"{orbitals:,} orbitals are over the limit of {MAX_ORBITALS}. Choose a smaller basis or active space."
        )


def check_size_before_scf(mole: Any, options: SystemOptions) -> None:
    """Refuse too many orbitals at once, where their number is known without an SCF."""
    from pyscf.data.elements import chemcore

    if options.active:
        _check_orbitals(options.active[1])
    elif not options.ao_labels:
        _check_orbitals(mole.nao - (chemcore(mole) if options.frozen_core else 0))


def check_active_space(active: tuple[int, int], electrons: int, spin: int, orbitals: int) -> None:
    """Refuse an active (electrons, orbitals) that cannot be cut from a system of this size."""
    active_electrons, active_orbitals = active
    frozen = electrons - active_electrons
    if frozen < 0 or frozen % 2:
        problem = f"the other electrons must pair up, and there are {electrons} in all"
    elif active_electrons < spin or (active_electrons + spin) // 2 > active_orbitals:
        problem = f"it cannot have {spin} unpaired electrons"
    elif frozen // 2 + active_orbitals > orbitals:
        problem = f"only {orbitals - frozen // 2} orbitals lie above the frozen ones"
    else:
        return
    raise InputError(f"{active_electrons} electrons in {active_orbitals} orbitals is no active space here: {problem}.")


def check_orbital_spin(options: SystemOptions, electrons: int, spin: int, orbitals: int) -> list[str]:
    """Refuse an `orbital_spin` that these electrons or the active space cannot have, or else say that it is used."""
    other = options.orbital_spin
    if other is None or other == spin:
        return []
    most = min(electrons, 2 * orbitals - electrons)
    if options.active:
        most = min(options.active[0], 2 * options.active[1] - options.active[0])
    if other > most or (electrons - other) % 2:
        raise InputError(
            f"`orbital_spin` cannot be {other}. It is 2S, the number of unpaired electrons, which must all be active: "
            f"here it is {'odd' if electrons % 2 else 'even'}, up to {most}."
        )
    return [f"The orbitals and `scf_energy` are those of 2S = {other}. The state has 2S = {spin}."]


def choose_active_space(mean_field: Any, options: SystemOptions, spin: int | None = None) -> ActiveSpace:
    """The space that `ao_labels`, `active` or `frozen_core` asks for, or else every orbital.

    `spin` is the state's, where that is not the mean field's.
    """
    space, source, notes = _cut(mean_field, options, spin), mean_field, []
    is_cut = options.ao_labels or options.active
    if (first := first_found(mean_field)) is not None:
        notes.append(
            f"The SCF's first solution was unstable or excited. The one that was reached from it is "
            f"{first.e_tot - mean_field.e_tot:.3g} Ha lower, and may break the molecule's symmetry."
        )
        if is_cut and _determinants(space) > _MOST_DETERMINANTS:
            notes[-1] = Caution(f"{notes[-1]} The active space is cut from it. Check that it is the one that you mean.")
        elif is_cut and (better := _better_space(mean_field, space, first, options)):
            space, source = better[0], first
            notes.append(
                f"The active space keeps the first solution's orbitals, which lower its energy by {better[1]:.3g} Ha."
            )
    if is_cut and mean_field.mol.natm and options.orbital_spin is None:
        notes += _spin_advice(source, space)
    return replace(space, notes=(*space.notes, *notes))


def _determinants(space: ActiveSpace) -> int:
    orbitals, alpha = space.active.shape[1], (space.electrons + space.spin) // 2
    return math.comb(orbitals, alpha) * math.comb(orbitals, space.electrons - alpha)


def _better_space(
    mean_field: Any, space: ActiveSpace, first: Any, options: SystemOptions
) -> tuple[ActiveSpace, float] | None:
    """The same cut from the `first` solution, with its gain, if full CI finds it the better space.

    An SCF breaks symmetry to mimic correlation. An active space holds that anyway, and may do better unbroken.
    """
    from pyscf.fci import direct_spin1

    orbitals = space.active.shape[1]
    try:
        other = _cut(first, options, space.spin)
    except InputError:
        return None
    if (other.active.shape, other.electrons) != (space.active.shape, space.electrons):
        return None
    energies = []
    with threads_for(orbitals):
        for integrals in (active_integrals(mean_field, space), active_integrals(mean_field, other)):
            arguments = integrals.one_body, integrals.two_body, orbitals, integrals.electrons_by_spin
            energies.append(direct_spin1.kernel(*arguments, ecore=integrals.core_energy, verbose=0)[0])
    return (other, energies[0] - energies[1]) if energies[1] < energies[0] - 1e-6 else None


def _spin_advice(mean_field: Any, space: ActiveSpace) -> list[str]:
    """Pairing a metal's d or f electrons distorts their orbitals, and an active space cannot undo that."""
    from pyscf import gto

    mole = mean_field.mol
    numbers = (gto.charge(mole.atom_pure_symbol(atom)) for atom in range(mole.natm))
    if not any(number in block for number in numbers for block in _OPEN_SHELL_METALS):
        return []
    spin, fall = lowest_spin(active_integrals(mean_field, space))
    if fall < _NOTABLE_FALL:
        return []
    most = min(space.electrons, 2 * space.active.shape[1] - space.electrons)
    higher = f" A higher spin may be better still: try up to --orbital-spin {most}, for the lowest `scf_energy`."
    return [
        Caution(
            f"The mean field of 2S = {spin} is at least {fall:.2g} Ha below that of 2S = {mole.spin}, which gave these "
            f"orbitals, so the active space may be a poor one. --orbital-spin {spin} takes the orbitals from the "
            f"former and keeps the state's spin.{higher if most > spin else ''}"
        )
    ]


def _cut(mean_field: Any, options: SystemOptions, state_spin: int | None) -> ActiveSpace:
    from pyscf.data.elements import chemcore

    mole = mean_field.mol
    order = np.argsort(-np.asarray(mean_field.mo_occ), kind="stable")
    orbitals, energies = np.asarray(mean_field.mo_coeff)[:, order], np.asarray(mean_field.mo_energy)[order]
    electrons, spin = mole.nelectron, abs(mole.spin)
    start, stop = 0, len(order)
    notes: list[str] = []
    if options.ao_labels:
        orbitals, start, stop = _avas(mean_field, options.ao_labels, orbitals, energies)
    elif options.active:
        check_active_space(options.active, electrons, spin, len(order))
        start = (electrons - options.active[0]) // 2
        stop = start + options.active[1]
        if any(
            0 < edge < len(order) and abs(energies[edge] - energies[edge - 1]) < DEGENERATE for edge in (start, stop)
        ):
            notes.append(Caution("The active space splits a degenerate shell, which breaks the molecule's symmetry."))
    elif options.frozen_core:
        start = chemcore(mole)
        if 2 * start > electrons - max(spin, 1):
            raise InputError("The core holds all of this ion's paired electrons, or more. Leave out `frozen_core`.")
    if state_spin is not None:
        spin = state_spin
        check_active_space((electrons - 2 * start, stop - start), electrons, spin, len(order))
    if options.ao_labels or options.active or options.frozen_core:
        notes.insert(0, f"Active space: {electrons - 2 * start} electrons in {stop - start} orbitals; {start} frozen.")
    return ActiveSpace(orbitals[:, :start], orbitals[:, start:stop], electrons - 2 * start, spin, tuple(notes))


def active_integrals(mean_field: Any, space: ActiveSpace) -> Integrals:
    """The Hamiltonian of the active electrons, in the field of the frozen ones."""
    from pyscf import ao2mo, scf

    mole = mean_field.mol
    functions, orbitals = space.active.shape
    _check_orbitals(orbitals)
    with progress("Transforming the integrals"), threads_for(functions):
        repulsion = mean_field._eri
        if repulsion is None and functions <= _MOST_FUNCTIONS_IN_MEMORY:
            repulsion = mole.intor("int2e", aosym="s8")
        one_body, core_energy = mean_field.get_hcore(), mean_field.energy_nuc()
        if space.core.size:
            density = 2 * space.core @ space.core.T
            if repulsion is None:
                coulomb, exchange = scf.hf.RHF(mole).get_jk(mole, density)
            else:
                coulomb, exchange = scf.hf.dot_eri_dm(repulsion, density, hermi=1)
            field = coulomb - exchange / 2
            core_energy += np.vdot(density, one_body + field / 2)
            one_body = one_body + field
        if repulsion is not None and orbitals > max(_MOST_ORBITALS_TRANSFORMED_BY_PYSCF, functions / 2):
            pairs = ao2mo.restore(4, repulsion, functions)
            two_body = rotated_pairs(pairs, space.active, overwrite=not np.may_share_memory(pairs, repulsion))
        else:
            two_body = ao2mo.restore(4, ao2mo.full(mole if repulsion is None else repulsion, space.active), orbitals)
    one_body = space.active.T @ one_body @ space.active
    return Integrals((one_body + one_body.T) / 2, two_body, float(core_energy), space.electrons, space.spin)


def _avas(
    mean_field: Any, labels: tuple[str, ...], orbitals: NDArray[np.float64], energies: NDArray[np.float64]
) -> tuple[NDArray[np.float64], int, int]:
    """Orbitals rotated by AVAS, and the range of the active ones. Singly occupied orbitals are always active."""
    from pyscf.mcscf import avas

    mole = mean_field.mol
    ordered = mean_field.copy()
    ordered.mol = _for_avas(mole)
    ordered.mo_coeff, ordered.mo_energy, ordered.mo_occ = orbitals, energies, np.sort(mean_field.mo_occ)[::-1]
    with threads_for(mole.nao):
        size, electrons, rotated = avas.avas(
            ordered, list(labels), minao=_AVAS_BASIS, openshell_option=3, canonicalize=False, verbose=0
        )
    if not size or not electrons:
        raise InputError(
            f"AVAS finds no occupied orbital like {', '.join(labels)}. Add valence orbitals to the labels."
        )
    start = (mole.nelectron - int(electrons)) // 2
    stop = start + int(size)
    # AVAS leaves orbitals of equal weight in an arbitrary gauge, so each occupation's are made canonical.
    overlap = orbitals.T @ mean_field.get_ovlp() @ rotated[:, start:stop]
    fock = overlap.T @ (energies[:, None] * overlap)
    occupations = ordered.mo_occ[start:stop]
    active, levels = rotated[:, start:stop].copy(), np.zeros(size)
    for occupation in np.unique(occupations):
        block = np.flatnonzero(occupations == occupation)
        levels[block], rotation = np.linalg.eigh(fock[np.ix_(block, block)])
        active[:, block] = active[:, block] @ rotation
    rotated[:, start:stop] = fix_orbital_gauge(mole, active, levels, occupations)
    return rotated, start, stop


def check_labels(mole: Any, labels: tuple[str, ...]) -> None:
    """Refuse a label that matches no atomic orbital, which AVAS would pass over in silence."""
    reference = _for_avas(mole)
    reference.basis = _AVAS_BASIS
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            reference.build(False, False)
    except RuntimeError as error:
        raise InputError("AVAS's minimal basis lacks one of these elements. Use `active` instead.") from error
    for label in labels:
        try:
            found = len(reference.search_ao_label(label))
        except re.error:
            found = 0
        if not found:
            shells = dict.fromkeys(f"{symbol} {shell}" for _, symbol, shell, _ in reference.ao_labels(fmt=False))
            raise InputError(f"No atomic orbital matches '{label}'. This molecule has {', '.join(shells)}.")


def _for_avas(mole: Any) -> Any:
    """The molecule with the core potentials of AVAS's minimal basis in place of its own.

    PySCF numbers shells from the core potential up, so under the molecule's own "Cl 3p" could pick the 2p orbitals.
    """
    from pyscf import gto

    heavy = {symbol for symbol, _ in mole._atom if gto.charge(symbol) >= _FIRST_VALENCE_ONLY_ELEMENT}
    result = gto.Mole(atom=mole._atom, unit="bohr", basis=mole._basis, cart=mole.cart, verbose=0)
    result.ecp, result.nelectron, result.spin = dict.fromkeys(heavy, "cc-pVDZ-PP"), mole.nelectron, mole.spin
    return result.build(False, False)
