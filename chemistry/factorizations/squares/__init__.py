"""A Hamiltonian as a constant and a sum of squares, for spectrum amplification (Low et al., arXiv:2502.15882)."""
