"""Qubitization of a tensor hypercontraction (Lee et al., arXiv:2011.03494)."""
