"""Which Hamiltonian a result is for, and what warns of a wrong number."""

import csv
import io

import numpy as np
import pytest
from pyscf import gto
from scipy.stats import ortho_group

import tledger
from tledger.chemistry.hamiltonians.names import basis_name, name_integrals

METHODS = ["sparse", "linear_t", "qdrift"]


def problems(system="LiH", **options):
    estimates = tledger.estimate(system, METHODS[:2], **{"basis": "sto-3g", "grid": 3} | options)
    return estimates["sparse"].problem, estimates["linear_t"].problem


def test_a_problem_changes_just_when_its_hamiltonian_does():
    gaussian, grid = problems()
    assert gaussian.startswith("LiH in STO-3G: 4 electrons in 12 spin orbitals [")
    assert grid.startswith("LiH on a 3x3x3 plane-wave grid: 4 electrons in 54 spin orbitals [")
    assert problems(basis="STO-3G", accuracy=0.01, shift=False, conventions="tfermion") == (gaussian, grid)
    for options, same in [
        ({"active": (2, 2)}, (False, True)),
        ({"basis": "3-21g"}, (False, True)),
        ({"cell": 9.0}, (True, False)),
        ({"spin": 2}, (False, False)),
        ({"charge": 2}, (False, False)),
    ]:
        assert tuple(np.equal(problems(**options), (gaussian, grid))) == same, options


def test_two_geometries_of_one_name_differ_and_a_turned_one_does_not():
    def of(place):
        return tledger.estimate(gto.M(atom=f"H 0 0 0; H {place}", basis="sto-3g", verbose=0), "qdrift").problem

    assert of("0 0 1") == of("0.6 0.8 0") != of("0 0 1.001")


def test_the_tag_ignores_the_orbitals_and_sees_one_integral():
    from dataclasses import replace

    from pyscf import ao2mo

    given = tledger.inspect("LiH", basis="sto-3g").system.integrals
    turn = ortho_group.rvs(6, random_state=1)
    turned = replace(given, one_body=turn.T @ given.one_body @ turn, two_body=ao2mo.full(given.two_body, turn))
    changed = given.two_body.copy()
    changed[3, 7] = changed[7, 3] = changed[3, 7] + 0.01
    assert (
        name_integrals("", given) == name_integrals("", turned) != name_integrals("", replace(given, two_body=changed))
    )


def test_a_method_for_strings_solves_the_grid_of_jellium():
    assert len(tledger.estimate("jellium", ["qdrift", "linear_t"], grid=2).problems) == 1


def test_basis_names():
    assert [basis_name(name) for name in ("6-31g(D)", "AUG-CC-PVDZ", "Def2-SVP")] == [
        "6-31G(d)",
        "aug-cc-pVDZ",
        "def2-svp",
    ]


def test_every_view_groups_by_problem(tmp_path):
    estimates = tledger.estimate("LiH", METHODS, basis="sto-3g", grid=3, active=(2, 2), physical=True)
    gaussian, grid = estimates.problems
    rows = list(csv.DictReader(io.StringIO(estimates.render("csv"))))
    assert [(row["method"], row["problem"], row["basis"]) for row in rows] == [
        ("sparse", gaussian, "sto-3g"),
        ("qdrift", gaussian, "sto-3g"),
        ("linear_t", grid, ""),
    ]
    document, figure = estimates.document(), estimates.plot()
    assert "sto-3g" not in document.title and "active" not in figure.get_suptitle()
    tables = {block.heading: [row[0] for row in block.rows] for block in document.blocks if hasattr(block, "rows")}
    assert tables[gaussian] == tables[f"On a surface code (gidney-fowler), for {gaussian}"] == ["sparse", "qdrift"]
    assert tables[grid] == ["linear_t"]
    assert [axes.get_title("left").replace("\n", " ") for axes in figure.axes] == [gaussian, grid]
    estimates.report(tmp_path / "a.html")
    assert all(f"<h3>{problem}</h3>" in (tmp_path / "a.html").read_text() for problem in (gaussian, grid))


def test_warnings_come_first_and_apart_from_assumptions(run, tmp_path):
    arguments = ("estimate", "H2", "--basis", "sto-3g", "-m", "sparse", "-m", "qdrift", "--keep-bits", 4, "--rank", 1)
    done = run(*arguments, "-o", "a.json", "--report", "a.html")
    assert done.err.count("by hand") == 1 and "Warning: sparse: keep_bits is fixed" in done.err
    saved = tledger.load("a.json")
    assert [len(saved[name].warnings) for name in ("sparse", "qdrift")] == [2, 1]
    assert not set(saved["sparse"].warnings) & {*saved["sparse"].assumptions, *saved.common_assumptions}
    for text in (saved.render(), (tmp_path / "a.html").read_text().partition("<body>")[2]):
        assert text.index("keep_bits is fixed") < text.index("T count") and text.count("keep_bits is fixed") == 1


def test_conventions_that_override_a_request_warn(parameters, run, toy):
    with pytest.warns(tledger.InputWarning, match="override the accuracy of 0.0001 Ha.* 0.001 Ha"):
        result = tledger.estimate(parameters, "sparsity_low_rank", conventions="lee2021", accuracy=1e-4)
    assert "override" in result.warnings[0]
    assert not tledger.estimate(parameters, "sparsity_low_rank", conventions="lee2021").warnings
    done = run("estimate", toy, "--conventions", "babbush2018", "--p-fail", 0.01, "-f", "json")
    assert done.err.count("no allowance for failure") == 1 and len(done.json["results"][0]["warnings"]) == 1


def test_two_models_say_when_their_times_differ(parameters):
    both = tledger.estimate(parameters, "sparsity_low_rank", model="both")
    ratio = both[0].parameters["time"] / both[1].parameters["time"]
    assert f"different times: the circuit's is {ratio:.2g} times" in " ".join(both.common_assumptions)
    assert "different times" not in tledger.estimate(both, ["sparsity_low_rank"], model="paper").render()
    same = tledger.estimate(parameters, "sparsity_low_rank", model="both", conventions="lee2021")
    assert "different times" not in " ".join(same.common_assumptions)
