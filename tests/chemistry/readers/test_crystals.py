"""CIF, POSCAR and cells that come with other geometries, against ASE's own crystals."""

import contextlib
import io
import random
import re
from collections import Counter
from pathlib import Path

import ase.build
import ase.io
import ase.spacegroup
import numpy as np
import pytest

from tledger.chemistry.hamiltonians.crystal import Crystal
from tledger.chemistry.hamiltonians.molecule import Molecule
from tledger.chemistry.readers import check_crystal, from_object, read_file
from tledger.chemistry.support.errors import Caution, InputError

CATHODE = Path(__file__).parents[3] / "examples" / "LiFePO4.cif"
SALT = ase.build.bulk("NaCl", "rocksalt", a=5.64, cubic=True)
POSCAR = (
    "rock salt\n1.0\n0.00 2.82 2.82\n2.82 0.00 2.82\n2.82 2.82 0.00\nNa Cl\n1 1\nDirect\n0.0 0.0 0.0\n0.5 0.5 0.5\n"
)


def cif(
    sites="Na1 0 0 0\nCl1 0.5 0.5 0.5",
    group="_symmetry_space_group_name_H-M 'F m -3 m'",
    cell=(5.64, 5.64, 5.64, 90, 90, 90),
    more="",
    columns="",
):
    tags = ("length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma")
    lines = [f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True)]
    header = [f"_atom_site_{tag}" for tag in ("label", "fract_x", "fract_y", "fract_z", *columns.split())]
    return "\n".join(["data_sample", *lines, group, more, "loop_", *header, sites, ""])


def operations(*triplets):
    return "\n".join(["loop_", "_symmetry_equiv_pos_as_xyz", *(f"'{triplet}'" for triplet in triplets)])


def as_atoms(crystal):
    return ase.Atoms(crystal.symbols, cell=crystal.lattice_angstrom, scaled_positions=crystal.fractions, pbc=True)


def assert_same(crystal, atoms, tolerance=1e-6):
    """By the cell's sides and angles, and every distance with the elements at its ends."""

    def contacts(each):
        return np.sort((each.get_all_distances(mic=True) + 100 * np.outer(each.numbers, each.numbers)).ravel())

    np.testing.assert_allclose(as_atoms(crystal).cell.cellpar(), atoms.cell.cellpar(), atol=tolerance)
    np.testing.assert_allclose(contacts(as_atoms(crystal)), contacts(atoms), atol=tolerance)


def written(atoms, form, **options):
    stream = io.BytesIO() if form == "cif" else io.StringIO()
    ase.io.write(stream, atoms, format=form, **options)
    return stream.getvalue()


def cautions(content):
    return " ".join(note for note in content.notes if isinstance(note, Caution))


def test_the_cathode_has_its_published_volume_and_bonds():
    """The figures are those of the database's entry, which the example does not hold."""
    crystal = read_file(CATHODE)
    atoms, symbols = as_atoms(crystal), np.array(crystal.symbols)
    assert Counter(crystal.symbols) == {"Li": 4, "Fe": 4, "P": 4, "O": 16} and not crystal.notes
    assert atoms.get_volume() == pytest.approx(290.84, abs=0.01)
    to_oxygen = atoms.get_all_distances(mic=True)[:, symbols == "O"]
    shortest = [to_oxygen[symbols == element].min() for element in ("Fe", "P", "Li")]
    assert shortest == pytest.approx([2.0630, 1.5223, 2.0860], abs=2e-4)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("form", "options"), [("cif", {}), ("vasp", {}), ("vasp", {"direct": True}), ("extxyz", {})])
def test_what_ase_writes_is_read(read, seed, form, options):
    rng = np.random.default_rng(seed)
    atoms = ase.Atoms("FeOLiO", cell=5 * np.eye(3) + rng.normal(size=(3, 3)), pbc=True)
    atoms.set_scaled_positions(rng.uniform(-1, 2, size=(4, 3)))
    assert_same(read(written(atoms, form, **options), periodic=True), atoms)


