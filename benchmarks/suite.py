"""What is measured, against what, and the targets."""

import json
import math
from collections.abc import Callable, Iterator
from itertools import pairwise

from benchmarks.measure import BenchmarkError, Call, Command, Sample, Stopwatch
from benchmarks.table import Row, ratio
from tledger.algorithms.core.registry import METHODS

__all__ = ["BENCHMARKS"]

_FLOOR = Command(("-c", "import qualtran, pyscf"))
_ACCURACY = 1.6e-3
_GRID_SIDES = (10, 22, 46, 100)
"""Each has about ten times the points of the last."""
_SMALL_STEPS = ("qdrift", "sparsity_low_rank", "sparse", "double_factorization", "tensor_hypercontraction")
"""Qualtran takes over 10 s to decompose a step of any other method."""


def _tledger(line: str) -> Command:
    return Command(("-m", "tledger", *line.split()))


def _at_most(most: float, work: str, ours: Sample, against: str, theirs: Sample) -> Row:
    times = ours.seconds / theirs.seconds
    return Row(work, ours, against, theirs, ratio(times), f"≤ {most:g}×", times <= most)


def _faster(least: float, work: str, ours: Sample, against: str, theirs: Sample) -> Row:
    times = theirs.seconds / ours.seconds
    return Row(work, ours, against, theirs, f"{ratio(times)} faster", f"≥ {least:g}×", times >= least)


def _require_agreement(what: str, ours: object, theirs: object) -> None:
    close = isinstance(ours, float) and isinstance(theirs, float) and math.isclose(ours, theirs, rel_tol=1e-6)
    if ours != theirs and not close:
        raise BenchmarkError(f"tledger and its peer disagree on {what}: {ours} against {theirs}.")


def _against_floor(stopwatch: Stopwatch, targets: dict[str, float]) -> Iterator[Row]:
    floor, *samples = stopwatch.best([_FLOOR, *map(_tledger, targets)])
    for (line, most), sample in zip(targets.items(), samples, strict=True):
        yield _at_most(most, f"`{line.removesuffix(' --no-cache')}`", sample, "floor", floor)


def startup(stopwatch: Stopwatch) -> Iterator[Row]:
    return _against_floor(stopwatch, {"--help": 0.2, "--version": 0.2, "methods": 0.2})


def commands(stopwatch: Stopwatch) -> Iterator[Row]:
    targets = {"estimate water -m tfermion --no-cache": 2.5, "estimate water --no-cache": 6, "compare": 4}
    return _against_floor(stopwatch, targets)


def verify(stopwatch: Stopwatch) -> Iterator[Row]:
    floor, ours = stopwatch.best([_FLOOR, _tledger("verify")])
    yield Row("`verify`", ours, "floor", floor, ratio(ours.seconds / floor.seconds), "< 60 s", ours.seconds < 60)


def femoco(stopwatch: Stopwatch) -> Iterator[Row]:
    threshold = "1.25e-3"
    line = f"estimate femoco -m double_factorization --threshold {threshold}"
    peer = Command(("-m", "benchmarks.peers.openfermion_femoco", threshold))
    ours, theirs = stopwatch.best([_tledger(f"{line} --no-cache --format json"), peer])
    rank = json.loads(ours.answer)["results"][0]["parameters"]["rank"]
    _require_agreement("the rank", rank, json.loads(theirs.answer)["rank"])
    time, memory = ours.seconds / theirs.seconds, ours.peak_bytes / theirs.peak_bytes
    ratios = f"{ratio(time)}, {ratio(memory)}"
    yield Row(f"`{line}`", ours, "OpenFermion", theirs, ratios, "< 1×, < 1×", max(time, memory) < 1)


