"""Real workers, on this machine's cores and on a Dask cluster that listens on 127.0.0.1 alone."""

import asyncio
import contextlib
import json
import os
import pickle
import signal
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
import threadpoolctl

import tledger
from tledger.sweeps import jobs
from tledger.sweeps.local import run_locally
from tledger.sweeps.plan import make_plan
from tledger.sweeps.request import read_request

STUDY = f"""
systems = ["H2", "LiH"]
method = ["qdrift", "sparse", "linear_t"]
basis = "sto-3g"
accuracy = {np.geomspace(1e-2, 1e-6, 6).tolist()}
cache = false
"""
POINTS = 36
SWEEP = ("-m", "tledger", "sweep", "study.toml", "-o", "t.csv")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (7,)


def saved_rows():
    return Path("t.csv").read_bytes().count(b"\n") - 1 if Path("t.csv").exists() else -1


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def finish(process):
    _, errors = process.communicate(timeout=240)
    assert process.returncode == 0, errors
    return errors


@pytest.fixture
def job(toy):
    request = {"systems": toy, "method": "qdrift", "accuracy": [1, 0.5, 0.2, 0.1, 0.05], "conventions": "tfermion"}
    return make_plan(read_request(request)).jobs[0]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "study.toml").write_text(STUDY)
    result = tledger.sweep(folder / "study.toml", output=folder / "t.csv", workers=1)
    assert [row["status"] for row in result] == ["ok"] * POINTS
    return (folder / "t.csv").read_bytes()


@pytest.fixture
def study(undisturbed):
    """Writes study.toml, and is the table that it must give."""
    Path("study.toml").write_text(STUDY)
    return undisturbed


class Cluster:
    def __init__(self, start, until, folder):
        self.start, self.until, self.folder, self.workers = start, until, folder, []
        file = folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def dask(self, *arguments):
        return self.start("-m", "dask", *arguments, *LOOPBACK, cwd=self.folder, stderr=subprocess.DEVNULL)

    def add_workers(self, count):
        for _ in range(count):
            options = ("--nthreads", "1", "--no-nanny", "--local-directory", self.folder)
            self.workers.append(self.dask("worker", self.address, *options))

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def busy_workers(self):
        with self.client() as client:
            states = client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executing_count))
        return [worker for worker in self.workers if (worker.pid, 1) in map(tuple, states.values())]


