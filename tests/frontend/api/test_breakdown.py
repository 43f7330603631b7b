import csv
import io

import tledger
from tledger.counting.ledger import Ledger
from tledger.results.ledger_views import AlignedLine, by_gadget, focus_on, merge


def line(name, calls, toffolis, *children):
    return Ledger(name, calls, toffolis, 0, 0, 0, "", lambda: children)


def tree():
    """Add is called from two places, and Sort from within itself."""
    inner = line("Sort", 4, 8, line("Add", 4, 8))
    return line(
        "Root", 1, 31, line("Sort", 2, 20, inner, line("Toffoli", 12, 12)), line("Add", 5, 10), line("Toffoli", 1, 1)
    )


def test_by_gadget_counts_each_gate_once():
    totals = [tuple(vars(total).values()) for total in by_gadget(tree())]
    assert totals == [("Add", 9, 72, 72), ("Sort", 6, 48, 80), ("Root", 1, 4, 124)]


def test_a_focus_sums_the_outermost_calls():
    found = {path: focus_on(tree(), path) for path in ("add", "Sort", "sort/add", "Sort/Sort", "Add/Sort")}
    assert found.pop("Add/Sort") is None
    assert [(hit.calls, hit.toffolis) for hit in found.values()] == [(9, 18), (2, 20), (4, 8), (4, 8)]


def test_a_leaf_merged_with_a_parent_keeps_its_gates():
    merged = merge([line("Add", 1, 3), line("Add", 1, 5, line("Carry", 5, 5))])
    assert [(child.name, child.toffolis) for child in merged.children] == [("Carry", 5), ("Toffoli", 3)]


def test_two_models_are_aligned_by_name():
    paper = line("Root", 1, 107, line("Add", 5, 100), line("Multiply", 1, 7))
    children = AlignedLine((tree(), paper)).children
    costs = [(child.name, *(side and side.toffolis for side in child.lines)) for child in children]
    assert costs == [("Add", 10, 100), ("Sort", 20, None), ("Multiply", None, 7), ("Toffoli", 1, None)]


def test_every_view_of_every_method_adds_up(hydrogen):
    def check(node):
        assert not node["children"] or sum(child["t_count"] for child in node["children"]) == node["t_count"]
        for child in node["children"]:
            check(child)

    for result in hydrogen:
        data = tledger.breakdown(hydrogen, result.method, model=result.model, by="gadget").to_dict()
        check(data["tree"])
        assert data["tree"]["t_count"] == sum(gadget["t_count"] for gadget in data["gadgets"]) == result.t_count
        check(focus_on(result.ledger, data["gadgets"][0]["name"]).to_dict())


def test_depth_focus_and_both_models_on_the_command_line(run, saved, hydrogen):
    data = run("breakdown", saved, "-m", "linear_t", "--depth", 1, "--focus", "select", "-f", "json").json
    for key, model in (("tree", "circuit"), ("paper_tree", "paper")):
        assert data[key] == hydrogen["linear_t", model].ledger["Select"].to_dict(1)
    rows = list(csv.DictReader(io.StringIO(run("breakdown", saved, "-m", "linear_t", "--depth", 0, "-f", "csv").out)))
    assert [int(row["t_count"]) for row in rows] == [hydrogen["linear_t", row["model"]].t_count for row in rows]
    assert [row["model"] for row in rows] == ["circuit", "paper"]


def test_a_line_shows_calls_cost_a_call_total_and_share():
    counts = {"t_count": 124, "toffolis": 31, "t_gates": 0, "rotations": 0, "t_per_rotation": 0, "logical_qubits": 3}
    result = tledger.Result(
        method="mine", model="circuit", errors={}, parameters={}, assumptions=(), ledger=tree(), **counts
    )
    lines = repr(tledger.breakdown(result, depth=1)).splitlines()
    assert ["├", "Sort", "2", "40", "80", "64.5%", "██████▌"] in [text.split() for text in lines]
    assert any("Shown to depth 1" in text for text in lines)
