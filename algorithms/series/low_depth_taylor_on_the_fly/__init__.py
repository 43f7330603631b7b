"""A Taylor series in the dual plane-wave basis, with coefficients computed on the fly (arXiv:2110.05899, E)."""