@pytest.fixture
def cluster(start, until, tmp_path_factory):
    cluster = Cluster(start, until, tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in (cluster.scheduler, *cluster.workers):
        with contextlib.suppress(psutil.NoSuchProcess, psutil.AccessDenied):
            assert {link.laddr.ip for link in process.net_connections()} <= {"127.0.0.1"}


def test_a_script_needs_no_main_guard(toy, start):
    script = "import tledger\nprint('ran')\nprint(tledger.sweep('toy.json', 'qdrift', workers=2)[0]['t_count'])\n"
    Path("script.py").write_text(script)
    printed, errors = start("script.py", stdout=subprocess.PIPE).communicate(timeout=240)
    assert (printed.split(), errors) == (["ran", str(tledger.estimate(toy, "qdrift").t_count)], "")


def test_a_job_runs_on_one_thread(job, monkeypatch):
    monkeypatch.setattr(jobs, "_count", lambda *_: {pool["num_threads"] for pool in threadpoolctl.threadpool_info()})
    with threadpoolctl.threadpool_limits(2):
        assert [threads for _, threads in jobs.run_job(job)] == [{1}] * 5


def test_a_worker_of_another_version_counts_nothing(job):
    assert all("Install 0.0" in outcome["reason"] for _, outcome in jobs.run_job(replace(job, version="0.0")))


def test_a_point_is_given_up_only_once_it_has_killed_twice(job):
    keys = [point.key for point in job.points]
    given_up, job = jobs.after_crash(job, [], "Killed", 2)
    assert (given_up, len(job.points)) == ([], 5)
    given_up, job = jobs.after_crash(job, keys[:1], "Killed", 2)
    assert (given_up, len(job.points)) == ([], 4)
    given_up, job = jobs.after_crash(job, [], "Killed", 2)
    assert [key for key, _ in given_up] == keys[1:2] and [point.key for point in job.points] == keys[2:]
    assert jobs.after_crash(job, keys, "Killed", 2) == ([], None)


def test_a_scheduler_needs_the_extra(toy, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tledger.InputError, match=r"tledger\[dask\]"):
        tledger.sweep(toy, scheduler="tcp://127.0.0.1:1")


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(toy, monkeypatch, listens):
    monkeypatch.setattr("tledger.sweeps.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        with pytest.raises(tledger.InputError, match="No Dask scheduler answered"):
            tledger.sweep(toy, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", output="t.csv")
    assert not Path("t.csv").exists()


@pytest.mark.parametrize("address", ["smoke://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address(toy, address):
    with pytest.raises(tledger.InputError, match="Write it like"):
        tledger.sweep(toy, scheduler=address)


@pytest.mark.exhaustive
def test_a_job_that_kills_every_worker_fails_alone(job):
    fatal = replace(job, source=pickle.dumps(Fatal()), points=job.points[:4])
    outcomes = dict(run_locally([fatal, replace(job, points=job.points[4:])], 2))
    assert [outcomes[point.key]["status"] for point in job.points] == ["failed"] * 4 + ["ok"]
    assert "exit code 7" in outcomes[job.points[0].key]["reason"]


@pytest.mark.exhaustive
def test_local_workers_end_with_their_sweep_and_are_replaced(study, start, until):
    for ending in (signal.SIGKILL, signal.SIGINT):
        before = max(saved_rows(), 0)
        sweep = start(*SWEEP, "--workers", 2, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        until(lambda before=before: saved_rows() > before)
        workers = sweep.children()
        assert len(workers) == 2 and all(worker.environ()["OMP_NUM_THREADS"] == "1" for worker in workers)
        assert not any(process.net_connections() for process in (sweep, *workers))
        sweep.send_signal(ending)
        assert "Traceback" not in sweep.communicate()[1]
        until(lambda workers=workers: all(map(has_ended, workers)))
    before = saved_rows()
    sweep = start(*SWEEP, "--workers", 2)
    until(lambda: saved_rows() > before)
    for worker in sweep.children():
        worker.kill()
    assert saved_rows() < POINTS
    assert f"{before} of them from an earlier run" in finish(sweep) and Path("t.csv").read_bytes() == study


@pytest.mark.exhaustive
def test_dask_gives_the_local_table_whatever_is_killed(study, cluster, start, until):
    cluster.add_workers(2)
    with cluster.client() as client:
        client.wait_for_workers(2, timeout=180)
    on_dask = (*SWEEP, "--scheduler", cluster.address)

    sweep = start(*on_dask)
    until(lambda: saved_rows() > 0)
    sweep.kill()
    sweep.wait()
    before = saved_rows()
    assert before < POINTS
    until(lambda: not cluster.busy_workers())
    assert f"{before} of them from an earlier run" in finish(start(*on_dask)) and Path("t.csv").read_bytes() == study

    Path("t.csv").unlink()
    sweep = start(*on_dask)
    until(lambda: saved_rows() > 0)
    until(cluster.busy_workers)[0].kill()
    assert saved_rows() < POINTS
    finish(sweep)
    assert Path("t.csv").read_bytes() == study

    Path("t.csv").unlink()
    sweep = start(*on_dask)
    until(lambda: saved_rows() > 0)
    cluster.scheduler.kill()
    _, errors = sweep.communicate(timeout=240)
    assert sweep.returncode == 2 and "was lost" in errors and "Traceback" not in errors, errors


@pytest.mark.exhaustive
@pytest.mark.usefixtures("hydrogen_files", "counted")
def test_dask_workers_need_none_of_the_clients_files(cluster, start, until):
    tledger.sweep("h2.xyz", "tensor_hypercontraction", basis="sto-3g", thc_factors="factors.npz", output="local.csv")
    arguments = "sweep h2.xyz -m tensor_hypercontraction --basis sto-3g --thc-factors factors.npz -o t.csv --scheduler"
    sweep = start("-m", "tledger", *arguments.split(), cluster.address)
    assert "no workers yet" in sweep.stderr.readline()
    Path("h2.xyz").unlink()
    Path("factors.npz").unlink()
    cluster.add_workers(1)
    finish(sweep)
    assert Path("t.csv").read_bytes() == Path("local.csv").read_bytes()

    async def notebook_cell():
        return tledger.sweep("H2", "qdrift", scheduler=cluster.address)

    assert asyncio.run(notebook_cell()).rows == tledger.sweep("H2", "qdrift").rows


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore:The cluster has no workers")
def test_a_job_that_dask_gives_up_is_a_failed_row(job, start, until, tmp_path_factory, monkeypatch):
    from tledger.sweeps.cluster import connect, run_on_cluster

    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    cluster = Cluster(start, until, tmp_path_factory.mktemp("cluster"))
    cluster.add_workers(1)
    with connect(cluster.address) as client:
        ((_, outcome),) = run_on_cluster([replace(job, source=pickle.dumps(Fatal()), points=job.points[:1])], client)
    assert "The worker died" in outcome["reason"]
