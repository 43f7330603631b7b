"""The table on disk."""

import contextlib
import csv
import io
from pathlib import Path

import pytest

import tledger
from tledger.sweeps.jobs import run_job
from tledger.sweeps.plan import make_plan
from tledger.sweeps.request import read_request
from tledger.sweeps.table import TableFile

REQUEST = {"systems": "toy.json", "method": "qdrift", "accuracy": [1, 0.5, 1e-6], "conventions": "tfermion"}

pytestmark = [pytest.mark.usefixtures("counted", "toy"), pytest.mark.filterwarnings("error::tledger.InputWarning")]


def sweep(output="t.csv", **changes):
    return tledger.sweep(**REQUEST | changes, output=output)


def resave(change=lambda cell: cell, encoding="utf-8", rows=lambda rows: rows, **dialect):
    table, buffer = csv.reader(Path("t.csv").read_text(encoding="utf-8").splitlines()), io.StringIO()
    csv.writer(buffer, **dialect).writerows(rows([[change(cell) for cell in row] for row in table]))
    Path("t.csv").write_bytes(buffer.getvalue().encode(encoding))


@pytest.mark.parametrize("name", ["t.csv", "t.jsonl"])
def test_a_table_cut_anywhere_gives_its_whole_rows(name):
    rows = sweep(name).rows
    whole, points = Path(name).read_bytes(), make_plan(read_request(REQUEST)).points
    for length in range(30, len(whole), 7):
        Path(name).write_bytes(whole[:length])
        with contextlib.closing(TableFile(name)) as table:
            outcomes = table.resume(points)
        assert len(outcomes) == max(0, whole[: length + 1].count(b"\n") - (name == "t.csv"))
        assert all(row.items() >= outcomes.get(row["point"], {}).items() for row in rows)
    Path(name).write_bytes(whole[:-40])
    assert sweep(name).resumed == 2 and Path(name).read_bytes() == whole


def test_rows_are_saved_as_they_finish(monkeypatch):
    def interrupted(jobs, workers):
        with contextlib.closing(run_job(jobs[0])) as points:
            yield next(points)
        assert Path("t.csv").read_text().count("\n") == 2
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("tledger.api.sweep.run_locally", interrupted)
        sweep()
    assert sweep().resumed == 1


def test_a_wider_sweep_counts_only_its_new_points(counted):
    sweep(accuracy=[1e-6, 1])
    counted.clear()
    sweep(cache=False)
    assert [point.accuracy for point in counted] == [0.5]
    sweep("fresh.csv")
    assert Path("t.csv").read_bytes() == Path("fresh.csv").read_bytes()


@pytest.mark.parametrize(
    "saved",
    [
        {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL},
        {"encoding": "utf-16", "delimiter": "\t"},
        {"encoding": "cp1252", "delimiter": ";", "change": lambda cell: cell.replace("9000.0", "9000,00")},
        {"change": lambda cell: f"{int(cell):,}" if cell.isdigit() else cell.replace("9000.0", "9,000.00")},
        {"change": lambda cell: f"{int(cell):_}".replace("_", "\xa0") if cell.isdigit() else cell},
        {"change": lambda cell: cell.replace("t_count", "T Count")},
        {"rows": lambda rows: [row[::-1] for row in (rows[0], *rows[:0:-1], [""] * 24, rows[1])]},
    ],
)
def test_a_spreadsheets_copy_resumes(saved):
    sweep()
    whole = Path("t.csv").read_bytes()
    resave(**saved)
    assert sweep().resumed == 3 and Path("t.csv").read_bytes() == whole


@pytest.mark.parametrize("rounded", [lambda n: f"{n:.5E}", lambda n: str(n)[:15].ljust(len(str(n)), "0")])
def test_rounded_counts_are_counted_again(rounded):
    largest = sweep()[2]["t_count"]
    whole = Path("t.csv").read_bytes()
    resave(lambda cell: rounded(largest) if cell == str(largest) else cell)
    with pytest.warns(tledger.InputWarning, match="1 of the rows"):
        assert sweep().resumed == 2
    assert Path("t.csv").read_bytes() == whole


@pytest.mark.parametrize(
    "change", [{"p_fail": 0.1}, {"synthesis": "gridsynth"}, {"model": "paper"}, {"conventions": "conservative"}, {}]
)
def test_other_settings_or_a_changed_file_share_no_row(change, toy):
    sweep()
    old = Path("t.csv").read_bytes()
    Path("t.old1.csv").write_text("mine")
    if not change:
        toy.write_text(toy.read_text().replace("9000", "9001"))
    with pytest.warns(tledger.InputWarning, match=r"kept as t\.old2\.csv"):
        result = sweep(**change)
    assert result.resumed == 0 and result.rows == sweep(None, **change).rows
    assert Path("t.old2.csv").read_bytes() == old and Path("t.old1.csv").read_text() == "mine"


def test_a_column_of_ones_own_is_not_lost():
    sweep()
    resave(rows=lambda rows: [[*row, "remark"] for row in rows])
    with pytest.warns(tledger.InputWarning, match="your own"):
        assert sweep().resumed == 3
    assert "remark" in Path("t.old1.csv").read_text()


def test_a_failed_point_is_tried_again(toy):
    systems = ["toy.json", "late.json"]
    assert len(sweep(systems=systems).failed) == 3
    Path("late.json").write_text(toy.read_text())
    result = sweep(systems=systems)
    assert (result.resumed, result.failed, len(result)) == (3, (), 6)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.csv", b"name,value\nprecious,1\n"),
        ("t.csv", b"schema,system,basis,method,model,t_count\n1,H2,6-31G,sparse,circuit,5\n"),
        ("t.csv", b"PK\x03\x04\x00"),
        ("t.csv", b",,,\n"),
        ("t.csv", b"schema,point,check\n2,p1,c1\n"),
        ("t.jsonl", b'{"schema": 1, "system": "H2"}'),
        ("t.jsonl", b"[" * 100_000),
    ],
    ids=range(7),
)
def test_a_file_that_is_not_this_kind_of_table_is_left_alone(name, content):
    Path(name).write_bytes(content)
    with pytest.raises(tledger.InputError, match="another file"):
        sweep(name)
    assert Path(name).read_bytes() == content


def test_two_sweeps_do_not_share_a_file():
    with contextlib.closing(TableFile("t.csv")) as other:
        other.rewrite([])
        with pytest.raises(tledger.InputError, match="Another sweep"):
            sweep()
    assert len(sweep()) == 3


def test_a_name_stays_text():
    systems = [{"system": "toy.json", "name": '=SUM(1,"é")\nx'}, "@missing.xyz"]
    sweep(systems=systems, accuracy=1)
    first, second = csv.DictReader(Path("t.csv").read_text(encoding="utf-8").splitlines())
    assert first["system"] == '\'=SUM(1,"é") x' and second["system"][:2] == second["reason"][:2] == "'@"
    assert sweep(systems=systems, accuracy=1).resumed == 1
