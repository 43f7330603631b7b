"""The quick checks of a source against its options, made before any costly chemistry."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tledger.chemistry.hamiltonians import cells
from tledger.chemistry.hamiltonians.integrals import Integrals
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.readers.geometries.names import ground_state_spin
from tledger.chemistry.scf.active_space import check_active_space, check_labels
from tledger.chemistry.scf.basis_sets import check_spin
from tledger.chemistry.sources import unused_option_notes
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import MAX_ORBITALS, check_limit

if TYPE_CHECKING:
    from tledger.chemistry.system import System


def review(system: "System") -> tuple[str, ...]:
    """Raise `InputError` for what cannot work, and return the assumptions and warnings."""
    source, options = system.source, system.options
    notes = [*source.notes, *unused_option_notes(source, options)]
    if source.has_molecule:
        notes += _review_molecule(system)
    elif source.kind == "integrals":
        notes += _review_integrals(source.content, options)
    elif source.kind == "parameters":
        notes += _review_parameters(system)
    elif source.kind == "jellium":
        cells.jellium_electrons(options)
    else:
        if (options.electrons or 0) > source.content.qubits:
            raise InputError(f"{options.electrons} electrons do not fit in {source.content.qubits} spin orbitals.")
        if source.kind == "pauli sum" and not source.content.one_norm:
            raise InputError("This operator is a constant, so there is nothing to estimate.")
    if system.has_integrals and (options.rank is not None or options.threshold is not None):
        notes.append("A truncation was set by hand. Where a method uses it, its error is not in the budget.")
    return tuple(notes)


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


def _review_molecule(system: "System") -> list[str]:
    options = system.options
    mole, built_notes = system.mole_with_notes()
    notes = list(built_notes)
    cells.grid_side(mole, options)
    cells.cell_side(mole, options)
    if options.active:
        check_active_space(options.active, mole.nelectron, mole.spin, mole.nao)
    if options.ao_labels:
        check_labels(mole, options.ao_labels)
    if options.active or options.ao_labels or options.frozen_core or mole.has_ecp():
        notes.append("Plane-wave methods keep every electron: active spaces and core potentials do not apply to them.")
    molecule = system.source.content
    if system.source.kind == "geometry" and options.spin is None and molecule.spin is None and not mole.charge:
        usual = ground_state_spin(molecule.symbols)
        if usual is not None and usual != mole.spin:
            notes.append(f"The ground state of this molecule usually has spin {usual}, not {mole.spin}.")
    return notes


def _review_integrals(given: Integrals, options: SystemOptions) -> list[str]:
    orbitals = given.orbitals
    check_limit(orbitals, MAX_ORBITALS, "orbitals", "Choose a smaller active space.")
    pairs = orbitals * (orbitals + 1) // 2
    if not orbitals or given.one_body.shape != (orbitals, orbitals) or given.two_body.shape != (pairs, pairs):
        raise InputError("`Integrals` takes a square `one_body`, and `two_body` as a matrix over the pairs p ≥ q.")
    if not np.isfinite(given.core_energy + given.one_body.sum() + given.two_body.sum()):
        raise InputError("Some of these integrals are NaN or infinite. Compute them again.")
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
    return notes


def _review_parameters(system: "System") -> list[str]:
    electrons, tolerance = system.options.electrons, system.options.truncation_tolerance
    if electrons and electrons != system["electrons"]:
        raise InputError(f"These parameters are for {system['electrons']} electrons, not {electrons}. Leave it out.")
    if electrons and electrons > system.get("spin_orbitals", electrons):
        raise InputError(f"{electrons} electrons do not fit in {system['spin_orbitals']} spin orbitals.")
    return [
        f"The saved `{key}` is {value:.2g} Ha, above the tolerance of {tolerance:.2g}. Start from the molecule again."
        for key, value in system.source.content.items()
        if key.endswith("truncation_error") and value > tolerance
    ]
