"""The inputs of Gaussian and ORCA, PDB files, and the state that a comment line gives in words."""

import numpy as np
import pytest
from ase import Atoms
from pyscf import gto

import tledger
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import Caution, InputError

PEROXIDE = {
    "gaussian": "# hf/sto-3g\n\nt\n\n0 1\nO\nO 1 1.45\nH 1 oh 2 99.\nH 2 oh 1 101. 3 -d 0\n\noh=0.97\nd -115.\n\n",
    "labels": "# hf\n\nt\n\n0,1\nO1\nO2,O1,1.45\nH3,O1,r,O2,99\nH4,O2,r,O1,101,H3,115\nVariables:\nr 0.97 S 5 0.1\n\n",
    "int": "! HF STO-3G\n* int 0 1\nO 0 0 0 0 0 0\nO 1 0 0 1.45 0 0\nH 1 2 0 0.97 99 0\nH 2 1 3 0.97 101 115\n*\n",
    "gzmt": "! HF STO-3G\n*gzmt 0 1\nO\nO 1 1.45\nH 1 0.97 2 99\nH 2 0.97 1 101 3 115\n*\n",
}


def gaussian(route="hf/sto-3g", atoms="H 0 0 0\nH 0 0 0.74", state="0 1"):
    return f"#n {route}\n\ntitle\n\n{state}\n{atoms}\n\n"


def orca(keywords="HF STO-3G", atoms="H 0 0 0\nH 0 0 0.74"):
    return f"! {keywords}\n* xyz 0 1\n{atoms}\n*\n"


def pdb_atom(name, z, element="", location=" ", charge="", record="HETATM"):
    position = f"{-100:8.3f}{-100:8.3f}{z:8.3f}"
    return f"{record}    1 {name:4}{location}MOL A   1    {position}  1.00  0.00{element:>12}{charge}\n"


@pytest.mark.parametrize("form", PEROXIDE)
def test_z_matrices(read, form):
    molecule = read(PEROXIDE[form])
    atoms = Atoms(molecule.symbols, molecule.positions_angstrom)
    found = [atoms.get_distance(*pair) for pair in ((0, 1), (0, 2), (1, 3))]
    found += [atoms.get_angle(2, 0, 1), atoms.get_angle(3, 1, 0), atoms.get_dihedral(3, 1, 0, 2)]
    assert molecule.symbols == ("O", "O", "H", "H")
    np.testing.assert_allclose(found, [1.45, 0.97, 0.97, 99, 101, 115])


def test_a_dummy_atom_places_others_and_is_dropped(read):
    molecule = read(gaussian(atoms="C\nN 1 1.15\nX 1 1. 2 90.\nH 1 1.06 3 90. 2 180."))
    assert molecule.symbols == ("C", "N", "H")
    np.testing.assert_allclose(molecule.positions_angstrom, [[0, 0, 0], [0, 0, 1.15], [0, 0, -1.06]], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "basis"),
    [
        (gaussian("b3lyp/6-31+G(d, p) opt"), "6-31+G(d,p)"),
        (gaussian("iop(3/33=1) scf=(tight,xqc)\n  RHF cc-pVDZ"), "cc-pVDZ"),
        (gaussian("mp2/cc-pVTZ//hf/3-21g"), "cc-pVTZ"),
        (gaussian("blyp/Def2TZVP/W06"), "Def2TZVP"),
        (gaussian("hf/genecp"), "genecp"),
        (gaussian("pm6"), None),
        (orca("RI-MP2 def2/J cc-pVTZ/C cc-pVDZ TightSCF"), "cc-pVDZ"),
        (orca("B3LYP ZORA-def2-TZVP"), "ZORA-def2-TZVP"),
        (orca('HF\n%basis basis "def2-SVP" end'), "def2-SVP"),
        (orca('HF STO-3G\n%basis newgto H "cc-pVDZ" end end'), "newgto"),
        (orca("HF # cc-pVDZ"), None),
    ],
)
def test_the_basis_that_an_input_names(read, text, basis):
    assert read(text).basis == basis


@pytest.mark.parametrize("text", [gaussian("hf/sto-3g units=bohr"), gaussian("hf units(au,deg)"), orca("HF Bohrs")])
def test_units(read, text):
    assert read(text).positions_angstrom[1][2] == pytest.approx(0.74 * 0.52917721)
    assert read(text, unit="angstrom").positions_angstrom[1][2] == 0.74


@pytest.mark.parametrize("text", [gaussian("hf/sto-3g scrf=pcm"), gaussian("hf/6-31g*"), orca("HF STO-3G CPCM(water)")])
def test_what_would_change_the_hamiltonian_is_warned_of(read, text):
    assert any(isinstance(note, Caution) for note in read(text).notes)


