"""The report in a real browser with no network, and the HTML of a notebook."""

import shlex
import shutil
import tomllib
from dataclasses import replace
from fnmatch import fnmatch
from html.parser import HTMLParser
from math import log10
from pathlib import Path

import pytest

import tledger
from tledger.counting.ledger import Ledger
from tledger.render.pictures.icicle import MOST_BLOCKS, icicles
from tledger.results.printable import recomputing_command

ROOT = Path(__file__).parents[3]
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
MARKUP = "</script><b id=made>x</b><!-- &lt; %{x} {{7*7}} $a^$ [red]'\""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright, of the `test` extra, is not installed")
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if executable is None:
        pytest.skip("There is no Chromium on PATH to open the report in")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens a file offline. The test fails if the page logs an error or asks for anything else."""
    context = browser.new_context(offline=True)
    complaints = []

    def visit(path, width=1200):
        page, address = context.new_page(), Path(path).resolve().as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url != address and complaints.append(request.url))
        page.goto(address)
        return page

    yield visit
    context.close()
    assert complaints == []


def block(page, name):
    return page.locator("#icicle g.slice").filter(has=page.locator(f'text[data-unformatted^="{name}<br>"]')).first


def selected(page, field):
    return page.locator(f"#selected [data-field={field}]").text_content()


def line(name, t_gates, *children, calls=1):
    return Ledger(name, calls, 0, t_gates, 0, 0, find_children=lambda: children)


def with_ledger(estimates, ledger, **changes):
    counts = {key: getattr(ledger, key) for key in ("t_count", "toffolis", "t_gates", "rotations")}
    return replace(estimates, results=(replace(estimates[0], ledger=ledger, **counts, **changes),), skipped=())


def test_a_click_on_a_subroutine_gives_its_count(run, saved, hydrogen, visit):
    assert run("estimate", saved, "--physical", "--report", "all.html").code == 0
    page = visit("all.html")
    assert page.locator("h2").all_text_contents() == [
        *("Cost by method", "Where the cost goes", "Paper against circuit", "Error budget"),
        *("Hardware", "Assumptions", "Reproduce"),
    ]
    assert page.text_content("#command") == shlex.join(
        ["tledger", "estimate", str(saved), "--physical", "--report", "all.html"]
    )
    drawn = page.evaluate("document.querySelector('#methods .chart').data.map(trace => trace.x)")
    gaussian = hydrogen.problems[hydrogen["sparse"].problem]
    counts = [[item.t_count for item in gaussian if item.model == model] for model in ("circuit", "paper")]
    assert drawn == [pytest.approx(list(map(log10, row))) for row in counts]
    # The methods that have no paper model are skipped in that model.
    assert page.locator("#methods h3").all_text_contents() == [*hydrogen.problems, "Skipped"]

    page.select_option("#case", label="sparsity_low_rank")
    block(page, "Prepare").click()
    for model in ("circuit", "paper"):
        page.get_by_role("button", name=f"{model} model").click()
        prepare = hydrogen["sparsity_low_rank", model].ledger["Prepare"]
        shown = [selected(page, field) for field in ("name", "t_count", "calls")]
        assert shown == ["Prepare", f"{prepare.t_count:,}", f"{prepare.calls:,}"]
    block(page, "Prepare").click()
    assert selected(page, "name") == "Walk"

    # The dearest method's dot opens its ledger, whose count no float can hold.
    dot = page.locator("#methods .trace").first.locator(".point").last
    dot.scroll_into_view_if_needed()
    dot.hover(force=True)
    page.wait_for_selector("#methods .hovertext")
    dot.click(force=True)
    dearest = hydrogen[hydrogen.methods[-1]].t_count
    assert selected(page, "t_count") == f"{dearest:,}" and int(float(dearest)) != dearest


@pytest.mark.parametrize("width", [360, pytest.param(1200, marks=pytest.mark.exhaustive)])
def test_huge_and_tiny_blocks_are_to_scale(hydrogen, visit, tmp_path, width):
    tiny = line("Tiny", 4, line("Three", 3), line("One", 1))
    root = line("Root", 3 * 10**46 + 6, line("Big", 2 * 10**46 + 1), line("Half", 10**46 + 1), tiny)
    with_ledger(hydrogen, root).report(tmp_path / "huge.html")
    page = visit(tmp_path / "huge.html", width)

    def ratio_of_widths(*names):
        first, second = (block(page, name).locator("path").evaluate("path => path.getBBox().width") for name in names)
        return first / second

    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert ratio_of_widths("Big", "Half") == pytest.approx(2, rel=0.01)
    block(page, "Half").click()
    assert selected(page, "t_count") == f"{10**46 + 1:,}"
    page.locator("#path").get_by_role("button", name="Root").click()
    page.locator("#callees").get_by_role("button", name="Tiny").press("Enter")
    assert selected(page, "t_count") == "4" and ratio_of_widths("Three", "One") == pytest.approx(3, rel=0.01)


@pytest.fixture
def marked_up(hydrogen):
    """Markup in every string that a saved result can bring."""
    child = Ledger(MARKUP, 1, 0, 9, 0, 0, MARKUP)
    texts = {"errors": {MARKUP: 1e-3, "qpe": 1e-4}, "parameters": {MARKUP: MARKUP}, "assumptions": (MARKUP,)}
    estimates = with_ledger(hydrogen, line("Root", 9, child), method=MARKUP, **texts)
    assumptions = estimates.assumptions | {"notes": [MARKUP]}
    return replace(estimates, system={"name": MARKUP, MARKUP: MARKUP}, assumptions=assumptions)


def test_markup_stays_text_in_the_page(run, marked_up, visit):
    both_models = replace(marked_up, results=(marked_up[0], replace(marked_up[0], model="paper")))
    both_models.save("<b id=made>.json")
    assert run("estimate", "<b id=made>.json", "--report", "page.html").code == 0
    page = visit("page.html", 1600)
    assert page.title() == page.text_content("h1") == f"Phase estimation of {MARKUP}"
    for label in ("#methods .ytick text", "#budget .legendtext", "#case option"):
        assert page.locator(label).first.text_content() == MARKUP
    assert page.locator("#icicle .slicetext tspan.line").all_text_contents().count(MARKUP) == 1
    page.locator("#callees button").click()
    assert selected(page, "name") == selected(page, "source") == MARKUP
    assert "'<b id=made>.json'" in page.text_content("#command") and page.locator("#made").count() == 0


def test_a_breakdown_starts_at_its_focus(run, saved, hydrogen, visit):
    assert run("breakdown", saved, "-m", "sparsity_low_rank", "--focus", "prepare", "--report", "b.html").code == 0
    page = visit("b.html")
    assert selected(page, "t_count") == f"{hydrogen['sparsity_low_rank'].ledger['Prepare'].t_count:,}"


def test_a_comparison_has_each_cells_ledger(run, visit):
    rows = run("compare", "tfermion-femoco", "-m", "rand_ham,qdrift", "-f", "json", "--report", "c.html").json["rows"]
    page = visit("c.html")
    computed = [row for row in rows if row["circuit"]]
    assert page.locator("#case option").count() == len(computed) < len(rows)
    page.select_option("#case", index=len(computed) - 1)
    assert selected(page, "t_count") == f"{computed[-1]['circuit']:,}"
    assert page.text_content("#recompute") == "tledger compare tfermion-femoco --method qdrift,rand_ham"


@pytest.mark.parametrize(
    "arguments",
    [
        "estimate jellium -m linear_t --grid 3 --electrons 6 --p-fail 0.1 --physical --factories 2",
        "breakdown LiH -m sparse --basis sto-3g --active 2,3 --no-shift --conventions lee2021 --focus Select",
    ],
)
def test_the_stated_command_gives_the_same_results(run, arguments):
    first = run(*arguments.split(), "-f", "json", "--report", "page.html").json
    stated = Path("page.html").read_text(encoding="utf-8").partition('<pre id="recompute">')[2].partition("</pre>")[0]
    program, *again = shlex.split(Parsed(stated).text)
    assert program == "tledger" and run(*again, "-f", "json").json == first


def test_no_command_is_stated_that_would_give_other_results(parameters):
    own = tledger.Conventions(name="default", time_factor=2, failure_weight=None, budget="equal")
    assert recomputing_command(tledger.estimate(parameters, ["sparsity_low_rank"], conventions=own))[0] == ""
    named_like_a_molecule = tledger.estimate(parameters | {"name": "water"}, ["sparsity_low_rank"])
    assert recomputing_command(named_like_a_molecule)[0].startswith("tledger estimate SYSTEM ")
    alone = tledger.estimate(parameters, "sparsity_low_rank", conventions=own)
    assert recomputing_command(tledger.breakdown(alone))[0] == ""


def test_a_single_results_breakdown_states_the_command_that_gives_it(run, toy):
    shown = tledger.breakdown(tledger.estimate(toy, "sparsity_low_rank", accuracy=0.01, p_fail=0.1))
    _, *again = shlex.split(recomputing_command(shown)[0].replace("SYSTEM", str(toy)))
    assert run(*again, "-f", "csv").out == shown.render("csv")


def test_a_vast_ledger_is_cut_and_says_so():
    tree = line("Leaf", 1)
    for level in range(1, 40):
        tree = line(f"Level {level}", 2**level, tree, tree)
    [blocks] = icicles([tree])
    parents = {block.parent for block in blocks}
    ends = [block for index, block in enumerate(blocks) if index not in parents]
    assert len(blocks) <= MOST_BLOCKS and all(block.cut for block in ends)
    assert sum(block.line.t_count for block in ends) == tree.t_count
    assert tree._repr_html_().count("Level") <= 1000


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags = "", set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_markup_stays_text_in_a_notebook(marked_up):
    result = marked_up[0]
    breakdown = tledger.breakdown(replace(result, method="qdrift"))
    for item, times in ((result.ledger, 1), (result, 6), (marked_up, 6), (breakdown, 3)):
        parsed = Parsed(item._repr_html_())
        assert parsed.text.count(MARKUP) >= times and not parsed.tags & {"b", "script"}


def test_a_notebook_shows_exact_counts_and_every_collection(hydrogen, parameters):
    result = hydrogen["configuration_interaction"]
    text = Parsed(result._repr_html_()).text
    assert f"{result.t_count:,}" in text and all(line.name in text for line in result.ledger.walk() if line.t_count)
    for collection, word in (
        (hydrogen, "qdrift"),
        (tledger.methods(), "qdrift"),
        (tledger.inspect(parameters), "rank"),
    ):
        parsed = Parsed(collection._repr_html_())
        assert "table" in parsed.tags and word in parsed.text


def test_the_templates_are_package_data():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    patterns = settings["tool"]["setuptools"]["package-data"]["*"]
    names = [path.name for path in (ROOT / "frontend" / "render" / "pictures" / "templates").iterdir()]
    assert names and all(any(fnmatch(name, pattern) for pattern in patterns) for name in names)


def test_a_geometrys_comment_stays_text(run, tmp_path):
    (tmp_path / "<b>.xyz").write_text(f"2\n{MARKUP}\nH 0 0 0\nH 0 0 0.74\n")
    name = run("estimate", "<b>.xyz", "-m", "qdrift", "-f", "json", "--report", "h.html").json["system"]["name"]
    parsed = Parsed(Path("h.html").read_text(encoding="utf-8"))
    assert "<b" in name and name in parsed.text and "b" not in parsed.tags


@pytest.mark.parametrize("width", [1200, 380])
def test_the_report_of_a_whole_experiment_has_its_runs_frontiers_and_peaks(tmp_path, visit, width):
    options = {"basis": "sto-3g", "initial_state": "20=1,02=0.5"}
    estimates = tledger.estimate("H2", ["double_factorization", "qdrift"], frontier=True, physical=True, **options)
    estimates.report(tmp_path / "frontier.html")
    page, result = visit(tmp_path / "frontier.html", width), estimates["double_factorization"]
    drawn = page.evaluate("[...document.querySelectorAll('#frontier .chart')].map(chart => chart.data[0].x)")
    assert drawn[0] == [point.logical_qubits for point in result.frontier]
    assert drawn[1] == sorted(set(drawn[1]), reverse=True) and drawn[1][0] == result.physical.physical_qubits
    assert "Initial states and runs" in page.text_content("#methods") and "gidney-fowler" in page.text_content(
        "#hardware"
    )
    assert f"{result.logical_qubits} qubits" in page.text_content("#methods .chart")
    assert "--frontier" in page.text_content("body") and page.evaluate("document.documentElement.scrollWidth") <= width

    run = tledger.simulate("H2", "sparse", **options)
    run.report(tmp_path / "run.html")
    page = visit(tmp_path / "run.html", width)
    assert sum(page.evaluate("document.querySelector('#outcomes .chart').data[0].y")) > 0.95
    assert "of which the lowest is kept" in page.text_content("#outcomes")
