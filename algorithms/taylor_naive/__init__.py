"""A Taylor series whose coefficients are synthesised as one state (arXiv:2110.05899, appendix B, "database")."""

from tledger.algorithms.taylor_naive.method import TaylorNaive, database_segment
from tledger.algorithms.taylor_naive.oracles import DatabasePrepare, MajoranaSelect

__all__ = ["METHOD", "DatabasePrepare", "MajoranaSelect", "database_segment"]

METHOD = TaylorNaive()
