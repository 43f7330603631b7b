"""`--cite`: the works that a result rests on, and no others."""

import re
import shutil
import subprocess
from importlib.resources import files

import pytest

import tledger
from tledger.algorithms.core.conventions import CONVENTIONS
from tledger.algorithms.core.registry import METHODS
from tledger.citations import sources
from tledger.citations.bibtex import Citation, bibliography, to_bibtex
from tledger.counting.hardware.machine import MODELS
from tledger.counting.synthesis import SYNTHESES
from tledger.published.table import TABLES, find_table

ALWAYS = {"harrigan2024qualtran", "selinger2015efficient"}
LOW_RANK = {"berry2019qubitization", "casares2022tfermion"} | ALWAYS
PYSCF, ASE, LEE = "sun2026pyscf", "larsen2017ase", "lee2021even"
H2 = [("H", (0, 0, 0)), ("H", (0, 0, 0.74))]
CELL = {"electrons": 4, "nuclear_charge": 4, "atoms": 2, "cell_volume": 1000, "grid_points": 343}


def keys(bibtex):
    found = re.findall(r"^@\w+\{(.*),$", bibtex, re.MULTILINE)
    assert len(set(found)) == len(found) == bibtex.count("@")
    return set(found)


def test_every_choice_has_its_works():
    assert set(sources.OF_METHOD) == set(METHODS)
    assert set(sources.OF_SYNTHESIS) == set(SYNTHESES)
    assert set(sources.OF_HARDWARE) == set(MODELS) - {"auto"}
    assert set(sources.OF_CONVENTIONS) == set(CONVENTIONS) - {"default", "conservative"}
    assert set(sources.OF_TABLE) == set(TABLES)
    code = files("tledger.citations").joinpath("sources.py").read_text(encoding="utf-8")
    assert set(re.findall(r'"([a-z]+\d{4}[a-z]+)"', code)) == set(bibliography()) - {"landrum-rdkit"}


def test_the_works_are_those_that_the_rest_of_the_product_names():
    named = [(info.source, sources.OF_METHOD[name]) for name, info in METHODS.items()]
    named += [(MODELS[name], works) for name, works in sources.OF_HARDWARE.items()]
    named += [(find_table(name).source.partition("last column")[0], works) for name, works in sources.OF_TABLE.items()]
    for text, works in named:
        assert set(re.findall(r"\d{4}\.\d{5}", text)) <= {bibliography()[key].get("eprint") for key in works}, text


@pytest.mark.parametrize(
    ("options", "more"),
    [
        ({}, set()),
        ({"conventions": "lee2021"}, {LEE}),
        ({"overlap": 0.5}, {"berry2025rapid"}),
        ({"physical": True}, {"gidney2019efficient"}),
        ({"hardware": "litinski"}, {"litinski2019magic", "gidney2019efficient"}),
    ],
)
def test_parameters_cite_their_options_and_no_chemistry(parameters, options, more):
    assert keys(tledger.estimate(parameters, "sparsity_low_rank", **options).cite()) == LOW_RANK | more


def test_a_rotation_is_cited_at_its_price_and_only_if_there_is_one(parameters):
    cited = keys(tledger.estimate(parameters, "sparsity_low_rank", synthesis="gridsynth").cite())
    assert cited == LOW_RANK - {"selinger2015efficient"} | {"ross2016optimal"}
    sizes = {"spin_orbitals": 108, "thc_one_norm": 306.3, "thc_rank": 350}
    assert keys(tledger.estimate(sizes, "thc", model="paper").cite()) == {LEE, "harrigan2024qualtran"}


@pytest.mark.parametrize(
    ("system", "options", "more"),
    [
        (H2, {}, set()),
        ("H2", {}, {ASE}),
        ("smiles:[H][H]", {}, {"landrum-rdkit"}),
        (H2, {"shift": True}, {"patel2025global"}),
        (H2, {"orbitals": "localised"}, {"koridon2021orbital"}),
        (H2, {"ao_labels": "H 1s"}, {"sayfutyarova2017automated"}),
        (H2, {"initial_state": "HF"}, {"berry2025rapid"}),
        (H2, {"initial_state": "mps:2"}, {"berry2025rapid"}),
        (H2, {"initial_state": {"20": 0.9, "02": -0.1}}, {"berry2025rapid", "fomichev2024initial"}),
    ],
)
def test_a_molecule_cites_what_it_used(system, options, more):
    options = {"basis": "sto-3g", "shift": False, "orbitals": "canonical"} | options
    cited = tledger.estimate(system, "sparse", **options).cite()
    assert keys(cited) == {LEE, PYSCF} | ALWAYS | more


def test_a_grid_cites_no_chemistry_and_only_the_circuit_that_was_counted():
    plain = {"babbush2018low", "casares2022tfermion"} | ALWAYS
    phased = plain | {"gidney2018halving", "kivlichan2020improved"}
    for options, expected in (({}, phased), ({"conventions": "conservative"}, plain), ({"model": "paper"}, plain)):
        assert keys(tledger.estimate(H2, "low_depth_trotter", grid=2, **options).cite()) == expected


