import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

import tledger

ROOT = Path(__file__).parents[2]


@pytest.fixture
def load(monkeypatch):
    """`benchmarks` is not installed."""
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: importlib.import_module(f"benchmarks.{name}")


def run(*arguments):
    return subprocess.run([sys.executable, "-m", "benchmarks", *arguments], cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["startup", pytest.param("counting", marks=pytest.mark.exhaustive)])
def test_the_command_prints_rows_of_the_page(name):
    done = run(name, "--repeats", "1")
    assert done.returncode == 0, done.stderr
    header, rule, *rows = done.stdout.splitlines()[2:]
    page = (ROOT / "docs/reference/benchmarks.md").read_text(encoding="utf-8")
    assert header in page
    assert rows
    for row in rows:
        assert header.count("|") == rule.count("|") == row.count("|")
        assert len(re.findall(r"[\d.]+ m?s, [\d.]+ MB", row)) == 2
        assert f"|{row.split('|')[1]}|" in page


@pytest.mark.parametrize(("arguments", "cause"), [(["speed"], "no benchmark 'speed'"), (["--repeats=0"], "at least 1")])
def test_bad_arguments_are_refused(arguments, cause):
    done = run(*arguments)
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_command_has_its_own_memory_and_an_empty_cache(load):
    script = (
        "from benchmarks.measure import Command, Stopwatch\n"
        "works = [Command(('-c', f'b\"x\" * {size}')) for size in (200_000_000, 1)]\n"
        "print(*(sample.peak_bytes for sample in Stopwatch(1).best(works)))"
    )
    # From a small process, as in a real run: a child's peak starts at its parent's.
    large, small = map(int, subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split())
    assert 200e6 < large < 250e6
    assert small < 50e6
    listing = load("measure").Command(("-c", "import os; print(os.listdir(os.environ['TLEDGER_CACHE_DIR']))"))
    assert listing.run(cpu=False).answer.strip() == "[]"


def test_a_command_that_fails_has_no_time(load):
    measure = load("measure")
    with pytest.raises(measure.BenchmarkError, match=r"code 1\.\nbroken"):
        measure.Command(("-c", "import sys; sys.exit('broken')")).run(cpu=False)


def test_works_take_turns_and_the_best_time_is_kept(load):
    measure, order = load("measure"), []

    class Scripted:
        def __init__(self, name, *samples):
            self.name, self.samples = name, iter(samples)

        def run(self, cpu):
            order.append(self.name)
            return measure.Sample(*next(self.samples))

    works = [Scripted("a", (3, 10), (1, 20), (2, 30)), Scripted("b", (15, 1), (14, 1))]
    assert measure.Stopwatch(3).best(works) == [measure.Sample(1, 30), measure.Sample(14, 1)]
    assert order == ["a", "b", "a", "b", "a"]


class Given:
    """A stopwatch that reads what a function says."""

    def __init__(self, sample):
        self.sample = sample

    def best(self, works):
        return [self.sample(work) for work in works]


@pytest.mark.parametrize(("time", "memory", "ratios"), [(1, 0, "10×, 1.0×"), (1, 2, "10×, 100×")])
def test_growth_is_scaled_to_ten_times_the_points(load, time, memory, ratios):
    def sample(call):
        points = call.arguments[-1] ** 3
        return load("measure").Sample(points**time, points**memory)

    rows = list(load("suite").grid(Given(sample)))
    assert len(rows) == sum(info.basis != "Gaussian" for info in tledger.methods())
    assert {row.ratio for row in rows} == {ratios}


def test_a_row_ends_in_its_ratio_and_a_peer_must_agree(load):
    measure, suite = load("measure"), load("suite")
    (row,) = suite.one_norm(Given(lambda call: measure.Sample(1 if call.task == "one_norm" else 99, 1, 2.5)))
    assert load("table").markdown(row).endswith("| 99× faster |")
    with pytest.raises(measure.BenchmarkError, match="disagree on the 1-norm"):
        list(suite.one_norm(Given(lambda call: measure.Sample(1, 1, float(len(call.task))))))
