"""Qubitization of a sparse, low-rank Hamiltonian (arXiv:2110.05899, appendix G)."""
