"""What is measured, and against what."""

import json
import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from benchmarks.measure import BenchmarkError, Call, Command, Sample, Stopwatch
from benchmarks.table import Row, ratio
from tledger.algorithms.core.registry import FIRST_QUANTIZED, METHODS

_FLOOR = Command(("-c", "import qualtran, pyscf"))
_ACCURACY = 1.6e-3
_SIDES = {"plane waves": (10, 22, 46, 100), FIRST_QUANTIZED: (31, 63, 127, 255)}
"""Each grid has eight to ten times the points of the last."""
_SMALL_STEPS = ("qdrift", "sparsity_low_rank", "sparse", "double_factorization", "tensor_hypercontraction")
"""Qualtran takes over 10 s to decompose a step of any other method."""


def _tledger(line: str) -> Command:
    return Command(("-m", "tledger", *line.split()))


def _relative(work: str, ours: Sample, against: str, theirs: Sample) -> Row:
    return Row(work, ours, against, theirs, ratio(ours.seconds / theirs.seconds))


def _faster(work: str, ours: Sample, against: str, theirs: Sample) -> Row:
    return Row(work, ours, against, theirs, f"{ratio(theirs.seconds / ours.seconds)} faster")


def _require_agreement(what: str, ours: object, theirs: object) -> None:
    close = isinstance(ours, float) and isinstance(theirs, float) and math.isclose(ours, theirs, rel_tol=1e-6)
    if ours != theirs and not close:
        raise BenchmarkError(f"tledger and its peer disagree on {what}: {ours} against {theirs}.")


def _against_floor(stopwatch: Stopwatch, *lines: str) -> Iterator[Row]:
    floor, *samples = stopwatch.best([_FLOOR, *map(_tledger, lines)])
    for line, sample in zip(lines, samples, strict=True):
        yield _relative(f"`{line.removesuffix(' --no-cache')}`", sample, "floor", floor)


def startup(stopwatch: Stopwatch) -> Iterator[Row]:
    return _against_floor(stopwatch, "--help", "--version", "methods")


def commands(stopwatch: Stopwatch) -> Iterator[Row]:
    estimates = (f"estimate {line} --no-cache" for line in ("water -m tfermion", "water", "femoco"))
    return _against_floor(stopwatch, *estimates, "compare")


def verify(stopwatch: Stopwatch) -> Iterator[Row]:
    return _against_floor(stopwatch, "verify")


def femoco(stopwatch: Stopwatch) -> Iterator[Row]:
    threshold = "1.25e-3"
    line = f"estimate femoco -m double_factorization --threshold {threshold}"
    peer = Command(("-m", "benchmarks.peers.openfermion_femoco", threshold))
    ours, theirs = stopwatch.best([_tledger(f"{line} --no-cache --format json"), peer])
    rank = json.loads(ours.answer)["results"][0]["parameters"]["rank"]
    _require_agreement("the rank", rank, json.loads(theirs.answer)["rank"])
    time, memory = ours.seconds / theirs.seconds, ours.peak_bytes / theirs.peak_bytes
    ratios = f"{ratio(time)}, {ratio(memory)}"
    yield Row(f"`{line}`", ours, "OpenFermion", theirs, ratios)


def benzene(stopwatch: Stopwatch) -> Iterator[Row]:
    whole = "estimate benzene --basis cc-pVDZ"
    lines = f"{whole} -m double_factorization --threshold 1e-3", whole
    atoms = Call("geometry", ("benzene",)).run(stopwatch.cpu).answer
    peer = Command(("-m", "benchmarks.peers.pyscf_integrals", atoms, "cc-pVDZ"))
    theirs, *samples = stopwatch.best([peer, *(_tledger(f"{line} --no-cache --format json") for line in lines)])
    for line, ours in zip(lines, samples, strict=True):
        _require_agreement("the orbitals", json.loads(ours.answer)["system"]["spin_orbitals"] // 2, int(theirs.answer))
        yield _relative(f"`{line}`", ours, "PySCF", theirs)


def one_norm(stopwatch: Stopwatch) -> Iterator[Row]:
    ours, theirs = stopwatch.best([Call("one_norm"), Call("one_norm_by_openfermion")])
    _require_agreement("the 1-norm", ours.answer, theirs.answer)
    yield _faster("Jordan-Wigner 1-norm", ours, "OpenFermion", theirs)


def counting(stopwatch: Stopwatch) -> Iterator[Row]:
    for method in _SMALL_STEPS:
        step = method, Call("sizes", (method,)).run(stopwatch.cpu).answer
        ours, theirs = stopwatch.best([Call("count_step", step), Call("count_step_by_qualtran", step)])
        _require_agreement(f"the gates and qubits of {method}", ours.answer, theirs.answer)
        yield _faster(f"Counting a step of `{method}`", ours, "Qualtran", theirs)


def grid(stopwatch: Stopwatch) -> Iterator[Row]:
    """Each row shows the last two grids, and the steepest growth between any two in turn."""
    for method, sides in ((name, _SIDES[info.basis]) for name, info in METHODS.items() if info.basis in _SIDES):
        samples = stopwatch.best([Call("estimate", (method, _ACCURACY, side)) for side in sides])
        time = _steepest(sides, [sample.seconds for sample in samples])
        memory = _steepest(sides, [sample.peak_bytes for sample in samples])
        work, against = f"`{method}`, {sides[-1]}³ points", f"{sides[-2]}³ points"
        ratios = f"{ratio(time)}, {ratio(memory)}"
        yield Row(work, samples[-1], against, samples[-2], ratios)


def _steepest(sides: tuple[int, ...], costs: list[float]) -> float:
    """The largest growth from one grid to the next, scaled to exactly ten times the points."""
    steps = zip(pairwise(sides), pairwise(costs), strict=True)
    return max((after / before) ** (1 / math.log10((large / small) ** 3)) for (small, large), (before, after) in steps)


def accuracy(stopwatch: Stopwatch) -> Iterator[Row]:
    for method in METHODS:
        loose, tight = stopwatch.best([Call("estimate", (method, each)) for each in (_ACCURACY, _ACCURACY / 1000)])
        yield _relative(f"`{method}`, 1.6 µHa", tight, "1.6 mHa", loose)


BENCHMARKS: dict[str, Callable[[Stopwatch], Iterator[Row]]] = {
    benchmark.__name__: benchmark
    for benchmark in (startup, commands, verify, femoco, benzene, one_norm, counting, grid, accuracy)
}
