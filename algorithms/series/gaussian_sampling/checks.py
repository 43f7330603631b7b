"""The checks that both methods share: Sample against PySCF's orbitals, and the grid against its integrals."""

from collections.abc import Callable, Iterator, Sequence
from random import Random

import numpy as np
from attrs import evolve

from tledger.algorithms.series.gaussian_sampling.profile import profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind, Region, region_for
from tledger.algorithms.series.gaussian_sampling.reference import Integrands, exact_integrals, one_gaussian
from tledger.algorithms.series.gaussian_sampling.sample import Sample, SampleSizes
from tledger.algorithms.series.gaussian_sampling.sizes import sample_data
from tledger.chemistry.parameters.orbitals import orbitals_of
from tledger.chemistry.support.errors import InputError
from tledger.chemistry.system import System
from tledger.counting.simulation import compose
from tledger.counting.verification.check import Check
from tledger.gadgets.core import Gadget, Values, bits_for, join
from tledger.gadgets.electrons import Gaussian, Q

KIND_FLAGS: tuple[Values, ...] = ({}, {"kinetic": 1}, {"nuclear": 1})
"""The registers that choose each kind, in the order of `ByKind`."""

_MOST_ORBITALS = 3
_SAMPLE_ERROR = 1e-9
_SAMPLE_GRID = 12, 9
_POINTS_A_KIND = 3
_COARSE_GRID = 3, 1
_FINE_GRIDS = (4, 2), (5, 4), (5, 4)
_FINE_ERRORS = 0.08, 0.02, 0.02
"""Relative to the largest integral. Four midpoints alone overstate ∫sin θ by 2.6%, and 16 radii add as much."""


def simulated_orbitals(size: int, method: str) -> int:
    if not 1 <= size <= _MOST_ORBITALS:
        raise InputError(f"{method} is simulated on 1 to {_MOST_ORBITALS} orbitals, not {size}.")
    return size


def model_region(system: System, terms: ByKind) -> Region:
    """A tight region, so that a coarse grid resolves it. The bound on its tails is far above their real size."""
    profile = profile_of(system, "this method")
    return Region(profile, terms, region_for(profile, ByKind(1, 1, 1), 1.0).half_side)


def model_sample(system: System, region: Region, error: float = _SAMPLE_ERROR) -> Sample:
    return Sample(region.sample_sizes(_SAMPLE_GRID, error), sample_data(orbitals_of(system), region))


def coarse_sample(orbitals: int, terms: ByKind) -> tuple[Sample, Region]:
    """Every orbital is the same one Gaussian, in so few bits that the gates can be written out. It is not accurate."""
    system = one_gaussian()
    region = Region(profile_of(system, "this method"), terms, 1.0)
    data, basis = sample_data(orbitals_of(system), region), region.basis(1)
    shells = tuple(evolve(shell, coefficients=shell.coefficients * orbitals) for shell in data.shells)
    return Sample(SampleSizes(evolve(basis, orbitals=orbitals), 1, 1, 1, 2), evolve(data, shells=shells)), region


def random_point(sizes: SampleSizes, rng: Random) -> list[int]:
    """Both electrons are near the molecule, since elsewhere any circuit that returned zero would pass."""
    lengths, angles = 1 << sizes.length_bits, 1 << sizes.angle_bits
    cube = [round(rng.uniform(-0.1, 0.1) * lengths) % lengths for _ in range(3)]
    ball = [int(rng.uniform(0, 0.15) * lengths), rng.randrange(angles), rng.randrange(angles)]
    return [rng.randrange(sizes.nuclei), *cube, *ball]


def pack_point(sizes: SampleSizes, point: Sequence[int]) -> int:
    return join(*zip(point, map(bits_for, sizes.point_values), strict=True))


def _is_orbital(gadget: Gadget) -> bool:
    return isinstance(gadget, Q | Gaussian)


def far_point(sizes: SampleSizes, rng: Random) -> list[int]:
    """The second electron is over half the greatest distance from the first. Only a small region holds it there."""
    nucleus, *cube, _, polar, azimuth = random_point(sizes, rng)
    return [nucleus, *cube, int(rng.uniform(0.5, 0.6) * 2**sizes.length_bits), polar, azimuth]


def check_sample(
    system: System,
    region: Region,
    sample: Sample,
    rng: Random,
    points: int = _POINTS_A_KIND,
    draw: Callable[[SampleSizes, Random], list[int]] = random_point,
) -> Check:
    sizes, orbitals = sample.sizes, sample.sizes.basis.orbitals
    integrands = Integrands(system, region, sizes.length_bits, sizes.angle_bits)
    inputs: list[Values] = []
    expected = []
    for kind, flags in list(enumerate(KIND_FLAGS)) * points:
        point, indices = draw(sizes, rng), [rng.randrange(orbitals) for _ in range(4)]
        packed = join(*((index, bits_for(orbitals)) for index in indices))
        inputs.append(flags | {"orbitals": packed, "point": pack_point(sizes, point)})
        expected.append(integrands.at(kind, point)[tuple(indices[: 2 if kind else 4])])
    found = [float(sizes.value.decode(values["value"])) for values, _ in compose(sample, inputs, descend=_is_orbital)]
    return Check(
        check="Sample",
        deviation=float(np.abs(np.subtract(found, expected)).max()),
        tolerance=sizes.error,
        level="composed",
        detail=f"the integrands of PySCF's orbitals at {len(inputs)} points, in {sizes.basis.fraction}-bit arithmetic",
    )


def check_convergence(system: System, region: Region) -> Iterator[Check]:
    for kind, exact in enumerate(exact_integrals(system)):
        coarse, fine = (
            float(np.abs(Integrands(system, region, *bits).integral(kind) - exact).max() / np.abs(exact).max())
            for bits in (_COARSE_GRID, _FINE_GRIDS[kind])
        )
        yield Check(
            check=f"{ByKind._fields[kind]} integrals",
            deviation=fine,
            tolerance=_FINE_ERRORS[kind],
            level="classical",
            detail=f"its sum over a grid, against PySCF: the relative error falls from {coarse:.2g} to {fine:.2g}",
        )