@pytest.mark.parametrize(
    ("name", "number", "setting", "cell"),
    [
        ("P 1 21/c 1", 14, 1, (5, 6, 7, 90, 103, 90)),
        ("P6_3/mmc", 194, 1, (9, 9, 12, 90, 90, 120)),
        ("R -3 m", 166, 1, (9, 9, 20, 90, 90, 120)),
        ("R -3 m", 166, 2, (9, 9, 9, 70, 70, 70)),
        ("P 42/n m c :1", 137, 1, (8, 8, 12, 90, 90, 90)),
        ("P 42/n m c Z", 137, 2, (8, 8, 12, 90, 90, 90)),
    ],
)
def test_a_named_space_group_gives_the_atoms_of_ase(read, name, number, setting, cell):
    expected = ase.spacegroup.crystal(
        "SiO", [(0, 0, 0), (0.11, 0.27, 0.39)], spacegroup=number, setting=setting, cellpar=cell
    )
    assert_same(read(cif("Si 0 0 0\nO 0.11 0.27 0.39", f"_space_group_name_H-M_alt '{name}'", cell)), expected)


@pytest.mark.parametrize(
    "text",
    [
        cif(group="_space_group_name_Hall '-F 4 2 3'"),
        cif(group=operations("x,y,z", "+x, 1/2+Y, 0.5+z", "x+1/2,y,z+1/2", "x-1/2,y+1/2,z")),
        cif("A 0. 0 0 Na1+ 1.00(2)\nB .5 1/2 -0.5000(3) Cl1- ?", columns="type_symbol occupancy"),
        cif("NA-1 0 0 0\nCL 0.5 0.5 0.5", more="_chemical_formula_sum 'Cl Na'\n_cell_formula_units_Z 4"),
        cif(more="_chemical_formula_sum 'Na4 Cl4'\n_cell_formula_units_Z 4\n_cell_volume 179.4(1)"),
        cif(more="_publ_author_name Müller\n_publ_section_title\n;\n_cell_length_a 1\n;"),
        cif().replace("_cell_", "_CELL.").replace("_atom_site_", "_atom_site."),
        cif().replace("data_sample", "# no header"),
        "data_global\n_journal_year 2020\n" + cif(),
    ],
)
def test_the_ways_to_write_a_cif(read, text):
    crystal = read(text)
    assert_same(crystal, SALT)
    assert not cautions(crystal)


def test_rounded_special_positions_are_one_atom(read):
    crystal = read(cif("Mg 0.333 0.667 0.25", "_space_group_name_H-M_alt 'P 63/m m c'", (3.2, 3.2, 5.2, 90, 90, 120)))
    assert_same(crystal, ase.build.bulk("Mg", "hcp", a=3.2, c=5.2))


def test_blocks_are_frames(read):
    both = cif() + cif("K 0 0 0\nBr 0.5 0.5 0.5")
    assert "frame 1 of 2" in read(both).notes[0] and set(read(both, frame=-1).symbols) == {"K", "Br"}


