"""What `taylor_on_the_fly` and `configuration_interaction` share: Sample, the grid, and the bounds that size them."""

from math import pi, sqrt
from random import Random

import numpy as np
import pytest
from attrs import evolve
from pyscf import gto
from scipy.special import gammaincc

from tledger.algorithms.core.estimation import count_method
from tledger.algorithms.core.settings import Settings
from tledger.algorithms.series.gaussian_sampling.checks import (
    KIND_FLAGS,
    check_convergence,
    check_sample,
    model_region,
    model_sample,
    pack_point,
    random_point,
)
from tledger.algorithms.series.gaussian_sampling.profile import profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind, Region, region_for, tail_error
from tledger.algorithms.series.gaussian_sampling.reference import (
    Integrands,
    exact_integrals,
    model_system,
    one_gaussian,
)
from tledger.algorithms.series.gaussian_sampling.sample import Sample, SampleSizes
from tledger.algorithms.series.gaussian_sampling.sizes import CircuitSizes, sample_data
from tledger.algorithms.series.taylor_on_the_fly.oracles import ladder_terms
from tledger.chemistry.loading import load_system
from tledger.chemistry.options import SystemOptions
from tledger.chemistry.parameters.orbitals import orbitals_of
from tledger.counting.simulation import compose, simulate

ONE_EACH = ByKind(1, 1, 1)


def counted(system, **settings):
    """The estimate, and the sizes and region behind it."""
    result, _, system, *_ = count_method(system, "taylor_on_the_fly", Settings(**settings))
    fields = {
        "one_norm" if key == "lambda" else key: value for key, value in result.parameters.items() if key != "time"
    }
    sizes, profile = CircuitSizes(**fields), profile_of(system, "")
    return result, sizes, Region(profile, ladder_terms(profile.orbitals), sizes.half_side)


def relative_error(system, region, kind, bits):
    exact = exact_integrals(system)[kind]
    return np.abs(Integrands(system, region, *bits).integral(kind) - exact).max() / np.abs(exact).max()


def test_the_counted_sample_of_water_is_pyscfs_integrand():
    """Its stated error is below 1e-20, so PySCF's rounding sets the tolerance."""
    water = load_system("water", SystemOptions(basis="6-31G*"))
    result, sizes, region = counted(water)
    assert result.circuit.step.prepare.sample == Sample(sizes.sample)
    sample = Sample(sizes.sample, sample_data(orbitals_of(water), region))
    integrands, rng = Integrands(water, region, sizes.length_bits, sizes.angle_bits), Random(0)
    points = [[rng.randrange(3), *(rng.getrandbits(sizes.length_bits - 5) for _ in range(4))] for _ in KIND_FLAGS]
    points = [[*point, rng.getrandbits(sizes.angle_bits), rng.getrandbits(sizes.angle_bits)] for point in points]
    inputs = [
        flags | {"orbitals": 1 | 17 << 5 | 3 << 10 | 6 << 15, "point": pack_point(sizes.sample, point)}
        for flags, point in zip(KIND_FLAGS, points, strict=True)
    ]
    for kind, (point, (output, _)) in enumerate(zip(points, compose(sample, inputs), strict=True)):
        expected = integrands.at(kind, point)[(1, 17, 3, 6)[: 2 if kind else 4]]
        assert abs(expected) > 1e-14
        assert float(sizes.sample.value.decode(output["value"])) == pytest.approx(expected, rel=1e-9, abs=1e-19)


@pytest.mark.parametrize("error", [1e-2, 1e-6, 1e-12])
def test_sample_meets_its_stated_error(error):
    system = model_system(3)
    region = model_region(system, ONE_EACH)
    check = check_sample(system, region, model_sample(system, region, error), Random(1), points=4)
    assert check.passed
    assert check.tolerance <= error


def test_sample_with_cartesian_functions_and_a_ghost_atom():
    basis = [[0, [1.1, 1.0]], [2, [0.8, 1.0]]]
    system = load_system(gto.M(atom="ghost-H 0.3 0.2 0.4; He 0 0 0", basis=basis, cart=True, verbose=0))
    region = model_region(system, ONE_EACH)
    assert check_sample(system, region, model_sample(system, region), Random(2)).passed


def test_samples_gates_agree_with_its_parts():
    system, rng = one_gaussian(), Random(0)
    region = Region(profile_of(system, ""), ONE_EACH, 1.0)
    sample = Sample(SampleSizes(region.basis(7), 1, 3, 3, 8), sample_data(orbitals_of(system), region))
    inputs = [flags | {"point": pack_point(sample.sizes, random_point(sample.sizes, rng))} for flags in KIND_FLAGS * 4]
    composed = [output for output, _ in compose(sample, inputs)]
    assert [output for [(output, _)] in simulate(sample, inputs)] == composed
    assert len({output["value"] for output in composed}) > 6


