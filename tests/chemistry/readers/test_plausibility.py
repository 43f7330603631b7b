import ase.build
import numpy as np
import pytest
from ase.collections import g2, s22
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.transform import Rotation

from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers import check_geometry
from tledger.chemistry.support.errors import InputError

BOHR = 0.529177


def molecule(symbols, positions, spin=None):
    return Molecule("test", tuple(symbols), tuple(map(tuple, np.array(positions, dtype=float))), spin=spin)


def scaled(atoms, scale=1.0, spin=None):
    return molecule(atoms.get_chemical_symbols(), atoms.positions * scale, spin)


def ring(count, bond):
    angles = 2 * np.pi * np.arange(count) / count
    return bond / (2 * np.sin(np.pi / count)) * np.c_[np.cos(angles), np.sin(angles), 0 * angles]


def test_no_false_alarm_on_reference_sets():
    for atoms in [*g2, *s22, ase.build.molecule("C60"), ase.build.molecule("biphenyl")]:
        assert check_geometry(scaled(atoms)) == (), atoms


@pytest.mark.parametrize(
    ("symbols", "positions"),
    [
        ("CCC", [[0, 0, -1.29], [0, 0, 0], [0, 0, 1.29]]),
        ("C" * 18, ring(18, 1.28)),
        ("CFF", [[0, 0, 0], [1.03, 0.79, 0], [-1.03, 0.79, 0]]),
        ("H" * 6, ring(6, 1.0)),
        (["Cr", "Cr"], [[0, 0, 0], [0, 0, 1.68]]),
        (["O", "U", "O"], [[0, 0, -1.71], [0, 0, 0], [0, 0, 1.71]]),
        (["Ar"] * 3, ring(3, 3.76)),
        (["Pt"] + ["Cl"] * 4, [[0, 0, 0], *ring(4, 3.27)]),
        (["Xe"] + ["F"] * 4, [[0, 0, 0], *ring(4, 2.76)]),
        (
            ["Fe"] + ["C"] * 6 + ["N"] * 6,
            [[0, 0, 0], *(r * axis for r in (1.9, -1.9, 3.06, -3.06) for axis in np.eye(3))],
        ),
    ],
)
def test_no_false_alarm_on_unusual_molecules(symbols, positions):
    assert check_geometry(molecule(symbols, positions)) == ()


def test_bohr_read_as_angstrom_never_passes_silently():
    for atoms in g2:
        if len(atoms) > 2:
            with pytest.raises(InputError, match=r"wrong unit.*--unit bohr"):
                check_geometry(scaled(atoms, 1 / BOHR))
        elif len(atoms) == 2:
            assert "--unit bohr" in check_geometry(scaled(atoms, 1 / BOHR))[0]


@pytest.mark.parametrize("scale", [BOHR, 0.1, 100])
@pytest.mark.parametrize("name", ["H2O", "C6H6", "CH3CH2OH", "CO2"])
def test_other_wrong_units(name, scale):
    with pytest.raises(InputError, match="wrong unit"):
        check_geometry(scaled(g2[name], scale))


def test_a_stated_unit_allows_stretched_bonds(read):
    stretched = "3\n\nO 0 0 0\nH 1.5 1.2 0\nH -1.5 1.2 0\n"
    with pytest.raises(InputError, match="--unit angstrom"):
        check_geometry(read(stretched))
    assert "stretched" in check_geometry(read(stretched, unit="angstrom"))[0]
    assert check_geometry(read(stretched, unit="bohr")) == ()


@pytest.mark.parametrize("name", ["H2", "H2O", "C2H4", "CH3CH2OH"])
def test_a_repeated_atom_overlaps(name):
    with pytest.raises(InputError, match="Overlapping atoms"):
        check_geometry(scaled(g2[name] + g2[name][:1]))


def test_unbonded_atoms_are_pointed_out():
    assert "No two atoms are bonded" in check_geometry(molecule("OHH", ring(3, 6.0)))[0]


@pytest.mark.parametrize("name", ["C6H6", "CH3CH2OH", "C5H5N", "CH3COOH", "CH3CN", "C4H4S", "butadiene"])
def test_missing_hydrogens(name):
    skeleton = g2[name][g2[name].numbers > 1]
    with pytest.raises(InputError, match="missing hydrogens"):
        check_geometry(scaled(skeleton))
    assert "missing hydrogens" in check_geometry(scaled(skeleton, spin=0))[0]


@pytest.mark.parametrize("scale", [1, 0.55, 2 / 3])
@pytest.mark.parametrize("smiles", ["C", "CCO", "c1ccccc1", "C=O", "CC(=O)Oc1ccccc1C(=O)O"])
def test_drawings_in_any_plane(smiles, scale):
    drawing = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.Compute2DCoords(drawing)
    positions = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(drawing.GetConformer().GetPositions() * scale)
    with pytest.raises(InputError, match="flat 2D drawing"):
        check_geometry(molecule([atom.GetSymbol() for atom in drawing.GetAtoms()], positions))


def test_coordinates_must_be_finite():
    with pytest.raises(InputError, match="finite"):
        check_geometry(molecule("HH", [[0, 0, 0], [0, 0, np.nan]]))
