"""Which of a system's notes are warnings, and that they reach whoever reads a result."""

import pytest

import tledger
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.support.errors import Caution, InputError

WATER = "O 0 0 0.1173\nH 0 0.7572 -0.4692\nH 0 -0.7572 -0.4692\n"


def warnings_of(tmp_path, text, **options):
    path = tmp_path / "input.txt"
    path.write_text(text)
    return [note for note in load_system(path, SystemOptions(**options)).notes if isinstance(note, Caution)]


@pytest.mark.parametrize(
    ("text", "word", "settled_by"),
    [
        ("2\n\nH 0 0 0\nH 0 0 1.4\n", "wrong unit", {"unit": "bohr"}),
        ("2\n\nN 0 0 0\nN 0 0 2.074\n", "wrong unit", {"unit": "angstrom"}),
        ("3\n\nO 0 0 0\nH 0 0 5\nH 0 5 0\n", "No two atoms", {"unit": "angstrom"}),
        ("2\n\nO 0 0 0\nO 0 0 1.21\n", "usually has spin 2", {"spin": 0}),
        ("1\n\nFe 0 0 0\n", "usually has spin 4", {"spin": 4}),
        ("2\nspin=1\nO 0 0 0\nO 0 0 1.21\n", "--spin 2", {"spin": 2}),
        (f"3\nwater cation\n{WATER}", "sets no charge", {"charge": 1}),
        *((f"3\n{ion}\n{WATER}", "sets no charge", {"charge": 1}) for ion in ("H2O+ doublet", "[H2O]2+", "q=+1")),
        (f"# hf/6-31g*\n\ntitle\n\n0 1\n{WATER}\n", "Cartesian", {"basis": "sto-3g"}),
        (f"3\n1 1\n{WATER}", "no possible charge", {"charge": 0}),
        (f"# hf/sto-3g\n\ntitle\n\n0 1\n{WATER}", "blank line", None),
        ("2\n\nCA 0 0 0\nO 0 0 1.82\n", "in a protein", None),
        ('{"atoms": [["He", [0, 0, 0]]], "spin": 2}', "was ignored", None),
    ],
)
def test_a_doubt_is_a_warning_until_an_option_settles_it(tmp_path, text, word, settled_by):
    (warning,) = warnings_of(tmp_path, text)
    assert word in warning
    assert settled_by is None or not warnings_of(tmp_path, text, **settled_by)


@pytest.mark.parametrize(
    "text",
    [
        f"3\n\n{WATER}",
        f"3\nWater - B3LYP/6-31+G* E=-76.4 q=0\n{WATER}",
        f"3\ncharge=1\n{WATER}" * 2,
        f"# hf/sto-3g\n\ntitle\n\n0 1\n{WATER}\n",
        *(f"2\n\nH 0 0 0\nH 0 0 {length}\n" for length in (0.4, 1.7, 3)),
        "2\n\nN 0 0 0\nN 0 0 2.5\n",
    ],
)
def test_routine_assumptions_and_dissociation_curves_do_not_warn(tmp_path, text):
    assert not warnings_of(tmp_path, text)


@pytest.mark.parametrize(("comment", "charge"), [("with a +1 charge", 1), ("2- charge", -2), ("chrg 1 uhf 1", 1)])
def test_a_charge_before_or_after_its_word(tmp_path, comment, charge):
    (path := tmp_path / "ion.xyz").write_text(f"3\n{comment}\n{WATER}")
    assert load_system(path).mole.charge == charge


def test_keeping_every_term_is_no_truncation(tmp_path):
    assert not warnings_of(tmp_path, f"3\n\n{WATER}", threshold=0)
    assert warnings_of(tmp_path, f"3\n\n{WATER}", threshold=1e-3)


def test_an_unstable_scf_warns_only_where_an_unchecked_space_is_cut_from_it(tmp_path):
    (path := tmp_path / "N2.xyz").write_text("2\n\nN 0 0 0\nN 0 0 2.0\n")
    for active, warns in ((None, False), ((6, 6), False), ((10, 11), True)):
        system = load_system(path, SystemOptions(active=active))
        assert system.integrals.orbitals
        assert [isinstance(note, Caution) for note in system.notes if "unstable" in note] == [warns]


def test_a_flag_that_overrides_the_file_is_noted(tmp_path):
    (path := tmp_path / "ion.xyz").write_text(f"3\ncharge=1\n{WATER}")
    assert "`charge` is 0, in place of the source's 1." in load_system(path, SystemOptions(charge=0)).notes


def test_a_warning_is_shown_first_and_survives_a_parameter_file(tmp_path):
    inspection = tledger.inspect("N2", basis="sto-3g", active=(2, 2))
    (warning,) = inspection.warnings
    assert "degenerate shell" in warning and inspection.content()["warnings"] == [warning]
    table = inspection.render("table")
    assert table.index("degenerate") < table.index("spin_orbitals") and table.count("degenerate") == 1
    inspection.save_parameters(tmp_path / "saved.json")
    for source in (inspection.system, tmp_path / "saved.json"):
        assert tledger.estimate(source, "taylor_naive").warnings == (warning,)
    with pytest.raises(InputError, match="list of sentences"):
        load_system({"spin_orbitals": 4, "warnings": 3})
