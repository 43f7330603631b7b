"""Does a geometry look like a molecule? Distances are judged against sums of covalent radii."""

import numpy as np
from numpy.typing import NDArray

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import atomic_number
from tledger.chemistry.readers.geometries.common import BOHR_IN_ANGSTROM, build_molecule, unit_is_stated
from tledger.chemistry.readers.geometries.names import diatomic_bond_length
from tledger.chemistry.support.errors import Caution, InputError

# Thresholds on distance / (sum of covalent radii). Real bonds run from 0.6 (Cr2) and 0.77 (N2) to 1.25 (F2).
_OVERLAPPING = 0.45
_TOO_SHORT = 0.7
_BONDED = 1.3

_NEAR_EQUILIBRIUM = 0.04  # G2's bond lengths are computed, and that of N2 is 3% too long.
_H2_BOND_ANGSTROM = 0.74
_PAULING_DECAY_ANGSTROM = 0.3
_DRAWN_HYDROGEN_BOND = 0.62  # PubChem draws a bond to hydrogen this long, and all others 1.
_NOBLE_GASES = ("He", "Ne", "Ar", "Kr", "Xe", "Rn")
_NONMETALS = ("H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "Se", "Br", "I")


class _Contacts:
    """The distances of a molecule, and each atom's closest neighbour."""

    def __init__(self, molecule: Molecule) -> None:
        from ase.data import covalent_radii

        self.symbols = np.array(molecule.symbols)
        self.positions = np.array(molecule.positions_angstrom)
        self.hydrogen = self.symbols == "H"
        radii = covalent_radii[[atomic_number(symbol) for symbol in molecule.symbols]]
        self.single_bonds = np.add.outer(radii, radii)
        self.single_bonds[np.ix_(self.hydrogen, self.hydrogen)] = _H2_BOND_ANGSTROM
        self.distances = np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in self.positions.T))
        np.fill_diagonal(self.distances, np.inf)
        self.ratios = self.distances / self.single_bonds
        self.bonded = self.ratios < _BONDED
        self.closest = self.ratios.min(axis=1)
        self.partner = self.ratios.argmin(axis=1)
        # Dissociation curves and hydrogen chains are studied at any length.
        self.is_model = len(self.symbols) == 2 or bool(self.hydrogen.all())

    def label(self, atom: int) -> str:
        return f"{self.symbols[atom]}{atom + 1}"

    def doubt(self, text: str) -> str:
        """An odd distance is routine in a model, and a warning in any other molecule."""
        return text if self.is_model else Caution(text)

    def is_equilibrium_in_bohr(self) -> bool:
        known = diatomic_bond_length(tuple(self.symbols))
        return known is not None and abs(self.distances.min() * BOHR_IN_ANGSTROM / known - 1) < _NEAR_EQUILIBRIUM

    def describe_closest(self, among: NDArray[np.bool_] | bool = True) -> str:
        atom = int(np.where(among, self.closest, np.inf).argmin())
        other = int(self.partner[atom])
        return (
            f"{self.label(atom)} and {self.label(other)} are {self.distances[atom, other]:.3g} Å apart, "
            f"where a single bond is about {self.single_bonds[atom, other]:.2f} Å"
        )


def _all_equal(lengths: NDArray[np.float64]) -> bool:
    return len(lengths) > 0 and bool(np.ptp(lengths) < 2e-3 * lengths.min())


def _check_drawing(contacts: _Contacts, deliberate: bool) -> list[str]:
    centred = contacts.positions - contacts.positions.mean(axis=0)
    if contacts.is_model or np.abs(centred @ np.linalg.eigh(centred.T @ centred)[1][:, 0]).max() > 1e-3:
        return []
    heavy = ~contacts.hydrogen
    to_heavy = contacts.distances[:, heavy].min(axis=1)
    skeleton, to_hydrogen = to_heavy[heavy & np.isfinite(to_heavy)], to_heavy[contacts.hydrogen]
    mend = "Give a 3D geometry, or use smiles:... to build one."
    if _all_equal(skeleton) and _all_equal(to_hydrogen) and "C" in contacts.symbols:
        proportion = to_hydrogen[0] / skeleton[0]
        if min(abs(proportion - 1), abs(proportion - _DRAWN_HYDROGEN_BOND)) < 1e-3:
            raise InputError(f"This is a flat 2D drawing: its bonds have standard lengths, not real ones. {mend}")
    # Neighbours are counted on the drawing's own scale, which may be any.
    nonmetal = np.isin(contacts.symbols, _NONMETALS)
    neighbours = (contacts.ratios[:, nonmetal] < _BONDED * contacts.closest[:, None]).sum(axis=1)
    flattened = np.flatnonzero((contacts.symbols == "C") & (neighbours >= 4))
    if not len(flattened):
        return []
    problem = f"This looks like a flat 2D drawing: {contacts.label(flattened[0])} has four neighbours in one plane."
    if deliberate:
        return [Caution(problem)]
    raise InputError(f"{problem} {mend} If it is meant, add multiplicity=... to an XYZ file's comment line.")


