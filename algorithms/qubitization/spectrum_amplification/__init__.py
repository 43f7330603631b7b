"""Qubitization of a sum of squares, whose low energies the walk magnifies (Low et al., arXiv:2502.15882)."""
