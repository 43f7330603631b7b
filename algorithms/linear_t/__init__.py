"""Qubitization in the dual plane-wave basis, at a T count linear in the grid (arXiv:2110.05899, appendix D)."""

from tledger.algorithms.linear_t.method import LinearT, grid_encoding
from tledger.algorithms.linear_t.oracles import GridPrepare, GridSelect
from tledger.algorithms.linear_t.terms import table_hamiltonian, term_table

__all__ = ["METHOD", "GridPrepare", "GridSelect", "grid_encoding", "table_hamiltonian", "term_table"]

METHOD = LinearT()
