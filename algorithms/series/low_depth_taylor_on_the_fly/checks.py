"""Sample, Kickback and Select, put together and compared with the grid's Hamiltonian."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from random import Random

import numpy as np
from numpy.typing import NDArray

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.registry import find_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.grid_terms import axis_widths
from tledger.algorithms.qubitization.walk import PrepareSelect
from tledger.algorithms.series.low_depth_taylor_on_the_fly.oracles import Indices, index_count
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sample import Sample
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sizes import (
    OnTheFlySizes,
    circuit_sizes,
    sample_for,
    segment_for,
)
from tledger.algorithms.series.taylor.action import controlled_block
from tledger.algorithms.series.taylor.checks import check_loaded
from tledger.algorithms.series.taylor.size_checks import Case, plan_with
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.counting.simulation import compose, simulate
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Values, join
from tledger.gadgets.fixed_point import Format

_CHECKED_ERROR = 1e-6
_ENCODED_ERROR = 1e-3
"""Every gate of Sample is run, and their number grows as the square of its width."""
_GATE_INPUTS = 32


def sizes_within(hamiltonian: DualPlaneWaveHamiltonian, error: float) -> OnTheFlySizes:
    """The sizes that an estimate would count, with `error` hartree for the samples."""
    shares = {"qpe": 1e-3, "simulation": 1e-3, "integrals": error / 2, "arithmetic": error / 2}
    return circuit_sizes(load_system(hamiltonian), Plan(Settings(), shares))


def site_word(site: Sequence[int], shape: tuple[int, ...]) -> int:
    return join(*zip(reversed(site), axis_widths(shape), strict=True))


def sampled(sample: Sample, inputs: Sequence[Values]) -> list[float]:
    """W/w for each input, from the checked actions of the arithmetic gadgets."""
    fraction = Format(sample.value_bits, sample.value_bits - 1)
    return [float(fraction.decode(values["value"])) for values, _ in compose(sample, inputs)]


def composed_block(sizes: OnTheFlySizes, hamiltonian: DualPlaneWaveHamiltonian) -> NDArray[np.complex128]:
    """⟨0|Prepare†·Select·Prepare|0⟩ on every state, from the gates."""
    segment = segment_for(sizes, hamiltonian)
    return controlled_block(PrepareSelect(segment.prepare, segment.select), range(1 << hamiltonian.qubits), "").matrix


def check_encoding(hamiltonian: DualPlaneWaveHamiltonian, subject: str) -> Iterator[Check]:
    """The loaded segment on one electron, and on one of each spin."""
    plan = plan_with(integrals=_ENCODED_ERROR / 2, arithmetic=_ENCODED_ERROR / 2)
    case = Case.of(find_method("low_depth_taylor_on_the_fly").load(), load_system(hamiltonian), plan)
    ups = [1 << 2 * site for site in range(hamiltonian.points)]
    states = [up + 2 * down for up in ups for down in (0, *ups)]
    return check_loaded(case, in_circuit_order(hamiltonian.pauli_sum().matrix()), states, _ENCODED_ERROR, subject)


def check_indices(shape: tuple[int, ...]) -> Check:
    """The block encoding is run on a line, where no axis could be taken for another."""
    (outputs,) = simulate(Indices(shape), [{}])
    sites, size = {site_word(site, shape) for site in np.ndindex(shape)}, index_count(shape) ** -0.5
    gaps = [
        abs(amplitude - size * ({found["first"] >> 1, found["second"] >> 1, found["momentum"]} <= sites))
        for found, amplitude in outputs
    ]
    detail = f"an equal superposition, on a {'×'.join(map(str, shape))} grid"
    return Check(check="indices", deviation=max(gaps), detail=detail)


def check_coefficients(hamiltonian: DualPlaneWaveHamiltonian, rng: Random) -> Iterator[Check]:
    """A random string of each kind, summed over every plane wave."""
    shape, sizes = hamiltonian.shape, sizes_within(hamiltonian, _CHECKED_ERROR)
    sites = list(np.ndindex(shape))
    start, end = rng.sample(sites, 2)
    apart = tuple(np.subtract(end, start) % shape)
    p, q = (2 * site_word(site, shape) for site in (start, end))
    # Z has two values of b, ZZ two orders of p and q, and XZ…ZX one index.
    expected = {
        (p, p, 0): hamiltonian.z_coefficients[start] / 2,
        (p, q + 1, 0): hamiltonian.pair_potential[apart] / 4,
        (p, q, 1): hamiltonian.kinetic[apart] / 2,
        (p, q + 1, 1): 0.0,
    }
    inputs = [
        {"first": first, "second": second, "kind": kind, "momentum": site_word(wave, shape)}
        for (first, second, kind), wave in product(expected, sites)
    ]
    sums = np.reshape(sampled(sample_for(sizes, hamiltonian), inputs), (len(expected), -1)).sum(axis=1)
    yield Check(
        check="samples",
        deviation=float(np.abs(sums * sizes.one_norm / index_count(shape) - list(expected.values())).max()),
        tolerance=_CHECKED_ERROR * prod(shape) / index_count(shape),
        level="composed",
        detail=f"each case of W, summed over the plane waves of a {'×'.join(map(str, shape))} grid",
    )


def check_gates(sizes: OnTheFlySizes, hamiltonian: DualPlaneWaveHamiltonian, rng: Random) -> Iterator[Check]:
    """What the composed checks take as given, on a line of points at coarse sizes."""
    segment, sample, points = segment_for(sizes), sample_for(sizes, hamiltonian), hamiltonian.points
    ranges = {"first": 2 * points, "second": 2 * points, "kind": 2, "momentum": points}
    inputs = [{name: rng.randrange(values) for name, values in ranges.items()} for _ in range(_GATE_INPUTS)]
    found = [output for (output,) in simulate(sample, inputs)]
    yield Check(
        check="Sample's gates",
        deviation=sum(ours != theirs for ours, theirs in zip(found, compose(sample, inputs), strict=True)),
        tolerance=0,
        detail=f"against its subroutines' actions, on {_GATE_INPUTS} inputs",
    )
    fraction, indices = Format(sizes.value_bits, sizes.value_bits - 1), range(1 << sizes.value_bits)
    words = sorted({values["value"] for values, _ in found})
    outputs = simulate(segment.select, [{"control": 1, "value": word, "index": m} for word in words for m in indices])
    means = np.reshape([amplitude for ((_, amplitude),) in outputs], (len(words), -1)).mean(axis=1)
    yield Check(
        check="kickback",
        deviation=float(np.abs(means - [float(fraction.decode(word)) for word in words]).max()),
        detail="Select's mean sign over every m is the sample",
    )
