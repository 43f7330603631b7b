"""A Dyson series for the kinetic term, in the frame of the potential (arXiv:2110.05899, appendix H)."""
