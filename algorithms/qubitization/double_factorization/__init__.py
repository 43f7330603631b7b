"""Qubitization of a double factorization (von Burg et al., arXiv:2007.14460; Lee et al., arXiv:2011.03494)."""
