"""From a system and an error budget to the sizes of Sample and of the Taylor series, and to Sample's data."""

from math import sqrt
from typing import Any, NoReturn

from attrs import frozen

from tledger.algorithms.core.method import Plan
from tledger.algorithms.series.gaussian_sampling.profile import Profile, assumed_shells, profile_of
from tledger.algorithms.series.gaussian_sampling.quadrature import ByKind, Region, region_for
from tledger.algorithms.series.gaussian_sampling.sample import Sample, SampleData, SampleSizes
from tledger.algorithms.series.taylor.sizes import order_for, segments_for
from tledger.chemistry.orbitals.gaussians import GaussianOrbitals
from tledger.chemistry.parameters.orbitals import orbitals_of
from tledger.chemistry.system import System
from tledger.counting.simulation import CannotSimulate
from tledger.gadgets.core import Gadget
from tledger.gadgets.electrons import BasisSizes, Shell

ERRORS = ("qpe", "simulation", "synthesis", "integrals", "arithmetic")


@frozen(kw_only=True)
class CircuitSizes:
    one_norm: float
    segments: int
    order: int
    spin_orbitals: int
    electrons: int
    atoms: int
    half_side: float
    length_bits: int
    angle_bits: int
    value_bits: int
    fraction_bits: int
    sharpness_bits: int
    weight_bits: int
    primitive_shells: tuple[int, ...]

    @property
    def sample(self) -> SampleSizes:
        widths = self.fraction_bits, self.sharpness_bits, self.weight_bits
        basis = BasisSizes(self.spin_orbitals // 2, self.primitive_shells, *widths)
        return SampleSizes(basis, self.atoms, self.length_bits, self.angle_bits, self.value_bits)


@frozen(kw_only=True)
class PaperSizes:
    one_norm: float
    segments: int
    order: int
    spin_orbitals: int
    electrons: int
    """Zero where it is neither given nor needed."""
    atoms: int
    terms: int
    half_side: float
    grid_bits: int
    """g, for all six coordinates together."""
    value_bits: int
    exponential_order: int

    @property
    def coordinate_bits(self) -> int:
        return -(-self.grid_bits // 3)

    @property
    def sample(self) -> SampleSizes:
        """A circuit of the paper's widths, which carries its prices and is not itself tallied."""
        orbitals, bits = (self.spin_orbitals + 1) // 2, self.coordinate_bits
        basis = BasisSizes(orbitals, assumed_shells(orbitals), bits, 0, 0)
        return SampleSizes(basis, max(self.atoms, 1), bits, bits, self.value_bits)


def circuit_sizes(profile: Profile, terms: ByKind, electrons: int, plan: Plan) -> CircuitSizes:
    """The cut-off and the grid each take half of the share `integrals`."""
    region = region_for(profile, terms, plan.errors["integrals"] / 2)
    one_norm = region.one_norm
    sample = region.sample_sizes(region.grid_bits(plan.errors["integrals"] / 2), plan.errors["arithmetic"] / one_norm)
    segments = segments_for(one_norm, plan)
    return CircuitSizes(
        one_norm=one_norm,
        segments=segments,
        order=order_for(segments, plan),
        spin_orbitals=2 * profile.orbitals,
        electrons=electrons,
        atoms=sample.nuclei,
        half_side=region.half_side,
        length_bits=sample.length_bits,
        angle_bits=sample.angle_bits,
        value_bits=sample.value_bits,
        fraction_bits=sample.basis.fraction,
        sharpness_bits=sample.basis.sharpness_bits,
        weight_bits=sample.basis.weight_bits,
        primitive_shells=sample.basis.shells,
    )


def sample_data(orbitals: GaussianOrbitals, region: Region) -> SampleData:
    centres, unit = (orbitals.centres / region.half_side).tolist(), region.value_unit
    shells = (
        Shell(
            shell.degree,
            tuple(centres[shell.centre]),
            sqrt(shell.exponent) * region.half_side,
            tuple(map(tuple, (shell.coefficients / (unit * shell.exponent ** (shell.degree / 2))).tolist())),
            shell.exponent * unit / region.laplacian_unit,
        )
        for shell in orbitals.shells
    )
    charges = (orbitals.charges / region.profile.largest_charge).tolist()
    nuclei = ((*centre, charge) for centre, charge in zip(centres, charges, strict=True) if charge)
    return SampleData(tuple(shells), tuple(nuclei))


def loaded_sample(system: System, sizes: CircuitSizes, terms: ByKind, method: str) -> tuple[Sample, Region]:
    """The counted Sample, with this system's orbitals and nuclei, and the region that it integrates."""
    orbitals = orbitals_of(system)
    region = Region(profile_of(system, method), terms, sizes.half_side)
    return Sample(sizes.sample, sample_data(orbitals, region)), region


def sample_of(segment: Any) -> Sample:
    """Either Prepare holds it, or Select's Q-val does."""
    sample: Sample = getattr(segment.prepare, "sample", None) or segment.select.value.sign.sample
    return sample


def refuse_to_sum(segment: Gadget, method: str) -> NoReturn:
    bits = sample_of(segment).widths["point"]
    raise CannotSimulate(
        f"{method} cannot be simulated on any system: Sample stops it. Each integral is the mean of Sample over its "
        f"register `point`, which here has {bits} qubits, and so about 2^{bits} values that all have to be run. "
        f"`tledger verify {method}` checks its parts, and taylor_naive runs the same series on stored integrals."
    )
