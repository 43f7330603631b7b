"""The method's sizes by the correct rules and by the paper's, and the segment that they give."""

from math import ceil, log2, pi, prod

from attrs import frozen

from tledger.algorithms.core.grids import grid_shape, nuclear_charge, paper_orbitals
from tledger.algorithms.core.method import Plan
from tledger.algorithms.series.low_depth_taylor_on_the_fly.layout import Constants, Layout, lowest_bits_lost
from tledger.algorithms.series.low_depth_taylor_on_the_fly.oracles import SamplePrepare, SampleSelect, index_count
from tledger.algorithms.series.low_depth_taylor_on_the_fly.sample import Sample
from tledger.algorithms.series.taylor.segment import TaylorSegment
from tledger.algorithms.series.taylor.sizes import MAX_WEIGHT, order_for, segments_for
from tledger.chemistry.hamiltonians.plane_waves import DualPlaneWaveHamiltonian
from tledger.chemistry.parameters.wavenumbers import wavenumber_range
from tledger.chemistry.support.errors import UnsupportedInput
from tledger.chemistry.system import System
from tledger.gadgets.fixed_point import precision_for

_FLOAT_MARGIN = 1 + 1e-12
"""Keeps w above every sample where the allowed error is below a float's rounding."""


@frozen
class OnTheFlySizes:
    one_norm: float
    segments: int
    order: int
    sample_bound: float
    """w."""
    value_bits: int
    """Of a sample, and of Kickback's index m."""
    fraction_bits: int
    """Of Sample's arithmetic. In the paper model it is n."""
    square_bits: int
    atoms: int
    nuclear_charge: int
    grid: tuple[int, ...]
    paper_orbitals: int


def has_wavenumbers(system: System) -> bool:
    return "least_wavenumber" in system and "greatest_wavenumber" in system


def _wavenumbers(system: System, shape: tuple[int, ...]) -> tuple[float, float]:
    if has_wavenumbers(system):
        least, greatest = system["least_wavenumber"], system["greatest_wavenumber"]
    else:
        least, greatest = wavenumber_range(shape, [system["cell_volume"] ** (1 / len(shape))] * len(shape))
    if prod(shape) < 2:
        raise UnsupportedInput("A grid of one point has no plane wave to sample. Choose a larger grid.")
    if not 0 < least <= greatest:
        raise UnsupportedInput(
            f"`least_wavenumber` ({least:g}) must be above zero and at most `greatest_wavenumber` ({greatest:g}). "
            "Check both."
        )
    return least, greatest


def _largest_sample(wavenumber: float, charge: float, volume: float, points: int) -> float:
    """A bound on |W| at one wavenumber. Over a range of them, it is greatest at an end."""
    coulomb, kinetic = pi / (volume * wavenumber**2), wavenumber**2 / (4 * points)
    return max(charge * coulomb + abs(coulomb - kinetic) / 2, coulomb / 2, kinetic)


def circuit_sizes(system: System, plan: Plan) -> OnTheFlySizes:
    """An error in every sample moves the energy by at most that error times the number of indices."""
    shape, charge, atoms = grid_shape(system), nuclear_charge(system), system["atoms"]
    least, greatest = _wavenumbers(system, shape)
    count = index_count(shape)
    rounding, arithmetic = plan.errors["integrals"] / count, plan.errors["arithmetic"] / count
    largest = max(_largest_sample(end, charge, system["cell_volume"], prod(shape)) for end in (least, greatest))
    bound = (largest + rounding + arithmetic) * _FLOAT_MARGIN
    segments = segments_for(count * bound, plan)
    return OnTheFlySizes(
        one_norm=count * bound,
        segments=segments,
        order=order_for(segments, plan),
        sample_bound=bound,
        value_bits=1 + precision_for(rounding / bound),
        fraction_bits=precision_for(arithmetic / bound / lowest_bits_lost(ceil(charge), atoms)),
        square_bits=round((greatest / least) ** 2).bit_length() + 1,
        atoms=atoms,
        nuclear_charge=ceil(charge),
        grid=shape,
        paper_orbitals=paper_orbitals(system),
    )


def paper_sizes(system: System, plan: Plan) -> OnTheFlySizes:
    orbitals, electrons, side = paper_orbitals(system), system["grid_electrons"], system["cell_volume"] ** (1 / 3)
    bound = (2 * electrons + 1) / (8 * pi * side) - pi**2 / (2 * orbitals * side**2)
    if bound <= 0:
        raise UnsupportedInput(
            "The paper's bound on a sample is negative for so small a grid and cell. Enlarge one, or use the circuit "
            "model."
        )
    one_norm = 2 * (8 * orbitals) ** 3 * bound
    segments = segments_for(one_norm, plan)
    order = order_for(segments, plan)
    value_bits = max(1, ceil(log2(6 * segments * order * bound / plan.errors["integrals"])))
    return OnTheFlySizes(
        one_norm=one_norm,
        segments=segments,
        order=order,
        sample_bound=bound,
        value_bits=value_bits,
        fraction_bits=ceil(value_bits / 3),
        square_bits=1,
        atoms=system["atoms"],
        nuclear_charge=electrons,
        grid=grid_shape(system),
        paper_orbitals=orbitals,
    )


def sample_for(sizes: OnTheFlySizes, hamiltonian: DualPlaneWaveHamiltonian | None = None) -> Sample:
    """With a Hamiltonian, it carries its data."""
    layout = Layout(sizes.grid, sizes.atoms, sizes.nuclear_charge, sizes.square_bits, sizes.fraction_bits)
    constants = Constants.of(hamiltonian, sizes.sample_bound, sizes.fraction_bits) if hamiltonian else None
    return Sample(layout, sizes.value_bits, constants)


def segment_for(
    sizes: OnTheFlySizes, hamiltonian: DualPlaneWaveHamiltonian | None = None, weight: float = MAX_WEIGHT
) -> TaylorSegment:
    return TaylorSegment(
        SamplePrepare(sample_for(sizes, hamiltonian)),
        SampleSelect(sizes.grid, sizes.value_bits, sizes.paper_orbitals),
        sizes.order,
        weight if hamiltonian else None,
        paper_reflected=sizes.paper_orbitals,
    )
