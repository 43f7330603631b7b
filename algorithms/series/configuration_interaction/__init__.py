"""A Taylor series on the sparse CI matrix, with its integrals sampled (arXiv:2110.05899, appendix C)."""