@pytest.mark.parametrize(
    "text",
    [
        POSCAR,
        POSCAR.replace("rock salt", ""),
        POSCAR.replace("rock salt", "2"),
        POSCAR.replace("rock salt\n", ""),
        POSCAR.replace("1.0\n", f"-{5.64**3 / 4} ! volume\n"),
        "\n1 2 4\n0 1.41 0.705\n2.82 0 0.705\n2.82 1.41 0\nNa Cl\n1 1\nK\n0 0 0\n2.82 1.41 0.705\n",
        POSCAR.replace("Na Cl", "Na_pv/3f2a Cl/91bc"),
        POSCAR.replace("Direct", "Selective dynamics\ncartesian").replace("0.5 0.5 0.5", "2.82 2.82 2.82 T T F"),
        POSCAR.replace("Na Cl\n", "").replace("rock salt", "NaCl bulk"),
        POSCAR.replace("Na Cl\n", "").replace("0.0 0.0\n", "0.0 0.0 Na\n").replace("0.5 0.5\n", "0.5 0.5 Cl\n"),
        POSCAR + "\n0 0 0\n0 0 0\n",
    ],
)
def test_the_ways_to_write_a_poscar(read, text):
    assert_same(read(text), ase.build.bulk("NaCl", "rocksalt", a=5.64))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cif("Na 0 0 0 0.7\nCl .5 .5 .5 1", columns="occupancy"), r"partial occupancy \(Na 0.7\)"),
        (cif("Na 0 0 0 2\nCl .5 .5 .5 1", columns="occupancy"), "occupancy is above 1"),
        (cif("Na 0 0 0\nK 0 0 0"), "Overlapping atoms"),
        (cif("Na 0 0 0\nNa 1 0 0", group=""), "Overlapping atoms"),
        (cif(group="", cell=(5, 5, 5, 120, 120, 120)), "flat"),
        (cif(group="", cell=(5, 5, 0, 90, 90, 90)), "flat"),
        (cif(cell=(5, 5, "?", 90, 90, 90)), "_cell_length_c is missing"),
        (cif(cell=(5, 5, 7, 90, 90, 90)), "symmetry of its space group"),
        (cif("Na 0 0 0\nCl .5 .5"), "line 10.*too few values"),
        (cif("Na 0 0 0\nCl .5 .5 ?"), "coordinate of 'Cl' is missing"),
        (cif("CO1 0 0 0"), "could be Co or C"),
        (cif("Q1 0 0 0"), "names no element"),
        (cif(group="_symmetry_space_group_name_H-M 'F d -3 m'"), "two origins"),
        (cif(group="_symmetry_space_group_name_H-M 'Q 9'"), "not known"),
        (cif(group=operations("x,y,z", "y,z,x")), "do not form a group"),
        (cif(group=operations("x,y")), "no symmetry operation"),
        (cif(group="_space_group_symop_magn_operation.xyz x,y,z,+1"), "magnetic"),
        (cif(more="_cell_length_a 4"), "given twice"),
        (cif().replace("fract", "Cartn"), "no atoms with fractional coordinates"),
        (cif("\n".join(f"C {n / 100 + 0.03} 0.17 0.29" for n in range(6)), cell=(90,) * 6), "limit of 1,000"),
        (POSCAR.replace("2.82 2.82 0.00", "2.82 2.82 5.64"), "flat"),
        (POSCAR.replace("0.5 0.5 0.5", "0.99 1.0 0.0"), "Overlapping atoms: Na1 and Cl2"),
        ("\n1\n0.5 0 0\n0 5 0\n0 0 5\nFe\n1\nDirect\n0 0 0\n", "Fe1 and its own image"),
        (POSCAR.replace("1 1\n", "1 2\n"), "announce 3 atoms.*truncated"),
        (POSCAR.replace("1 1\n", "1 999999999\n"), "limit of 1,000"),
        (POSCAR + "0.25 0.25 0.25\n", "line 11 holds another"),
        (POSCAR.replace("1 1\n", "2\n"), "2 elements"),
        (POSCAR.replace("Na Cl\n", ""), "does not name its elements"),
        (POSCAR.replace("Na Cl\n", "").replace("rock salt", "Cl2Na"), "does not name its elements"),
        (POSCAR.replace("Direct", "Direct configuration= 1"), "XDATCAR"),
    ],
)
def test_bad_crystals_are_refused_by_name(read, text, cause):
    with pytest.raises(InputError, match=cause):
        check_crystal(read(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (cif(more="_chemical_formula_sum 'Cl2 Na'"), "disagree with the file's own formula.*Na4Cl4"),
        (cif(group="", more="_chemical_formula_sum 'Cl Na H'"), "formula"),
        (cif(more="_chemical_formula_sum 'Cl Na'\n_cell_formula_units_Z 8"), "formula.*Z = 8"),
        (cif(more="_cell_volume 150"), "_cell_volume is 150"),
        (cif(more=operations("x,y,z", "-x,-y,-z")), "lists 2 symmetry operations.*192"),
        (cif(group="_space_group_IT_number 225"), "only by its number"),
        (POSCAR.replace("1.0\n", "1.89\n"), "No two atoms are bonded"),
        (POSCAR.replace("1.0\n", "0.53\n"), "nearly overlap"),
    ],
)
def test_doubtful_crystals_get_a_warning(read, text, cause):
    crystal = read(text)
    assert re.search(cause, cautions(crystal) + " ".join(check_crystal(crystal)))