def benzene(stopwatch: Stopwatch) -> Iterator[Row]:
    line = "estimate benzene --basis cc-pVDZ -m double_factorization --threshold 1e-3"
    atoms = Call("geometry", ("benzene",)).run(stopwatch.cpu).answer
    peer = Command(("-m", "benchmarks.peers.pyscf_integrals", atoms, "cc-pVDZ"))
    ours, theirs = stopwatch.best([_tledger(f"{line} --no-cache --format json"), peer])
    _require_agreement("the orbitals", json.loads(ours.answer)["system"]["spin_orbitals"] // 2, int(theirs.answer))
    time = ours.seconds / theirs.seconds
    yield Row(f"`{line}`", ours, "PySCF", theirs, ratio(time), "≤ 3×, 4 GB", time <= 3 and ours.peak_bytes <= 4e9)


def one_norm(stopwatch: Stopwatch) -> Iterator[Row]:
    ours, theirs = stopwatch.best([Call("one_norm"), Call("one_norm_by_openfermion")])
    _require_agreement("the 1-norm", ours.answer, theirs.answer)
    yield _faster(100, "Jordan-Wigner 1-norm", ours, "OpenFermion", theirs)


def counting(stopwatch: Stopwatch) -> Iterator[Row]:
    for method in METHODS:
        ours, theirs = _count_both_ways(stopwatch, method, "count", "count_by_qualtran")
        yield _faster(10, f"Counting `{method}`", ours, "Qualtran", theirs)


def counting_unaided(stopwatch: Stopwatch) -> Iterator[Row]:
    for method in _SMALL_STEPS:
        ours, theirs = _count_both_ways(stopwatch, method, "count_step", "count_step_by_qualtran_alone")
        yield _faster(10, f"Counting a step of `{method}`", ours, "Qualtran, unaided", theirs)


def _count_both_ways(stopwatch: Stopwatch, method: str, our_task: str, their_task: str) -> tuple[Sample, Sample]:
    circuit = method, Call("sizes", (method,)).run(stopwatch.cpu).answer
    ours, theirs = stopwatch.best([Call(our_task, circuit), Call(their_task, circuit)])
    _require_agreement(f"the gates and qubits of {method}", ours.answer, theirs.answer)
    return ours, theirs


def grid(stopwatch: Stopwatch) -> Iterator[Row]:
    """Each row shows the last step, and is judged by the steepest."""
    for method in (name for name, info in METHODS.items() if info.basis == "plane waves"):
        samples = stopwatch.best([Call("estimate", (method, _ACCURACY, side)) for side in _GRID_SIDES])
        time = _steepest([sample.seconds for sample in samples])
        memory = _steepest([sample.peak_bytes for sample in samples])
        work, against = f"`{method}`, {_GRID_SIDES[-1]}³ points", f"{_GRID_SIDES[-2]}³ points"
        ratios = f"{ratio(time)}, {ratio(memory)}"
        yield Row(work, samples[-1], against, samples[-2], ratios, "≤ 15×, ≤ 15×", max(time, memory) <= 15)


def _steepest(costs: list[float]) -> float:
    """The largest growth from one grid to the next, scaled to exactly ten times the points."""
    steps = zip(pairwise(_GRID_SIDES), pairwise(costs), strict=True)
    return max((after / before) ** (1 / math.log10((large / small) ** 3)) for (small, large), (before, after) in steps)


def accuracy(stopwatch: Stopwatch) -> Iterator[Row]:
    """In process, which is stricter than the target. A miss there is measured again as a user would meet it."""
    accuracies = _ACCURACY, _ACCURACY / 1000
    for method in METHODS:
        loose, tight = stopwatch.best([Call("estimate", (method, each)) for each in accuracies])
        row = _at_most(2, f"`{method}`, 1.6 µHa", tight, "1.6 mHa", loose)
        yield row
        if not row.met:
            lines = (f"estimate water -m {method} --accuracy {each:g} --no-cache" for each in accuracies)
            loose, tight = stopwatch.best([_tledger(line) for line in lines])
            yield _at_most(2, f"{row.work}, whole process", tight, row.against, loose)


BENCHMARKS: dict[str, Callable[[Stopwatch], Iterator[Row]]] = {
    benchmark.__name__: benchmark
    for benchmark in (startup, commands, verify, femoco, benzene, one_norm, counting, counting_unaided, grid, accuracy)
}
