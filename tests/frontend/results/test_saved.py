import json
from contextlib import suppress
from random import Random

import pytest

import tledger
from tledger.counting.ledger import Ledger
from tledger.results.packed_ledger import pack_ledger, unpack_ledger
from tledger.results.printable import FORMATS


def test_results_and_ledgers_come_back_whole(hydrogen, saved):
    loaded = tledger.load(saved)
    for before, after in zip(hydrogen, loaded, strict=True):
        assert (after.t_count, after.errors, after.circuit) == (before.t_count, before.errors, None)
        assert after.ledger.to_dict() == before.ledger.to_dict()
    assert all(loaded.render(format) == hydrogen.render(format) for format in FORMATS)


def test_a_deep_tree_is_written_once_a_level():
    def level(name, depth, calls):
        below = [level("Left", depth - 1, calls), level("Right", depth - 1, 2 * calls)] if depth else []
        return Ledger(name, calls, calls * 3**depth, 0, 0, 0, "", lambda: below)

    root = level("Root", 10, 10**40)
    packed = json.loads(json.dumps(pack_ledger(root)))
    assert len(packed) == 21 and unpack_ledger(packed, 0).to_dict() == root.to_dict()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_breakdown_redirected_from_stdout_loads_with_its_whole_ledger(run, toy, tmp_path, encoding):
    command = ("breakdown", toy, "-m", "sparsity_low_rank")
    (tmp_path / "out.json").write_text(run(*command, "--depth", 0, "-f", "json").out, encoding=encoding)
    assert run("breakdown", "out.json").out == run(*command).out


def test_saved_results_are_narrowed_and_never_changed(run, saved, toy):
    data = run("estimate", saved, "-m", "linear_t", "--model", "paper", "--basis", "STO-3G", "-f", "json").json
    assert [(result["method"], result["model"]) for result in data["results"]] == [("linear_t", "paper")]
    assert run("estimate", saved, "--accuracy", 0.1).refused("`accuracy` cannot change")
    assert run("estimate", saved, "--conventions", "default").refused("`conventions` cannot change")
    assert run("inspect", saved).refused("saved results")
    assert run("estimate", toy, "-o", "out.json").out == ""
    assert run("estimate", "out.json", "--model", "both").refused("lack the paper model")
    assert run("breakdown", "out.json", "-m", "linear_t").refused("not linear_t", "skipped")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data.update(schema=2), "schema 2"),
        (lambda data: data.pop("schema"), "not a saved result"),
        (lambda data: data.update(kind="verify"), "output of `verify`"),
        (lambda data: data["results"][0].update(t_count=1), "differs from its ledger"),
        (lambda data: data["results"][0].update(t_count=1e30), "`t_count` cannot be"),
        (lambda data: data["results"][0]["ledger"][-1][-1].pop(0), "do not sum"),
        (lambda data: data["results"][0]["ledger"][0][-1].append([0, 1]), "malformed"),
        (lambda data: data["results"].append(data["results"][0]), "twice"),
    ],
)
def test_a_changed_file_is_refused(saved, tmp_path, change, words):
    data = json.loads(saved.read_text())
    change(data)
    (tmp_path / "changed.json").write_text(json.dumps(data))
    with pytest.raises(tledger.InputError, match=words):
        tledger.load(tmp_path / "changed.json")


def test_mangled_results_are_refused_or_shown(parameters):
    text, rng, shown = tledger.estimate(parameters, ["sparsity_low_rank"]).render("json"), Random(0), 0

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            if isinstance(value[key], dict | list) and (key != "ledger" or rng.random() < 0.3):
                yield from places(value[key])

    for _ in range(150):
        data = json.loads(text)
        holder, key = rng.choice(list(places(data)))
        holder[key] = rng.choice([None, -1, 0, 1.5, "x", [], {}, [[1]], True, float("nan"), 10**400])
        with suppress(tledger.InputError):
            for result in (tledger.estimate(data), tledger.breakdown(data, depth=2)):
                shown += all(result.render(format) for format in ("markdown", "json", "csv"))
    assert 0 < shown < 300