def test_a_first_quantized_state_is_antisymmetrised():
    result = tledger.estimate(CELL, "first_quantized_qubitization", initial_state="hf", overlap=0.9)
    assert keys(result.cite()) == {"su2021fault", "berry2018improved", "berry2025rapid"} | ALWAYS


@pytest.mark.exhaustive
def test_femoco_cites_its_integrals():
    result = tledger.estimate("femoco", "df", threshold=1.25e-3, shift=False, model="paper")
    integrals = {"reiher2017elucidating", "mcclean2020openfermion"}
    assert keys(result.cite()) == {LEE, "vonburg2021quantum", "harrigan2024qualtran"} | integrals


def test_each_command_prints_what_python_gives(run, toy, tmp_path):
    expected = tledger.estimate(toy, "sparsity_low_rank").cite()
    assert run("estimate", toy, "-m", "sparsity_low_rank", "-o", "saved.json").code == 0
    assert run("estimate", "--cite", "saved.json").out == tledger.load("saved.json")[0].cite() == expected
    assert run("breakdown", "saved.json", "--cite").out == expected
    sweep = ["sweep", toy, "-m", "sparsity_low_rank,linear_t", "--workers", 1, "-o", "rows.csv", "--cite"]
    assert run(*sweep).out == run(*sweep).out == expected
    assert "t_count" in (tmp_path / "rows.csv").read_text()
    assert run("estimate", "saved.json", "--cite", "-o", "works.bib").out == ""
    assert (tmp_path / "works.bib").read_text() == expected
    simulated = run("simulate", "H2", "--basis", "sto-3g", "-m", "qdrift", "--cite").out
    assert simulated == tledger.estimate("H2", "qdrift", basis="sto-3g").cite()


def test_a_sweep_cites_as_its_estimates_do():
    options = {"basis": "sto-3g", "orbitals": "localised", "initial_state": "20=0.9, 02=-0.1", "ao_labels": "H 1s"}
    swept = tledger.sweep(["H2"], method="sparse", workers=1, **options).cite()
    assert swept == tledger.estimate("H2", "sparse", **options).cite()


def test_saved_results_cite_only_the_methods_asked_for(run, saved):
    cited = keys(run("estimate", saved, "-m", "linear_t", "--cite").out)
    assert cited == {"babbush2018encoding", "casares2022tfermion", ASE} | ALWAYS


def test_a_format_is_refused_but_a_flag_beats_the_file(run, toy, tmp_path):
    assert run("estimate", toy, "--cite", "-f", "json").refused("--cite", "--format")
    (tmp_path / "run.toml").write_text('format = "csv"\nmethod = "sparsity_low_rank"')
    assert keys(run("estimate", toy, "--cite", "--config", "run.toml").out) == LOW_RANK


def test_a_comparison_cites_its_table(run):
    femoco = {"reiher2017elucidating", "li2019electronic", "mcclean2020openfermion"}
    assert keys(run("compare", "lee2021", "-m", "sparse", "--cite").out) == {LEE} | femoco | ALWAYS


@pytest.mark.parametrize(
    ("source", "more"),
    [("arXiv:2011.03494v3.", {LEE}), ("doi:10.1103/prxquantum.2.030305.", {LEE}), ("me@home\\n@book{é", set())],
)
def test_a_users_table_cites_a_known_source_and_owns_up_to_another(tmp_path, source, more):
    (tmp_path / "mine.toml").write_text(
        f'version = 1\nname = "mine"\ntitle = "Mine"\nsource = "{source}"\nunit = "t_count"\n'
        "[systems]\ntoy = { spin_orbitals = 8, low_rank_one_norm = 90.0, rank = 6 }\n"
        '[[rows]]\nmethod = "sparsity_low_rank"\npublished.toy = 1000\n',
        encoding="utf-8",
    )
    cited = tledger.compare(tmp_path / "mine.toml").cite()
    assert keys(cited) == LOW_RANK | more and cited.isascii()
    assert ("Cite this yourself" in cited) == (not more)


@pytest.mark.skipif(not (shutil.which("bibtex") and shutil.which("pdflatex")), reason="needs LaTeX")
def test_the_whole_bibliography_compiles(tmp_path):
    text = to_bibtex([Citation("me@home", ()), Citation("all", list(bibliography()))])
    assert text.isascii()
    (tmp_path / "works.bib").write_text(text)
    body = r"\nocite{*}\bibliographystyle{plain}\bibliography{works}"
    (tmp_path / "paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper"]
    for command in (latex, ["bibtex", "paper"], latex):
        finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert finished.returncode == 0 and "Warning--" not in finished.stdout, finished.stdout
    assert (tmp_path / "paper.bbl").read_text().count(r"\bibitem") == len(bibliography())