def test_overlaps_are_found_however_the_cell_is_sheared():
    lattice = np.array([[4.0, 0, 0], [28, 4, 0], [-20, 36, 4]])
    positions = np.array([[0.1, 0.1, 0.1], [3.9, 7.9, -0.1]])
    with pytest.raises(InputError, match=r"0\.346 Å apart"):
        check_crystal(Crystal("sheared", ("C", "C"), lattice, positions @ np.linalg.inv(lattice)))


def test_a_box_stays_a_molecule_unless_it_is_asked_for(read):
    water = ase.build.molecule("H2O", vacuum=4, pbc=True)
    for molecule in (from_object(water), read(written(water, "extxyz"))):
        assert isinstance(molecule, Molecule) and molecule.notes[-1].endswith("one isolated molecule.")
        np.testing.assert_allclose(molecule.positions_angstrom, water.positions, atol=1e-7)
    assert_same(from_object(water, periodic=True), water)
    assert "--periodic" in cautions(read(written(SALT, "extxyz")))
    assert isinstance(read("1\nLattice=broken\nHe 0 0 0\n"), Molecule)
    with pytest.raises(InputError, match="Lattice"):
        read("1\nLattice=broken\nHe 0 0 0\n", periodic=True)


@pytest.mark.parametrize("element", ["C", "Cs", "Xe", "Ne", "Fe"])
def test_bulk_atoms_are_a_solid(element):
    atoms = ase.build.bulk(element)
    assert_same(from_object(atoms), atoms)
    assert check_crystal(from_object(atoms)) == ()
    assert isinstance(from_object(atoms, periodic=False), Molecule)


def test_the_sites_that_ase_fills_are_refused():
    atoms = ase.io.read(io.StringIO(cif("Na 0 0 0 0.7\nCl .5 .5 .5 1", columns="occupancy")), format="cif")
    with pytest.raises(InputError, match="partial occupancy"):
        from_object(atoms)


def test_a_molecule_that_the_faces_cut_is_rejoined(read):
    whole = ase.build.molecule("CH3CH2OH", cell=[12, 11, 10], pbc=True)
    wrapped = whole.copy()
    wrapped.wrap()
    molecule = read(written(wrapped, "vasp"), periodic=False)
    distances = ase.Atoms(molecule.symbols, molecule.positions_angstrom).get_all_distances()
    np.testing.assert_allclose(distances, whole.get_all_distances(), atol=1e-9)
    assert "cluster" not in cautions(molecule) and "cluster" in cautions(read(POSCAR, periodic=False))


@pytest.mark.parametrize(
    "text", [POSCAR, cif(group=operations("x,y,z", "-x,-y,-z"), more="_chemical_formula_sum NaCl")]
)
def test_damage_never_crashes(read, text):
    rng = random.Random(0)
    junk = ["", " ", "\n", "-", ".", "0", "?", "'", ";", "(", "/", "é", "²", "nan", "1e300", "9" * 5000, "loop_", "_"]
    for _ in range(300):
        start = rng.randrange(len(text))
        with contextlib.suppress(InputError):
            content = read(text[:start] + rng.choice(junk) + text[start + rng.choice((0, 1, 5, 999)) :])
            if isinstance(content, Crystal):
                check_crystal(content)
                assert np.isfinite(content.standardised().fractions).all()
