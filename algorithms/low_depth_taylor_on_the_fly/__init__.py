"""A Taylor series in the dual plane-wave basis, with coefficients computed on the fly (arXiv:2110.05899, E)."""

from tledger.algorithms.low_depth_taylor_on_the_fly.method import LowDepthTaylorOnTheFly
from tledger.algorithms.low_depth_taylor_on_the_fly.sample import Sample
from tledger.algorithms.low_depth_taylor_on_the_fly.sizes import OnTheFlySizes, sample_for, segment_for

__all__ = ["METHOD", "OnTheFlySizes", "Sample", "sample_for", "segment_for"]

METHOD = LowDepthTaylorOnTheFly()
