import io
import os
import random
import subprocess
import sys
import threading

import numpy as np
import pytest

from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.scf import mean_field
from tledger.chemistry.support import cache, progress
from tledger.chemistry.support.cache import cached_arrays, cached_json


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TLEDGER_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_an_entry_is_computed_once_for_each_key():
    assert cached_json("kind", [1, np.arange(3)], lambda: {"a": (1, 2)}) == {"a": [1, 2]}
    assert cached_json("kind", [1, np.arange(3)], lambda: "again") == {"a": [1, 2]}
    assert cached_json("kind", [1, np.arange(3) + 1], lambda: "other") == "other"
    assert cached_json("kind", [1, np.arange(3)], lambda: "bypassed", enabled=False) == "bypassed"


def test_another_release_computes_again(monkeypatch):
    assert cached_json("kind", 1, lambda: "old") == "old"
    monkeypatch.setattr(cache, "installed_version", lambda: "99.0")
    assert cached_json("kind", 1, lambda: "new") == "new"


def test_the_entries_used_longest_ago_are_deleted(folder, monkeypatch):
    def entry(kind, value, size=50_000):
        return cached_arrays(kind, 0, lambda: {"a": np.full(size, value, dtype=float)})["a"][0]

    monkeypatch.setenv("TLEDGER_CACHE_MB", "1")
    for age, kind in enumerate("ab"):
        entry(kind, 1)
        os.utime(next(folder.glob(f"{kind}-*")), (age, age))
    (folder / "mine.npz").write_bytes(bytes(2 * 10**6))
    assert (entry("a", 2), entry("c", 2), entry("huge", 2, 200_000)) == (1, 2, 2)
    assert sorted(path.name[0] for path in folder.iterdir()) == ["a", "c", "m"]


def test_a_second_run_repeats_neither_the_scf_nor_the_search(monkeypatch):
    first = load_system("OH").parameters()
    assert first == load_system("OH", SystemOptions(cache=False)).parameters()
    monkeypatch.setattr(mean_field, "_converge", None)
    assert load_system("OH").parameters() == first


def test_everything_that_matters_is_in_the_key():
    variants = [{}, {"basis": "3-21G"}, {"charge": 1}, {"spin": 2}, {"ecp": "ccecp"}, {"truncation_tolerance": 1e-2}]
    for variant in variants:
        options = SystemOptions(**variant)
        assert load_system("H2", options).parameters() == load_system("H2", options.changed(cache=False)).parameters()


def test_no_cache_writes_nothing(folder):
    assert load_system("H2", SystemOptions(cache=False))["rank"]
    assert not folder.exists()


def test_a_damaged_entry_is_computed_again(folder):
    def compute():
        return {"a": np.arange(20.0), "b": np.eye(2)}

    cached_arrays("kind", 0, compute)
    (path,) = folder.iterdir()
    whole, generator = path.read_bytes(), random.Random(0)
    for trial in range(400):
        place = generator.randrange(len(whole))
        flipped = whole[:place] + bytes([whole[place] ^ 1 << generator.randrange(8)]) + whole[place + 1 :]
        path.write_bytes(flipped if trial % 4 else whole[:place])
        np.testing.assert_equal(cached_arrays("kind", 0, compute), compute())
    np.testing.assert_equal(cached_arrays("kind", 0, dict), compute())


def test_a_folder_that_cannot_be_made_only_costs_time(folder):
    folder.write_text("a file")
    assert cached_json("kind", 0, lambda: 5) == 5


def test_runs_that_share_the_folder_or_are_killed_leave_it_usable():
    writer = (
        "from tledger.chemistry.cache import cached_arrays\n"
        "for key in range(60): assert (cached_arrays('kind', key, lambda: {'a': [key] * 5000})['a'] == key).all()"
    )
    killed_midway = (
        "import os, numpy; from tledger.chemistry.cache import cached_arrays\n"
        "numpy.savez = lambda file, **_: (file.write(b'PK'), file.flush(), os._exit(9))\n"
        "cached_arrays('kind', 'killed', lambda: {'a': 0})"
    )
    runs = [subprocess.Popen([sys.executable, "-c", program]) for program in (writer, writer, killed_midway)]
    assert [run.wait(timeout=120) for run in runs] == [0, 0, 9]
    assert all(cached_arrays("kind", key, dict)["a"][-1] == key for key in range(60))
    assert cached_arrays("kind", "killed", lambda: {"a": 1})["a"] == 1


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, terminal):
    drawn = threading.Event()

    class Stream(io.StringIO):
        def isatty(self):
            return terminal

        def flush(self):
            if "Inner" in self.getvalue():
                drawn.set()

    monkeypatch.setattr(sys, "stderr", Stream())
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0.001)
    with progress.progress("Outer"), progress.progress("Inner"):
        assert drawn.wait(30 if terminal else 0.05) == terminal
    assert sys.stderr.getvalue().endswith(" \r") if terminal else not sys.stderr.getvalue()
