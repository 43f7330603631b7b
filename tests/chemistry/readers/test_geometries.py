import json

import ase.build
import ase.io
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

from tledger.chemistry.readers import read_file
from tledger.chemistry.support.errors import InputError

HF = "F 0.0 0.0 0.0\nH 0.0 -0.5 0.75\n"


@pytest.mark.parametrize(
    "content",
    [
        "2\n\n" + HF,
        "2\n" + HF,
        HF,
        "2\n17\n" + HF.rstrip(),
        "2\n1 2.0 3.0 4.0\n" + HF,
        "# by hand\n2 atoms\nenergy units=eV\n" + HF + "# the end\n",
        "2\n\n9 0 0 0\n1 0 -.5 .75\n",
        "2\n\nf1 0 0 0\nHydrogen 0 −0.5 +0.75 # moved\n",
        "2\n\nF 0D0 0d0 0.0000-100\nD 0 -5.0D-01 7.5*^-1\n",
        "2\n\nF 0.0 0.0 0.0 -0.41 T\nH 0.0 -0.5 0.75 0.41 F\n",
        "2\n\nF 9.0 0.0 0.0 0.0\nH 1.0 0.0 -0.5 0.75\n",
        "2\n\n1 F 0.0 0.0 0.0\n2 H 0.0 -0.5 0.75\n",
        "2\n\nF,0,0,0\nH, 0, -0.5, 0.75\n",
        "2\n\nF;0,0;0,0;0,0\nH 0,0 -0,5 0,75\n",
        '[["F", 0, 0, 0], [1, [0, "-0.5", 0.75]]]',
        '{"symbols": ["F", "H"], "geometry": [[0, 0, 0], [0, -0.5, 0.75]], "units": "Angstrom"}',
    ],
)
def test_spellings_of_one_geometry(read, content):
    molecule = read(content)
    assert molecule.symbols == ("F", "H")
    assert molecule.positions_angstrom == ((0, 0, 0), (0, -0.5, 0.75))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("3\n\n" + HF, "announces 3 atoms"),
        ("1\n\n" + HF, "Line 4.*atom count"),
        ("0\n\n", "no atoms"),
        ("1000000000\n\n" + HF, "limit"),
        ("1\n\nQq 0 0 0\n", "Line 3.*not an element"),
        ("1\n\nX 0 0 0\n", "dummy"),
        ("1\ntitle\nH 0 0\n", "Line 3.*x, y and z"),
        ("1\ntitle\nH 0 nan 0\n", "not a finite number"),
        ("1\n\nH 0 1e999 0\n", "not a finite number"),
        ("1\n\nH 0 1e200 0\n", "from the origin"),
        ("2\n\nF 0.0 0.0 0.0\nH 0.0 -0. 5 0.75\n", "same columns"),
        ("2\n\nF 0 0.00 0.00 0.00\nH -1 0.00 0.00 0.92\n", "which columns"),
        ("2\n\nF 0.000 0.000 0.000\nH 0.000 0.000 0.9", "truncated"),
        ("2\ncharge=0.5\n" + HF, "whole number"),
        ("2\ncharge=40\n" + HF, "impossible"),
        ("2\nmult=0\n" + HF, "multiplicity"),
        ("2\nProperties=species:S:1:pos:R:3:q:R:1\n" + HF, "declares 5"),
        ('{"symbols": ["F", "H"], "geometry": [0, 0, 0, 0, 1]}', "5 numbers"),
        ('{"symbols": ["F", "H"], "geometry": [0, 0, 0, 0, 0, 2], "real": [true, false]}', "ghost"),
        ('{"atoms": [["H", [0, 0, NaN]]]}', "not a finite number"),
        ('{"atoms": [["H", [0, 0]]]}', "three numbers"),
        ('{"N": 4, "N": 6}', "twice"),
        ('{"N": 4,', "truncated"),
        ('// saved\n{"N": 4}', "no comments"),
        pytest.param("1\n" * 2_000_001, "lines are over the limit", id="long"),
        pytest.param("[" * 100_000, "nested", id="deep"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("comment", "charge", "spin"),
    [
        ("", None, None),
        ("charge=+1 multiplicity=2", 1, 1),
        ('Charge = "-1", mult: 2', -1, 1),
        ("spin=3", None, 2),
        ("spin=2", None, 2),
        ("charge=1 spin=2", 1, 1),
        ("1 2", 1, 1),
        ("1 1", None, None),
        ("partial_charge=1 charge: unknown", None, None),
    ],
)
def test_charge_and_spin_in_the_comment(read, comment, charge, spin):
    molecule = read(f"2\n{comment}\n{HF}")
    assert (molecule.charge, molecule.spin) == (charge, spin)


@pytest.mark.parametrize(
    ("header", "unit", "scale"),
    [
        ("2\n", "Bohr", ase.units.Bohr),
        ("2\nunits=bohr", None, ase.units.Bohr),
        ("2\ncoordinates in Bohr", None, ase.units.Bohr),
        ("2 au\n", None, ase.units.Bohr),
        ("2\nunits=bohr", "angstrom", 1),
        ("2\nconverted from bohr", None, 1),
        ("2\n", "nm", 10),
    ],
)
def test_units(read, header, unit, scale):
    assert read(f"{header}\n{HF}", unit=unit).positions_angstrom[1][2] == pytest.approx(0.75 * scale)


