"""The other ways in which users write a geometry, or a method's name."""

import numpy as np
import pytest
from pyscf import gto, scf

import tledger
from tledger.chemistry.support.errors import InputError

HYDROGEN = [("H", (0, 0, 0)), ("H", (0, 0, 0.74))]
SMALL = {"basis": "sto-3g"}


@pytest.mark.parametrize(
    "geometry",
    [
        HYDROGEN,
        tuple(HYDROGEN),
        [["H", 0, 0, 0], ["H1", 0.0, 0.0, 0.74]],
        [[1, np.zeros(3)], [np.int64(1), np.array([0, 0, 0.74])]],
        ["H 0 0 0", "H 0 0 0.74"],
        "H 0 0 0; H 0 0 0.74",
        "\n  H 0, 0, 0\n  H 0, 0, .74\n",
    ],
)
def test_symbols_and_coordinates_are_the_molecule_that_pyscf_makes_of_them(geometry):
    expected = scf.RHF(gto.M(atom=geometry, verbose=0, **SMALL)).kernel()
    system = tledger.inspect(geometry, **SMALL).system
    assert (system.name, system["scf_energy"]) == ("H2", pytest.approx(expected, abs=1e-9))


def test_a_list_of_atoms_takes_a_unit_and_is_one_system_of_a_sweep():
    in_bohr = [("H", (0, 0, 0)), ("H", (0, 0, 1.4))]
    assert tledger.inspect(in_bohr, unit="bohr", **SMALL)["core_energy"] == pytest.approx(1 / 1.4)
    stretched = [["H", 0, 0, 0], ["H", 0, 0, 0.9]]
    counts = [tledger.estimate(each, "qdrift", **SMALL).t_count for each in (HYDROGEN, stretched)]
    for systems, expected in ((HYDROGEN, counts[:1]), ([HYDROGEN, stretched], counts)):
        assert [row["t_count"] for row in tledger.sweep(systems, method="qdrift", workers=1, **SMALL).rows] == expected


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        ([("H", (0, 0, 0)), ("H", (0, 0))], "Atom 2.*three coordinates"),
        ([("H", (0, 0, 0)), None], "Atom 2"),
        ([("Hx", (0, 0, 0))], "not an element"),
        ([("H", (0, 0, float("nan")))], "not a finite number"),
        ([("O", (0, 0, 0)), ("O", (0, 0, 0))], "Overlapping"),
    ],
)
def test_a_bad_list_of_atoms_is_named(geometry, cause):
    with pytest.raises(InputError, match=cause):
        tledger.inspect(geometry)


def test_integrals_in_plain_lists_are_no_geometry():
    assert tledger.inspect([[[-1]], [[[[1]]]]], electrons=1)["kind"] == "integrals"


def test_short_names_work_wherever_a_method_is_named(tmp_path):
    results = tledger.estimate("H2", ["DF", "thc", "double_factorization"], **SMALL)
    assert sorted(results.methods) == ["double_factorization", "tensor_hypercontraction"]
    assert "df" in results and results["df"] is results["df", "circuit"] is results["double_factorization"]
    results.save(tmp_path / "saved.json")
    assert tledger.estimate(tmp_path / "saved.json", "thc").t_count == results["tensor_hypercontraction"].t_count
    assert "double_factorization" in str(tledger.breakdown(results, "df"))
    with pytest.raises(KeyError, match="Did you mean double_factorization"):
        results["double_factorisation"]
    for run in (tledger.verify, tledger.export):
        with pytest.raises(InputError, match="double_factorization"):
            run("df", size=10_000)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Double Factorisation", "double_factorization"),
        ("hypercontraction", "tensor_hypercontraction"),
        ("tch", "tensor_hypercontraction"),
        ("trotter", "low_depth_trotter or shc_trotter"),
        ("sprase", "sparse"),
    ],
)
def test_a_misspelt_method_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=rf"Did you mean {meant}\?"):
        tledger.estimate("H2", typed)
