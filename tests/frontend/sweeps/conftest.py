import contextlib
import json
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from tledger.sweeps.jobs import run_job


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def counted(monkeypatch):
    """Runs jobs in this process, which spares a worker's imports. It is the list of the points that were run."""
    points = []

    def run_here(jobs, workers):
        for job in jobs:
            points.extend(job.points)
            yield from run_job(job)

    monkeypatch.setattr("tledger.api.sweep.run_locally", run_here)
    return points


@pytest.fixture
def toy(tmp_path):
    """A file with enough for `qdrift`, whose counts pass 2⁶⁴, and for no plane-wave method."""
    path = tmp_path / "toy.json"
    path.write_text(json.dumps({"spin_orbitals": 8, "electrons": 2, "one_norm": 9000.0}))
    return path


@pytest.fixture
def hydrogen_files(tmp_path):
    """Writes h2.xyz, and factors.npz with its exact hypercontraction in STO-3G."""
    from tledger.chemistry.factorizations.hypercontraction import exact_factors
    from tledger.chemistry.loading import load_system
    from tledger.chemistry.options import SystemOptions

    (tmp_path / "h2.xyz").write_text("2\n\nH 0 0 0\nH 0 0 0.74\n")
    vectors, couplings = exact_factors(load_system(tmp_path / "h2.xyz", SystemOptions(basis="sto-3g")).integrals)
    np.savez(tmp_path / "factors.npz", etaPp=vectors, MPQ=couplings)


@pytest.fixture(scope="session")
def until():
    def until(condition):
        deadline = time.monotonic() + 180
        while not (value := condition()):
            assert time.monotonic() < deadline, "The condition never came true."
            time.sleep(0.01)
        return value

    return until


@pytest.fixture
def start():
    """Starts Python with these arguments. What is left of it is killed after the test."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
        started.append(psutil.Popen([sys.executable, *map(str, arguments)], **options))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
        with process:  # Closes its pipes, and waits.
            pass