def test_unknown_unit(read):
    with pytest.raises(InputError, match="furlong"):
        read(HF, unit="furlong")


def test_frames_written_by_ase(tmp_path):
    frames = [ase.build.molecule(name) for name in ("H2O", "CH3", "NH3")]
    frames[2].info["charge"] = 1
    frames[2].set_cell([9, 9, 9])
    frames[2].pbc = True
    path = tmp_path / "path.xyz"
    ase.io.write(path, frames, format="extxyz")
    for frame, index in ((None, 0), (2, 1), (-1, 2)):
        molecule = read_file(path, frame=frame)
        assert list(molecule.symbols) == frames[index].get_chemical_symbols()
        np.testing.assert_allclose(molecule.positions_angstrom, frames[index].positions, atol=1e-8)
        assert f"frame {index + 1} of 3" in molecule.notes[0]
    assert (molecule.name, molecule.charge) == ("path", 1)
    assert "periodic" in molecule.notes[-1]
    for frame in (0, 4, -4):
        with pytest.raises(InputError, match="from 1 to 3"):
            read_file(path, frame=frame)


def test_state_in_the_columns_that_ase_writes(tmp_path):
    cation = ase.build.molecule("H2O")
    cation.set_initial_charges([0.2, 0.4, 0.4])
    cation.set_initial_magnetic_moments([-1, 0, 0])
    ase.io.write(tmp_path / "a.xyz", cation)
    molecule = read_file(tmp_path / "a.xyz")
    assert (molecule.charge, molecule.spin) == (1, 1)


def test_protein_labels_are_pointed_out(read):
    assert "element Ca" in read("1\n\nCA 0 0 0\n").notes[0]


def test_parameter_file_comes_back_raw(read):
    parameters = {"N": 4, "lambda_value": 1.5, "Gamma": 15, "molecule": "H2", "atoms": 2}
    assert read(json.dumps(parameters)) == parameters


def test_qcschema_state(read):
    record = {"symbols": ["O"], "geometry": [0, 0, 0], "molecular_charge": 1.0, "molecular_multiplicity": 4}
    molecule = read(json.dumps({"molecule": record}))
    assert (molecule.charge, molecule.spin) == (1, 3)


def embedded(smiles):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    AllChem.EmbedMolecule(molecule, randomSeed=1, useRandomCoords=True)
    return molecule


@pytest.mark.parametrize("write", [Chem.MolToMolBlock, Chem.MolToV3KMolBlock])
@pytest.mark.parametrize(
    ("smiles", "charge", "spin"),
    [
        ("CC(=O)[O-]", -1, None),
        ("[NH4+]", 1, None),
        ("[CH3]", 0, 1),
        ("[CH2]", 0, 2),
        ("[CH3+]", 1, None),
        ("[BH4-]", -1, None),
        ("[C-]#[O+]", 0, None),
        ("c1ccncc1[N+](=O)[O-]", 0, None),
        ("CS(=O)(=O)Cl", 0, None),
        pytest.param("C" * 34, 0, None, id="columns touch"),
    ],
)
def test_molfiles_written_by_rdkit(read, write, smiles, charge, spin):
    source = embedded(smiles)
    molecule = read(write(source))
    assert list(molecule.symbols) == [atom.GetSymbol() for atom in source.GetAtoms()]
    np.testing.assert_allclose(molecule.positions_angstrom, source.GetConformer().GetPositions(), atol=1e-4)
    assert (molecule.charge, molecule.spin, molecule.notes) == (charge, spin, ())


@pytest.mark.parametrize("write", [Chem.MolToMolBlock, Chem.MolToV3KMolBlock])
def test_drawings_and_implied_hydrogens_are_refused(read, write):
    source = embedded("CCO")
    with pytest.raises(InputError, match=r"Missing hydrogens.* 6 more"):
        read(write(Chem.RemoveHs(source)))
    AllChem.Compute2DCoords(source)
    with pytest.raises(InputError, match="flat 2D drawing"):
        read(write(source))


def test_charge_lines_supersede_the_atom_block(read, samples):
    in_block = samples["v2000"].replace("O   0  0", "O   0  5").replace("M  CHG  1   1  -1\n", "")
    assert read(in_block).charge == -1
    assert read(samples["v2000"].replace("H   0  0", "H   0  3")).charge == -1


def test_unmarked_radical_is_pointed_out(read, samples):
    assert "missing hydrogen" in read(samples["v2000"].replace("M  CHG  1   1  -1\n", "")).notes[0]


def test_records_of_an_sdf(read, samples):
    content = samples["v2000"] + Chem.MolToMolBlock(embedded("O")) + "> <ID>\n7\n\n$$$$\n"
    assert read(content).symbols == ("O", "H")
    assert read(content, frame=2).symbols == ("O", "H", "H")
    assert "frame 1 of 2" in read(content).notes[0]
