"""What goes into a paper: totals, LaTeX, comparisons with their qubits, and a result on its own."""

import re
import shutil
import subprocess
import warnings

import pytest

import tledger
from tledger.render.document import Column, Document, Notes, Table
from tledger.render.text.latex import to_latex
from tledger.render.text.latex_words import typeset


@pytest.fixture(scope="module")
def estimates():
    return tledger.estimate("H2", ["sparse", "qdrift", "shc_trotter", "first_quantized_interaction_picture"], grid=3)


@pytest.fixture(scope="module")
def comparison():
    return tledger.compare("lee2021", "kivlichan2020", method=["sparse", "sparsity_low_rank", "shc_trotter"])


@pytest.fixture(scope="module")
def sweep():
    return tledger.sweep(["H2", "LiH"], ["sparse", "qdrift", "linear_t"], basis="sto-3g", grid=3, workers=1).pivot()


def test_the_table_leads_with_totals_that_rank_alike(estimates):
    for table in (block for block in estimates.document().blocks if isinstance(block, Table)):
        for method, t_count, as_toffolis, _, *parts in table.rows:
            assert t_count == estimates[method].t_count and 0 <= 4 * as_toffolis - t_count < 4
            assert sum(parts) == pytest.approx(1)
    assert max(map(len, repr(estimates).splitlines())) <= 80
    assert estimates["qdrift"].total_toffolis > 5 * estimates["qdrift"].toffoli_equivalent


def test_a_result_stands_alone(tmp_path):
    result = tledger.estimate("H2", "qdrift", basis="sto-3g", accuracy=0.002)
    assert len(repr(result).splitlines()) == 2 and f"{result.logical_qubits} logical qubits" in repr(result)
    result.save(tmp_path / "one.json")
    assert result.render() == tledger.load(tmp_path / "one.json").render()
    assert result.render() == tledger.estimate("H2", ["qdrift"], basis="sto-3g", accuracy=0.002).render()
    assert "to 0.002 Ha" in " ".join(result.plot(tmp_path / "one.svg").get_suptitle().split())


def test_a_comparison_shows_what_its_gates_cost_in_qubits(comparison):
    sparse, _, low_rank, _, trotter = comparison
    assert (sparse.published_qubits, sparse.logical_qubits, sparse.marks) == (2190, 8188, {})
    assert (
        sparse.circuit_ratio < 0.61
        and sparse.qubits_within <= 2190
        and 1 < sparse.circuit_within / sparse.published < 1.01
    )
    assert (low_rank.marked_system, trotter.marked_system, trotter.circuit_within) == ("Reiher †", "N128 *†", None)
    text = repr(comparison)
    assert "8,188" in text and "No circuit of ours fits" in text and max(map(len, text.splitlines())) <= 80


def test_a_sweep_as_methods_by_systems(sweep):
    gaussian, grid = (block for block in sweep.document().blocks if isinstance(block, Table))
    assert [column.heading for column in gaussian.columns] == ["Method", "H2", "LiH"] and len(grid.rows) == 1
    counts = {(row["method"], row["system"]): row["t_count"] for row in sweep}
    assert gaussian.rows == [[name, counts[name, "H2"], counts[name, "LiH"]] for name in ("sparse", "qdrift")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Li2FeSiO4 on 14x14x14 [0f2b01]", r"Li$_{2}$FeSiO$_{4}$ on $14\times14\times14$"),
        (
            "ε_QPE of 1e-05, lambda and the T count",
            r"$\varepsilon_\mathrm{QPE}$ of $1\times10^{-5}$, $\lambda$ and the $T$ count",
        ),
        ("N128, STO-3G, def2-SVP, H2.xyz, run_1e3", r"N128, STO-3G, def2-SVP, H2.xyz, run\_1e3"),
    ],
)
def test_symbols_are_typeset_and_names_are_not(text, expected):
    assert typeset(text) == expected


def test_latex_states_its_assumptions_and_prints_its_warnings():
    latex = tledger.estimate("H2", ["sparse"], accuracy=0.002, p_fail=0.1, keep_bits=9).render("latex")
    shown = re.sub(r"(?m)^%.*", "", latex)
    caption = re.search(r"\\caption.*", shown)[0]
    assert all(part in caption for part in ("H$_{2}$ in 6-31G", "0.002 Ha", "is 0.1", "selinger", "eigenstate"))
    labels = re.findall(r"\\label\{(.*)\}", shown)
    assert "is fixed at 9" in shown and len(set(labels)) == len(labels) == shown.count("toprule") > 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles_and_fits_an_article(tmp_path, estimates, comparison, sweep):
    awkward = r"50% $a_1^2$ & \input{x} ~#[*] é 水"
    long = Document(awkward, [Table([Column(awkward)], [[awkward]] * 100), Notes(awkward, [awkward])], awkward)
    results = (estimates, estimates["sparse"], tledger.breakdown(estimates, "sparse"), comparison, sweep)
    body = "\\clearpage\n".join([to_latex(long), *(result.render("latex") for result in results)])
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0 and not re.search(r"Overfull|too large|multiply", done.stdout), done.stdout


def test_a_total_adds_up_every_call_and_one_of_several_warns(estimates):
    ledger = estimates["sparse"].ledger
    uniforms = [line.t_count for line in ledger.walk() if line.name == "Uniform"]
    assert ledger.total("Uniform").t_count == sum(uniforms) > ledger.total("CosineWindow/Uniform").t_count
    with pytest.warns(tledger.InputWarning, match=r"total\('Uniform'\)"):
        assert ledger["Uniform"].t_count < sum(uniforms)
    with warnings.catch_warnings(action="error"):
        assert ledger["Walk"].t_count == ledger.total("walk").t_count
    for find in (ledger.total, ledger.__getitem__):
        with pytest.raises(KeyError, match="Did you mean"):
            find("Unifrom")
