"""The rules for a sample's bound and bits: against exact samples, and against what their bounds state."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import pi
from random import Random

import numpy as np

from tledger.algorithms.series.low_depth_taylor_on_the_fly.checks import sampled, site_word, sizes_within
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sizes import circuit_sizes
from tledger.algorithms.series.taylor.size_checks import BIT, Case, check_bound, check_exact, plan_with
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.loading import load_system
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.core import Values

_COMPOSED_BUDGETS = 8
_INPUTS = 24
_SAMPLES_SLACK = 10.0
_BOUND_SLACK = 1.5
_SQUARE_SLACK = 4.5


def _waves(grid: DualPlaneWaveHamiltonian) -> dict[tuple[int, ...], np.ndarray]:
    """The wave vector for each value of `momentum` but that of zero."""
    middle = np.array(grid.shape) // 2
    return {wave: 2 * pi * (wave - middle) / grid.sides for wave in np.ndindex(grid.shape) if (wave != middle).any()}


def _exact_samples(grid: DualPlaneWaveHamiltonian) -> list[tuple[Values, float]]:
    """W for every pair of points, kind and plane wave, from its formula. Both orbitals have the same spin."""
    shape, samples = grid.shape, []
    places = {site: (site - np.array(shape) // 2) * np.divide(grid.sides, shape) for site in np.ndindex(shape)}
    for (wave, k), p, q, kind in product(_waves(grid).items(), places, places, (0, 1)):
        coulomb, kinetic = pi / (grid.volume * (k @ k)), k @ k / (4 * grid.points)
        if p == q:
            value = coulomb * (1 / 2 + grid.charges @ np.cos((grid.positions - places[p]) @ k)) - kinetic / 2
        else:
            value = (kinetic if kind else coulomb / 2) * np.cos(k @ (places[p] - places[q]))
        first, second, momentum = (site_word(site, shape) for site in (p, q, wave))
        samples.append(({"first": 2 * first, "second": 2 * second, "kind": kind, "momentum": momentum}, float(value)))
    return samples


def _shares(case: Case) -> float:
    return case.plan.errors["integrals"] + case.plan.errors["arithmetic"]


def check_one_norm(cases: Sequence[Case], grid: DualPlaneWaveHamiltonian, subject: str) -> Iterator[Check]:
    """λ must exceed the number of indices times the largest sample, by the error that the samples may have."""
    count, squares = 8 * grid.points**3, np.array([k @ k for k in _waves(grid).values()])
    coulomb, kinetic = pi / (grid.volume * squares), squares / (4 * grid.points)
    stated = max((grid.charges.sum() * coulomb + abs(coulomb - kinetic) / 2).max(), coulomb.max() / 2, kinetic.max())
    largest = max(abs(value) for _, value in _exact_samples(grid))
    for rule, sample, slack, what in (
        ("1-norm's bound", stated, 1, "the bound on W at every wavenumber"),
        ("1-norm", largest, _BOUND_SLACK, "the largest W"),
    ):

        def used(case: Case, sample: float = sample) -> list[float]:
            return [(count * sample + _shares(case)) / case.one_norm]

        yield from check_bound(f"{rule} {subject}", cases, used, slack, what)
    part, detail = stated / sizes_within(grid, 1e-20).sample_bound, "W over w, where the error is below a float's"
    yield Check(check=f"margin {subject}", deviation=part, tolerance=1 - 1e-14, level="classical", detail=detail)


def check_ranges(case: Case, grid: DualPlaneWaveHamiltonian) -> Iterator[Check]:
    """These need no exact samples, so they also serve a large grid and a great charge."""
    squares, layout = [k @ k for k in _waves(grid).values()], case.step.prepare.sample.layout
    largest, limit = max(squares) / min(squares), float(layout.square.limit)
    yield from both_sides("range of k²", largest, limit, _SQUARE_SLACK, "the largest k² over the least")
    largest, limit = grid.charges.sum() + 1 / 2, float(layout.charges.limit)
    yield from both_sides("range of the charges", largest, limit, 1.5 * BIT, "their sum, and the electrons' half")
    error = 4 * sum(points**2 for points in grid.shape if points > 1) * 2.0 ** (layout.fraction - layout.angle.fraction)
    yield from both_sides("bits of an angle", error, 1, BIT, "the error of a cosine's argument, in lowest bits")


def check_assumed_cube() -> Check:
    cube = load_system(DualPlaneWaveHamiltonian.from_cell((5, 5, 5), 7.0, [2.0], [[0, 0, 0]]))
    given = load_system({key: cube[key] for key in ("grid_points", "cell_volume", "atoms", "nuclear_charge")})
    plan = plan_with(integrals=1e-3, arithmetic=1e-3)
    deviation = abs(circuit_sizes(given, plan).one_norm / circuit_sizes(cube, plan).one_norm - 1)
    return Check(check="parameters", deviation=deviation, level="classical", detail="they give the λ of their cube")


def check_bits(cases: Sequence[Case], grid: DualPlaneWaveHamiltonian, rng: Random) -> Iterator[Check]:
    samples = _exact_samples(grid)
    diagonal = [sample for sample in samples if sample[0]["first"] == sample[0]["second"]]

    def roundings(case: Case) -> Iterator[float]:
        sample, errors = case.step.prepare.sample, case.plan.errors
        lost = 8 * grid.charges.sum() + 4 * len(grid.charges) + 8
        yield case.one_norm * 2.0 ** (1 - sample.value_bits) / errors["integrals"]
        yield case.one_norm * lost * 2.0**-sample.layout.fraction / errors["arithmetic"]

    def exact(case: Case) -> float:
        inputs, values = zip(*rng.sample(samples, _INPUTS), *rng.sample(diagonal, _INPUTS // 2), strict=True)
        found = np.array(sampled(case.step.prepare.sample, inputs)) * case.one_norm
        return float(np.abs(found - 8 * grid.points**3 * np.array(values)).max()) / _shares(case)

    yield from check_bound("samples' bound", cases, roundings, BIT, "the last rounding, and that of the arithmetic")
    subject = "the largest error of a sample, times the number of indices"
    yield from check_exact("samples' width", cases[:_COMPOSED_BUDGETS], exact, _SAMPLES_SLACK, subject)