def test_sample_check_fails_for_wrong_data():
    system = model_system(2)
    region = model_region(system, ONE_EACH)
    sample = model_sample(system, region)
    for fault in (
        {"nuclei": sample.data.nuclei[::-1]},
        {"shells": tuple(evolve(shell, curvature=2 * shell.curvature) for shell in sample.data.shells)},
    ):
        assert not check_sample(system, region, evolve(sample, data=evolve(sample.data, **fault)), Random(0)).passed


def test_the_grid_converges_to_pyscfs_integrals_at_second_order():
    system = model_system(3)
    region = model_region(system, ONE_EACH)
    assert relative_error(system, region, 1, (5, 1)) < 1e-5
    coarse, fine = (relative_error(system, region, 2, bits) for bits in ((5, 4), (6, 5)))
    assert fine < 3e-3
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.exhaustive
def test_the_counted_region_gives_hydrogens_one_body_integrals():
    hydrogen = load_system("H2", SystemOptions(basis="STO-3G"))
    region = counted(hydrogen)[2]
    assert relative_error(hydrogen, region, 1, (6, 1)) < 1e-3
    coarse, fine = (Integrands(hydrogen, region, *bits).integral(2) for bits in ((8, 5), (9, 6)))
    np.testing.assert_allclose((4 * fine - coarse) / 3, exact_integrals(hydrogen)[2], atol=1e-4)


@pytest.mark.exhaustive
def test_the_repulsion_converges_too():
    system = model_system(2)
    coarse, fine = (relative_error(system, model_region(system, ONE_EACH), 0, bits) for bits in ((4, 2), (5, 3)))
    assert fine < 0.012
    assert coarse / fine == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize("factor", [2, 1 / 2])
def test_a_wrong_volume_fails(monkeypatch, factor):
    system = model_system(2)
    region = model_region(system, ONE_EACH)
    wrong = ByKind(*(factor * scale for scale in region.scales))
    monkeypatch.setattr(Region, "scales", wrong)
    assert not any(check.passed for check in check_convergence(system, region))


def test_a_wrong_jacobian_fails(monkeypatch):
    system, offset = model_system(2), Integrands._offset
    region = model_region(system, ONE_EACH)
    monkeypatch.setattr(
        Integrands, "_offset", lambda self, ball: (offset(self, ball)[0], (ball[:, 0] + 0.5) / self._lengths)
    )
    assert [check.passed for check in check_convergence(system, region)] == [False, True, False]
    assert not check_sample(system, region, model_sample(system, region), Random(0)).passed


@pytest.mark.parametrize("half_side", [2.4, 4.0, 7.0])
def test_the_tail_bound_holds_for_one_gaussian(half_side):
    """Outside a sphere, the density and the kinetic integrand have closed forms."""
    profile, exponent = profile_of(one_gaussian(), ""), 0.75
    outside, second_moment = (gammaincc(order, 2 * exponent * half_side**2) for order in (1.5, 2.5))
    kinetic = abs(3 * exponent * outside - 1.5 * exponent * second_moment)
    assert kinetic < tail_error(profile, ByKind(0, 1, 0), half_side)
    assert 2 * outside * 2 * sqrt(2 * exponent / pi) < tail_error(profile, ByKind(1, 0, 0), half_side)
    assert 2 * outside / (2 * half_side) < tail_error(profile, ByKind(0, 0, 1), half_side)


def test_slopes_bound_the_samples_steps():
    system, rng, bits = model_system(2), Random(0), (12, 12)
    region = model_region(system, ONE_EACH)
    integrands, sizes = Integrands(system, region, *bits), region.sample_sizes(bits, 1e-3)
    for kind in list(range(3)) * 10:
        point = random_point(sizes, rng)
        moved = (np.add(point, step).tolist() for step in np.eye(7, dtype=int)[1:])
        steps = [np.abs(integrands.at(kind, other) - integrands.at(kind, point)).max() * 2**12 for other in moved]
        assert sum(steps[:4]) <= region.slopes()[0]
        assert sum(steps[4:]) <= region.slopes()[1]


@pytest.mark.parametrize("accuracy", [1.0, 1.6e-3, 1e-9])
def test_the_counted_sizes_meet_their_shares(accuracy):
    result, sizes, region = counted(load_system("H2"), accuracy=accuracy)
    lengths, angles = region.slopes()
    grid = region.one_norm * (lengths / 2**sizes.length_bits + angles / 2**sizes.angle_bits) / 4
    assert result.parameters["lambda"] == region.one_norm
    assert tail_error(region.profile, region.terms, region.half_side) + grid <= result.errors["integrals"]
    assert result.errors["arithmetic"] / 8 < region.one_norm * sizes.sample.error <= result.errors["arithmetic"]
    assert region_for(region.profile, region.terms, result.errors["integrals"] / 100).half_side > region.half_side
