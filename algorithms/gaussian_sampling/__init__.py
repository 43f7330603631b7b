"""Integrals over Gaussian orbitals as means of samples, for `taylor_on_the_fly` and `configuration_interaction`."""

from tledger.algorithms.gaussian_sampling.profile import NEEDS, profile_assumptions, profile_of
from tledger.algorithms.gaussian_sampling.quadrature import ByKind, Region, region_for
from tledger.algorithms.gaussian_sampling.sample import Sample, SampleSizes
from tledger.algorithms.gaussian_sampling.sizes import ERRORS, CircuitSizes, PaperSizes, circuit_sizes, sample_data
from tledger.algorithms.gaussian_sampling.spread import Spread

__all__ = [
    "ERRORS",
    "NEEDS",
    "ByKind",
    "CircuitSizes",
    "PaperSizes",
    "Region",
    "Sample",
    "SampleSizes",
    "Spread",
    "circuit_sizes",
    "profile_assumptions",
    "profile_of",
    "region_for",
    "sample_data",
]
