"""Times work, each time in a new process. It imports nothing large, since a child's peak memory starts at ours."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

_ENOUGH_SECONDS = 20
"""Work that has taken this long in all is not repeated."""
_BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024
_TASKS = "benchmarks.tasks"


class BenchmarkError(RuntimeError):
    """Work that failed, or gave another answer than its peer. Its time would mean nothing."""


@dataclass(frozen=True)
class Sample:
    seconds: float
    peak_bytes: int
    answer: Any = None


@dataclass(frozen=True)
class Command:
    """A whole Python process, with an empty cache folder. Its memory is the peak resident size; its answer, stdout."""

    arguments: tuple[str, ...]

    def run(self, cpu: bool) -> Sample:
        with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
            environment = os.environ | {"TLEDGER_CACHE_DIR": cache}
            # An installed package has its bytecode.
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            start = time.perf_counter()
            with subprocess.Popen([sys.executable, *self.arguments], stdout=out, stderr=err, env=environment) as child:
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
            seconds = usage.ru_utime + usage.ru_stime if cpu else time.perf_counter() - start
            out.seek(0)
            err.seek(0)
            if child.returncode:
                command = " ".join(self.arguments)
                raise BenchmarkError(f"`python {command}` ended with code {child.returncode}.\n{err.read().decode()}")
            return Sample(seconds, usage.ru_maxrss * _BYTES_IN_MAXRSS, out.read().decode())


@dataclass(frozen=True)
class Call:
    """A function of `tasks`, in a fork of a process that has made the imports and nothing else: every cache is cold."""

    task: str
    arguments: tuple[Any, ...] = ()

    def run(self, cpu: bool, traced: bool = False) -> Sample:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload([_TASKS])
        with ProcessPoolExecutor(1, context) as pool:
            return pool.submit(self._run_here, cpu, traced).result()

    def _run_here(self, cpu: bool, traced: bool) -> Sample:
        work = getattr(import_module(_TASKS), self.task)(*self.arguments)
        clock = time.process_time if cpu else time.perf_counter
        if traced:
            tracemalloc.start()
        start = clock()
        answer = work()
        return Sample(clock() - start, tracemalloc.get_traced_memory()[1], answer)


@dataclass(frozen=True)
class Stopwatch:
    repeats: int = 3
    cpu: bool = False
    """Whether to read user + system time, which other load disturbs less than the wall clock."""

    def best(self, works: Sequence[Command | Call]) -> list[Sample]:
        """The least time and the most memory of each. They take turns, so that a slow spell slows them all."""
        runs: list[list[Sample]] = [[] for _ in works]
        for _ in range(self.repeats):
            for work, samples in zip(works, runs, strict=True):
                if sum(sample.seconds for sample in samples) < _ENOUGH_SECONDS:
                    samples.append(work.run(self.cpu))
        best = []
        for work, samples in zip(works, runs, strict=True):
            # Tracing allocations slows a call down, so it has a run of its own.
            weighed = [work.run(self.cpu, traced=True)] if isinstance(work, Call) else samples
            quickest = min(samples, key=lambda sample: sample.seconds)
            best.append(replace(quickest, peak_bytes=max(sample.peak_bytes for sample in weighed)))
        return best
