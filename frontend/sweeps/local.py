"""Jobs on this machine's cores.

The workers are fresh interpreters, each on a private pipe. A `multiprocessing` pool would run the caller's script again
or fork its threads, break as a whole when one worker dies, and outlive a killed parent.
"""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import Pipe, wait
from pathlib import Path

from tledger.chemistry.support.errors import InputError
from tledger.sweeps.jobs import Finished, Job, after_crash

_ATTEMPTS = 2
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def available_cores() -> int:
    """Those that this process may use, under a batch system's affinity or a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


class _Worker:
    def __init__(self) -> None:
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES, "1")
        environment["PYTHONPATH"] = os.pathsep.join(str(folder) for folder in sys.path if folder)
        self.job: Job | None = None
        self.finished: set[str] = set()
        try:
            self.log = tempfile.TemporaryFile()  # noqa: SIM115 - closed by `stop`
            self.connection, far_end = Pipe()
            with far_end:
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "tledger.sweeps.worker", str(far_end.fileno())],
                    pass_fds=[far_end.fileno()],
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=self.log,
                    stderr=self.log,
                )
        except OSError as error:
            raise InputError(f"Cannot start a worker: {error.strerror or error}. Use fewer `workers`.") from error

    def start(self, job: Job) -> None:
        self.job, self.finished = job, set()
        # If the worker is dead, the next read says so.
        with contextlib.suppress(OSError):
            self.connection.send(job)

    def cause_of_death(self) -> str:
        code = self.process.wait()
        if code < 0:
            return signal.strsignal(-code) or f"signal {-code}"
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"exit code {code}", *last_words])[:200]

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        self.connection.close()
        self.log.close()


def run_locally(jobs: Sequence[Job], workers: int | None = None) -> Generator[Finished, None, None]:
    """Each point as it finishes. A worker that dies is replaced. Closing the generator stops them all."""
    waiting, limit = deque(jobs), workers or available_cores()
    pool: list[_Worker] = []
    try:
        while waiting or any(worker.job for worker in pool):
            idle = [worker for worker in pool if worker.job is None]
            while len(idle) < len(waiting) and len(pool) < limit:
                pool.append(_Worker())
                idle.append(pool[-1])
            for worker in idle[: len(waiting)]:
                worker.start(waiting.popleft())
            busy = [(worker, worker.job) for worker in pool if worker.job]
            ready = wait([worker.connection for worker, _ in busy])
            for worker, job in busy:
                if worker.connection not in ready:
                    continue
                try:
                    key, outcome = worker.connection.recv()
                except (EOFError, OSError):
                    given_up, rest = after_crash(job, worker.finished, worker.cause_of_death(), _ATTEMPTS)
                    worker.stop()
                    pool.remove(worker)
                    waiting.extendleft([rest] if rest else [])
                    yield from given_up
                    continue
                worker.finished.add(key)
                if len(worker.finished) == len(job.points):
                    worker.job = None
                yield key, outcome
    finally:
        for worker in pool:
            worker.stop()
