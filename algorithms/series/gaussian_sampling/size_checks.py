"""The rules for the region, the grid and the arithmetic: against exact errors, and against what their bounds state."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import exp, pi, sqrt
from random import Random
from typing import Any

import numpy as np
from attrs import evolve
from scipy.special import gammaincc

from tledger.algorithms.core.method import Method
from tledger.algorithms.series.gaussian_sampling.checks import (
    check_sample,
    far_point,
    model_region,
    model_sample,
    random_point,
)
from tledger.algorithms.series.gaussian_sampling.profile import Profile, profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind, Region, region_for
from tledger.algorithms.series.gaussian_sampling.reference import Integrands, one_gaussian
from tledger.algorithms.series.gaussian_sampling.sample import Sample
from tledger.algorithms.series.gaussian_sampling.sizes import sample_of
from tledger.algorithms.series.gaussian_sampling.spread import Spread
from tledger.algorithms.series.taylor.size_checks import (
    BIT,
    Case,
    check_bound,
    check_exact,
    check_series_sizes,
    plan_with,
    random_cases,
)
from tledger.chemistry.loading import load_system
from tledger.chemistry.system import System
from tledger.counting.verification.check import Check, both_sides
from tledger.gadgets.electrons import LAPLACIAN_SLOPE

Terms = Callable[[System], ByKind]

_NAME = "this method"
_REGION_SLACK = 1.15
"""The half-side rises in steps that each lower the tails by about exp(1/8)."""
_EXACT_REGION_SLACK = 1e5
_EXACT_GRID_SLACK = 1e3
_FRACTION_SLACK = 2.2
_EXACT_SAMPLE_SLACK = 16.0
_SAMPLE_ERROR = 1e-9
"""Far above PySCF's rounding, which the samples of a real budget are not."""
_SLOPE_POINTS = 12
_SLOPE_BITS = 16


def region_of(case: Case, system: System, terms: Terms) -> Region:
    return Region(profile_of(system, _NAME), terms(system), case.sizes.half_side)


def _stated_tails(system: System, terms: ByKind, half_side: float) -> float:
    exponent, distance = system["alpha"], half_side - system["molecular_radius"]
    decay = exponent * distance**2
    outside = 2 * pi * (half_side * system["coefficient_sum"]) ** 2 * decay**3 * exp(-2 * decay) / (exponent * distance)
    repulsion, kinetic = 2 * (2 * pi * system["phi_max"] ** 2 + 1), 6 * system["largest_exponent"]
    nuclear = system["atoms"] * system["largest_charge"] / (2 * half_side)
    return float(outside * np.dot(terms, [repulsion, kinetic, nuclear]))


def _exact_tails(system: System, terms: ByKind, half_side: float) -> float:
    """Of one Gaussian, outside the sphere that the cube holds. Its repulsion is at most that at its centre."""
    exponent = system["alpha"]
    outside, moment = (gammaincc(order, 2 * exponent * half_side**2) for order in (1.5, 2.5))
    repulsion, kinetic = 4 * sqrt(2 * exponent / pi) * outside, exponent * abs(3 * outside - 1.5 * moment)
    return float(np.dot(terms, [repulsion, kinetic, system["largest_charge"] * outside / (2 * half_side)]))


def _exact_slopes(system: System, region: Region, sample: Sample, rng: Random) -> list[float]:
    """The largest derivatives found of any sample, summed over the lengths and over the angles."""
    sizes = evolve(sample.sizes, length_bits=_SLOPE_BITS, angle_bits=_SLOPE_BITS)
    integrands, slopes = Integrands(system, region, _SLOPE_BITS, _SLOPE_BITS), np.zeros((3, 6))
    for kind in [0, 1, 2] * _SLOPE_POINTS:
        point = random_point(sizes, rng)
        moved = np.array([integrands.at(kind, other) for other in (point + np.eye(7, dtype=int)[1:]).tolist()])
        steps = np.abs(moved - integrands.at(kind, point)).reshape(6, -1).max(axis=1)
        slopes[kind] = np.maximum(slopes[kind], steps * 2**_SLOPE_BITS)
    return [float(part.sum(axis=1).max()) for part in (slopes[:, :4], slopes[:, 4:])]


