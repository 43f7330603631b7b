"""Molecules known by name, offline: ASE's G2 collection, with common names for its members, and single atoms."""

import functools
import math
import re
from collections import Counter
from typing import Any

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.support.errors import Caution, InputError, suggestion

_NAMES_BY_ENTRY = """
H2: hydrogen, dihydrogen; N2: nitrogen, dinitrogen; O2: oxygen, dioxygen; F2: fluorine; Cl2: chlorine; O3: ozone;
Li2: dilithium; Na2: disodium; P2: diphosphorus; S2: disulfur; H2O: water; H2O2: hydrogen peroxide, HOOH;
NH3: ammonia; N2H4: hydrazine; PH3: phosphine; SiH4: silane; Si2H6: disilane; SH2: hydrogen sulfide;
HF: hydrogen fluoride, hydrofluoric acid; HCl: hydrogen chloride, hydrochloric acid; HCN: hydrogen cyanide;
HOCl: hypochlorous acid; LiH: lithium hydride; LiF: lithium fluoride; NaCl: sodium chloride, salt;
CO: carbon monoxide; CO2: carbon dioxide; CS2: carbon disulfide; OCS: carbonyl sulfide; NO: nitric oxide;
NO2: nitrogen dioxide; N2O: nitrous oxide; SO: sulfur monoxide; SO2: sulfur dioxide; SiO: silicon monoxide;
BF3: boron trifluoride; BCl3: boron trichloride; NF3: nitrogen trifluoride; ClF3: chlorine trifluoride;
OH: hydroxyl; CH3: methyl; C2H5: ethyl; C2H3: vinyl; CH2_s3B1d: methylene, triplet methylene;
CH2_s1A1d: singlet methylene; CH4: methane; C2H6: ethane; C3H8: propane; trans-butane: butane, n-butane;
C2H4: ethylene, ethene; C2H2: acetylene, ethyne; C3H6_Cs: propene, propylene; C3H6_D3h: cyclopropane;
C3H4_C3v: propyne; C3H4_D2d: allene; C3H4_C2v: cyclopropene; C5H8: spiropentane; C6H6: benzene; C5H5N: pyridine;
C4H4NH: pyrrole; C4H4O: furan; C4H4S: thiophene; CH3OH: methanol; CH3CH2OH: ethanol, C2H5OH;
C2H6CHOH: isopropanol; CH3OCH3: dimethyl ether; CH2OCH2: oxirane, ethylene oxide; H2CO: formaldehyde, HCHO;
CH3CHO: acetaldehyde; CH3COCH3: acetone; OCHCHO: glyoxal; H2CCO: ketene; HCOOH: formic acid;
CH3COOH: acetic acid; HCOOCH3: methyl formate; CH3CONH2: acetamide; CH3CN: acetonitrile; H2CCHCN: acrylonitrile;
NCCN: cyanogen; H3CNH2: methylamine, CH3NH2; C2H6NH: dimethylamine; C3H9N: trimethylamine; CH3CH2NH2: ethylamine;
CH2NHCH2: aziridine; CH3NO2: nitromethane; CH3SH: methanethiol; CH3SCH3: dimethyl sulfide;
C2H6SO: dimethyl sulfoxide, DMSO; CH3Cl: chloromethane; H2CCl2: dichloromethane; HCCl3: chloroform;
CCl4: carbon tetrachloride; CF4: carbon tetrafluoride; HCF3: fluoroform; H2CCHCl: vinyl chloride;
C2F4: tetrafluoroethylene
"""

COMMON_NAMES = {
    name.strip(): entry.strip()
    for entry, _, names in (item.partition(":") for item in _NAMES_BY_ENTRY.split(";"))
    for name in names.split(",")
}
"""The G2 entry that each name stands for."""

# Every two-letter symbol in the collection ends in a letter that is no symbol there, so case is not needed.
_ELEMENT = r"(li|be|na|al|si|cl|[hbcnofps])(\d{0,3})"


