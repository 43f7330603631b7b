"""The figures as Markdown."""

import os
import platform
from dataclasses import dataclass
from importlib.metadata import version

from benchmarks.measure import Sample, Stopwatch

HEADER = "| Work | Time, memory | Against | Time, memory | Ratio |\n|---|--:|---|--:|--:|"
_PEERS = ("qualtran", "pyscf", "openfermion")


@dataclass(frozen=True)
class Row:
    work: str
    ours: Sample
    against: str
    theirs: Sample
    ratio: str


def ratio(value: float) -> str:
    return f"{_digits(value)}×"


def markdown(row: Row) -> str:
    cells = (row.work, _cost(row.ours), row.against, _cost(row.theirs), row.ratio)
    return f"| {' | '.join(cells)} |"


def describe_run(stopwatch: Stopwatch) -> str:
    clock = "CPU" if stopwatch.cpu else "Wall-clock"
    versions = ", ".join(f"{name} {version(name)}" for name in _PEERS)
    return (
        f"{clock} time, best of {stopwatch.repeats}, on {os.cpu_count()} {platform.machine()} cores under "
        f"{platform.system()}. Python {platform.python_version()}, {versions}."
    )


def _cost(sample: Sample) -> str:
    time = f"{_digits(sample.seconds)} s" if sample.seconds >= 0.1 else f"{_digits(1000 * sample.seconds)} ms"
    return f"{time}, {_digits(sample.peak_bytes / 1e6)} MB"


def _digits(value: float) -> str:
    """Two significant digits, or more where the whole number has them."""
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"
