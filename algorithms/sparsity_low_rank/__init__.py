"""Qubitization of a sparse, low-rank Hamiltonian (arXiv:2110.05899, appendix G)."""

from tledger.algorithms.sparsity_low_rank.method import SparsityLowRank, encode_low_rank
from tledger.algorithms.sparsity_low_rank.tables import low_rank_tables, table_factorization

__all__ = ["METHOD", "encode_low_rank", "low_rank_tables", "table_factorization"]

METHOD = SparsityLowRank()