def test_jobs_are_frames_and_orca_may_name_a_file(read, tmp_path):
    assert read(gaussian() + "--Link1--\n" + gaussian(state="1 2"), frame=2).charge == 1
    (tmp_path / "he.xyz").write_text("1\n\nHe 0 0 1\n")
    molecule = read(orca() + "$new_job\n! cc-pVDZ\n* xyzfile 1 2 he.xyz\n", frame=-1)
    assert (molecule.symbols, molecule.charge, molecule.spin, molecule.basis) == (("He",), 1, 1, "cc-pVDZ")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gaussian(atoms="H\nH 1 0.37*2"), "neither a coordinate nor a defined variable"),
        (gaussian(atoms="H\nH 2 0.74"), "earlier atom"),
        (gaussian(atoms="H\nH 1 1.\nH 2 1. 1 180.\nH 3 1. 2 90. 1 0."), "on a line"),
        (gaussian(atoms="H 0. 0. 0.\nH 0. 0. 1.\n\nH 0.0 0.0 2.0"), "blank line"),
        (gaussian(atoms="H 0 0 0\nH-Bq 0 0 1"), "ghost"),
        (gaussian(atoms="H 0 0 0\nTV 0 0 1"), "Periodic"),
        (gaussian("oniom(hf/sto-3g:uff)"), "ONIOM"),
        ("%chk=a.chk\n# geom=allcheck\n\n", "Gaussian's checkpoint"),
        (orca(atoms="H 0 0 0\nH: 0 0 1"), "ghost"),
        ("! HF\n%coords\nCTyp xyz\nend\n", "ORCA.*not read"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_files_basis_charge_and_spin_are_used_and_options_win(tmp_path):
    path = tmp_path / "a.gjf"
    path.write_text(gaussian("hf/sto-3g", "He 0 0 0\nH 0 0 0.8", "1 3"))
    for options, expected in [
        ({}, ("sto-3g", 1, 2, 4)),
        ({"basis": "6-31G"}, ("6-31G", 1, 2, 8)),
        ({"charge": 0}, ("sto-3g", 0, 1, 4)),
        ({"spin": 0}, ("sto-3g", 1, 0, 4)),
    ]:
        found = tledger.inspect(path, **options)
        assert tuple(found[key] for key in ("basis", "charge", "spin", "spin_orbitals")) == expected
    assert load_system(path).with_options(basis="6-31G").mole.nao == gto.M(atom="He; H 1 1", basis="6-31G", spin=1).nao


def test_a_files_basis_is_never_taken_for_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").write_text("H S\n1.0 1.0\n")
    (tmp_path / "a.gjf").write_text(gaussian("hf/mine"))
    with pytest.raises(InputError, match="'mine', which is not one of PySCF's"):
        load_system("a.gjf")
    assert load_system("a.gjf", SystemOptions(basis="6-31G")).mole.nao == 4


def test_pdb_elements_locations_and_models(read):
    first = pdb_atom(" CA ", 1, record="ATOM  ") + pdb_atom("CA", 4, charge="2+") + pdb_atom("HG11", 2)
    first += pdb_atom(" O", 7, "O", "A", "1-") + pdb_atom(" O", 7.5, "O", "B", "1-")
    text = f"MODEL 1\n{first}ENDMDL\nMODEL 2\n{pdb_atom('FE', 0, 'FE')}ENDMDL\nEND\n"
    molecule = read(text)
    assert (molecule.symbols, molecule.charge) == (("C", "Ca", "H", "O"), 1)
    assert molecule.positions_angstrom[3] == (-100, -100, 7)
    assert read(text, frame=2).symbols == ("Fe",)


@pytest.mark.parametrize(
    ("comment", "charge", "spin", "warns"),
    [
        ("charge 1 multiplicity 2", 1, 1, False),
        ("water, Charge +1, Mult 4", 1, 3, False),
        ("a charge of minus one", -1, None, False),
        ("charge: 2-", -2, None, False),
        ("charge is 2+.", 2, None, False),
        ("Mulliken charge 0.33", None, None, True),
        ("water cation", None, None, True),
        ("triplet water", None, None, True),
        ("cation charge=1", 1, None, False),
        ("spin=1", None, 0, True),
        ("spin 2", None, 2, True),
    ],
)
def test_a_state_in_words(read, comment, charge, spin, warns):
    molecule = read(f"3\n{comment}\nO 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59\n")
    assert (molecule.charge, molecule.spin) == (charge, spin)
    assert any(isinstance(note, Caution) for note in molecule.notes) == warns
