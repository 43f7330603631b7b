"""A Taylor series whose integrals are sampled from the orbitals as it runs (arXiv:2110.05899, appendix B)."""

from tledger.algorithms.taylor_on_the_fly.method import TaylorOnTheFly
from tledger.algorithms.taylor_on_the_fly.oracles import LadderSelect, SampledPrepare, ladder_terms

__all__ = ["METHOD", "LadderSelect", "SampledPrepare", "ladder_terms"]

METHOD = TaylorOnTheFly()
