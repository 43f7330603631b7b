"""Qubitization of the integrals that are left above a threshold (Lee et al., arXiv:2011.03494)."""