def _check_short(contacts: _Contacts) -> list[str]:
    # Multiple bonds between metals are far shorter than their radii suggest, so only nonmetals show the scale.
    nonmetal = np.isin(contacts.symbols, _NONMETALS)
    telling = nonmetal & nonmetal[contacts.partner]
    if telling.any() and contacts.closest[telling].max() < _TOO_SHORT and not contacts.is_model:
        raise InputError(
            f"Overlapping atoms or the wrong unit: all bonds are too short ({contacts.describe_closest(telling)}). "
            "Check that the unit is angstrom, or bohr with --unit bohr, and that this is not a flat 2D drawing."
        )
    if contacts.closest.min() < (_OVERLAPPING / 2 if contacts.is_model else _OVERLAPPING):
        raise InputError(
            f"Overlapping atoms: {contacts.describe_closest()}. Remove a repeated atom, or check the coordinates "
            "and their unit."
        )
    squeezed = contacts.closest < np.where(telling, _TOO_SHORT, 0.55)
    if squeezed.any():
        evidence = contacts.describe_closest(squeezed)
        return [contacts.doubt(f"Atoms nearly overlap: {evidence}. Check the coordinates and their unit.")]
    return []


def _check_long(contacts: _Contacts, unit_stated: bool) -> list[str]:
    bonding = ~np.isin(contacts.symbols, _NOBLE_GASES)
    if bonding.sum() < 2 or contacts.closest[bonding].min() < _BONDED:
        return []
    typical = float(np.median(contacts.closest[bonding]))
    evidence = contacts.describe_closest(bonding)
    shortest = 0.85 if contacts.hydrogen.all() else _TOO_SHORT
    for unit, scale in (("bohr", BOHR_IN_ANGSTROM), ("pm", 0.01)):
        if shortest < typical * scale < _BONDED:
            problem = f"The bond lengths suggest the wrong unit: {evidence}. They would be normal in {unit}."
            if unit_stated:
                return [f"The bonds are stretched, or the unit is wrong: {evidence}."]
            mend = "Pass --unit bohr, or --unit angstrom if the bonds are meant to be stretched."
            if unit == "pm":
                mend = "Convert them to ångströms, or add units=pm to an XYZ file's comment line."
            if contacts.is_model:
                is_likely = unit == "pm" or contacts.is_equilibrium_in_bohr()
                return [Caution(f"{problem} {mend}") if is_likely else f"{problem} {mend}"]
            raise InputError(f"{problem} {mend}")
    if typical * BOHR_IN_ANGSTROM >= _BONDED:
        problem = f"No two atoms are bonded: {evidence}. Check the coordinates and their unit."
        return [problem if unit_stated else contacts.doubt(problem)]
    return []


def _check_hydrogens(contacts: _Contacts, deliberate: bool) -> list[str]:
    """Look for carbon and nitrogen atoms whose bonds, by Pauling's order exp((single - d) / 0.3 Å), fall short."""
    orders = np.exp((contacts.single_bonds - contacts.distances) / _PAULING_DECAY_ANGSTROM) * contacts.bonded
    valence, neighbours = orders.sum(axis=1), contacts.bonded.sum(axis=1)
    carbon = contacts.symbols == "C"
    exempt = contacts.bonded[:, contacts.hydrogen | ~np.isin(contacts.symbols, _NONMETALS)].any(axis=1)
    on_skeleton = contacts.bonded[:, np.isin(contacts.symbols, ("C", "N", "O", "S"))].any(axis=1) & ~exempt
    # An end atom with a multiple bond is complete, as in CO, C3 or a nitrile.
    loose_end = (neighbours == 1) & (valence < 1.6)
    amine = (contacts.symbols == "N") & loose_end & contacts.bonded[:, carbon].any(axis=1)
    inner = ((neighbours == 2) & (valence < 3.45)) | ((neighbours == 3) & (valence < 3.25))
    bare = np.flatnonzero(on_skeleton & (amine | (carbon & (loose_end | inner))))
    if len(bare) < 2 and not (on_skeleton & carbon & loose_end).any():
        return []
    where = ", ".join(map(contacts.label, bare[:6])) + (", ..." if len(bare) > 6 else "")
    problem = f"There seem to be missing hydrogens: too few bonds reach {where}."
    if deliberate or contacts.is_model or contacts.hydrogen.any():
        return [
            contacts.doubt(f"{problem} Add them, unless these atoms are radical centres or their bonds are stretched.")
        ]
    raise InputError(f"{problem} Add them. If none is missing, add multiplicity=... to an XYZ file's comment line.")


def check_geometry(molecule: Molecule) -> tuple[str, ...]:
    """Return warnings about a geometry, and raise `InputError` where it cannot be what the user meant.

    A flat 2D drawing, overlapping atoms, bond lengths in the wrong unit and missing hydrogens are refused. What could
    be deliberate is only warned of: any length in a diatomic or in pure hydrogen, long bonds once the unit has been
    stated, and unusual valences once the spin has been.
    """
    molecule_checked = build_molecule(molecule.name, molecule.symbols, molecule.positions_angstrom)
    if len(molecule_checked.symbols) == 1:
        return ()
    contacts = _Contacts(molecule_checked)
    deliberate = molecule.spin is not None
    # A repeated atom would otherwise pass for a fourth neighbour in a drawing.
    warnings = _check_drawing(contacts, deliberate) if contacts.closest.min() > _OVERLAPPING / 2 else []
    warnings += _check_short(contacts)
    warnings += _check_long(contacts, unit_is_stated(molecule))
    warnings += _check_hydrogens(contacts, deliberate)
    return tuple(warnings)
