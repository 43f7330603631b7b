"""Qubitization of the first-quantized Hamiltonian (Su et al., arXiv:2105.12767)."""
