"""A geometry from a SMILES string, through RDKit."""

from typing import Any

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers.fields import quoted
from tledger.chemistry.readers.geometries.common import build_molecule, check_atom_count
from tledger.chemistry.support.errors import Caution, InputError

_SEED = 2022
_MAX_LENGTH = 10_000
_EMBEDDING_TIMEOUT_SECONDS = 30


def from_smiles(text: str) -> Molecule:
    """Build one conformer, with hydrogens, and relax it with a force field.

    The embedding is seeded and starts from the canonical SMILES, so every spelling of a molecule gives one geometry.
    """
    try:
        from rdkit import Chem, rdBase
        from rdkit.Chem import rdDistGeom, rdForceFieldHelpers
    except ImportError:
        raise InputError("SMILES needs RDKit, which is not installed. Run: pip install 'tledger[smiles]'") from None

    text = text.strip()
    # RDKit would take whatever follows a space for a name, and drop it.
    if len(text.split()) != 1 or len(text) > _MAX_LENGTH or not (text.isascii() and text.isprintable()):
        raise InputError(f"{quoted(text)} is not a SMILES string. Give one word, such as smiles:CCO.")
    with rdBase.BlockLogs():
        parsed = Chem.MolFromSmiles(text, sanitize=False)
        if parsed is None:
            raise InputError(f"{quoted(text)} is not valid SMILES. Check its brackets, ring numbers and letter case.")
        check_atom_count(parsed.GetNumAtoms())
        if problems := Chem.DetectChemistryProblems(parsed):
            raise InputError(f"The SMILES {quoted(text)} is no valid molecule: {problems[0].Message().strip()}.")
        if len(Chem.GetMolFrags(parsed)) > 1:
            raise InputError(
                f"The SMILES {quoted(text)} has separate fragments, and does not say where they lie. "
                "Give one fragment, or a 3D geometry."
            )
        if any(atom.GetAtomicNum() == 0 for atom in parsed.GetAtoms()):
            raise InputError(f"The SMILES {quoted(text)} has a wildcard atom. Replace it with an element.")
        molecule = Chem.AddHs(Chem.MolFromSmiles(Chem.CanonSmiles(text)))
        check_atom_count(molecule.GetNumAtoms())

        settings: Any = rdDistGeom.ETKDGv3()
        settings.randomSeed = _SEED
        settings.timeout = _EMBEDDING_TIMEOUT_SECONDS
        try:
            rdDistGeom.EmbedMolecule(molecule, settings)
            if not molecule.GetNumConformers():
                settings.useRandomCoords = True
                rdDistGeom.EmbedMolecule(molecule, settings)
            if rdForceFieldHelpers.MMFFHasAllMoleculeParams(molecule):
                rdForceFieldHelpers.MMFFOptimizeMolecule(molecule, maxIters=2000)
                quality = "relaxed with MMFF94"
            elif rdForceFieldHelpers.UFFHasAllMoleculeParams(molecule):
                rdForceFieldHelpers.UFFOptimizeMolecule(molecule, maxIters=2000)
                quality = "relaxed with UFF"
            else:
                quality = "rough, since no force field covers it"
            positions = molecule.GetConformer().GetPositions().tolist()
        except (ValueError, RuntimeError):
            raise InputError(f"RDKit found no 3D geometry for {quoted(text)}. Give a geometry file.") from None

    origin = f"The geometry is one conformer from RDKit, {quality}."
    notes = [origin if quality.startswith("relaxed") else Caution(origin)]
    unpaired = sum(atom.GetNumRadicalElectrons() for atom in molecule.GetAtoms())
    if unpaired > 1:
        coupled = Caution(f"The {unpaired} radical electrons were coupled to high spin. Set another with --spin.")
        notes.append(coupled.unless_set("spin"))
    symbols = [atom.GetSymbol() for atom in molecule.GetAtoms()]
    charge = Chem.GetFormalCharge(molecule)
    return build_molecule(text, symbols, positions, charge=charge, spin=unpaired or None, notes=notes)
