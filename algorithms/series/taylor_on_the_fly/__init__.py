"""A Taylor series whose integrals are sampled from the orbitals as it runs (arXiv:2110.05899, appendix B)."""
