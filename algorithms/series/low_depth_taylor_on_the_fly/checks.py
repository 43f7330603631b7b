"""Sample, Kickback and Select, put together and compared with the grid's Hamiltonian."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from random import Random

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from tledger.algorithms.core.matrices import in_circuit_order
from tledger.algorithms.core.method import Plan
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.qubitization.grid_terms import axis_widths
from tledger.algorithms.series.low_depth_taylor_on_the_fly.oracles import Indices, index_count
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sample import Sample
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sizes import (
    OnTheFlySizes,
    circuit_sizes,
    sample_for,
    segment_for,
)
from tledger.algorithms.series.taylor.checks import check_magnified
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.counting.simulation import compose, simulate
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Values, join
from tledger.gadgets.fixed_point import Format

_CHECKED_ORDER = 3
_CHECKED_ERROR = 1e-6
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
    """⟨0|Prepare†·Select·Prepare|0⟩. The indices' amplitudes and Select's strings come from their gates."""
    (state,) = simulate(Indices(sizes.grid), [{}])
    state = [(values, amplitude) for values, amplitude in state if abs(amplitude) > 1e-9]
    means = sampled(sample_for(sizes, hamiltonian), [values for values, _ in state])
    weights: dict[tuple[int, int, int], float] = defaultdict(float)
    for (values, amplitude), mean in zip(state, means, strict=True):
        weights[values["first"], values["second"], values["kind"]] += abs(amplitude) ** 2 * mean
    states = range(1 << hamiltonian.qubits)
    select, block = segment_for(sizes).select, np.zeros((len(states), len(states)), dtype=complex)
    cases = list(product(weights, states))
    # At m = 0, a value of zero has the sign +1.
    inputs = [{"control": 1, "first": p, "second": q, "kind": b, "system": column} for (p, q, b), column in cases]
    for (term, column), ((values, amplitude),) in zip(cases, simulate(select, inputs), strict=True):
        block[values["system"], column] += weights[term] * amplitude
    return block


def check_encoding(hamiltonian: DualPlaneWaveHamiltonian, subject: str) -> Iterator[Check]:
    sizes = sizes_within(hamiltonian, _CHECKED_ERROR)
    block = composed_block(sizes, hamiltonian)
    exact = in_circuit_order(hamiltonian.pauli_sum().matrix()) - hamiltonian.constant * np.eye(len(block))
    yield Check(
        check="block encoding",
        deviation=float(np.linalg.norm(sizes.one_norm * block - exact, 2)),
        tolerance=_CHECKED_ERROR,
        level="composed",
        detail=f"the counted λ times the sum over every index, against H of {subject}",
    )
    segment = segment_for(evolve(sizes, order=_CHECKED_ORDER), hamiltonian)
    yield from check_magnified(segment, sizes.one_norm * block, exact, subject)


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