def _check_stand_ins(system: System, terms: Terms) -> Check:
    """What a parameter file may leave out."""
    needed = {key: system[key] for key in ("electrons", "atoms", "phi_max", "grad_max", "laplacian_max", "x_max")}
    value, laplacian = system["phi_max"], system["laplacian_max"]
    expected = Profile(
        orbitals=3,
        shells=(0, 0, 18),
        atoms=system["atoms"],
        largest_charge=system["electrons"],
        radius=sqrt(3) * system["x_max"],
        smallest_exponent=1e-3,
        largest_exponent=laplacian / (6 * value),
        coefficient_sum=value,
        value=value,
        gradient=system["grad_max"],
        laplacian=laplacian,
    )
    odd, even = (load_system(needed | {"spin_orbitals": count, "alpha": 1e-3}) for count in (5, 6))
    wrong = sum(profile_of(bare, _NAME) != expected for bare in (odd, even)) + (terms(odd) != terms(even))
    detail = "a basis that is not given is bounded as the result's assumptions say"
    return Check(check="assumed basis", deviation=wrong, tolerance=0, level="classical", detail=detail)


def check_sizes(method: Method[Any], system: System, terms: Terms, rng: Random) -> Iterator[Check]:
    cases = random_cases(method, system, rng)
    yield from check_series_sizes(method, cases)
    value, laplacian = 1.01 * system["phi_max"], 1.01 * system["laplacian_max"]
    coefficients, sharpest = system["coefficient_sum"], system["largest_exponent"]

    def tails(case: Case) -> Iterator[float]:
        yield _stated_tails(system, terms(system), case.sizes.half_side) / (case.plan.errors["integrals"] / 2)

    def grid(case: Case, slopes: list[float]) -> list[float]:
        sizes, allowed = sample_of(case.step).sizes, case.plan.errors["integrals"] / 4
        steps = 2.0**-sizes.length_bits, 2.0**-sizes.angle_bits
        return [case.one_norm * slope * step / 4 / allowed for slope, step in zip(slopes, steps, strict=True)]

    def stated_grid(case: Case) -> list[float]:
        orbital = case.sizes.half_side * system["grad_max"] / value
        third = case.sizes.half_side * LAPLACIAN_SLOPE * coefficients * sharpest**1.5 / laplacian
        return grid(case, [max(28 * orbital + 1, 6 * (orbital + third)), 12 * pi * orbital + pi])

    def value_bits(case: Case) -> Iterator[float]:
        yield case.one_norm * 2.0 ** (1 - sample_of(case.step).sizes.value_bits) / (case.plan.errors["arithmetic"] / 2)

    def roundings(case: Case) -> float:
        basis = sample_of(case.step).sizes.basis
        orbital, curvature = basis.errors(9)
        return max(4 * orbital, orbital + curvature) + 5 * 2.0**-basis.fraction

    def fraction_bits(case: Case) -> Iterator[float]:
        yield case.one_norm * roundings(case) / (case.plan.errors["arithmetic"] / 2)

    def stated_error(case: Case) -> Iterator[float]:
        sizes = sample_of(case.step).sizes
        yield (roundings(case) + 2.0 ** (1 - sizes.value_bits)) / sizes.error

    def ranges(case: Case) -> Iterator[float]:
        sample = sample_of(case.step)
        assert sample.data
        yield max(shell.sharpness for shell in sample.data.shells) / 2**sample.sizes.basis.sharpness_bits
        yield max(coefficients / value, coefficients * sharpest / laplacian, 1) / 2**sample.sizes.basis.weight_bits

    yield from check_bound("region's bound", cases, tails, _REGION_SLACK, "the bound on the tails")
    yield from check_bound("grid's bound", cases, stated_grid, BIT, "the midpoint rule's bound")
    yield from check_bound("value bits", cases, value_bits, BIT, "λ times a sample's last bit")
    yield from check_bound("arithmetic's bound", cases, fraction_bits, _FRACTION_SLACK, "the sum of the roundings")
    yield from check_bound("a sample's stated error", cases[:2], stated_error, 1, "those and its last bit")
    yield from check_bound("range of registers", cases, ranges, BIT, "the sharpness, and the coefficients' 1-norm")
    yield _check_stand_ins(system, terms)

    helium = one_gaussian()

    def exact_tails(case: Case) -> float:
        return _exact_tails(helium, terms(helium), case.sizes.half_side) / (case.plan.errors["integrals"] / 2)

    few = random_cases(method, helium, rng, 6)
    yield from check_exact("region", few, exact_tails, _EXACT_REGION_SLACK, "the tails of one Gaussian")

    def exact_grid(case: Case) -> float:
        return max(grid(case, _exact_slopes(system, region_of(case, system, terms), sample_of(case.step), rng)))

    subject = "the midpoint rule's bound at the slopes that PySCF's orbitals have"
    yield from check_exact("grid", cases[:1], exact_grid, _EXACT_GRID_SLACK, subject)

    # On a grid as fine as the counted one, a point could be half a step off and not show it.
    region = model_region(system, terms(system))
    yield replace(check_sample(system, region, model_sample(system, region), rng, 1), check="Sample's midpoints")
    small = evolve(region, half_side=1.5 * system["molecular_radius"] or 1.0)
    yield replace(check_sample(system, small, model_sample(system, small), rng, 1, far_point), check="Sample's reach")
    least = region_for(region.profile, terms(system), 1e30).half_side - system["molecular_radius"]
    detail = "the bound on the tails holds only once the most diffuse Gaussian has fallen by e⁴"
    yield from both_sides("least region", 4, system["alpha"] * least**2 * (1 + 1e-12), 1.01, detail)
    held = 2 ** evolve(region, profile=evolve(region.profile, largest_exponent=900)).basis(8).sharpness_bits
    yield from both_sides("range of a sharp shell", 30 * region.half_side, held, BIT, "this molecule has none")
    # Where the Laplacian is given a large unit, the orbitals' own slopes set the grid.
    flat = evolve(region, profile=evolve(region.profile, laplacian=1e9))
    deviation = abs(flat.slopes()[0] - 28 * flat.half_side * system["grad_max"] / value - 1)
    yield Check(check="slopes", deviation=deviation, level="classical", detail="those of four orbitals and the arm")
    reach, detail = 1 / 1.01 + model_sample(system, region, 10.0).sizes.error, "a sample, at any allowed error"
    yield Check(check="headroom", deviation=reach, tolerance=1, level="classical", detail=detail)

    shares = {"integrals": cases[0].plan.errors["integrals"], "arithmetic": _SAMPLE_ERROR * cases[0].one_norm}
    case = Case.of(method, system, plan_with(tight=True, **shares))
    yield (found := check_sample(system, region_of(case, system, terms), sample_of(case.step), rng, 5))
    subject = "the largest error found in a sample, times λ"
    yield from both_sides(
        "arithmetic", found.deviation * case.one_norm, shares["arithmetic"], _EXACT_SAMPLE_SLACK, subject
    )


def check_choices(case: Case, spread: Spread, system: System, region: Region, system_bits: int) -> Check:
    """The loaded step must make the choices, and have the λ and offset, with which the block encoding is checked."""
    sizes, fields = sample_of(case.step).sizes, dict(spread.fields)
    widths = [sizes.length_bits] * 4 + [sizes.angle_bits] * 2 + [sizes.value_bits]
    uniform = [np.count_nonzero(system.mole.atom_charges()), *(1 << bits for bits in widths)]
    gaps = [
        [*fields["point"], *fields.get("index", ())] != uniform,
        (case.sizes.electrons, case.sizes.spin_orbitals) != (system["electrons"], system["spin_orbitals"]),
        case.step.widths["system"] != system_bits,
        case.one_norm / region.one_norm - 1,
        case.loaded.offset - system.mole.energy_nuc(),
        *(np.divide(spread.shares or 0, region.shares) - 1),
    ]
    detail = "its λ, offset, shares of each kind of integral, and uniform fields"
    return Check(check="loaded Prepare", deviation=float(np.abs(gaps).max()), level="classical", detail=detail)