def molecule_named(name: str, *, other_names: tuple[str, ...] = ()) -> Molecule:
    """A molecule by common name, G2 name or formula, in any letter case. `other_names` are offered as suggestions."""
    from ase.data import chemical_symbols

    molecules = _collection()
    entries = {_plain(entry): entry for entry in molecules} | {_plain(n): entry for n, entry in COMMON_NAMES.items()}
    matches = [entries[_plain(name)]] if _plain(name) in entries else _with_formula(name.strip().lower())
    if len(matches) > 1:
        common = {entry: name for name, entry in reversed(COMMON_NAMES.items())}
        choices = ", ".join(sorted(common.get(entry, entry) for entry in matches))
        raise InputError(f"Several molecules have the formula {name}. Name one of them: {choices}.")
    if not matches and (atom := _atom_named(name)):
        return atom
    if not matches:
        near = suggestion(name, [*molecules, *COMMON_NAMES, *other_names])
        raise InputError(
            f"'{name}' is neither a file nor a built-in molecule.{near} For others, use pubchem:NAME or a file."
        )
    molecule = molecules[matches[0]]
    note = f"Geometry: {molecule.name} of the G2 collection."
    if name in chemical_symbols and name != molecule.name:
        note = Caution(f"{note} '{name}' was read as that molecule, not as the element.")
    return Molecule(name, molecule.symbols, molecule.positions_angstrom, 0, molecule.spin, (note,))


def _atom_named(name: str) -> Molecule | None:
    """A single atom up to krypton, by symbol or name, with the spin of its ground state."""
    from ase.data import atomic_names, chemical_symbols, ground_state_magnetic_moments

    for number in range(1, chemical_symbols.index("Kr") + 1):
        symbol, spin = chemical_symbols[number], int(ground_state_magnetic_moments[number])
        if _plain(name) in (symbol.lower(), atomic_names[number].lower()):
            return Molecule(name, (symbol,), ((0.0, 0.0, 0.0),), 0, spin, (f"Geometry: a single {symbol} atom.",))
    return None


def ground_state_spin(symbols: tuple[str, ...]) -> int | None:
    """The 2S of a neutral atom up to krypton, or of the G2 molecule with these atoms, if there is just one."""
    if len(symbols) == 1 and (atom := _atom_named(symbols[0])):
        return atom.spin
    spins = {molecule.spin for molecule in _collection().values() if sorted(molecule.symbols) == sorted(symbols)}
    return spins.pop() if len(spins) == 1 else None


def diatomic_bond_length(symbols: tuple[str, ...]) -> float | None:
    """In ångström, that of the G2 molecule of these two atoms."""
    same = (molecule for molecule in _collection().values() if sorted(molecule.symbols) == sorted(symbols))
    return next((math.dist(*molecule.positions_angstrom) for molecule in same if len(symbols) == 2), None)


@functools.cache
def _collection() -> dict[str, Molecule]:
    from ase.data.g2 import data
    from ase.symbols import string2symbols

    entries: dict[str, Any] = data
    return {
        name: Molecule(
            name,
            tuple(string2symbols(entry["symbols"])),
            tuple((float(x), float(y), float(z)) for x, y, z in entry["positions"]),
            spin=round(sum(entry["magmoms"] or ())),
        )
        for name, entry in entries.items()
    }


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower()).replace("sulph", "sulf")


def _with_formula(text: str) -> list[str]:
    """The entries with this formula. One written to show a structure (HNC, CH3NC) is not matched to an isomer."""
    if not re.fullmatch(f"(?:{_ELEMENT})+", text):
        return []
    parts = re.findall(_ELEMENT, text)
    elements = [element for element, _ in parts]
    hill_order = sorted(set(elements), key=lambda e: (e != "c", e != "h" or "c" not in elements, e))
    if len(elements) > 2 and elements != hill_order:
        return []
    counts = Counter(element for element, count in parts for _ in range(int(count or 1)))
    return [name for name, molecule in _collection().items() if Counter(map(str.lower, molecule.symbols)) == counts]
