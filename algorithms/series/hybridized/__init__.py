"""Continuous qDRIFT in the kinetic term's frame, with a walk for the potential (after arXiv:2109.03308)."""
